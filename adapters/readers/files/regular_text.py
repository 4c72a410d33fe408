"""Cutting up regular text on every core, without making a string for every cell.

This only saves time: the csv module gives the same cells, and takes any block that is not regular.
"""

import os
from collections import defaultdict, deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import count, pairwise, repeat
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from adapters.readers.files import limits
from adapters.readers.files.figures import NO_FIGURE, figures_in, together
from domain.data.facts import Column, Ints

Words = NDArray[np.uint64]

BLOCK_BYTES = limits.MIB
_STRETCH_BYTES = 32 * limits.MIB
_THREADS = min(4, os.cpu_count() or 1)
_WORD, _MOST_WORDS = 8, 8
# By a cell's length, the bits of each word that are its own.
_MASKS = np.array(
    [
        [2 ** (8 * min(_WORD, max(0, size - _WORD * word))) - 1 for word in range(_MOST_WORDS)]
        for size in range(_WORD * _MOST_WORDS + 1)
    ],
    dtype=np.uint64,
)
_MIX = np.array([pow(0x9E3779B97F4A7C15, word + 1, 2**64) for word in range(_MOST_WORDS)], dtype=np.uint64)
_SLOT_BITS = 18
_ONE_THREAD_BLOCKS = 9  # on so few, threads mostly wait for each other
_SAMPLE = 512
_NAMES: deque[tuple[list[str], Column]] = deque(maxlen=4)  # small files' latest columns of names


class Lines(NamedTuple):
    """Whole lines of the text. They have `columns` if all have the same number of short, plain cells."""

    start: int
    stop: int
    columns: list[Column] | None


def split_regular(data: bytes, start: int, delimiter: str, figures: bool = False) -> Iterator[Lines]:
    """UTF-8 with no NUL in it, from the start of a line on. A column may hold a value more than once.

    With `figures`, the values of a column of many different amounts are `Figures`.
    """
    size = len(data) - start
    # Once it has freed a block this large, glibc reuses memory for arrays instead of asking the system anew.
    bytes(min(size, 31 * limits.MIB))
    stretch = partial(_stretch, data, ord(delimiter), figures)
    if size <= _ONE_THREAD_BLOCKS * BLOCK_BYTES:
        yield from stretch(start, len(data))
        return
    stretches = _THREADS * -(-size // (_THREADS * _STRETCH_BYTES))
    edges = _line_starts(data, start, len(data), size // stretches + 1)
    with ThreadPoolExecutor(_THREADS) as pool:
        for found in pool.map(lambda a, b: list(stretch(a, b)), edges, edges[1:]):
            yield from found


def split_small(data: bytes, delimiter: str) -> list[Column] | None:
    """The columns of a few lines, which arrays would not repay. None unless they are alike, with no quotes.

    Each column has its distinct cells in the order in which they come, after the blank.
    """
    text = data.decode()
    if not text.endswith("\n") or '"' in text:
        return None
    end = "\r\n" if text.endswith("\r\n") else "\n"
    # Each line break becomes a cell, which shows whether every row has the first one's width.
    rows, width = text.count("\n"), text.count(delimiter, 0, text.index("\n")) + 1
    text = text.replace(end, f"{delimiter}\0{delimiter}")
    if "\r" in text or "\n" in text or width > limits.COLUMNS:
        return None
    cells = text.split(delimiter)
    cells.pop()
    if len(cells) != rows * (width + 1) or cells[width :: width + 1] != ["\0"] * rows:
        return None
    return [_coded(cells[at :: width + 1]) for at in range(width)]


def _coded(cells: list[str]) -> Column:
    """Comparing cells is quicker than looking each up: many a column is one value, or the last file's again."""
    if len(cells) > 100:
        if cells[0] and "" != cells[1] == cells[-1] != cells[0] and cells.count(cells[-1]) == len(cells) - 1:
            return Column(["", cells[0], cells[-1]], np.minimum(np.arange(1, len(cells) + 1), 2))
        for earlier, column in _NAMES.copy():  # another thread may add one
            if earlier == cells:
                return column
    index = defaultdict(count(1).__next__, {"": 0})
    plain = map(str.lstrip, cells, repeat(" ")) if cells[-1].startswith(" ") else cells
    codes = np.fromiter(map(index.__getitem__, plain), np.int64, len(cells))
    column = Column(list(index), codes)
    if len(cells) > 100 and cells[-1][:1].isalpha():
        _NAMES.appendleft((cells, column))
    return column


def _line_starts(data: bytes, start: int, stop: int, step: int) -> list[int]:
    edges = [start]
    while edges[-1] < stop:
        edges.append(data.find(b"\n", edges[-1] + step, stop) + 1 or stop)
    return edges


def _stretch(data: bytes, delimiter: int, figures: bool, start: int, stop: int) -> Iterator[Lines]:
    """Regular blocks that follow one another share their distinct cells, and come as one."""
    cells, blocks = list[_Distinct | _Amounts](), 0
    for begin, end in pairwise(_line_starts(data, start, stop, BLOCK_BYTES)):
        if bounds := _cell_bounds(data, begin, end, delimiter):
            # A cell is fetched with the bytes after it, which the last block lacks.
            spare = _WORD * _MOST_WORDS
            text = memoryview(data)[begin:] if end + spare <= len(data) else data[begin:end] + bytes(spare)
            cells = cells or [
                _Amounts() if figures and _are_amounts(text, *own) else _Distinct()
                for own in zip(*bounds, strict=True)
            ]
            columns = zip(cells, *bounds, strict=True)
            if len(cells) == len(bounds[0]) and all(column.extend(text, *own) for column, *own in columns):
                blocks += 1
                continue
        if start < begin:
            yield Lines(start, begin, [column.first(blocks) for column in cells])
        yield Lines(begin, end, None)
        start, cells, blocks = end, [], 0
    if start < stop:
        yield Lines(start, stop, [column.first(blocks) for column in cells])


def _cell_bounds(data: bytes, begin: int, end: int, delimiter: int) -> tuple[Ints, Ints] | None:
    """By column and row, where each cell starts within the block, and its length."""
    text = np.frombuffer(data, np.uint8, end - begin, begin)
    marks = text == ord("\n")
    rows = int(np.count_nonzero(marks))
    marks |= text == delimiter
    ends = np.flatnonzero(marks)
    width = len(ends) // max(1, rows)
    if text[-1] != ord("\n") or len(ends) != width * rows or width > limits.COLUMNS:
        return None
    stops = ends.reshape(rows, width).T.copy()
    if (text[stops[-1]] != ord("\n")).any():
        return None
    starts = np.empty_like(stops)
    np.add(stops[:-1], 1, out=starts[1:])
    starts[0, 0], starts[0, 1:] = 0, stops[-1, :-1] + 1
    if data.find(b"\r", begin, end) >= 0:
        returns = text[stops[-1] - 1] == ord("\r")
        if np.count_nonzero(returns) != np.count_nonzero(text == ord("\r")):
            return None
        stops[-1] -= returns
    if data.find(b'"', begin, end) >= 0:
        quoted = (text[starts] == ord('"')) & (text[stops - 1] == ord('"')) & (stops - starts > 1)
        if 2 * np.count_nonzero(quoted) != np.count_nonzero(text == ord('"')):
            return None
        starts += quoted
        stops -= quoted
    stops -= starts
    return (starts, stops) if stops.max() <= _WORD * _MOST_WORDS else None


def _words(text: bytes | memoryview, starts: Ints, sizes: Ints, least: int = 1) -> Words:
    """A row of at `least` so many words for each cell, padded with zeros."""
    longest = int(sizes.max())
    words = max(-(-longest // _WORD), least)
    windows: NDArray[np.void] = np.ndarray(starts[-1] + 1, f"V{_WORD * words}", text, strides=(1,))
    cells = windows[starts].view("<u8").reshape(-1, words)
    if sizes.min() == longest > _WORD * (words - 1):
        cells[:, -1] &= _MASKS[longest, words - 1]
    else:
        cells &= _MASKS[:, :words].take(sizes, axis=0)
    return cells


def _texts(cells: Words) -> list[str]:
    return (
        b"\n".join(cells.astype("<u8").view(f"S{_WORD * cells.shape[1]}").ravel().tolist())
        .decode()
        .split("\n")
    )


def _are_amounts(text: bytes | memoryview, starts: Ints, sizes: Ints) -> bool:
    """Judged by a block's first cells. A wrong guess only costs time."""
    cells = set(_texts(_words(text, starts[:_SAMPLE], sizes[:_SAMPLE])))
    return 4 * sum(cell[-3:-2] == "." for cell in cells) > min(len(starts), _SAMPLE)


class _Amounts:
    """A column whose cells are mostly figures."""

    def __init__(self) -> None:
        self._blocks: list[tuple[Ints, list[str]]] = []  # each row's figure, and the cells that have none

    def extend(self, text: bytes | memoryview, starts: Ints, sizes: Ints) -> bool:
        cells = _words(text, starts, sizes)
        figures = figures_in(cells.view(np.uint8))
        others = cells[figures == NO_FIGURE]
        self._blocks.append((figures, _texts(others) if len(others) else []))
        return True

    def first(self, blocks: int) -> Column:
        figures = np.concatenate([figures for figures, _ in self._blocks[:blocks]])
        texts = [cell for _, others in self._blocks[:blocks] for cell in others]
        return together(Column(texts, (figures == NO_FIGURE).cumsum() - 1), figures)


class _Distinct:
    """The cells that one column has had, found again by a digest of their bytes. Code 0 is the blank cell."""

    def __init__(self) -> None:
        self._blocks: list[NDArray[np.int32]] = []
        self._cells: Words = np.zeros((1, 1), dtype=np.uint64)
        self._digests: Words = np.zeros(1, dtype=np.uint64)
        # A cell has a slot in each table. One that has lost both to others is only stored again.
        self._slots = np.zeros((2, 2**_SLOT_BITS), dtype=np.int32)

    def extend(self, text: bytes | memoryview, starts: Ints, sizes: Ints) -> bool:
        """Add a block's cells. False in the unlikely event that two different cells have one digest."""
        cells = _words(text, starts, sizes, self._cells.shape[1])
        if (words := cells.shape[1]) > self._cells.shape[1]:
            self._cells = np.pad(self._cells, ((0, 0), (0, words - self._cells.shape[1])))
        folded = cells >> np.uint64(32)
        folded ^= cells
        digests = folded @ _MIX[:words] if words > 1 else folded.ravel() * _MIX[0]

        codes = self._slots[0].take(_slot(digests, 0))
        if (missed := np.flatnonzero(self._digests.take(codes) != digests)).size:
            codes[missed] = self._slots[1].take(_slot(digests[missed], 1))
            if (missed := missed[self._digests.take(codes[missed]) != digests[missed]]).size:
                codes[missed] = self._add(cells[missed], digests[missed])
        self._blocks.append(codes.astype(np.min_scalar_type(len(self._digests))))
        # No two words have one digest.
        return words == 1 or np.array_equal(self._cells.take(codes, axis=0), cells)

    def _add(self, cells: Words, digests: Words) -> Ints:
        new, which = np.unique(digests, return_inverse=True)
        example = np.empty(len(new), dtype=np.int64)
        example[which] = np.arange(len(which))
        codes = np.arange(len(new)) + len(self._digests)
        for table, slots in enumerate(self._slots):
            slots[_slot(new, table)] = codes
        self._cells = np.concatenate([self._cells, cells[example]])
        self._digests = np.concatenate([self._digests, new])
        return codes[which]

    def first(self, blocks: int) -> Column:
        return Column(_texts(self._cells), np.concatenate(self._blocks[:blocks]))


def _slot(digests: Words, table: int) -> Ints:
    shifted = digests >> np.uint64(64 - _SLOT_BITS * (table + 1))
    return (shifted & np.uint64(2**_SLOT_BITS - 1) if table else shifted).view(np.int64)
