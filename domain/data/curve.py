"""Offer curves: a price for each MW."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property, lru_cache

from domain.money import ZERO, brief, plain


@dataclass(frozen=True)
class Curve:
    """Points are (MW, price) in order of MW. A single price for any quantity has no MW."""

    points: tuple[tuple[Decimal | None, Decimal], ...]
    shape: str = "block"

    @classmethod
    def of(cls, points: Iterable[tuple[Decimal | None, Decimal]], shape: str = "block") -> "Curve":
        return cls(tuple(sorted(points, key=lambda point: (point[0] or ZERO, point[1]))), shape)

    @property
    def text(self) -> str:
        """The stored form: `block 105:35 150:200`."""
        pairs = (f"{'' if mw is None else plain(mw)}:{plain(price)}" for mw, price in self.points)
        return " ".join([self.shape, *pairs])

    @property
    def first_price(self) -> Decimal:
        return self.points[0][1]

    @cached_property
    def breakpoints(self) -> list[Decimal]:
        return [mw for mw, _ in self.points if mw is not None]

    def price_at(self, mw: Decimal) -> Decimal:
        """The first price holds below the first point, and the last above the last."""
        below: tuple[Decimal, Decimal] | None = None
        for limit, price in self.points:
            if limit is None or mw <= limit:
                if self.shape == "block" or below is None or limit is None:
                    return price
                return below[1] + (price - below[1]) * (mw - below[0]) / (limit - below[0])
            below = limit, price
        return self.points[-1][1]

    def pieces(self, start: Decimal, end: Decimal) -> Iterator[tuple[Decimal, Decimal, Decimal]]:
        """(from MW, to MW, mean price) for each straight piece on the way from `start` to `end`."""
        limits = self.breakpoints
        if start < end:
            stops = [*limits[bisect_right(limits, start) : bisect_left(limits, end)], end]
        else:
            stops = [*reversed(limits[bisect_right(limits, end) : bisect_left(limits, start)]), end]
        for stop in stops:
            if stop != start:
                yield (
                    start,
                    stop,
                    self.price_at(max(start, stop) if self.shape == "block" else (start + stop) / 2),
                )
            start = stop

    def area(self, start: Decimal, end: Decimal) -> Decimal:
        """The signed integral of the price from `start` to `end` MW."""
        if len(self.points) == 1:
            return (end - start) * self.first_price
        return sum(((right - left) * price for left, right, price in self.pieces(start, end)), ZERO)

    def __str__(self) -> str:
        word = "to" if self.shape == "block" else "at"
        return ", ".join(
            brief(price) if mw is None else f"{brief(price)} {word} {brief(mw)} MW"
            for mw, price in self.points
        )


FREE = Curve(((None, ZERO),))


def split_curve(text: str) -> tuple[str, list[tuple[str, str]]]:
    """A stored curve's shape, and the MW and price of each point."""
    shape, *pairs = text.split()
    return shape, [pair.partition(":")[::2] for pair in pairs]


@lru_cache(maxsize=4096)
def parse_curve(text: str) -> Curve:
    shape, points = split_curve(text)
    return Curve(tuple((Decimal(mw) if mw else None, Decimal(price)) for mw, price in points), shape)
