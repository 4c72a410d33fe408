"""Operating reserves, which lie outside Rate Schedule 3, and recovering their cost from load."""

from collections.abc import Callable

from domain.data.tables import DA, RT
from domain.formulas.rules import Charge, Formula, Share, charge
from domain.formulas.steps import MWH, Step, integral
from domain.formulas.view import AssetDay
from domain.tariffs.nyiso.cost_share import BY_METERED_LOAD
from domain.tariffs.nyiso.revisions import BATTERIES_AND_RESERVES
from domain.tariffs.nyiso.vocabulary import LOAD, RESERVE_SUPPLIERS, RESERVES

ACCOUNT = "reserves"
SECTION = "outside Rate Schedule 3"
IN_WORDS = {"spinning": "spinning", "non_spinning": "non-spinning", "thirty_minute": "30-minute"}


def charges_for(reserve: str) -> tuple[Charge, Charge]:
    def declared(name: str, title: str) -> Callable[[Formula], Charge]:
        return charge(
            name,
            title,
            section=SECTION,
            applies_to=RESERVE_SUPPLIERS,
            scheduled=reserve,
            account=ACCOUNT,
            convention="The day-ahead schedule settles at the day-ahead price, and deviations at the real-time "
            "price. A regulation suspension does not touch reserves.",
            revision=BATTERIES_AND_RESERVES,
        )

    @declared(f"da_{reserve}", f"Day-ahead {IN_WORDS[reserve]} reserve")
    def day_ahead(asset: AssetDay) -> Step:
        """Reserve scheduled day-ahead, paid at the day-ahead price."""
        return -integral(asset.schedule(DA, reserve).quantity(MWH) * asset.price(DA, reserve))

    @declared(f"rt_{reserve}", f"Real-time {IN_WORDS[reserve]} reserve balancing")
    def real_time(asset: AssetDay) -> Step:
        """Reserve above the day-ahead schedule is paid, and a shortfall bought back, at the real-time price."""
        imbalance = asset.schedule(RT, reserve) - asset.schedule(DA, reserve)
        return -integral(imbalance.quantity(MWH) * asset.price(RT, reserve))

    return day_ahead, real_time


CHARGES = tuple(rule for reserve in RESERVES for rule in charges_for(reserve))

COST_SHARE = Share(
    name="reserve_cost_share",
    title="Share of operating reserve cost",
    summary="The hour's net payments for the three reserves, shared among loads by MWh. A negative pool is refunded.",
    section=SECTION,
    convention=BY_METERED_LOAD,
    account=ACCOUNT,
    covers=tuple(rule.name for rule in CHARGES),
    paid_by=(LOAD,),
    revision=BATTERIES_AND_RESERVES,
)
