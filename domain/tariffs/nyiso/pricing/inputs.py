"""What NYISO's prices are formed from. No charge reads any of it."""

from domain.data.tables import Field
from domain.data.vocabulary import at_least_zero
from domain.pricing import tables

LONGEST_CHANGE = 90  # days (15.3.7)

SHADOW_PRICES = tables.shadow_prices(
    ["regulation"],
    Field("marginal_asset", "name", optional=True, blank=""),
    Field("movement_bid", "number", optional=True, blank=""),
    located=False,
)
RESERVE_LEVELS = tables.reserve_levels(["regulation"], located=False)

MULTIPLIER = at_least_zero(
    "movement_multiplier", "the Regulation Movement Multiplier (15.3.2)", zone="never", settles=False
)
_TEMPORARY = {"kind": "numbers", "zone": "never", "settles": False, "longest_days": LONGEST_CHANGE}
TEMPORARY_PRICES = at_least_zero(
    "temporary_curve_prices", "the demand curve's prices, highest first, in place of 775,525,25", **_TEMPORARY
)
TEMPORARY_SHORTFALLS = at_least_zero(
    "temporary_curve_shortfalls",
    "the MW below target at which each step ends, in place of 80,25,0",
    **_TEMPORARY,
)

TABLES = (SHADOW_PRICES, RESERVE_LEVELS)
PARAMETERS = (MULTIPLIER, TEMPORARY_PRICES, TEMPORARY_SHORTFALLS)
