"""NYISO's demand curve, its formed prices, and the checks of what it posts."""

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from functools import partial

import numpy as np

from domain.data.tables import DA, RT
from domain.errors import GridledgerError
from domain.money import ZERO, brief
from domain.pricing import components
from domain.pricing.audit import Check, Formed, Tally, Value, comparing
from domain.pricing.rules import PricingRules
from domain.pricing.series import PriceDay, Series, combine
from domain.pricing.shortage import curve_prices
from domain.tariffs.nyiso.pricing import curves, formation, inputs

# Rate Schedule 3 uses the LBMP without defining it. Its columns show how it is made up.
_LBMP = "the LBMP report"


def _one_price(day: PriceDay) -> Iterator[Formed]:
    """The market has one price, which the reports repeat under each zone's name."""

    def commonest(*prices: Decimal | None) -> Value | None:
        held = [price for price in prices if price is not None]
        if len(held) < 2:
            return None
        price, count = Counter(held).most_common(1)[0]
        return Value(price, f"the price at {count} of {len(held)} locations")

    for stage, product in ((DA, "regulation"), (RT, "regulation"), (RT, "movement")):
        posted = {place: day.posted(place, stage, product) for place in day.locations(stage, product)}
        if len(posted) > 1:
            common = combine(commonest, *posted.values())
            for place, own in posted.items():
                yield Formed((place, stage, product), formation.SECTIONS[stage], common, own)


def _ceiling(day: PriceDay) -> Iterator[Formed]:
    def top(hour: int) -> Value | str:
        try:
            return Value(
                curves.points(day.settings(hour))[0][1], "the top of the demand curve", ZERO, "at most"
            )
        except GridledgerError as error:
            return f"a sound curve: {str(error).rstrip('.')}"

    tops = Series(day.grid, np.fromiter(map(top, day.hours), object))
    for stage in (DA, RT):
        for place in day.locations(stage, "regulation"):
            yield Formed((place, stage, "regulation"), "15.3.7", tops, day.posted(place, stage, "regulation"))


def _shortages(day: PriceDay) -> Iterator[Formed]:
    def priced(value: object) -> object:
        if not isinstance(value, Value):
            return value
        return Value(value.price, f"{brief(value.price)} on {value.basis}", ZERO, value.relation)

    for key in day.keys(inputs.RESERVE_LEVELS):
        stage = key[1]
        for bound in curve_prices(day, inputs.RESERVE_LEVELS, key, curves.curve):
            shadow = formation.while_open(day, stage, bound)
            yield Formed(
                ("", stage, "regulation shadow"), "15.3.7", shadow, formation.shadow_price(day, stage)
            )
            for place in day.locations(stage, "regulation"):
                values = formation.capacity_price(day, stage, place, combine(priced, bound))
                yield Formed(
                    (place, stage, "regulation"), "15.3.7", values, day.posted(place, stage, "regulation")
                )


def _suspensions(day: PriceDay, tally: Tally) -> None:
    """Any overlap counts: a pickup rarely starts or ends with a posted interval."""
    for formed in formation.suspended_prices(day):
        for start, end, price in formed.posted.held() if formed.posted else ():
            if seconds := sum(length for length, value in formed.values.during(start, end) if value):
                tally.compared += 1
                if price:
                    part = (
                        "" if seconds == end - start else f" for {seconds:,} of these {end - start:,} seconds"
                    )
                    zero = Value(ZERO, f"the market is suspended{part}")
                    tally.flag(formed.key, (start, end), price, zero, formed.section)


RULES = PricingRules(
    products=("regulation",),
    curve=curves.curve,
    curve_inputs=(inputs.TEMPORARY_PRICES, inputs.TEMPORARY_SHORTFALLS),
    formations=(
        partial(components.energy_component, section=_LBMP),
        formation.composite_bids,
        formation.capacity_prices,
        formation.movement_prices,
        formation.suspended_prices,
    ),
    checks=(
        components.check(_LBMP),
        Check(
            "one_price",
            "15.3.4.1, 15.3.5.1",
            "Regulation has one price in all zones",
            "regulation prices at two locations or more",
            comparing(_one_price),
        ),
        Check(
            "shadow_prices",
            "15.3.4.1, 15.3.5.1",
            "Prices follow from the shadow price",
            "a shadow prices table, and regulation prices",
            comparing(formation.capacity_prices, formation.movement_prices),
        ),
        Check(
            "ceiling",
            "15.3.7",
            "No capacity price is above the curve",
            "regulation prices",
            comparing(_ceiling),
        ),
        Check(
            "shortage",
            "15.3.7",
            "A shortage is priced on the demand curve",
            "a reserve levels table with a shortage, and its prices",
            comparing(_shortages),
        ),
        Check(
            "suspension",
            "15.3.8",
            "Real-time prices are 0 during a suspension",
            "a suspension, and real-time regulation prices during it",
            _suspensions,
        ),
    ),
)
