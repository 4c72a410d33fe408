from datetime import date
from decimal import Decimal

import pytest

from domain.data.quantities import PARTS, average_price, in_units
from domain.settlement import bulk
from domain.settlement.quantities import quantities_of
from domain.tariffs import get_market


@pytest.fixture(autouse=True, params=[1, 10**9], ids=["in bulk", "one by one"])
def both_ways(request, monkeypatch):
    monkeypatch.setattr(bulk, "SMALLEST_FLEET", request.param)


def quantities(desk, run=None):
    market = get_market(desk.market)
    with desk.ledger._database.read("ana") as books:
        day = books.day(market, date.fromisoformat(desk.day))
        found = quantities_of(books, market, day, day.run(run))
    return {
        (item.asset, item.charge): f"{in_units(sum(row))} {found.units[item.charge]}"
        for item, row in found.rows.items()
    }


def test_a_purchase_is_positive_and_a_sale_negative_even_at_no_price(desk):
    miso = desk("miso")
    miso.settle(
        assets="G,Gen,generator,N; L,Town,load,N",
        prices="N,DA,energy,10:00,11:00,30; N,DA,energy,11:00,12:00,0; N,RT,energy,10:00,12:00,40",
        schedules="G,DA,energy,10:00,12:00,100; L,DA,energy,10:00,12:00,80",
        meter="G,10:00,12:00,190; L,10:00,12:00,170",
    )
    miso.settle(meter="L,10:00,12:00,150")

    assert quantities(miso, run=1) == {
        ("G", "da_energy"): "-200 MWh",
        ("G", "rt_energy"): "10 MWh",
        ("L", "da_energy"): "160 MWh",
        ("L", "rt_energy"): "10 MWh",
    }
    assert quantities(miso)["L", "rt_energy"] == "-10 MWh"


def test_mileage_counts_only_while_regulating_and_a_share_goes_by_its_weight(desk):
    miso = desk("miso")
    miso.settle(
        assets="G,Gen,generator,N; L,Town,load,N",
        parameters="mileage_deployment_ratio,,00:00,24:00,0.5",
        prices="N,RT,energy,10:00,11:00,0; ,RT,regulation,10:00,11:00,12; ,RT,movement,10:00,11:00,1",
        schedules="G,RT,regulation,10:00,10:30,10",
        meter="G,10:00,11:00,0; L,10:00,11:00,70",
        telemetry="G,10:00,11:00,,,96",
    )

    assert quantities(miso) == {
        ("G", "rt_regulation"): "-5 MWh",
        ("G", "regulation_mileage"): "-18 MW",  # six intervals of 8 − 0.5 × 10
        ("L", "rt_energy"): "70 MWh",
        ("L", "regulation_cost_share"): "70 MWh",
    }


def test_thirds_add_up_and_a_line_that_was_left_out_has_no_quantity(desk):
    nyiso = desk("nyiso")
    nyiso.load(
        assets="A,Town,load,N; B,Town,load,M",
        prices="N,RT,energy,09:00,12:00,20; M,RT,energy,09:00,10:00,20",
        meter="A,09:00,12:00,100; B,09:00,12:00,100",
    )
    nyiso.ledger.settle("nyiso", nyiso.day, provisional=True)

    assert quantities(nyiso) == {("A", "rt_energy"): "100 MWh", ("B", "rt_energy"): "33.333333 MWh"}


def test_the_average_price_is_the_same_for_buyer_and_seller():
    assert average_price(10_000, 3 * PARTS) == average_price(-10_000, -3 * PARTS) == Decimal("33.3333")
    assert average_price(10_000, 0) is None
