import pytest

from gridledger import DaysRefused

DAY = {
    "assets": "G,Ash,demand_response,N,N; A,Town A,load,N,N; B,Town B,load,N,N",
    "prices": ",DA,regulation,10:00,11:00,10; N,RT,energy,10:00,11:00,0; ,RT,regulation,10:00,11:00,0",
    "schedules": "G,DA,regulation,10:00,11:00,3",
    "meter": "A,10:00,11:00,5",
}


def test_a_retired_load_is_no_payer(desk):
    day = desk("nyiso")
    with pytest.raises(DaysRefused, match=r"no meter reading for B.*retired"):
        day.settle(**DAY)
    amounts = day.settle(assets="B,Town B,retired,,,,2024-07-01T00:00")
    assert amounts == {("G", "da_regulation"): "-30.00", ("A", "regulation_cost_share"): "30.00"}


def test_data_for_a_retired_asset_refuses_the_day(desk):
    day = desk("nyiso")
    day.load(**DAY)
    with pytest.raises(DaysRefused, match="A has data but is not registered: 10:00-11:00"):
        day.settle(assets="A,Town A,retired,,,,09:00")
