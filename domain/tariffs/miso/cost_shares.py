"""Schedule 3 III: recovering the cost of each reserve, zone by zone."""

from domain.formulas.rules import PoolOf, Share
from domain.formulas.view import MarketDay
from domain.tariffs.miso.parameters import BINDING
from domain.tariffs.miso.terms import EXPORT, IN_WORDS, LOAD

NET_INJECTION = "A payer whose MWh are negative counts 0."
ZONES_AS_MEANT = (
    "Where Schedule 3 names the non-binding zone inside the binding formulas, or the reverse, it means the zone in "
    "question. Its non-GFA rate then reduces to the plain pro-rata rate."
)


def zone_pools(reserve: str) -> PoolOf:
    """Each binding zone is a pool of its own, and all other zones form one pool."""

    def pool_of(day: MarketDay, hour: int, zone: str) -> str:
        return zone if zone and day.parameter(BINDING[reserve], zone, inherit=False).values[hour] else ""

    return pool_of


def share_for(reserve: str) -> Share:
    regulation = reserve == "regulation"
    mileage = ("regulation_mileage", "undeployed_mileage_guarantee") if regulation else ()
    payers = "loads, GFA loads included" if regulation else "loads and exports"
    return Share(
        name=f"{reserve}_cost_share",
        title=f"Share of {IN_WORDS[reserve]} cost",
        summary=f"The hour's net payments for {reserve} in a pool of zones, shared by MWh among its {payers}.",
        section="Schedule 3 III" if regulation else "after Schedule 3 III",
        reading=ZONES_AS_MEANT if regulation else "",
        convention=NET_INJECTION
        if regulation
        else f"Shared as regulation is, with exports paying too. {NET_INJECTION}",
        account=reserve,
        covers=(f"da_{reserve}", f"rt_{reserve}", *mileage),
        paid_by=(LOAD,) if regulation else (LOAD, EXPORT),
        always_posted=regulation,
        pool_of=zone_pools(reserve),
        pool_title=lambda pool: f"binding zone {pool}" if pool else "the non-binding zones",
    )
