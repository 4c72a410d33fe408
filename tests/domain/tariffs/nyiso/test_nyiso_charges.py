"""Rate Schedule 3, one rule at a time. Each expected amount is worked out beside it."""

import pytest

HOUR = "10:00,11:00"
RESPONDER = "D,Dogwood,demand_response,N,Z"
GENERATOR = "G,Alder,generator,N,Z"


@pytest.fixture
def nyiso(desk):
    return desk("nyiso")


def regulate(nyiso, da=20, rt=20, p_da=12, p_rt=8, moved=0, index=1, **more):
    """Demand response has no energy line, so its statement is regulation alone."""
    tables = {
        "assets": RESPONDER,
        "schedules": f"D,DA,regulation,{HOUR},{da}; D,RT,regulation,{HOUR},{rt}",
        "prices": f",DA,regulation,{HOUR},{p_da}; ,RT,regulation,{HOUR},{p_rt}; ,RT,movement,{HOUR},0.4",
        "telemetry": f"D,{HOUR},,,{moved},{index}",
    }
    return {charge: amount for (_, charge), amount in nyiso.settle(**tables | more).items()}


def test_day_ahead_capacity_is_paid_at_the_day_ahead_price(nyiso):
    assert regulate(nyiso) == {"da_regulation": "-240.00"}  # 20 × 12


@pytest.mark.parametrize(("rt", "amount"), [(30, "-80.00"), (14, "48.00"), (0, "160.00")])
def test_the_difference_from_day_ahead_settles_at_the_real_time_price(nyiso, rt, amount):
    assert regulate(nyiso, rt=rt)["rt_regulation"] == amount  # −(RT − 20) × 8


def test_an_interval_weighs_its_own_seconds(nyiso):
    schedules = "D,RT,regulation,10:00,10:02:30,24; D,RT,regulation,10:02:30,10:02:36,600"
    assert regulate(nyiso, schedules=schedules) == {"rt_regulation": "-16.00"}  # 8 × (24/24 + 600/600)


def test_movement_is_scaled_by_the_performance_factor(nyiso):
    lines = regulate(nyiso, moved=60, index=0.9, parameters="payment_scaling_factor,,00:00,,0.2")
    assert lines["regulation_movement"] == "-21.00"  # 60 × (0.9 − 0.2) / 0.8 × 0.4


def test_movement_counts_only_while_regulating(nyiso):
    lines = regulate(nyiso, moved=60, schedules="D,RT,regulation,10:00,10:15,20")
    assert lines["regulation_movement"] == "-6.00"  # a quarter of 60 × 0.4


def test_the_performance_factor_is_never_negative(nyiso):
    lines = regulate(nyiso, moved=60, index=0.1, parameters="payment_scaling_factor,,00:00,,0.2")
    assert lines == {"da_regulation": "-240.00", "regulation_performance": "264.00"}  # 1.1 × 20 × 12


def test_a_parameter_is_the_zones_own_at_the_start_of_the_hour(nyiso):
    parameters = """payment_scaling_factor,,00:00,,0.2
                    payment_scaling_factor,Z,00:00,10:01,0.5"""
    lines = regulate(nyiso, moved=60, index=0.9, parameters=parameters)
    assert lines["regulation_movement"] == "-19.20"  # 60 × (0.9 − 0.5) / 0.5 × 0.4


@pytest.mark.parametrize(
    ("rt", "p_rt", "amount"),
    [
        (30, 8, "35.20"),  # 0.1 × 1.1 × (10 × 8 + 20 × 12)
        (30, 15, "49.50"),  # 0.1 × 1.1 × 30 × 15
        (10, 8, "13.20"),  # 0.1 × 1.1 × 10 × 12
    ],
)
def test_the_performance_charge_takes_the_higher_price_for_day_ahead_capacity(nyiso, rt, p_rt, amount):
    assert regulate(nyiso, rt=rt, p_rt=p_rt, index=0.9)["regulation_performance"] == amount


def test_nobody_buys_back_during_a_reserve_pickup(nyiso):
    lines = regulate(nyiso, moved=60, suspensions="10:00,10:15,reserve pickup")
    assert lines == {"da_regulation": "-240.00", "regulation_movement": "-18.00"}  # 45 × 0.4


def test_a_disqualified_supplier_buys_back_at_the_posted_price(nyiso):
    lines = regulate(nyiso, suspensions="10:00,10:15,failed its test,D")
    assert lines == {"da_regulation": "-240.00", "rt_regulation": "40.00"}  # 20 × 8 / 4


def test_a_price_comes_from_the_location_else_the_zone_else_the_market(nyiso):
    prices = f",DA,regulation,{HOUR},1; Z,DA,regulation,10:00,10:30,10; N,DA,regulation,10:00,10:15,100"
    assert regulate(nyiso, prices=prices) == {"da_regulation": "-560.00"}  # 20 × (100/4 + 10/4 + 1/2)


def test_generators_are_paid_and_loads_pay_for_energy(nyiso):
    assert nyiso.settle(
        assets=f"{GENERATOR}; L,Town,load,N,Z",
        schedules=f"G,DA,energy,{HOUR},100; L,DA,energy,{HOUR},80",
        meter=f"G,{HOUR},110; L,{HOUR},85",
        prices=f"N,DA,energy,{HOUR},30; N,RT,energy,{HOUR},-4",
    ) == {
        ("G", "da_energy"): "-3000.00",
        ("G", "rt_energy"): "40.00",  # 10 more MWh at a negative price
        ("L", "da_energy"): "2400.00",
        ("L", "rt_energy"): "-20.00",
    }


def test_storage_settles_its_net_energy_at_the_time_weighted_price(nyiso):
    assert nyiso.settle(
        assets="S,Spruce,storage,N,Z",
        schedules=f"S,DA,energy,{HOUR},5",
        meter="S,10:00,10:15,5; S,10:15,11:00,-2",
        prices=f"N,DA,energy,{HOUR},30; N,RT,energy,10:00,10:15,100; N,RT,energy,10:15,11:00,20",
    ) == {("S", "storage_energy"): "-120.00"}  # (5 − 2) × (100/4 + 20 × 3/4)


def follow_agc(nyiso, agc, meter, lbmp, bid, reference=()):
    """RTD's base point is 100 MW. Curves are (MW, price) blocks."""
    offers = [f"G,RT,energy,{HOUR},{mw},{price}" for mw, price in bid]
    offers += [f"G,RT,reference_energy,{HOUR},{mw},{price}" for mw, price in reference]
    return nyiso.settle(
        assets=GENERATOR,
        schedules=f"G,RT,regulation,{HOUR},20",
        prices=f",RT,regulation,{HOUR},0; N,RT,energy,{HOUR},{lbmp}",
        meter=f"G,{HOUR},{meter}",
        telemetry=f"G,{HOUR},100,{agc},0,1",
        offers=";".join(offers),
    )


@pytest.mark.parametrize(("meter", "amount"), [(120, "-3300.00"), (104, "-3120.00")])
def test_a_regulating_generator_is_paid_for_the_lower_of_output_and_agc(nyiso, meter, amount):
    assert follow_agc(nyiso, 110, meter, 30, [(200, 30)]) == {("G", "rt_energy"): amount}


@pytest.mark.parametrize(
    ("agc", "meter", "lbmp", "bid", "reference", "amount"),
    [
        (110, 120, 30, [(200, 50)], [], "-200.00"),  # raised above its bid: paid 10 × 20
        (110, 104, 30, [(200, 50)], [], "-80.00"),  # only as far as it went: 4 × 20
        (110, 95, 30, [(200, 50)], [], None),  # it went the wrong way
        (110, 110, 30, [(200, 25)], [], "50.00"),  # raised at a profit: charged 10 × 5
        (110, 110, 30, [(104, 20), (106, 50)], [], "-80.00"),  # 4 × −10 + 6 × 20; the last price holds
        (110, 110, 30, [(200, 500)], [], "-4700.00"),  # no reference, so no cap
        (110, 110, 30, [(200, 500)], [(103, 40), (200, 450)], "-3620.00"),  # 3 × 110 + 7 × 470
        (110, 110, 300, [(200, 250)], [(200, 40)], "500.00"),  # a bid below the LBMP is not capped
        (90, 80, 30, [(200, 20)], [], "-100.00"),  # lowered out of a profit: paid 10 × 10
        (90, 96, 30, [(200, 50)], [], "80.00"),  # lowered out of a loss: charged 4 × 20
        (90, 90, 30, [(200, -200)], [(200, 40)], "-900.00"),  # floored at 40 − 100: 10 × 90
        (90, 90, 30, [(200, 50)], [(200, 400)], "200.00"),  # a bid above the LBMP is not floored
    ],
)
def test_the_revenue_adjustment(nyiso, agc, meter, lbmp, bid, reference, amount):
    lines = follow_agc(nyiso, agc, meter, lbmp, bid, reference)
    assert lines.get(("G", "regulation_revenue_adjustment")) == amount


def shares(nyiso, price, meters):
    """One MW of regulation at `price`, and a load for each (participant, MWh)."""
    lines = nyiso.settle(
        assets=";".join([RESPONDER, *(f"L{n},{name},load,N,Z" for n, (name, _) in enumerate(meters))]),
        schedules=f"D,DA,regulation,{HOUR},1",
        prices=f",DA,regulation,{HOUR},{price}; ,RT,regulation,{HOUR},0; N,RT,energy,{HOUR},0",
        meter=";".join(f"L{n},{HOUR},{mwh}" for n, (_, mwh) in enumerate(meters)),
    )
    return [lines.get((f"L{n}", "regulation_cost_share")) for n in range(len(meters))]


def test_the_odd_cent_goes_to_the_largest_remainder(nyiso):
    assert shares(nyiso, 1, [("A", 1), ("B", 2), ("C", 4)]) == ["0.14", "0.29", "0.57"]  # 14.29, 28.57, 57.14


def test_a_tie_goes_by_code_point_so_capitals_come_first(nyiso):
    assert shares(nyiso, 1, [("ash", 5), ("Zelkova", 5), ("Éa", 5)]) == ["0.33", "0.34", "0.33"]


def test_a_tie_between_unequal_shares_is_still_a_tie(nyiso):
    assert shares(nyiso, 10, [("C", 1), ("B", 298), ("A", 1)]) == ["0.03", "9.93", "0.04"]  # each ends in ⅓


def test_a_negative_pool_is_refunded_with_the_same_odd_cent(nyiso):
    assert shares(nyiso, -1, [("A", 1), ("B", 2), ("C", 4)]) == ["-0.14", "-0.29", "-0.57"]


def test_a_load_that_injects_counts_nothing(nyiso):
    assert shares(nyiso, 9, [("A", -5), ("B", 1), ("C", 2)]) == [None, "3.00", "6.00"]


def test_with_no_load_the_pool_stays_with_the_operator_and_a_warning_says_so(nyiso):
    assert shares(nyiso, 9, [("A", 0)]) == [None]
    statement = nyiso.statement()
    assert statement.operator["unallocated_regulation"] == 9
    assert any("9.00 stays in the operator's account" in warning for warning in statement.run.warnings)


@pytest.mark.parametrize(
    ("end", "mw", "price", "amount"),
    [
        ("11:00", 1, "0.125", "-0.13"),  # to even would give 0.12
        ("11:00", 1, "-0.125", "0.13"),
        ("10:20", 1, "0.075", "-0.03"),  # a third of 0.075
        ("10:05", 1, "0.30", "-0.03"),  # a twelfth of 0.30
        ("11:00", 1, "0.004", None),
    ],
)
def test_a_half_cent_rounds_away_from_zero(nyiso, end, mw, price, amount):
    lines = regulate(nyiso, p_rt=price, schedules=f"D,RT,regulation,10:00,{end},{mw}")
    assert lines.get("rt_regulation") == amount


def test_a_half_cent_made_of_thirds_of_a_reading_rounds_up(nyiso):
    assert nyiso.settle(
        assets="L,Town,load,N,Z", meter="L,10:00,13:00,1", prices="N,RT,energy,10:00,13:00,0.015"
    ) == {("L", "rt_energy"): "0.03"}  # half a cent in each of three hours
