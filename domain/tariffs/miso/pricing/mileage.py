"""BPM-002 5.2.2: the Regulation Mileage MCP, from offers and dispatch statuses."""

from collections.abc import Iterator
from decimal import Decimal
from functools import partial

from domain.data.curve import parse_curve
from domain.data.tables import DA, OFFER_PARAMETERS, OFFERS, RT, SCHEDULES
from domain.money import ZERO
from domain.pricing.audit import Formed, Value
from domain.pricing.series import PriceDay, Series, combine
from domain.tariffs.miso.offers.inputs import ECONOMIC, status_of
from domain.tariffs.miso.pricing.inputs import ALL_OFFERS
from domain.tariffs.miso.pricing.mcp import SECTION
from domain.tariffs.miso.terms import RESOURCES

STATUS = status_of("regulation")


def _eligible_offer(
    asset: str,
    cleared: Decimal | None,
    day_ahead: Decimal | None,
    da_status: str | None,
    rt_status: str | None,
    curve: str | None,
) -> tuple[Decimal, str] | str | None:
    """A resource counts if it clears in real time, and was economic in the market that first scheduled it."""
    if not cleared:
        return None
    stage, status = (DA, da_status) if day_ahead else (RT, rt_status)
    if status is None:
        return f"the {stage} offer parameter {STATUS} of {asset}"
    return (parse_curve(curve).first_price if curve else ZERO, asset) if status == ECONOMIC else None


def _greatest(whole_market: Decimal | None, *offers: tuple[Decimal, str] | str | None) -> Value | str | None:
    known = [offer for offer in offers if isinstance(offer, tuple)]
    unknown = next((offer for offer in offers if isinstance(offer, str)), None)
    if not known or (whole_market and unknown):
        return unknown
    price, asset = max(known)
    basis = f"the mileage offer of {asset}, the greatest that is eligible"
    if whole_market:
        return Value(price, basis)
    return Value(price, f"{basis} among those held", relation="at least")


def _offers(day: PriceDay, asset: str) -> Series:
    return combine(
        partial(_eligible_offer, asset),
        *(day.numbers(SCHEDULES, (asset, stage, "regulation"), "mw") for stage in (RT, DA)),
        *(day.texts(OFFER_PARAMETERS, (asset, stage, STATUS), "value") for stage in (DA, RT)),
        day.texts(OFFERS, (asset, RT, "movement"), "curve"),
    )


def mileage_prices(day: PriceDay) -> Iterator[Formed]:
    # A load's own regulation schedule earns its GFA credit, and is no offer.
    assets = [
        asset
        for asset, *scheduled in day.keys(SCHEDULES)
        if scheduled == [RT, "regulation"] and not day.types.get(asset, set(RESOURCES)).isdisjoint(RESOURCES)
    ]
    if assets:
        values = combine(_greatest, day.hourly(ALL_OFFERS), *(_offers(day, asset) for asset in assets))
        for place in day.locations(RT, "movement") or [""]:
            yield Formed((place, RT, "movement"), SECTION, values, day.posted(place, RT, "movement"))
