"""15.3.2, 15.3.4.1 and 15.3.5.1: composite bids, and the capacity and movement prices."""

from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from domain.data.curve import parse_curve
from domain.data.tables import DA, OFFERS, RT, SUSPENSIONS
from domain.money import ZERO, brief
from domain.pricing.audit import ROUNDING, Formed, Value
from domain.pricing.series import PriceDay, Series, combine
from domain.tariffs.nyiso.pricing.inputs import MULTIPLIER, SHADOW_PRICES

SECTIONS = {DA: "15.3.4.1", RT: "15.3.5.1"}
_NO_MULTIPLIER = f"the parameter {MULTIPLIER.name}"
_NO_BID = "the marginal movement bid: movement_bid, or a marginal_asset that has a movement offer"


def _bid(day: PriceDay, asset: str, stage: str, product: str) -> Series:
    curves = day.texts(OFFERS, (asset, stage, product), "curve")
    return combine(lambda text: parse_curve(text).first_price if text else None, curves)


def composite_bids(day: PriceDay) -> Iterator[Formed]:
    """The capacity bid, plus the movement bid times the multiplier."""

    def composite(capacity: Decimal | None, movement: Decimal | None, times: Decimal | None) -> object:
        if capacity is None:
            return None
        if movement is None or times is None:
            return _NO_MULTIPLIER if times is None else "a movement offer beside each regulation offer"
        basis = f"capacity bid {brief(capacity)} + movement bid {brief(movement)} × {brief(times)}"
        return Value(capacity + movement * times, basis)

    for asset, stage, product in day.keys(OFFERS):
        if product == "regulation":
            bids = (_bid(day, asset, stage, part) for part in ("regulation", "movement"))
            values = combine(composite, *bids, day.hourly(MULTIPLIER))
            yield Formed((asset, stage, "composite_bid"), "15.3.2(b)" if stage == DA else "15.3.2(c)", values)


def shadow_price(day: PriceDay, stage: str) -> Series:
    return day.numbers(SHADOW_PRICES, ("regulation", stage), "shadow_price")


def marginal_movement_bid(day: PriceDay, stage: str) -> Series:
    key = "regulation", stage
    marginal = day.texts(SHADOW_PRICES, key, "marginal_asset")
    bid = day.numbers(SHADOW_PRICES, key, "movement_bid")
    for asset in sorted(set(filter(None, marginal.values))):
        own = Series(marginal.grid, marginal.values == asset)
        bid = bid.otherwise(
            combine(lambda sets, price: price if sets else None, own, _bid(day, asset, stage, "movement"))
        )
    return bid


def suspended(day: PriceDay) -> Series:
    timeline = day.inputs.timeline(SUSPENSIONS, ("",))
    return Series(timeline.grid, np.array([True if held else None for held in timeline.held], dtype=object))


def while_open(day: PriceDay, stage: str, values: Series) -> Series:
    """The check of suspensions has the rest."""
    return (
        values
        if stage == DA
        else combine(lambda stop, value: None if stop else value, suspended(day), values)
    )


def capacity_price(day: PriceDay, stage: str, location: str, shadow: Series) -> Series:
    """From a Value for the shadow price. In real time the posted movement price is the marginal bid."""

    def price(shadow: object, bid: Decimal | None, posted: Decimal | None, times: Decimal | None) -> object:
        if not isinstance(shadow, Value):
            return shadow
        movement = posted if bid is None else bid
        if movement is None or times is None:
            return _NO_MULTIPLIER if times is None else _NO_BID
        name = "movement price" if bid is None else "movement bid"
        basis = f"{shadow.basis} − {name} {brief(movement)} × {brief(times)}"
        slack = shadow.slack + (ROUNDING * times if bid is None else ZERO)
        return Value(shadow.price - movement * times, basis, slack, shadow.relation)

    posted = day.nothing
    if stage == RT:
        posted = day.posted(location, RT, "movement").otherwise(day.posted("", RT, "movement"))
    values = combine(price, shadow, marginal_movement_bid(day, stage), posted, day.hourly(MULTIPLIER))
    return while_open(day, stage, values)


def capacity_prices(day: PriceDay) -> Iterator[Formed]:
    def given(price: Decimal | None) -> Value | None:
        return None if price is None else Value(price, f"shadow price {brief(price)}", ROUNDING)

    for stage, section in SECTIONS.items():
        if shadow := combine(given, shadow_price(day, stage)):
            for location in day.locations(stage, "regulation") or [""]:
                key = location, stage, "regulation"
                yield Formed(key, section, capacity_price(day, stage, location, shadow), day.posted(*key))


def movement_prices(day: PriceDay) -> Iterator[Formed]:
    def price(shadow: Decimal | None, bid: Decimal | None) -> object:
        if shadow is None:
            return None
        return _NO_BID if bid is None else Value(bid, "the marginal resource's movement bid")

    if values := while_open(day, RT, combine(price, shadow_price(day, RT), marginal_movement_bid(day, RT))):
        for location in day.locations(RT, "movement") or [""]:
            key = location, RT, "movement"
            yield Formed(key, SECTIONS[RT], values, day.posted(*key))


def suspended_prices(day: PriceDay) -> Iterator[Formed]:
    zero = combine(lambda stop: stop and Value(ZERO, "the market is suspended"), suspended(day))
    for product in ("regulation", "movement") if zero else ():
        for location in day.locations(RT, product) or [""]:
            yield Formed((location, RT, product), "15.3.8", zero, day.posted(location, RT, product))
