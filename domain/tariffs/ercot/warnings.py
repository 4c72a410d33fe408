"""What an ERCOT day settles without, and should have. Each is said once for the run."""

from collections.abc import Callable, Collection, Iterator

from domain.data.missing import Missing
from domain.data.tables import DA, METER, RT, SCHEDULES
from domain.errors import listed
from domain.formulas.steps import Step, where
from domain.formulas.view import AssetDay, MarketDay
from domain.money import brief
from domain.tariffs.ercot.intervals import over_interval
from domain.tariffs.ercot.prices import CHARGING_PRICE, METER_PRICE, WEIGHTED_PRICE, has_runs
from domain.tariffs.ercot.run_warnings import doubtful_runs
from domain.tariffs.ercot.vocabulary import (
    ADMIN_FEE_RATE,
    BATTERY,
    GENERATOR,
    LOAD,
    RENEWABLE,
    RESOURCES,
    SERVICES,
    SET_POINT,
)


def _any(step: Step) -> bool:
    return any(value and not isinstance(value, Missing) for value in step.values)


def _those(day: MarketDay, types: Collection[str], test: Callable[[AssetDay], bool]) -> str:
    """Their names in a list, which is blank if there are none."""
    return listed(dict.fromkeys(asset.name for asset in day.assets(types) if test(asset)))


def _lacks_meter_price(asset: AssetDay) -> bool:
    if has_runs(asset):
        return False
    charges = asset.type == BATTERY and not asset.has_price(RT, CHARGING_PRICE) and _any(asset.withdrawal())
    return charges or (not asset.has_price(RT, METER_PRICE) and _any(asset.injection()))


def _lacks_award_price(asset: AssetDay, service: str) -> bool:
    awarded = asset.has_schedule(service, RT) and not asset.has_price(RT, f"{service}_by_run")
    return awarded and _any(asset.schedule(RT, service))


def stand_ins(day: MarketDay) -> Iterator[str]:
    if names := _those(day, RESOURCES, _lacks_meter_price):
        yield (
            f"The settlement point price stands in for the meter's price of {names}, as the day has no lmp for the "
            "node or no base points. ERCOT's amount may differ. Ingest its LMPs and adders by run (NP6-788-CD, "
            f"NP6-323-CD) and the base points as an RT energy schedule, or its {METER_PRICE} and {CHARGING_PRICE}."
        )
    if names := _those(
        day, (LOAD,), lambda load: not load.has_price(RT, WEIGHTED_PRICE) and _any(load.meter())
    ):
        yield (
            f"The settlement point price stands in for the zone's {WEIGHTED_PRICE} price for {names}. ERCOT's "
            "amount may differ. Ingest its real-time prices (NP6-905-CD), which have both."
        )
    resources = day.assets(RESOURCES)
    if services := [one for one in SERVICES if any(_lacks_award_price(asset, one) for asset in resources)]:
        yield (
            f"The 15-minute clearing price stands in for each resource's own price of {', '.join(services)}, as the "
            f"day has no {services[0]}_by_run prices. ERCOT's amount may differ. Ingest its prices and adders by "
            "run (NP6-332-CD, NP6-323-CD)."
        )


def no_set_points(day: MarketDay) -> Iterator[str]:
    def lacks(asset: AssetDay) -> bool:
        has_data = asset.name in day.schedules or (asset.name,) in day.inputs.series(METER)
        return has_data and not asset.has_telemetry(SET_POINT)

    if names := _those(day, RESOURCES, lacks):
        yield (
            f"set_point_deviation is left out for {names}, for want of any set points. Ingest telemetry with "
            "set_point_mw and output_mw."
        )


def generators_drawing(day: MarketDay) -> Iterator[str]:
    for asset in day.assets((GENERATOR, RENEWABLE)):
        net = over_interval(asset.meter())
        own = asset.hours.repeat(len(net.grid) // len(day.grid))
        if drawn := -sum(mwh for mwh in net.values[own] if not isinstance(mwh, Missing) and mwh < 0):
            yield (
                f"{asset.name} drew {brief(drawn)} MWh, which is in no line of its own. ERCOT counts that in its "
                "QSE's load: check that a load's meter includes it."
            )


def no_admin_fee_rate(day: MarketDay) -> Iterator[str]:
    def lacks(load: AssetDay) -> bool:
        rate = load.parameter(ADMIN_FEE_RATE)
        if not rate.incomplete:
            return False
        charged = where(over_interval(load.meter()) > 0, 1)
        return any(
            isinstance(one, Missing) and used == 1
            for one, used in zip(rate.on(charged.grid), charged.values, strict=True)
        )

    if names := _those(day, (LOAD,), lacks):
        yield (
            f"system_administration is left out for {names}, for want of the parameter {ADMIN_FEE_RATE.name}. "
            "Load ERCOT's rate, in $/MWh."
        )


def self_arranged_by_resources(day: MarketDay) -> Iterator[str]:
    def arranged(asset: AssetDay) -> bool:
        held = (one for one in day.schedules.get(asset.name, ()) if one[0] == DA and one[1] in SERVICES)
        return any(_any(asset.schedule(*one, column="self_mw")) for one in held)

    given = {text for one in day.inputs.of_table(SCHEDULES) for text in one.facts.column("self_mw").values}
    if given - {"", "0"} and (names := _those(day, RESOURCES, arranged)):
        yield (
            f"The self_mw of {names} is not used, and all of mw is paid as an award. In ERCOT it is the QSE that "
            "self-arranges: put that on a load's schedule."
        )


CHECKS = (
    stand_ins,
    doubtful_runs,
    no_set_points,
    generators_drawing,
    no_admin_fee_rate,
    self_arranged_by_resources,
)
