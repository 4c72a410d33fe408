"""What MISO's prices are formed from. No charge reads any of it."""

from decimal import Decimal
from typing import Any

from domain.data.tables import DA, END, OPEN_END, RT, START, Field, Table
from domain.data.vocabulary import Parameter, at_least_zero, switch
from domain.money import ZERO
from domain.pricing import tables

# Each of these constraints has a demand curve.
CURVES = ("operating_reserve", "regulation", "regulation_spinning", "ramp_up", "ramp_down", "short_term")
CONSTRAINTS = (
    *CURVES,
    "generation_operating_reserve",
    "generation_regulation_spinning",
    "storage_regulation",
    "procurement_operating_reserve",
    "procurement_regulation_spinning",
    "procurement_regulation",
    "energy",
    "transmission",
    "flowgate",
)
SHADOW_PRICES = tables.shadow_prices(CONSTRAINTS, located=True)
RESERVE_LEVELS = tables.reserve_levels(CURVES, located=True)
WEIGHTS = Table(
    "weights",
    (
        Field("aggregate", "name"),
        Field("kind", "keyword", choices=("hub", "load_zone", "interface", "flowgate", "reference_bus")),
        Field("member", "name"),
        START,
        OPEN_END,
        Field("weight", "number", blank="", low=ZERO),
    ),
    key=("aggregate", "kind", "member"),
    values=("weight",),
    standing=True,
    settles=False,
)
SENSITIVITIES = Table(
    "sensitivities",
    (
        Field("location", "name"),
        Field("element", "name", blank=""),  # a transmission constraint; blank for losses
        Field("stage", "keyword", choices=(DA, RT)),
        START,
        END,
        Field("sensitivity", "number", low=Decimal(-1), high=Decimal(1)),
    ),
    key=("location", "stage", "element"),
    values=("sensitivity",),
    settles=False,
)
# Peakers belong to anyone in the market, so they are not the ledger's assets.
PEAKER_OFFERS = Table(
    "peaker offers",
    (
        Field("peaker", "name"),
        Field("stage", "keyword", choices=(DA, RT)),
        START,
        END,
        Field("mw", "number", blank=""),
        Field("price", "number"),
        Field("shape", "keyword", optional=True, blank="block", choices=("block", "slope")),
        Field("economic_max_mw", "number", low=Decimal("0.1")),
        Field("cold_startup_cost", "number", low=ZERO),
        Field("no_load_cost", "number", low=ZERO),
    ),
    key=("peaker", "stage"),
    values=("curve", "economic_max_mw", "cold_startup_cost", "no_load_cost"),
    settles=False,
)

_MARKET_WIDE: dict[str, Any] = {"zone": "never", "settles": False}


def _positive(name: str, meaning: str, **more: Any) -> Parameter:
    return Parameter(
        name, meaning, allows=lambda value: value > 0, expected="above 0", **_MARKET_WIDE, **more
    )


SCHEDULE_28_START = Parameter(
    "schedule_28_start", "the first operating day of Schedule 28's curves", "date", **_MARKET_WIDE
)
VOLL = _positive("voll", "the value of lost load, $/MWh")
REGULATION_CURVE_PRICE = _positive("regulation_curve_price", "the month's regulation demand curve price")
GAS_PRICE = _positive("gas_price", "the month's average spot gas price, $/MMBtu")
PROXY_HEAT_RATE = _positive("proxy_heat_rate", "the annual proxy heat rate, MMBtu/MWh")
SPOT_GAS_PRICE = _positive("spot_gas_price", "the day's spot gas price, $/MMBtu")
HEAT_RATE_DATE = Parameter(
    "proxy_heat_rate_date",
    "the day on which the annual proxy heat rate is calculated",
    "date",
    **_MARKET_WIDE,
)
UNIT_SIZES = _positive("unit_sizes", "every resource's economic maximum, MW, with commas", kind="numbers")
CONTINGENCY_SHARE = Parameter(
    "largest_contingency_share",
    "the part of the requirement that covers the most severe single contingency, such as 0.8",
    allows=lambda value: 0 <= value <= 3,
    expected="a fraction from 0 to 3, such as 0.8 for 80%",
    **_MARKET_WIDE,
)
LOSS_OF_LOAD_MW = at_least_zero(
    "loss_of_load_mw",
    "the levels of the loss-of-load table, such as 0,500,900",
    kind="numbers",
    **_MARKET_WIDE,
)
LOSS_OF_LOAD_PROBABILITY = Parameter(
    "loss_of_load_probability",
    "the probability from each of those levels to the next, such as 0.5,0.2,0.05",
    "numbers",
    allows=lambda value: 0 <= value <= 1,
    expected="from 0 to 1",
    **_MARKET_WIDE,
)
ALL_OFFERS = switch(
    "holds_all_offers", "1 if the ledger holds every resource's offers and schedules", **_MARKET_WIDE
)
EMERGENCY_TIER = Parameter(
    "emergency_tier",
    "1 or 2 during a Maximum Generation Emergency (BPM-002 5.2.3)",
    allows=lambda value: value in (0, 1, 2),
    expected="0, 1 or 2",
    settles=False,
)
EMERGENCY_FLOOR = at_least_zero("emergency_offer_floor", "the Emergency Offer Floor in force", settles=False)
DA_EMERGENCY_FLOOR = at_least_zero(
    "da_emergency_offer_floor", "the Emergency Offer Floor in a day-ahead shortage", settles=False
)

CURVE_INPUTS = (
    SCHEDULE_28_START,
    VOLL,
    REGULATION_CURVE_PRICE,
    GAS_PRICE,
    PROXY_HEAT_RATE,
    HEAT_RATE_DATE,
    UNIT_SIZES,
    CONTINGENCY_SHARE,
    LOSS_OF_LOAD_MW,
    LOSS_OF_LOAD_PROBABILITY,
)
TABLES = (SHADOW_PRICES, RESERVE_LEVELS, WEIGHTS, SENSITIVITIES, PEAKER_OFFERS)
PARAMETERS = (*CURVE_INPUTS, SPOT_GAS_PRICE, ALL_OFFERS, EMERGENCY_TIER, EMERGENCY_FLOOR, DA_EMERGENCY_FLOOR)
