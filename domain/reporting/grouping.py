"""Lines summed over any of their parts, a day at a time."""

from collections import namedtuple
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from operator import itemgetter
from typing import Any

import numpy as np

from domain.data.lines import Item, Lines
from domain.data.quantities import Quantities, average_price, in_units
from domain.errors import UsageError, nearest
from domain.formulas.rules import Market
from domain.money import dollars

PARTS = ("month", "operating_day", "hour_start", *Item._fields)
LINE = PARTS[1:]
MEASURES = ("quantity", "unit", "price")

# A unit, and what it counts: MWh of energy do not add to MWh of reserve, nor to the same MWh under a fee.
Measure = tuple[str, str]
# The value of each of PARTS; then cents, a quantity in parts, and its measure if the charge has one.
Entry = tuple[tuple[Any, ...], int, int, Measure | None]


def parse_by(by: str | Iterable[str]) -> tuple[str, ...]:
    """Parts by name: `asset,charge`, or several such texts."""
    words = (word.strip() for text in ([by] if isinstance(by, str) else by) for word in text.split(","))
    parts = tuple(dict.fromkeys(word.lower().replace("-", "_") for word in words))
    for part in parts:
        if part not in PARTS:
            hint = {"day": "Did you mean 'operating_day'?"}.get(part) or nearest(part, PARTS)
            raise UsageError(f"Lines cannot be summed by {part!r}. {hint}")
    return parts


@cache
def row_kind(columns: tuple[str, ...]) -> Any:
    """A named tuple. Its class has `keyed`, by which JSON gives it as an object."""
    extras = {"__slots__": (), "keyed": True, "__reduce__": lambda row: (_row, (columns, tuple(row)))}
    return type("Row", (namedtuple("Row", columns),), extras)


def _row(columns: tuple[str, ...], values: tuple[object, ...]) -> Any:
    return row_kind(columns)._make(values)


def month_of(day: date) -> str:
    return f"{day:%Y-%m}"


def entries(
    market: Market, day: date, hours: Sequence[datetime] | None, lines: Lines, quantities: Quantities | None
) -> Iterator[Entry]:
    """A day's lines in statement order, or without `hours` each item's sum for the day.

    An hour at a price of 0 has a quantity and no line. It is given too, or its MWh would be lost.
    """
    items, cents, units = lines.items, lines.cents, quantities.units if quantities else {}
    measures = {charge: (unit, market.counted_with(charge)) for charge, unit in units.items()}
    parts: Any = np.zeros_like(cents)
    if quantities:
        items = sorted({*lines.items, *quantities.items})
        place = {item: row for row, item in enumerate(items)}
        cents, parts = (np.zeros((len(items), cents.shape[1]), dtype=kind) for kind in (np.int64, object))
        cents[[place[item] for item in lines.items]] = lines.cents
        parts[[place[item] for item in quantities.items]] = quantities.parts
    when: Sequence[datetime | None]
    if hours is None:
        when, cents, parts = [None], cents.sum(axis=1, keepdims=True), parts.sum(axis=1, keepdims=True)
        held = np.ones(cents.shape, dtype=bool)
    else:
        when, held = hours, (cents != 0) | (parts != 0)
    for hour, start in enumerate(when):
        rows, head = np.flatnonzero(held[:, hour]), (month_of(day), day, start)
        for row, amount, quantity in zip(
            rows.tolist(), cents[rows, hour].tolist(), parts[rows, hour].tolist(), strict=True
        ):
            item = items[row]
            yield head + item, amount, quantity, measures.get(item.charge)


def rows_of(found: Iterable[Entry], by: Sequence[str], measured: bool) -> Iterator[tuple[Any, ...]]:
    """A row for each entry, or with `by` for each group in order: its parts, `amount`, and any MEASURES."""
    key = _picker(by or LINE)
    keyed: Iterable[Entry] = ((key(values), cents, parts, of) for values, cents, parts, of in found)
    for values, cents, parts, measure in _summed(keyed) if by else keyed:
        yield (
            (*values, dollars(cents), *_measures(cents, parts, measure))
            if measured
            else (*values, dollars(cents))
        )


def _picker(parts: Sequence[str]) -> Callable[[tuple[Any, ...]], tuple[Any, ...]]:
    places = [PARTS.index(part) for part in parts]
    return itemgetter(*places) if places[1:] else itemgetter(slice(places[0], places[0] + 1))


def _summed(keyed: Iterable[Entry]) -> Iterator[Entry]:
    groups: dict[tuple[Any, ...], list[Any]] = {}
    for key, cents, parts, measure in keyed:
        group = groups.setdefault(key, [0, 0, measure])
        group[0] += cents
        group[1] += parts
        if group[2] != measure:
            group[2] = None
    for key in sorted(groups):
        cents, parts, measure = groups[key]
        yield key, cents, parts, measure


def _measures(cents: int, parts: int, measure: Measure | None) -> tuple[Decimal | None, str, Decimal | None]:
    return (in_units(parts), measure[0], average_price(cents, parts)) if measure else (None, "", None)
