"""BPM-002 5.2 and 5.2.3: Emergency Offer Floors, and the proxy offers of emergency resources."""

from collections.abc import Iterator
from datetime import timedelta
from decimal import Decimal
from functools import partial

import numpy as np

from domain.data.curve import parse_curve
from domain.data.tables import DA, OFFER_PARAMETERS, OFFERS, PARAMETERS, RT
from domain.formulas.view import AssetDay
from domain.money import ZERO, brief
from domain.pricing.audit import Formed, Value
from domain.pricing.series import PriceDay, Series, combine
from domain.tariffs.miso.offers.inputs import EMERGENCY, NOT_PARTICIPATING, NULL
from domain.tariffs.miso.pricing.curves import schedule_28_start
from domain.tariffs.miso.pricing.inputs import DA_EMERGENCY_FLOOR, EMERGENCY_FLOOR, EMERGENCY_TIER
from domain.tariffs.miso.terms import EDR, RESOURCES

SECTION = "BPM-002 5.2.3"
LOWER_BOUNDS = {1: Decimal(500), 2: Decimal(1000)}  # by tier (Schedule 28 III)
_UNAVAILABLE = (NOT_PARTICIPATING, "outage", "unavailable")

# Part of an energy offer: whether it is for emergencies only, the MW at which it ends, and its price.
Block = tuple[bool, Decimal | None, Decimal | None]


def proxy_offer(offer: Decimal | None, floor: Decimal) -> Decimal:
    """The higher of the resource's offer, if it has one, and the floor."""
    return floor if offer is None else max(offer, floor)


def _split(
    kind: str, text: str | None, status: str | None, economic_max: str | None, emergency_max: str | None
) -> tuple[Block, ...]:
    whole = kind == EDR or status == EMERGENCY
    if status in _UNAVAILABLE or not (text or whole):
        return ()
    if not text:
        return ((True, None, None),)
    curve = parse_curve(text)
    if whole or economic_max in (None, NULL):
        return tuple((whole, mw, price) for mw, price in curve.points)
    economic = Decimal(economic_max or 0)
    most = economic if emergency_max in (None, NULL) else Decimal(emergency_max or 0)
    ends = sorted({economic, most, *(mw for mw in curve.breakpoints if mw < most)})
    return tuple((mw > economic, mw, curve.price_at(mw)) for mw in ends)


def _blocks(day: PriceDay, asset: AssetDay, stage: str) -> Series:
    def make() -> Series:
        terms = ("commit_status", "economic_max", "emergency_max")
        blocks = combine(
            partial(_split, asset.type),
            day.texts(OFFERS, (asset.name, stage, "energy"), "curve"),
            *(day.texts(OFFER_PARAMETERS, (asset.name, stage, term), "value") for term in terms),
        )
        return combine(lambda own, parts: parts if own else (), Series(day.grid, asset.hours), blocks)

    return day.once(("blocks", asset.registration, stage), make)


def _tier(day: PriceDay, zone: str) -> Series:
    return day.once(("tier", zone), lambda: day.changing(EMERGENCY_TIER, zone))


def _established(day: PriceDay, tier: Decimal, moment: int) -> Value | str:
    """The highest offer in the area when a tier begins. Fast Start Resources' costs could only raise it."""
    offers = [
        (price, f"the offer of {asset.name} at {day.clock.time_of_day(moment)}")
        for asset in day.assets((*RESOURCES, EDR))
        if _tier(day, asset.zone).at(moment)
        for emergency, _, price in _blocks(day, asset, RT).at(moment)
        if price is not None and (tier == 2 or not emergency)
    ]
    if day.day >= schedule_28_start(day.settings(moment)):
        offers.append((LOWER_BOUNDS[int(tier)], "Schedule 28's lower bound"))
    if not offers:
        return f"the parameter {EMERGENCY_FLOOR.name}, or energy offers in the emergency area"
    price, source = max(offers)
    return Value(price, f"tier {tier} floor from {source}", relation="at least")


def _floor(day: PriceDay, stage: str, zone: str) -> Series:
    def given(parameter: Decimal | None, otherwise: object = None) -> object:
        return otherwise if parameter is None else Value(parameter, "the posted floor")

    if stage == DA:
        return combine(given, day.changing(DA_EMERGENCY_FLOOR, zone))
    tiers = _tier(day, zone)
    floors = np.full(len(tiers.grid), None, dtype=object)
    previous = (
        _tier(PriceDay(day.holdings, day.day - timedelta(days=1)), zone).values[-1] if tiers.values[0] else 0
    )
    floor: object = f"the parameter {EMERGENCY_FLOOR.name}, for an emergency that began on an earlier day"
    for index, tier in enumerate(tiers.values):
        if tier and tier != previous:
            floor = _established(day, tier, int(tiers.grid.starts[index]))
        floors[index], previous = floor if tier else None, tier
    return combine(given, day.changing(EMERGENCY_FLOOR, zone), Series(tiers.grid, floors))


def _proxy(number: int, floor: Value | str | None, blocks: tuple[Block, ...]) -> Value | str | None:
    own = [block for block in blocks if block[0]]
    if number >= len(own) or not isinstance(floor, Value):
        return floor if number < len(own) else None
    _, mw, price = own[number]
    offer = (
        "no offer" if price is None else f"offer {brief(price)}{'' if mw is None else f' to {brief(mw)} MW'}"
    )
    basis = f"the higher of {offer} and floor {brief(floor.price)}"
    return Value(proxy_offer(price, floor.price), basis, ZERO, floor.relation)


def proxy_offers(day: PriceDay) -> Iterator[Formed]:
    for stage, parameters in ((DA, [DA_EMERGENCY_FLOOR]), (RT, [EMERGENCY_FLOOR, EMERGENCY_TIER])):
        names = [parameter.name for parameter in parameters]
        floors = {zone: _floor(day, stage, zone) for name, zone in day.keys(PARAMETERS) if name in names}
        for zone, floor in floors.items():
            yield Formed((zone, stage, "emergency_floor"), SECTION, floor)
        # Emergency demand response is for real time only.
        for asset in day.assets((*RESOURCES, EDR) if stage == RT else RESOURCES) if floors else ():
            if own := floors.get(asset.zone, floors.get("")):
                blocks = _blocks(day, asset, stage)
                for number in range(max(sum(block[0] for block in parts) for parts in blocks.values)):
                    values = combine(partial(_proxy, number), own, blocks)
                    yield Formed((asset.name, stage, "proxy_offer"), SECTION, values)
