"""BPM-002 5.2.2: each Market Clearing Price is a sum of shadow prices."""

from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from functools import cache, partial

import numpy as np

from domain.data.tables import DA, RT
from domain.money import ZERO, brief
from domain.pricing.audit import ROUNDING, Formed, Value, added
from domain.pricing.series import PriceDay, Series, combine
from domain.tariffs.miso.pricing.inputs import CURVES, SHADOW_PRICES, VOLL
from domain.tariffs.miso.pricing.lmp import shadow_price

SECTION = "BPM-002 5.2.2"

_OR = ("operating_reserve", "procurement_operating_reserve")
_RS = ("regulation_spinning", "procurement_regulation_spinning")
_RR = ("regulation", "procurement_regulation")
_GOR, _GRS = "generation_operating_reserve", "generation_regulation_spinning"
# Reading: 5.2.2 prints a constraint's zonal shadow price alone. The examples of 5.2.4 add the market's.
TERMS = {
    "regulation": (*_OR, *_RS, *_RR, _GOR, _GRS),
    "spinning": (*_OR, *_RS, _GOR, _GRS),
    "supplemental": (*_OR, _GOR),
    # Reading: the scan has the operating reserve term twice; the second is the non-DRR1 one.
    "regulation_storage": (
        "operating_reserve",
        "storage_regulation",
        "regulation_spinning",
        "regulation",
        _GOR,
    ),
    "spinning_demand": (*_OR, *_RS),
    "supplemental_demand": _OR,
    "ramp_up": ("ramp_up",),
    "ramp_down": ("ramp_down",),
}

# A constraint, and its zone or blank.
Term = tuple[str, str]


def terms(product: str, zone: str) -> list[Term]:
    places = ("", zone) if zone and product != "regulation_storage" else ("",)
    return [(constraint, place) for constraint in TERMS[product] for place in places]


def clearing_price(shadows: Mapping[Term, Decimal], voll: Decimal | None) -> Value:
    """The sum of the shadow prices, capped at the value of lost load (5.2)."""
    named = [(" in ".join(filter(None, term)), price) for term, price in shadows.items() if price]
    total, basis = sum((price for _, price in named), ZERO), added(named) or "every shadow price is 0"
    if voll is not None and total > voll:
        return Value(voll, f"{basis}, capped at voll {brief(voll)}")
    return Value(total, basis, ROUNDING * len(named))


def zones(day: PriceDay) -> Callable[[str], Series]:
    """The reserve zone of a location in each hour: that of an asset registered there, or its own name."""
    found: dict[str, Series] = {"": Series(day.grid, np.full(len(day.grid), "", dtype=object))}
    for name in day.asset_names:
        for asset in day.tenures(name):
            if asset.zone:
                found.setdefault(
                    asset.zone, Series(day.grid, np.full(len(day.grid), asset.zone, dtype=object))
                )
            if asset.zone and asset.location:
                own = found.setdefault(asset.location, Series(day.grid, day.nothing.values.copy()))
                own.values[asset.hours] = asset.zone
    return lambda location: found.get(location, day.nothing)


def clearing_prices(day: PriceDay) -> Iterator[Formed]:
    for stage in (DA, RT):
        held = [key[:2] for key in day.keys(SHADOW_PRICES) if key[2] == stage]
        for product, constraints in TERMS.items():
            if own := [(constraint, zone) for constraint, zone in held if constraint in constraints]:
                yield from _everywhere(day, stage, product, sorted({zone for _, zone in own} - {""}))


def _everywhere(day: PriceDay, stage: str, product: str, priced_zones: list[str]) -> Iterator[Formed]:
    @cache
    def in_zone(zone: str) -> Series:
        wanted = terms(product, zone)
        shadows = (shadow_price(day, *term, stage) for term in wanted)
        return combine(partial(_sum, stage, wanted), day.hourly(VOLL), *shadows)

    def pick(zone: str | None, market: object, *zonal: object) -> object:
        if zone is None and any(price != market for price in zonal):
            return "the zones of some nodes, while a zone binds: register an asset at each"
        return zonal[priced_zones.index(zone)] if zone in priced_zones else market

    zone_of = day.once("zones", lambda: zones(day))
    for place in sorted({"", *priced_zones, *day.locations(stage, product)}):
        values = in_zone(place if place in priced_zones else "")
        if priced_zones and place and place not in priced_zones:
            values = combine(pick, zone_of(place), values, *map(in_zone, priced_zones))
        yield Formed((place, stage, product), SECTION, values, day.posted(place, stage, product))


def _sum(stage: str, wanted: list[Term], voll: Decimal | None, *prices: Decimal | None) -> Value | str | None:
    """The market-wide requirements must be given. Any other constraint with no row is not binding."""
    shadows = {term: price for term, price in zip(wanted, prices, strict=True) if price is not None}
    if not shadows:
        return None
    for constraint, zone in wanted:
        if constraint in CURVES and not zone and (constraint, zone) not in shadows:
            return f"the market-wide {stage} shadow price of {constraint}, even if it is 0"
    return clearing_price(shadows, voll)
