"""Schedule 3 II and IV: payments for reserves, and for regulating mileage."""

from collections.abc import Callable

from domain.data.tables import DA, RT
from domain.formulas.rules import Charge, Formula, charge
from domain.formulas.steps import MW, MWH, Step, integral, over_periods, where
from domain.formulas.view import AssetDay
from domain.tariffs.miso.parameters import DEPLOYMENT_RATIO
from domain.tariffs.miso.terms import DISPATCH_INTERVAL, IN_WORDS, OWN_PRICES, RESOURCES


def clearing_price(asset: AssetDay, stage: str, reserve: str, symbol: str = "") -> Step:
    own = OWN_PRICES.get((asset.type, reserve))
    return asset.price(stage, *([own] if own else []), reserve, symbol=symbol)


def day_ahead_value(asset: AssetDay, reserve: str, suffix: str = "") -> Step:
    """`suffix` tells this reserve's symbols from the others' in a formula that reads several."""
    scheduled = asset.schedule(DA, reserve, f"DA{suffix}")
    return integral(scheduled.quantity(MWH) * clearing_price(asset, DA, reserve, f"pDA{suffix}"))


def real_time_value(asset: AssetDay, reserve: str, suffix: str = "") -> Step:
    change = asset.schedule(RT, reserve, f"RT{suffix}") - asset.schedule(DA, reserve, f"DA{suffix}")
    return integral(change.quantity(MWH) * clearing_price(asset, RT, reserve, f"pRT{suffix}"))


def charges_for(reserve: str) -> tuple[Charge, Charge]:
    likewise = (
        "" if reserve == "regulation" else "Settled in the way that Schedule 3 settles regulating reserve."
    )

    def declared(name: str, title: str) -> Callable[[Formula], Charge]:
        section = "Schedule 3 II, IV"
        return charge(
            name,
            title,
            section=section,
            applies_to=RESOURCES,
            scheduled=reserve,
            account=reserve,
            convention=likewise,
        )

    @declared(f"da_{reserve}", f"Day-ahead {IN_WORDS[reserve]}")
    def day_ahead(asset: AssetDay) -> Step:
        """Reserve cleared day-ahead, self-scheduled MW included, at the day-ahead MCP."""
        return -day_ahead_value(asset, reserve)

    @declared(f"rt_{reserve}", f"Real-time {IN_WORDS[reserve]} balancing")
    def real_time(asset: AssetDay) -> Step:
        """Reserve cleared in real time less the day-ahead schedule, at the real-time MCP."""
        return -real_time_value(asset, reserve)

    return day_ahead, real_time


def movement(asset: AssetDay) -> Step:
    return asset.telemetry("movement_mw", period=DISPATCH_INTERVAL)


def mileage_price(asset: AssetDay) -> Step:
    return asset.price(RT, "movement", symbol="pMileage")


@charge(
    "regulation_mileage",
    "Regulation mileage",
    section="Tariff 40.3.3.3, which Schedule 3 refers to",
    applies_to=RESOURCES,
    scheduled="regulation",
    account="regulation",
    convention="The regulation price already pays for mileage at the deployment ratio, so each five-minute "
    "interval settles the difference from it.",
)
def mileage(asset: AssetDay) -> Step:
    """Mileage above what the regulation price covers is paid, and mileage short of it charged back."""
    rt = asset.schedule(RT, "regulation")
    additional = movement(asset) - asset.parameter(DEPLOYMENT_RATIO, "ratio") * rt
    return -over_periods(where(rt > 0, additional.quantity(MW) * mileage_price(asset)), DISPATCH_INTERVAL)
