"""Formed prices as rows for a reader."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from functools import cache
from itertools import groupby

from domain.clock import Clock
from domain.pricing.audit import Formed, Value, figure


@dataclass(frozen=True)
class FormedPrice:
    """The price is `relation` (equal to, or at least) `price`. `posted` is blank unless one covers the span."""

    start: datetime
    end: datetime
    stage: str
    product: str
    location: str
    relation: str
    price: Decimal
    posted: Decimal | None
    section: str
    basis: str


def listing(formed: Iterable[Formed], clock: Clock) -> tuple[tuple[FormedPrice, ...], tuple[str, ...]]:
    """The prices in order, and what the others lack."""
    rows, stamp = [], cache(clock.stamp)
    lacks: dict[str, None] = {}
    for one in formed:
        location, stage, product = one.key
        for start, end, value, posted in _spans(one):
            if isinstance(value, Value):
                prices = value.relation, figure(value.price), None if posted is None else figure(posted)
                about = stamp(start), stamp(end), stage, product, location
                rows.append(FormedPrice(*about, *prices, one.section, value.basis))
            else:
                lacks[value] = None
    rows.sort(key=lambda row: (row.stage, row.product, row.location, row.start))
    return tuple(rows), tuple(lacks)


def _spans(formed: Formed) -> Iterator[tuple[int, int, Value | str, Decimal | None]]:
    """Neighbouring intervals that are alike make one row."""

    def alike(row: tuple[int, int, Value | str]) -> tuple[Value | str, Decimal | None]:
        prices = {price for _, price in formed.posted.during(*row[:2])} if formed.posted is not None else ()
        return row[2], next(iter(prices)) if len(prices) == 1 else None

    for (value, posted), rows in groupby(formed.values.held(), alike):
        (start, end, _), *rest = rows
        for next_start, next_end, _ in rest:
            if next_start != end:
                yield start, end, value, posted
                start = next_start
            end = next_end
        yield start, end, value, posted
