"""Reading a large sheet some names or days at a time, because parsed rows take many times the memory of cells.

All the rows of one name or day stay together, so that their order still tells the repeated hour and where an
interval began.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from adapters.readers.cells.frame import Frame
from adapters.readers.cells.timestamps import day_and_month
from adapters.readers.files.figures import specimens
from adapters.readers.files.options import ReadOptions
from adapters.readers.files.packed_rows import packed, unpacked
from adapters.readers.files.sheet import Sheet, compact, constant, fold
from adapters.readers.files.spool import Spool, Spooled
from domain.data.facts import Column, Ints
from domain.errors import printable

# A day of a whole market's prices is read at once.
_MOST_CELLS = 6_000_000
_PORTION_CELLS = 3_000_000
_PACKED_PORTION_CELLS = 500_000
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d.*")
_SHAPES = str.maketrans("23456789", "11111111")
_NO_NUMBER = re.compile(r"[a-df-zA-DF-RTV-Z]").search


def portions(sheet: Sheet, header: int, options: ReadOptions, stop: int, by: str) -> Iterator[Frame]:
    """The rows under a header. `by` heads the names or days; if it is blank, the rows are never parted."""
    titles, body = sheet.cells(header), slice(header + 1, stop)
    folded = list(map(fold, titles))
    position = folded.index(fold(by)) if by and fold(by) in folded else None
    if sheet.packed:
        yield from _of_packed(sheet, header, options, position)
        return
    if position is None or (stop - header) * len(titles) <= _MOST_CELLS:
        yield Frame.under(sheet, header, options, stop)
        return
    everywhere = {
        printable(title): compact(column, body).values
        for title, column in zip(titles, sheet.columns, strict=True)
    }
    names = Column(sheet.columns[position].values, sheet.columns[position].codes[body])
    numbers = _numbered(_counts(names), fold(by), _PORTION_CELLS // len(titles))
    portion = _portion_of_each(names, numbers)
    for number in sorted(set(numbers.values())):
        if len(rows := np.flatnonzero((portion == number)[names.codes]) + header + 1):
            frame = Frame.of_rows(sheet, header, options, rows)
            frame.everywhere = everywhere
            yield frame
            del frame  # before the next is made


def _of_packed(sheet: Sheet, header: int, options: ReadOptions, position: int | None) -> Iterator[Frame]:
    """Each portion is a sheet of its own, under the same title and header."""
    titles, opened = sheet.cells(header), lru_cache(maxsize=1)(partial(unpacked, sheet.name))
    spool = Spool()
    pieces = [spool.put(packed(sheet.rows(slice(header + 1, None)))), *sheet.packed]

    def names(piece: Sheet) -> Column:
        named = position is not None and position < len(piece.columns)
        return piece.columns[position or 0] if named else constant("", len(piece))

    counts, seen, last = list[Counter[str]](), [dict[str, str]() for _ in titles], 0
    for piece in map(opened, pieces):
        counts.append(_counts(names(piece)))
        last = int(piece.line.max(initial=last))
        for known, column in zip(seen, piece.columns, strict=False):
            _add_telling(known, specimens(column.values))
    everywhere = {printable(title): list(known.values()) for title, known in zip(titles, seen, strict=True)}
    heading = "" if position is None else fold(titles[position])
    numbers = _numbered(sum(counts, Counter()), heading, _PACKED_PORTION_CELLS // len(titles))

    def rows_in(piece: Sheet, number: int) -> Ints:
        return np.flatnonzero((_portion_of_each(names(piece), numbers) == number)[names(piece).codes])

    holding = defaultdict[int, list[Spooled]](list)
    for rows, count in zip(pieces, counts, strict=True):
        own = {numbers[name] for name in count}
        for number in own:
            # Where the days are mixed, each portion would otherwise unpack the whole file.
            mixed = len(own) > 3
            holding[number].append(
                spool.put(packed(opened(rows).rows(rows_in(opened(rows), number)))) if mixed else rows
            )
    for number in sorted(holding):
        chunks = (piece.rows(rows_in(piece, number)) for piece in map(opened, holding.pop(number)))
        part = Sheet.of(sheet.name, sheet.sha256, [sheet.rows(slice(header + 1)), *chunks])
        cut_off = sheet.unterminated and part.line[-1] == last
        part = replace(part, delimiter=sheet.delimiter, unterminated=bool(cut_off), notes=sheet.notes)
        frame = Frame.under(part, header, options)
        frame.everywhere = everywhere
        yield frame
        del frame, part  # before the next is made


def _add_telling(known: dict[str, str], cells: Sequence[str]) -> None:
    """The cells that may tell how a file writes dates and numbers: each such date, and a number of each shape."""
    shapes = "\0".join(cells).translate(_SHAPES).split("\0")
    dates = set()
    for shape, cell in dict(zip(shapes, cells, strict=False)).items():
        if day_and_month(shape):
            dates.add(shape)
        elif not _NO_NUMBER(shape):
            known.setdefault(shape, cell)
    if dates:
        known.update((cell, cell) for shape, cell in zip(shapes, cells, strict=True) if shape in dates)


def _name(cell: str) -> str:
    """Spellings that may come to one name share a portion, and so do the times of one day."""
    return fold(_TIME_OF_DAY.sub("", cell))


def _counts(names: Column) -> Counter[str]:
    rows = np.zeros(len(names.values), dtype=np.int64)
    for at in range(0, len(names.codes), _PORTION_CELLS):  # counting widens each code
        rows += np.bincount(names.codes[at : at + _PORTION_CELLS], minlength=len(rows))
    counts = Counter[str]()
    for cell, count in zip(names.values, rows.tolist(), strict=True):
        counts[_name(cell)] += count
    return +counts


def _numbered(counts: Mapping[str, int], heading: str, most: int) -> dict[str, int]:
    """Each name's portion. A repeated header is no row, and must not make a portion of its own."""
    numbers, rows = {}, 0
    for name, count in counts.items():
        numbers[name] = 0 if name == heading else rows // max(1, most)
        rows += count * (name != heading)
    return numbers


def _portion_of_each(names: Column, numbers: Mapping[str, int]) -> Ints:
    """By code."""
    return np.array([numbers.get(_name(cell), -1) for cell in names.values], dtype=np.int64)
