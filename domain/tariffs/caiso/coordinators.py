"""Scheduling Coordinators' assets in a zone, and the demand that weighs their obligations (2.5.20.1)."""

from collections.abc import Collection, Sequence
from decimal import Decimal

from domain.data.tables import DA
from domain.formulas.rules import withdrawal
from domain.formulas.steps import Step, integral, total, where
from domain.formulas.view import AssetDay, MarketDay
from domain.money import ZERO
from domain.tariffs.caiso.vocabulary import DEMAND_SCHEDULES, EXPORT, LOAD, OPERATING_RESERVE

HYDRO_SHARE, NON_HYDRO_SHARE = Decimal("0.05"), Decimal("0.07")  # 2.5.20.1
_TERMS = 100  # in one sum: many more are too deep to explain, and too long for a cell of a workbook

Assets = tuple[AssetDay, ...]


def zones(day: MarketDay, hour: int, types: Collection[str]) -> dict[str, dict[str, Assets]]:
    """The assets of some types in an hour, by zone and coordinator."""

    def make() -> dict[str, dict[str, Assets]]:
        found: dict[str, dict[str, Assets]] = {}
        for asset in day.assets(types):
            if asset.hours[hour]:
                own = found.setdefault(asset.zone, {})
                own[asset.participant] = (*own.get(asset.participant, ()), asset)
        return found

    return day.once(("zones", hour, tuple(types)), make)


def summed(day: MarketDay, steps: Sequence[Step], name: str, meaning: str) -> Step:
    if len(steps) > _TERMS:
        groups = enumerate((steps[at : at + _TERMS] for at in range(0, len(steps), _TERMS)), 1)
        steps = [total(group).named(f"{name}_{number}", "a subtotal") for number, group in groups]
    return total(steps).named(name, meaning) if steps else day.constant(ZERO, name, meaning, "none")


def demand(day: MarketDay, assets: Assets, types: Collection[str]) -> Step:
    def make() -> Step:
        metered = [withdrawal(asset, f"{asset.name} meter") for asset in assets if asset.type in types]
        return summed(day, metered, "demand", f"metered MWh of {' and '.join(types)}")

    return day.once(("demand", assets, tuple(types)), make)


def weight(day: MarketDay, assets: Assets, service: str) -> Step:
    """One coordinator's weight in a zone, from its assets there."""

    def make() -> Step:
        if service not in OPERATING_RESERVE:
            return demand(day, assets, (LOAD,))
        return (demand(day, assets, (LOAD, EXPORT)) * _percentage(day, assets)).named("weight", "2.5.20.1")

    return day.once(("weight", assets, service in OPERATING_RESERVE), make)


def _percentage(day: MarketDay, assets: Assets) -> Step:
    def scheduled(product: str) -> Step:
        loads = (asset for asset in assets if asset.type == LOAD and asset.has_schedule(product))
        averages = [integral(load.schedule(DA, product, f"{load.name} {product}")) for load in loads]
        return summed(day, averages, product, "scheduled MW")

    hydro, other, firm, interruptible, on_demand = map(scheduled, DEMAND_SCHEDULES)
    served = (hydro + other + firm).named("scheduled_demand")
    reserve = HYDRO_SHARE * hydro + NON_HYDRO_SHARE * other + interruptible + on_demand
    return where(served > 0, reserve / served, NON_HYDRO_SHARE).named("percentage", "2.5.20.1")
