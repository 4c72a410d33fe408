"""A grid of text cells, whatever it came from. Each distinct cell of a column is held once."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import compress, count, zip_longest
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from adapters.readers.files import limits
from adapters.readers.files.figures import NO_FIGURE, Figures, apart, together
from adapters.readers.files.problems import refusal
from adapters.readers.files.spool import Spooled
from domain.data.facts import Column, Ints

_INVISIBLE = " \t\r\n\xa0\u2009\u202f\u3000\u200b\u200e\u200f\ufeff\x1a"


class Chunk(NamedTuple):
    """Some rows of a sheet, by column."""

    columns: Iterable[Column | Sequence[str]]
    line: Ints
    width: Ints

    @classmethod
    def of(cls, name: str, rows: Sequence[Sequence[str]], line: Ints) -> "Chunk":
        width = np.fromiter(map(len, rows), np.int64, len(rows))
        if width.max(initial=0) > limits.COLUMNS:
            rows = _without_padding(name, rows, line)
        return cls(zip_longest(*rows, fillvalue=""), line, width)


@dataclass(frozen=True, eq=False)
class Sheet:
    """The rows that are not empty, title and header included. Cells have no spaces around them."""

    name: str
    sha256: str
    columns: Sequence[Column]
    line: Ints  # of each row, counted from 1
    width: Ints  # how many cells each row was written with
    delimiter: str = ""  # blank unless the file is delimited text
    unterminated: bool = False  # no line break follows the last row
    notes: tuple[str, ...] = ()
    report: str = ""  # the report that an XML file says it is
    packed: tuple[Spooled, ...] = ()  # the rows after these, which only `portions` can read

    @classmethod
    def of(cls, name: str, sha256: str, chunks: Iterable[Chunk]) -> "Sheet":
        indexes: list[defaultdict[str, int]] = []
        parts: list[list[tuple[int, NDArray[np.int32]]]] = []
        figures = defaultdict[int, list[tuple[int, Ints]]](list)
        lines: list[Ints] = [_narrow(np.zeros(0, np.int64))]
        widths, total, written = [*lines], 0, 0
        for given, line, width in chunks:
            for position, own in enumerate(given):
                if position == len(indexes):
                    indexes.append(defaultdict(count(1).__next__, {"": 0}))
                    parts.append([])
                part, numbers = apart(own) if isinstance(own, Column) else (own, None)
                if numbers is not None:
                    figures[position].append((total, numbers))
                cells = part.values if isinstance(part, Column) else part
                if any(cells):
                    known = indexes[position]
                    codes = np.fromiter(map(known.__getitem__, cells), np.int32, len(cells))
                    codes = codes.astype(np.min_scalar_type(len(known)))
                    parts[position].append(
                        (total, codes.take(part.codes) if isinstance(part, Column) else codes)
                    )
            total += len(line)
            lines.append(_narrow(line))
            widths.append(_narrow(width))
            written += int(width.sum())
            cell_count = total * sum(bool(own or at in figures) for at, own in enumerate(parts))
            if cell_count > max(limits.WORKBOOK_CELLS, 10 * written):
                raise refusal(
                    name, "a few rows are far wider than the rest. Check that the file is one table."
                )
            if cell_count > limits.CELLS:
                raise refusal(name, f"it has more than {limits.CELLS:,} cells, the limit. Split it.")
        line, columns = np.concatenate(lines), list[Column]()
        lines.clear()
        while parts:
            column = _tidied(name, _whole(list(indexes.pop(0)), parts.pop(0), total), line)
            if len(columns) in figures:
                column = together(column, _by_row(figures.pop(len(columns)), total))
            columns.append(column)
        return cls._filled(name, sha256, columns, line, np.concatenate(widths))

    @classmethod
    def of_columns(cls, name: str, columns: Sequence[Column]) -> "Sheet":
        """From all of a small file's lines. Each column has its distinct cells, of which the first is the blank."""
        line = np.arange(1, len(columns[0].codes) + 1)
        tidied = [_tidied(name, column, line) for column in columns]
        return cls._filled(name, "", tidied, line, np.full(len(line), len(columns)))

    @classmethod
    def _filled(cls, name: str, sha256: str, columns: list[Column], line: Ints, width: Ints) -> "Sheet":
        """Without the empty rows."""
        if not (columns and columns[0].codes.all()):
            filled = np.zeros(len(line), dtype=bool)
            for column in columns:
                filled |= column.codes != 0
            if not filled.all():
                columns = [Column(x.values, x.codes[filled]) for x in columns]
                line, width = line[filled], width[filled]
        return cls(
            name, sha256, [x if len(x.values) > 1 else constant("", len(line)) for x in columns], line, width
        )

    def __len__(self) -> int:
        return len(self.line)

    def cells(self, index: int) -> list[str]:
        return [column[index] for column in self.columns]

    def rows(self, rows: Ints | slice) -> Chunk:
        return Chunk([compact(column, rows) for column in self.columns], self.line[rows], self.width[rows])

    def head(self) -> list[list[str]]:
        """The rows among which a header is looked for."""
        tops = (
            map(column.values.__getitem__, column.codes[: limits.HEADER_ROWS].tolist())
            for column in self.columns
        )
        return list(map(list, zip(*tops, strict=True)))

    def find_header(self, required: Iterable[str]) -> int | None:
        """The index of the first row that has all these headings, in any order, case and spacing."""
        wanted = set(map(fold, required))
        return next((at for at, row in enumerate(self.head()) if wanted <= set(map(fold, row))), None)


@lru_cache(maxsize=4096)
def fold(word: str) -> str:
    """A heading or keyword without its case, spaces and punctuation: `Self MW` is `selfmw`."""
    return re.sub(r"[^\w*]|_", "", unicodedata.normalize("NFKC", word).casefold())


def recoded(values: Sequence[str], codes: Ints) -> Column:
    """A column in which values that have become equal share one code."""
    if len(set(values)) == len(values):
        return Column(values, codes)
    merged = Column.of(values)
    return Column(merged.values, merged.codes.take(codes))


def compact(column: Column, rows: Ints | slice) -> Column:
    """Some rows, holding only the values that they use. Unlike Column.take, it does not sort."""
    codes = column.codes[rows]
    if len(column.values) == 1 and len(codes):
        return constant(column.values[0], len(codes))
    codes, used = codes.astype(np.int64), np.zeros(len(column.values), dtype=bool)
    used[codes] = True
    # As a rule only the blank, the title and the heading are lost, and they come first.
    if len(codes) and used[(first := int(used.argmax())) :].all():
        codes -= first
    else:
        codes = (used.cumsum() - 1).take(codes)
    values = column.values
    return Column(
        values.only(used) if isinstance(values, Figures) else list(compress(values, used.tolist())), codes
    )


def joined(columns: Sequence[Column]) -> Column:
    """The columns, one under another."""
    if len(columns) == 1:
        return columns[0]
    offsets = np.cumsum([0, *(len(column.values) for column in columns[:-1])])
    codes = np.concatenate([column.codes + offset for column, offset in zip(columns, offsets, strict=True)])
    return recoded([value for column in columns for value in column.values], codes)


def constant(value: str, rows: int) -> Column:
    return Column([value], np.ndarray(rows, np.int64, bytes(8), strides=(0,)))  # one zero, read-only


def _narrow(numbers: Ints) -> Ints:
    """In as few bytes as they need: a sheet may have millions of rows."""
    return numbers.astype(np.min_scalar_type(-int(numbers.max(initial=limits.COLUMNS)) - 1))


def _whole(cells: list[str], parts: list[tuple[int, NDArray[np.int32]]], rows: int) -> Column:
    # Narrow codes are only fit to index with. A frame widens those of the rows that it reads.
    codes: Ints = np.zeros(rows, dtype=np.min_scalar_type(-len(cells) - 1))
    for offset, part in parts:
        codes[offset : offset + len(part)] = part
    return Column(cells, codes)


def _tidied(name: str, column: Column, line: Ints) -> Column:
    cells, codes = column.values, column.codes
    text = "".join(cells)
    if len(text) > limits.FIELD_CHARACTERS and len(longest := max(cells, key=len)) > limits.FIELD_CHARACTERS:
        raise refusal(name, too_long(), int(line[np.argmax(codes == cells.index(longest))]))
    if not any(map(text.__contains__, _INVISIBLE)):
        return column
    stripped = [cell.strip(_INVISIBLE) for cell in cells]
    return column if stripped == cells else recoded(stripped, codes)


def _by_row(parts: Iterable[tuple[int, Ints]], rows: int) -> Ints:
    figures = np.full(rows, NO_FIGURE)
    for offset, part in parts:
        figures[offset : offset + len(part)] = part
    return figures


def too_long() -> str:
    limit = f"{limits.FIELD_CHARACTERS:,}"
    return f"a cell is longer than {limit} characters, the limit. Look for a quotation mark left open."


def _without_padding(name: str, rows: Sequence[Sequence[str]], line: Ints) -> list[Sequence[str]]:
    for row, number in zip(rows, line.tolist(), strict=True):
        if any(row[limits.COLUMNS :]):
            raise refusal(name, f"it has more than {limits.COLUMNS:,} columns, the limit.", number)
    return [row[: limits.COLUMNS] for row in rows]
