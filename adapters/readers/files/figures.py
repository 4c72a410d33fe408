"""Amounts held as numbers. A statement has a new one in nearly every row, and a string for each is slow."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from domain.data.facts import Bools, Column, Ints

# A figure is its cents times four, plus the count of decimals that it was written with.
NO_FIGURE = 3
_LONGEST = 14  # characters: its cents are then exact in a float
_POSITIONS = np.arange(16, dtype=np.uint8)[:, np.newaxis]


@dataclass(frozen=True, eq=False)
class Figures(Sequence[str]):
    """A column's values: some texts, and then figures such as -1234.50, of which several may be equal."""

    texts: Sequence[str]
    figures: Ints

    def __len__(self) -> int:
        return len(self.texts) + len(self.figures)

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, slice):
            return self._written[at]
        at = range(len(self))[at]
        return self.texts[at] if at < len(self.texts) else _text(int(self.figures[at - len(self.texts)]))

    def __iter__(self) -> Iterator[str]:
        return iter(self._written)

    @cached_property
    def _written(self) -> list[str]:
        return [*self.texts, *map(_text, self.figures.tolist())]

    def only(self, used: Bools) -> "Figures":
        count = len(self.texts)
        return Figures(list(compress(self.texts, used[:count].tolist())), self.figures[used[count:]])


def _text(figure: int) -> str:
    return f"{(figure >> 2) / 100:.{figure & 3}f}"


def specimens(values: Sequence[str]) -> Sequence[str]:
    """All the values, except that a few figures stand for the rest, those with decimals first."""
    if not isinstance(values, Figures):
        return values
    return list(
        Figures(values.texts, values.figures[np.argsort(values.figures & 3 == 0, kind="stable")[:20]])
    )


def cents_of(figures: Ints) -> Ints:
    """0 where there is no figure."""
    return figures >> 2


def figures_in(cells: NDArray[np.uint8]) -> Ints:
    """From a row of bytes for each cell, padded with zeros. A cell written in any other way has no figure."""
    places = np.zeros((max(16, cells.shape[1]), len(cells)), np.uint8)  # each position's bytes lie together
    places[: cells.shape[1]] = cells.T
    fits, places = ~places[_LONGEST:].any(axis=0), places[:16]
    negative, digits = places[0] == ord("-"), places - np.uint8(ord("0"))
    is_digit, is_point = digits < 10, places == ord(".")
    length, count, points, point = (
        each.view(np.uint8).sum(axis=0, dtype=np.uint8)
        for each in (places != 0, is_digit, is_point, is_point * _POSITIONS)
    )
    decimals = (length - point - 1) * points
    whole = count - decimals
    fits &= (length == count + points + negative) & (points == (decimals > 0))
    # 007 may be a name, and 1.234 may have a thousands separator.
    padded = (whole > 1) & (np.where(negative, digits[1], digits[0]) == 0)
    fits &= (whole > 0) & (whole <= _LONGEST - 3) & ~padded & (decimals <= 2)
    # Neighbouring digits are joined in pairs, and those in pairs again, each time in a type just wide enough.
    values, scales = digits * is_digit, is_digit * np.uint8(9) + np.uint8(1)
    for wide in (np.uint8, np.uint16, np.uint32, np.int64):
        later: NDArray[Any] = scales[1::2].astype(wide)
        values, scales = values[::2] * later + values[1::2], scales[::2] * later
    number = values[0] * np.array([400, 40, 4]).take(decimals, mode="clip") * (1 - 2 * negative.view(np.int8))
    return np.where(fits, number + decimals, NO_FIGURE)


def apart(column: Column, filler: str = "") -> tuple[Column, Ints | None]:
    """The texts, with `filler` in rows that have a figure; and each row's figure, if the column has any."""
    if not isinstance(values := column.values, Figures):
        return column, None
    count = len(values.texts)
    figures = np.concatenate([np.full(count, NO_FIGURE), values.figures]).take(column.codes)
    return Column([*values.texts, filler], np.minimum(column.codes, count)), figures


def together(texts: Column, figures: Ints | None) -> Column:
    """Undoes `apart`."""
    if figures is None or not (rows := np.flatnonzero(figures != NO_FIGURE)).size:
        return texts
    codes = texts.codes.astype(np.int64)
    codes[rows] = np.arange(len(texts.values), len(texts.values) + len(rows))
    return Column(Figures(texts.values, figures[rows]), codes)
