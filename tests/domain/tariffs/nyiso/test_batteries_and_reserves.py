"""NYISO's second revision, with amounts worked out from the rules."""

ASSETS = "CELL,Store,battery,N,Z; A,Town,load,N,Z; B,Mill,load,N,Z"


def test_a_charging_battery_settles_as_a_regulating_generator(desk):
    amounts = desk("nyiso").settle(
        assets="CELL,Store,battery,N,Z",
        prices="N,DA,energy,10:00,11:00,80; N,RT,energy,10:00,11:00,30; ,DA,regulation,10:00,11:00,6;"
        ",RT,movement,10:00,11:00,0.1",
        schedules="CELL,DA,energy,10:00,11:00,-20; CELL,DA,regulation,10:00,11:00,5; CELL,RT,regulation,10:00,11:00,5",
        meter="CELL,10:00,11:00,-14",
        telemetry="CELL,10:00,11:00,-20,-16,40,1",
        offers="CELL,RT,energy,10:00,11:00,-17,35; CELL,RT,energy,10:00,11:00,20,50",
    )
    assert amounts == {
        ("CELL", "da_energy"): "1600.00",
        ("CELL", "rt_energy"): "-120.00",  # AGC's −16 counts, not the meter's −14: 4 MWh sold back at $30
        ("CELL", "da_regulation"): "-30.00",
        ("CELL", "regulation_movement"): "-4.00",
        ("CELL", "regulation_revenue_adjustment"): "-35.00",  # 3 MW × (35 − 30) + 1 MW × (50 − 30)
    }


def test_reserves_go_on_through_a_suspension_and_share_one_pool(desk):
    amounts = desk("nyiso").settle(
        assets=ASSETS,
        prices="N,RT,energy,10:00,11:00,0; Z,DA,spinning,10:00,11:00,7; Z,RT,spinning,10:00,11:00,2;"
        ",RT,thirty_minute,10:00,11:00,1.5",
        schedules="CELL,DA,spinning,10:00,11:00,10; CELL,RT,spinning,10:00,11:00,6;"
        "CELL,RT,thirty_minute,10:00,10:20,4",
        meter="CELL,10:00,11:00,0; A,10:00,11:00,1; B,10:00,11:00,2",
        suspensions="10:00,11:00,reserve pickup",
    )
    assert amounts == {
        ("CELL", "da_spinning"): "-70.00",
        ("CELL", "rt_spinning"): "8.00",
        ("CELL", "rt_thirty_minute"): "-2.00",
        ("A", "reserve_cost_share"): "21.33",
        ("B", "reserve_cost_share"): "42.67",
    }


def test_reserve_prices_make_stale_only_a_day_with_reserves(desk):
    day = desk("nyiso")
    day.settle(
        assets="CELL,Store,battery,N,Z", prices="N,RT,energy,10:00,11:00,9", meter="CELL,10:00,11:00,1"
    )
    day.load(prices="Z,RT,spinning,10:00,11:00,2")
    assert not day.statement().stale
    assert day.settle(schedules="CELL,RT,spinning,10:00,11:00,6")["CELL", "rt_spinning"] == "-12.00"
    assert day.settle(prices="Z,RT,spinning,10:00,11:00,3")["CELL", "rt_spinning"] == "-18.00"


def test_limited_storage_sells_no_reserves(desk):
    day = desk("nyiso")
    amounts = day.settle(
        assets="WHEEL,Store,storage,N,Z",
        schedules="WHEEL,DA,spinning,10:00,11:00,10",
        meter="WHEEL,10:00,11:00,0",
    )
    assert amounts == {} and "is not settled" in day.statement().run.warnings[0]
