"""Schedule 3 III: the credit for regulation that a carved-out grandfathered agreement schedules itself."""

from collections.abc import Callable, Collection, Iterator
from decimal import Decimal

import numpy as np

from domain.data.facts import Objects
from domain.data.missing import Missing
from domain.data.tables import DA, RT
from domain.formulas.rules import charge, withdrawal
from domain.formulas.steps import MWH, Step, integral, market_total, minimum, where
from domain.formulas.view import AssetDay, MarketDay
from domain.money import ZERO
from domain.settlement import posted_totals
from domain.tariffs.miso.cost_shares import ZONES_AS_MEANT, zone_pools
from domain.tariffs.miso.parameters import POSTED_RT_REGULATION
from domain.tariffs.miso.terms import LOAD, RESOURCES

_pool_of = zone_pools("regulation")
_POSTED_COST, _POSTED_LOAD, _ = posted_totals.parameters_of("regulation_cost_share")


def _postings(day: MarketDay, hour: int, zone: str) -> Iterator[tuple[str, str, Decimal]]:
    pool = _pool_of(day, hour, zone)
    for parameter, step in zip((_POSTED_LOAD, POSTED_RT_REGULATION), _pool_totals(day, zone), strict=True):
        if not isinstance(step.values[hour], Missing):
            yield parameter.name, pool, step.values[hour]


@charge(
    "gfa_regulation_credit",
    "Grandfathered agreement regulation credit",
    section="Schedule 3 III",
    applies_to=(LOAD,),
    only_gfa=True,
    scheduled="regulation",
    account="gfa_credits",
    postings=_postings,
    reading=f"{ZONES_AS_MEANT} So the credit is not recovered from other load. The real-time schedule counts, at the "
    "real-time price; where it is 0, the day-ahead schedule at the day-ahead price.",
)
def regulation_credit(asset: AssetDay) -> Step:
    """The GFA's own regulation schedule, up to its obligation, at the regulation price."""
    load, regulation = _pool_totals(asset.day, asset.zone)
    obligation = where(regulation > 0, withdrawal(asset).named("MWh") * regulation / load).named("obligation")

    def credit(stage: str, otherwise: Step | int) -> Step:
        schedule = integral(asset.schedule(stage, "regulation")).named(f"{stage}_schedule")
        price = integral(asset.price(stage, "regulation")).named(f"{stage}_price")
        return where(schedule > 0, minimum(schedule, obligation).quantity(MWH) * price, otherwise)

    return -credit(RT, credit(DA, 0))


def _pool_totals(day: MarketDay, zone: str) -> tuple[Step, Step]:
    """The load and the real-time regulation of the pool that a zone is in, hour by hour."""

    def regulation(asset: AssetDay) -> Step:
        held = asset.has_schedule("regulation", RT)
        return integral(asset.schedule(RT, "regulation")) if held else day.constant(ZERO, "", "")

    def make() -> tuple[Step, Step]:
        loads = day.once("load by zone", lambda: _by_zone(day, (LOAD,), withdrawal))
        cleared = day.once("regulation by zone", lambda: _by_zone(day, RESOURCES, regulation))
        totals = np.empty((2, len(day.hours)), dtype=object)
        for hour in range(len(day.hours)):
            pool = _pool_of(day, hour, zone)
            given = [
                day.parameter(p, pool, inherit=False).values[hour]
                for p in (_POSTED_LOAD, POSTED_RT_REGULATION)
            ]
            if posted_totals.whole_market(day)[hour] and all(isinstance(value, Missing) for value in given):
                given = [
                    sum((mw[hour] for other, mw in sums.items() if _pool_of(day, hour, other) == pool), ZERO)
                    for sums in (loads, cleared)
                ]
            totals[:, hour] = given
        return (
            market_total(day.grid, totals[0], "pool_MWh", "the load of the pool's zones, MWh"),
            market_total(
                day.grid, totals[1], "pool_RT", "the real-time regulation of the pool's resources, MW"
            ),
        )

    return day.once(("GFA pool", zone), make)


def _by_zone(
    day: MarketDay, types: Collection[str], measure: Callable[[AssetDay], Step]
) -> dict[str, Objects]:
    sums: dict[str, Objects] = {}
    for asset in day.assets(types):
        sums[asset.zone] = sums.get(asset.zone, 0) + np.where(asset.hours, measure(asset).values, 0)
    return sums


def schedules_without_gfa(day: MarketDay) -> Iterator[str]:
    for name, held in day.schedules.items():
        if LOAD in day.types.get(name, ()) and any(product == "regulation" for _, product in held):
            for asset in day.tenures(name):
                if asset.type == LOAD and not asset.registration.gfa:
                    yield f"{name} is a load with no GFA, so its regulation schedule earns no credit. Check its gfa."
