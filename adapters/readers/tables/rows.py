"""Parsed rows of one table, from a user's file or from a report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from adapters.readers.cells.frame import Frame
from adapters.readers.files.sheet import compact, constant, joined
from domain.data.facts import Column, Ints
from domain.data.tables import Table

# By field. A text in place of a column stands for every row.
Cells = Mapping[str, Column | str]


@dataclass(frozen=True, eq=False)
class Rows:
    """Parsed rows of one table, before the market's rules check them. They match `frame` row for row."""

    frame: Frame
    table: Table
    start: Ints
    end: Ints
    cells: Mapping[str, Column]  # by field; one left out is blank

    @classmethod
    def of(cls, frame: Frame, table: Table, start: Ints, end: Ints, **cells: Column | str) -> "Rows":
        """A text in place of a column stands for every row."""
        columns = {name: constant(c, len(frame)) if isinstance(c, str) else c for name, c in cells.items()}
        return cls(frame, table, start, end, columns)

    def take(self, rows: Ints) -> "Rows":
        cells = {name: compact(column, rows) for name, column in self.cells.items()}
        return Rows(self.frame.take(rows), self.table, self.start[rows], self.end[rows], cells)


def stacked(parts: Sequence[Rows]) -> Rows:
    """Rows with the same fields from one frame, one part under another. Their cells are already parsed."""
    frames = [rows.frame for rows in parts]
    index, sound = np.concatenate([f.index for f in frames]), np.concatenate([f.sound for f in frames])
    return Rows(
        replace(frames[0], columns={}, origins={}, index=index, sound=sound),
        parts[0].table,
        np.concatenate([rows.start for rows in parts]),
        np.concatenate([rows.end for rows in parts]),
        {name: joined([rows.cells[name] for rows in parts]) for name in parts[0].cells},
    )
