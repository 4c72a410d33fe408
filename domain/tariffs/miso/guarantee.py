"""Schedule 3 V: the undeployed regulating mileage revenue sufficiency guarantee."""

from domain.data.curve import FREE
from domain.data.tables import DA, RT
from domain.formulas.rules import charge
from domain.formulas.steps import (
    Step,
    area,
    first_price,
    integral,
    maximum,
    minimum,
    over_periods,
    total,
    where,
)
from domain.formulas.view import AssetDay
from domain.tariffs.miso import energy, reserves
from domain.tariffs.miso.parameters import DEPLOYMENT_RATIO, SPLIT_AS_PRINTED
from domain.tariffs.miso.terms import DISPATCH_INTERVAL, OPERATING_RESERVES, RESOURCES


@charge(
    "undeployed_mileage_guarantee",
    "Undeployed mileage guarantee",
    section="Schedule 3 V",
    applies_to=RESOURCES,
    scheduled="regulation",
    account="regulation",
    reading="Step 1 as printed counts the same miles in both stages; real time takes only the miles not given to "
    "day-ahead, unless undeployed_split_as_printed is 1. A commitments row asserts eligibility for that stage's "
    "revenue sufficiency guarantee. Cleared MW stand for the dispatch target. A missing offer costs 0.",
)
def undeployed_mileage_guarantee(asset: AssetDay) -> Step:
    """Makes up the profit lost on mileage that was charged back, less any margin on energy and reserves."""
    in_da, in_rt = _split(asset)
    day_ahead = _component(asset, DA, in_da, _day_ahead_margin(asset), "step 2")
    real_time = _component(asset, RT, in_rt, _real_time_margin(asset), "step 3")
    return -(day_ahead + real_time).named("credit", "step 4")


def _schedule(asset: AssetDay, stage: str, reserve: str, column: str = "mw") -> Step:
    return asset.schedule(
        stage, reserve, f"{stage}{'_self' if column == 'self_mw' else ''}_{reserve}", column
    )


def _split(asset: AssetDay) -> tuple[Step, Step]:
    """Step 1: each interval's undeployed mileage, attributed to day-ahead and to real time."""
    ratio = asset.parameter(DEPLOYMENT_RATIO, "ratio")
    da, rt = (_schedule(asset, stage, "regulation") for stage in (DA, RT))
    da_self, rt_self = (_schedule(asset, stage, "regulation", "self_mw") for stage in (DA, RT))
    undeployed = maximum(0, ratio * rt - reserves.movement(asset)).named("undeployed", "step 1")
    before_self = maximum(0, undeployed - ratio * maximum(rt - da, 0)).named("before_self", "step 1")
    left = where(asset.parameter(SPLIT_AS_PRINTED, "as_printed") > 0, before_self, undeployed - before_self)
    in_da = minimum(ratio * maximum(0, da - da_self), before_self).named("in_da", "step 1")
    return in_da, minimum(ratio * maximum(0, rt - rt_self), left).named("in_rt", "step 1")


def _component(asset: AssetDay, stage: str, miles: Step, margin: Step, step: str) -> Step:
    name = stage.lower()
    offer = first_price(asset.offer(stage, "movement", f"{stage}_mileage_offer", FREE))
    lost = where(_schedule(asset, RT, "regulation") > 0, (reserves.mileage_price(asset) - offer) * miles)
    loss = over_periods(lost, DISPATCH_INTERVAL).named(f"{name}_loss", step)
    margin = margin.named(f"{name}_margin", step)
    return where(loss > 0, maximum(0, loss - maximum(0, margin))).named(f"{name}_credit", step)


def _held(asset: AssetDay) -> list[str]:
    return [reserve for reserve in OPERATING_RESERVES if asset.has_schedule(reserve)]


def _reserve_cost(asset: AssetDay, stage: str, reserve: str, mw: Step) -> Step:
    """The offer cost of the MW above the stage's self-schedule."""
    own = _schedule(asset, stage, reserve, "self_mw")
    return area(asset.offer(stage, reserve, f"{stage}_{reserve}_offer", FREE), own, maximum(own, mw))


def _commitment_cost(asset: AssetDay, stage: str, step: str) -> Step:
    cost = asset.commitment(stage, "startup_cost") + asset.commitment(stage, "no_load_cost")
    return integral(cost).named(f"{stage.lower()}_commitment_cost", step)


def _day_ahead_margin(asset: AssetDay) -> Step:
    revenue = [
        energy.day_ahead_value(asset),
        *(reserves.day_ahead_value(asset, r, f"_{r}") for r in _held(asset)),
    ]
    costs = [
        area(asset.offer(DA, "energy", "DA_energy_offer", FREE), 0, asset.schedule(DA, "energy")),
        *(_reserve_cost(asset, DA, reserve, _schedule(asset, DA, reserve)) for reserve in _held(asset)),
    ]
    return (
        total(revenue).named("da_revenue", "step 2")
        - integral(total(costs)).named("da_offer_cost", "step 2")
        - _commitment_cost(asset, DA, "step 2")
    )


def _real_time_margin(asset: AssetDay) -> Step:
    revenue = [
        energy.real_time_value(asset),
        *(reserves.real_time_value(asset, r, f"_{r}") for r in _held(asset)),
    ]
    costs = [
        area(asset.offer(RT, "energy", "RT_energy_offer", FREE), asset.schedule(DA, "energy"), asset.meter()),
        *(
            _reserve_cost(asset, RT, reserve, _schedule(asset, RT, reserve))
            - _reserve_cost(asset, RT, reserve, _schedule(asset, DA, reserve))
            for reserve in _held(asset)
        ),
    ]
    return (
        total(revenue).named("rt_revenue", "step 3")
        - integral(total(costs)).named("rt_offer_cost", "step 3")
        - _commitment_cost(asset, RT, "step 3")
    )
