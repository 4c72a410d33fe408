"""Cutting up text that has no quotation marks, without making a string for every cell.

This only saves time: the csv module gives the same cells, and takes any block that is not regular.
"""

import numpy as np
from numpy.typing import NDArray

from adapters.readers.files import limits
from domain.data.facts import Column, Ints

_WORD = 8
_LONGEST_CELL = 8 * _WORD
_MASKS = np.array([2 ** (8 * count) - 1 for count in range(_WORD + 1)], dtype=np.uint64)
_MIX = np.uint64(0x9E3779B97F4A7C15)


def split_regular(block: bytes, delimiter: str) -> list[Column] | None:
    """The columns of whole lines of UTF-8, or None unless all have the same number of short cells."""
    if b"\r" in block:
        block = block.replace(b"\r\n", b"\n")
    width = block.count(delimiter.encode(), 0, block.find(b"\n")) + 1
    if b"\r" in block or not block.endswith(b"\n") or width > limits.COLUMNS:
        return None
    text = np.frombuffer(block, dtype=np.uint8)
    breaks = text == ord("\n")
    ends = np.flatnonzero(breaks | (text == ord(delimiter)))
    if len(ends) != width * np.count_nonzero(breaks) or not breaks[ends[width - 1 :: width]].all():
        return None
    starts = np.append(0, ends[:-1] + 1)
    sizes = ends - starts
    if sizes.max() > _LONGEST_CELL:
        return None
    # The eight bytes from each position on, as one number.
    words: NDArray[np.uint64] = np.ndarray(
        len(block) + _LONGEST_CELL, "<u8", block + bytes(_LONGEST_CELL + _WORD), strides=(1,)
    )
    columns = [_column(words, starts[at::width].copy(), sizes[at::width].copy()) for at in range(width)]
    return None if None in columns else [column for column in columns if column]


def _column(words: NDArray[np.uint64], starts: Ints, sizes: Ints) -> Column | None:
    offsets = range(0, max(1, int(sizes.max())), _WORD)
    parts = [words[starts + offset] & _MASKS[np.clip(sizes - offset, 0, _WORD)] for offset in offsets]
    digest = parts[0]
    for part in parts[1:]:
        digest = (digest ^ (digest >> np.uint64(29))) * _MIX + part
    distinct, codes = np.unique(digest, return_inverse=True)
    example = np.empty(len(distinct), dtype=np.int64)
    example[codes] = np.arange(len(codes))
    kept = [part[example] for part in parts]
    # Two different cells with one digest must not be merged.
    if any((own[codes] != part).any() for own, part in zip(kept, parts, strict=True)):
        return None
    cells = np.stack(kept, axis=1).astype("<u8").view(f"S{_WORD * len(parts)}").ravel().tolist()
    return Column(b"\n".join(cells).decode().split("\n"), codes)
