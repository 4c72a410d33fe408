"""2.5.18, 2.5.19 and 2.5.28.5: voltage support and black start."""

from collections.abc import Callable, Collection

from domain.data.tables import RT
from domain.formulas.rules import Payer, Share, charge
from domain.formulas.steps import MWH, Step, first_price, integral, maximum, where
from domain.formulas.view import AssetDay, MarketDay
from domain.tariffs.caiso.coordinators import demand, zones
from domain.tariffs.caiso.user_charges import own_zone, zone_title
from domain.tariffs.caiso.vocabulary import EXPORT, LOAD, NON_FIRM_EXPORT, SUPPLIERS

ALL_DEMAND = (LOAD, EXPORT, NON_FIRM_EXPORT)


@charge(
    "voltage_support",
    "Voltage support",
    section="2.5.18",
    applies_to=SUPPLIERS,
    scheduled="voltage_reduction",
    account="voltage_support",
)
def voltage_support(asset: AssetDay) -> Step:
    """The margin lost by reducing energy output so as to produce reactive energy."""
    reduction = integral(asset.schedule(RT, "voltage_reduction")).named("reduction", "MWh")
    # The ex post price is zonal, so the zone's serves where the unit's location has none.
    places = tuple(place for place in dict.fromkeys((asset.location, asset.zone)) if place)
    price = asset.day.price(RT, ("energy",), places, "pRT") if places else asset.price(RT, "energy")
    ex_post = integral(price).named("ex_post_price")
    bid = first_price(asset.hourly_offer(RT, "voltage_support", "offer"))
    return -where(reduction > 0, maximum(0, ex_post - bid) * reduction.quantity(MWH))


@charge(
    "black_start",
    "Black start energy",
    section="2.5.19",
    applies_to=SUPPLIERS,
    scheduled="black_start",
    account="black_start",
    convention="The text leaves the price to a contract; the black_start offer stands for it.",
)
def black_start(asset: AssetDay) -> Step:
    """Black start energy output, at its contract price."""
    output = integral(asset.schedule(RT, "black_start")).named("output", "MWh")
    price = first_price(asset.hourly_offer(RT, "black_start", "offer"))
    return -where(output > 0, output.quantity(MWH) * price)


def _by_demand(types: Collection[str], zonal: bool) -> Callable[[MarketDay, int, str], list[Payer]]:
    def payers(day: MarketDay, hour: int, pool: str) -> list[Payer]:
        return [
            Payer(name, "", zone, demand(day, assets, types))
            for zone, members in zones(day, hour, types).items()
            if zone == pool or not zonal
            for name, assets in members.items()
        ]

    return payers


VOLTAGE_SUPPORT_CHARGE = Share(
    name="voltage_support_charge",
    title="Share of voltage support cost",
    summary="The zone's payments for voltage support, shared by metered demand and exports.",
    section="2.5.28.5",
    account="voltage_support",
    covers=("voltage_support",),
    paid_by=ALL_DEMAND,
    pool_of=own_zone,
    pool_title=zone_title,
    payers=_by_demand(ALL_DEMAND, zonal=True),
)
BLACK_START_CHARGE = Share(
    name="black_start_charge",
    title="Share of black start cost",
    summary="The whole market's payments for black start energy, shared by metered load.",
    section="2.5.28, which names the charge without its formula",
    convention="Shared hour by hour over the whole market's metered load.",
    account="black_start",
    covers=("black_start",),
    paid_by=(LOAD,),
    payers=_by_demand((LOAD,), zonal=False),
)
