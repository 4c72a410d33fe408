"""Checks of MISO's reserve prices against each other and against the demand curves."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from functools import partial
from itertools import pairwise

from domain.data.tables import DA, PRICES, RT
from domain.money import ZERO, brief
from domain.pricing.audit import Formed, Tally, Value, follows, mean
from domain.pricing.series import PriceDay, Series, combine
from domain.pricing.shortage import curve_prices
from domain.tariffs.miso.pricing import curves, mcp
from domain.tariffs.miso.pricing.inputs import RESERVE_LEVELS, VOLL
from domain.tariffs.miso.pricing.lmp import shadow_price

SHORTAGE = "BPM-002 5.2.1, Schedule 28"
# Highest first. The order holds at one place, among resources of one kind (5.2).
_ORDERS = (
    ("BPM-002 5.2", ("regulation", "spinning", "supplemental")),
    ("BPM-002 5.2", ("regulation_demand", "spinning_demand", "supplemental_demand")),
    (mcp.SECTION, ("regulation", "regulation_storage")),
    (mcp.SECTION, ("spinning", "spinning_demand")),
    (mcp.SECTION, ("supplemental", "supplemental_demand")),
)


def order(day: PriceDay, tally: Tally) -> None:
    held = day.inputs.series(PRICES)
    for place, stage in sorted({key[:2] for key in held if key[2] != "energy"}):
        for section, products in _ORDERS:
            for higher, lower in pairwise(one for one in products if (place, stage, one) in held):
                above, below = day.posted(place, stage, higher), day.posted(place, stage, lower)
                limits = combine(partial(_no_more_than, higher), above)
                for start, end, price in below.held():
                    limit = mean(limits, start, end)
                    if not isinstance(limit, Value):
                        continue
                    # An hourly price sets no limit for five minutes within the hour.
                    if above.grid is not below.grid and not {start, end} <= set(above.grid.cuts.tolist()):
                        tally.lacks("prices of different reserves for the same intervals")
                        continue
                    tally.compared += 1
                    if price > limit.price and not follows(price, limit):
                        tally.flag((place, stage, lower), (start, end), price, limit, section)


def _no_more_than(product: str, price: Decimal | None) -> Value | None:
    return None if price is None else Value(price, f"the {product} price here", ZERO, "at most")


def ceiling(day: PriceDay) -> Iterator[Formed]:
    if limit := combine(lambda voll: voll and Value(voll, "voll", ZERO, "at most"), day.hourly(VOLL)):
        for key in day.keys(PRICES):
            if key[2] in mcp.TERMS or key[2] == "regulation_demand":
                yield Formed(key, "BPM-002 5.2", limit, day.posted(*key))


def shortages(day: PriceDay) -> Iterator[Formed]:
    """A short constraint's shadow price is its curve's, so every MCP that includes it is at least that."""
    for stage in (DA, RT):
        least: dict[mcp.Term, Series] = {}
        for key in day.keys(RESERVE_LEVELS):
            if key[2] == stage:
                constraint, zone, _ = key
                bounds = curve_prices(day, RESERVE_LEVELS, key, curves.curve, zone)
                least[constraint, zone] = bounds[0]
                for bound in bounds:
                    posted = shadow_price(day, *key)
                    yield Formed((zone, stage, f"{constraint} shadow"), SHORTAGE, bound, posted)
        if least:
            yield from _floors(day, stage, least)


def _floors(day: PriceDay, stage: str, least: dict[mcp.Term, Series]) -> Iterator[Formed]:
    def floor(product: str, zone: str | None, voll: Decimal | None, *values: object) -> object:
        wanted = [(product, "")] if product == "short_term" else mcp.terms(product, zone or "")
        own = [value for term, value in zip(least, values, strict=True) if term in wanted and value]
        if unpriced := [value for value in own if isinstance(value, str)]:
            return unpriced[0]
        short = [value for value in own if isinstance(value, Value)]
        total = sum((value.price for value in short), ZERO)
        basis = " + ".join(f"{brief(value.price)} on {value.basis}" for value in short)
        return Value(min(total, voll or total), basis, ZERO, "at least") if short else None

    def in_hours_with_a_shortage(values: Series) -> Series:
        # An hourly price is the mean of its intervals, and those with no shortage add at least 0.
        short = {day.grid.index(start) for start, _, _ in values.held()}
        none = Value(ZERO, "no shortage", ZERO, "at least")
        filled = values.values.copy()
        for index, start in enumerate(values.grid.starts.tolist()):
            if filled[index] is None and day.grid.index(start) in short:
                filled[index] = none
        return replace(values, values=filled)

    zone_of = day.once("zones", lambda: mcp.zones(day))
    zonal = {zone for _, zone in least} - {""}
    # The storage price has a negative term, so it has no floor.
    for product in (*(name for name in mcp.TERMS if name != "regulation_storage"), "short_term"):
        made: dict[tuple[str | None, ...], Series] = {}
        for place in day.locations(stage, product):
            zone = combine(lambda _, name=place: name, day.zero) if place in zonal else zone_of(place)
            if (same := tuple(zone.values)) not in made:
                floors = combine(partial(floor, product), zone, day.hourly(VOLL), *least.values())
                made[same] = in_hours_with_a_shortage(floors)
            if made[same]:
                yield Formed((place, stage, product), SHORTAGE, made[same], day.posted(place, stage, product))
