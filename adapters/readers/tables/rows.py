"""Parsed rows of one table, from a user's file or from a report."""

from collections.abc import Mapping
from dataclasses import dataclass

from adapters.readers.cells.frame import Frame
from adapters.readers.files.sheet import compact, constant
from domain.data.facts import Column, Ints
from domain.data.tables import Table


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
