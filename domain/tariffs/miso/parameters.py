"""The parameters that MISO's charges read."""

from decimal import Decimal

from domain.data.vocabulary import Parameter, at_least_zero, switch
from domain.money import ZERO
from domain.tariffs.miso.terms import RESERVES

DEPLOYMENT_RATIO = at_least_zero(
    "mileage_deployment_ratio", "the regulating mileage deployment ratio (Schedule 3 V)"
)
SPLIT_AS_PRINTED = switch(
    "undeployed_split_as_printed", "1 follows step 1 of Schedule 3 V as printed", default=ZERO
)
EDR_TOLERANCE = Parameter(
    "edr_tolerance",
    "the part of an emergency instruction that must be delivered to avoid a penalty",
    default=Decimal("0.95"),
    allows=lambda value: 0 <= value <= 1,
    expected="from 0 to 1",
)
BINDING = {
    reserve: switch(
        f"binding_{reserve}", f"1 while the zone binds for {reserve}", default=ZERO, zone="required"
    )
    for reserve in RESERVES
}
POSTED_RT_REGULATION = at_least_zero(
    "posted_rt_regulation", "the real-time regulation of a pool's resources, MW"
)
REQUIREMENT = at_least_zero(
    "regulation_requirement",
    "the market-wide regulating reserve requirement, MW (Schedule 3 IV)",
    settles=False,
)
MARKET_LOAD = at_least_zero(
    "posted_market_load",
    "the whole market's load for each hour, MWh, without exports",
    zone="never",
    settles=False,
)

PARAMETERS = (
    DEPLOYMENT_RATIO,
    SPLIT_AS_PRINTED,
    EDR_TOLERANCE,
    *BINDING.values(),
    POSTED_RT_REGULATION,
    REQUIREMENT,
    MARKET_LOAD,
)
