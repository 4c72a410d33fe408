"""Reading a large sheet some names at a time, because parsed rows take many times the memory of cells.

All the rows of one name stay together, so that their order still tells the repeated hour and where an
interval began.
"""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from adapters.readers.cells.frame import Frame
from adapters.readers.files.options import ReadOptions
from adapters.readers.files.sheet import Sheet, fold
from domain.data.facts import Column, Ints
from domain.errors import printable

# A day of a whole market's prices is read at once.
_MOST_CELLS = 6_000_000
_PORTION_CELLS = 3_000_000


def portions(sheet: Sheet, header: int, options: ReadOptions, stop: int, by: str) -> Iterator[Frame]:
    """The rows under a header. `by` heads the names; if it is blank, the rows are never parted."""
    titles, body = sheet.cells(header), slice(header + 1, stop)
    folded = list(map(fold, titles))
    if not by or fold(by) not in folded or (stop - header) * len(titles) <= _MOST_CELLS:
        yield Frame.under(sheet, header, options, stop)
        return
    everywhere = {
        printable(title): _used(column, body) for title, column in zip(titles, sheet.columns, strict=True)
    }
    names = sheet.columns[folded.index(fold(by))]
    portion = _portion_of_each(names, names.codes[body], fold(by), max(1, _PORTION_CELLS // len(titles)))
    for number in range(int(portion.max()) + 1):
        if len(rows := np.flatnonzero((portion == number)[names.codes[body]]) + header + 1):
            frame = Frame.of_rows(sheet, header, options, rows)
            frame.everywhere = everywhere
            yield frame
            del frame  # before the next is made


def _used(column: Column, rows: slice) -> list[str]:
    used = np.zeros(len(column.values), dtype=bool)
    used[column.codes[rows]] = True
    return list(compress(column.values, used.tolist()))


def _portion_of_each(names: Column, codes: Ints, heading: str, most: int) -> Ints:
    """By code. Spellings that may come to one name share a portion."""
    alike = Column.of(map(fold, names.values))
    rows = np.zeros(len(alike.values), dtype=np.int64)
    for at in range(0, len(codes), most):
        rows += np.bincount(alike.codes[codes[at : at + most]], minlength=len(rows))
    # A repeated header is no row, and must not make a portion of its own.
    repeats = alike.values.index(heading)
    rows[repeats] = 0
    portion: Ints = (rows.cumsum() - rows) // most
    portion[repeats] = 0
    return portion[alike.codes]
