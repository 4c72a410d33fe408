"""A span cut into intervals. Most series share their cuts, so grids and their merges are cached."""

from decimal import Decimal
from functools import cached_property, lru_cache

import numpy as np

from domain.clock import ALWAYS, FOREVER, HOUR
from domain.data.facts import Ints, Objects


class Grid:
    """Interval i runs from `cuts[i]` to `cuts[i + 1]`. A day's grid has a cut at every hour."""

    def __init__(self, cuts: Ints) -> None:
        self.cuts = cuts
        self.starts = cuts[:-1]

    def __len__(self) -> int:
        return len(self.starts)

    def index(self, moment: int) -> int:
        return int(np.searchsorted(self.cuts, moment, "right")) - 1

    def span(self, index: int) -> tuple[int, int]:
        return int(self.cuts[index]), int(self.cuts[index + 1])

    def within(self, start: int, end: int) -> range:
        """The intervals that overlap a span."""
        return range(self.index(start), self.index(end - 1) + 1)

    @cached_property
    def seconds(self) -> Objects:
        return np.fromiter(map(Decimal, np.diff(self.cuts).tolist()), object, len(self))

    @cached_property
    def even(self) -> Decimal | None:
        """The seconds in each interval, if all are of one length."""
        lengths = np.diff(self.cuts)
        return Decimal(int(lengths[0])) if (lengths == lengths[0]).all() else None

    @cached_property
    def hourly(self) -> "Grid":
        return regular(int(self.cuts[0]), int(self.cuts[-1]), HOUR)

    @cached_property
    def first_of_hour(self) -> Ints:
        return np.searchsorted(self.cuts, self.hourly.starts)


def grid_of(cuts: Ints) -> Grid:
    return _shared(cuts.tobytes())


def regular(start: int, end: int, seconds: int) -> Grid:
    return grid_of(np.arange(start, end + 1, seconds, dtype=np.int64))


def cut(grid: Grid, moments: Ints) -> Grid:
    """`grid`, also cut at those of `moments` that lie inside it."""
    # np.union1d would do, but its first use imports masked arrays.
    cuts = np.sort(np.concatenate([grid.cuts, np.clip(moments, grid.cuts[0], grid.cuts[-1])]))
    return grid_of(cuts[np.diff(cuts, append=cuts[-1] + 1) > 0])


@lru_cache(maxsize=1024)
def _shared(cuts: bytes) -> Grid:
    return Grid(np.frombuffer(cuts, dtype=np.int64))


@lru_cache(maxsize=1024)
def merge(one: Grid, other: Grid) -> Grid:
    return one if one is other else cut(one, other.cuts)


@lru_cache(maxsize=1024)
def covering(coarse: Grid, fine: Grid) -> Ints:
    """For each interval of `fine`, the interval of `coarse` in which it starts."""
    return np.searchsorted(coarse.cuts, fine.starts, "right") - 1


ALL_TIME = grid_of(np.array([ALWAYS, FOREVER], dtype=np.int64))
