"""BPM-002 4.2.7: emergency demand response. The RT energy schedule is the dispatch instruction."""

from domain.data.curve import FREE
from domain.data.tables import RT
from domain.formulas.rules import charge
from domain.formulas.steps import MWH, Step, area, integral, maximum, where
from domain.formulas.view import AssetDay
from domain.tariffs.miso.parameters import EDR_TOLERANCE
from domain.tariffs.miso.terms import EDR

ACCOUNT = "emergency_demand_response"


def _instructed(asset: AssetDay) -> Step:
    return integral(asset.schedule(RT, "energy")).named("instructed", "MWh")


def _reduction(asset: AssetDay) -> Step:
    return where(asset.schedule(RT, "energy") > 0, asset.reading()).named(
        "reduction", "counted only while instructed"
    )


@charge(
    "edr_payment",
    "Emergency demand response payment",
    section="BPM-002 4.2.7",
    applies_to=(EDR,),
    scheduled="energy",
    account=ACCOUNT,
    reading="The shut-down cost is the RT commitment's startup_cost. In an hour with any instruction, commitment "
    "cost covers the whole hour. A missing offer costs 0.",
)
def payment(asset: AssetDay) -> Step:
    """The greater of the reduction's value at the real-time LMP and its production cost."""
    reduction = _reduction(asset)
    value = integral(reduction * asset.price(RT, "energy")).named("value")
    offered = area(asset.offer(RT, "energy", "offer", FREE), 0, reduction)
    cost = integral(asset.commitment(RT, "startup_cost") + asset.commitment(RT, "no_load_cost") + offered)
    return -where(_instructed(asset) > 0, maximum(value, cost.named("cost")).quantity(MWH, of=reduction))


@charge(
    "edr_penalty",
    "Emergency demand response penalty",
    section="BPM-002 4.2.7, which refers to Schedule 30",
    applies_to=(EDR,),
    scheduled="energy",
    account="edr_penalties",
    convention="A shortfall below the tolerance is charged at the hour's average real-time LMP, if that is positive.",
)
def penalty(asset: AssetDay) -> Step:
    """The charge for delivering less of an instructed reduction than the tolerance allows."""
    instructed = _instructed(asset)
    due = asset.parameter(EDR_TOLERANCE, "tolerance") * instructed
    shortfall = maximum(0, due - integral(_reduction(asset)).named("delivered", "MWh")).named("shortfall")
    charged = maximum(0, shortfall * integral(asset.price(RT, "energy")).named("LMP"))
    return where(instructed > 0, charged.quantity(MWH, of=shortfall))
