"""What a day of CAISO's nodal market settles without, and should have."""

from collections.abc import Iterator

from domain.data.tables import FMM, METER, RT
from domain.errors import listed
from domain.formulas.view import AssetDay, MarketDay
from domain.tariffs.caiso_nodal.vocabulary import EXPORT, HOURLY_PRICE, IMPORT, LOAD, METERED_SUPPLY


def _is_metered(asset: AssetDay) -> bool:
    return (asset.name,) in asset.day.inputs.series(METER)


def no_dispatch(day: MarketDay) -> Iterator[str]:
    metered = filter(_is_metered, day.assets(METERED_SUPPLY))
    names = (one.name for one in metered if not any(one.has_schedule("energy", stage) for stage in (FMM, RT)))
    if found := listed(dict.fromkeys(names)):
        yield (
            f"There is no FMM or RT energy schedule all day for {found}, so all that differs from day-ahead is "
            "settled as uninstructed, at the five-minute price. If CAISO dispatched it, ingest those schedules."
        )


def no_hourly_price(day: MarketDay) -> Iterator[str]:
    loads = filter(_is_metered, day.assets((LOAD,)))
    if found := listed(dict.fromkeys(one.name for one in loads if not one.has_price(RT, HOURLY_PRICE))):
        yield (
            f"The five-minute price stands in for the hourly price ({HOURLY_PRICE}) for {found}. CAISO's amount "
            "may differ. Ingest the hourly prices of the load aggregation point."
        )


def meters_not_read(day: MarketDay) -> Iterator[str]:
    if found := listed(dict.fromkeys(one.name for one in day.assets((IMPORT, EXPORT)) if _is_metered(one))):
        yield f"The energy of an import or export settles on its schedules, not on the meter readings of {found}."


CHECKS = no_dispatch, no_hourly_price, meters_not_read
