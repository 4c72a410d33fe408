"""A long table with all but its first rows compressed, so that its length hardly adds to memory."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from adapters.readers.files import limits
from adapters.readers.files.figures import apart, together
from adapters.readers.files.sheet import Chunk, Sheet
from adapters.readers.files.spool import Spool, Spooled
from domain.data.facts import Column
from domain.data.packing import pack, pack_ints, unpack, unpack_ints

_PIECE_CELLS = 750_000


def abridged(name: str, chunks: Iterable[Chunk]) -> Sheet:
    """A sheet that has `packed` rows, unless it is short."""
    pieces = _pieces(name, iter(chunks))
    first, is_all = next(pieces)
    if is_all:
        return first
    rest = map(_all_rows, pieces)
    # Lines that lie whole in one cell are cut up later, and a header may come after many blank rows.
    if len(first) <= limits.HEADER_ROWS or sum(len(column.values) > 1 for column in first.columns) < 2:
        return Sheet.of(name, "", chain([first.rows(slice(None))], rest))
    spool, top = Spool(), Sheet.of(name, "", [first.rows(slice(limits.HEADER_ROWS))])
    under = spool.put(packed(first.rows(slice(limits.HEADER_ROWS, None))))
    del first
    return replace(top, packed=(under, *map(spool.put, map(packed, rest))))


def _all_rows(piece: tuple[Sheet, bool]) -> Chunk:
    return Chunk(piece[0].columns, piece[0].line, piece[0].width)


def _pieces(name: str, chunks: Iterator[Chunk]) -> Iterator[tuple[Sheet, bool]]:
    """Each with whether it is the last."""
    ahead = list(islice(chunks, 1))

    def enough() -> Iterator[Chunk]:
        cells = 0
        for chunk in chain(ahead, chunks):
            yield chunk
            if (cells := cells + len(chunk.line) + int(chunk.width.sum())) >= _PIECE_CELLS:
                return

    def piece() -> tuple[Sheet, bool]:
        sheet = Sheet.of(name, "", enough())
        ahead[:] = islice(chunks, 1)
        return sheet, not ahead

    yield piece()
    while ahead:
        yield piece()


def packed(rows: Chunk) -> bytes:
    columns = []
    for column in rows.columns:
        texts, figures = apart(column if isinstance(column, Column) else Column.of(column))
        columns.append(
            (texts.values, pack_ints(texts.codes), None if figures is None else pack_ints(figures))
        )
    return pack([columns, pack_ints(np.diff(rows.line, prepend=0)), pack_ints(rows.width)])


def unpacked(name: str, rows: Spooled) -> Sheet:
    columns, line, width = unpack(rows())
    cells = [
        together(Column(texts, np.frombuffer(codes[1], codes[0])), figures and unpack_ints(figures))
        for texts, codes, figures in columns
    ]
    return Sheet(name, "", cells, unpack_ints(line).cumsum(), unpack_ints(width))
