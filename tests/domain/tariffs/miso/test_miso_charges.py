"""Schedule 3 and BPM-002, one rule at a time. Each expected amount is worked out beside it."""

from decimal import Decimal

import pytest

from gridledger import GridledgerError

HOUR = "10:00,11:00"
RATIO = "mileage_deployment_ratio,,00:00,,1"
OTHER_RESERVES = ("spinning", "supplemental", "ramp_up", "ramp_down", "short_term")


@pytest.fixture
def miso(desk):
    return desk("miso")


def only(charge, lines):
    return {asset: amount for (asset, name), amount in lines.items() if name == charge}


@pytest.mark.parametrize(
    ("kind", "sign"),
    [
        *((kind, -1) for kind in ("generator", "intermittent", "dispatchable_intermittent", "storage")),
        *((kind, -1) for kind in ("drr1", "drr2", "ear", "import")),
        ("load", 1),
        ("export", 1),
    ],
)
def test_energy_settles_day_ahead_and_then_by_meter(miso, kind, sign):
    assert miso.settle(
        assets=f"A,Alder,{kind},N,Z",
        schedules=f"A,DA,energy,{HOUR},100",
        meter="A,10:00,10:30,60; A,10:30,11:00,45",
        prices=f"N,DA,energy,{HOUR},30; N,RT,energy,10:00,10:30,40; N,RT,energy,10:30,11:00,20",
    ) == {("A", "da_energy"): f"{sign * 3000}.00", ("A", "rt_energy"): f"{sign * 300}.00"}  # 10 × 40 − 5 × 20


@pytest.mark.parametrize(
    ("kind", "day_ahead", "real_time"),
    [("virtual_supply", "-900.00", "990.00"), ("virtual_demand", "900.00", "-990.00")],
)
def test_a_virtual_position_is_reversed_in_real_time(miso, kind, day_ahead, real_time):
    assert miso.settle(
        assets=f"V,Delta,{kind},HUB,Z",
        schedules=f"V,DA,energy,{HOUR},90",
        prices=f"HUB,DA,energy,{HOUR},10; HUB,RT,energy,{HOUR},11",
    ) == {("V", "da_virtual_energy"): day_ahead, ("V", "rt_virtual_energy"): real_time}


@pytest.mark.parametrize("reserve", OTHER_RESERVES)
def test_a_reserve_is_paid_with_its_self_schedule_and_shared_by_load_and_exports(miso, reserve):
    assert miso.settle(
        assets="G,Alder,generator,N,Z; L,Town,load,N,Z; X,Trader,export,N,Z",
        schedules=f"G,DA,{reserve},{HOUR},20,15; G,RT,{reserve},{HOUR},16",
        meter=f"G,{HOUR},0; L,{HOUR},300; X,{HOUR},100",
        prices=f",DA,{reserve},{HOUR},6; ,RT,{reserve},{HOUR},5; N,RT,energy,{HOUR},0",
    ) == {
        ("G", f"da_{reserve}"): "-120.00",
        ("G", f"rt_{reserve}"): "20.00",
        ("L", f"{reserve}_cost_share"): "75.00",
        ("X", f"{reserve}_cost_share"): "25.00",
    }


@pytest.mark.parametrize(
    ("kind", "reserve", "own_price", "amount"),
    [
        ("drr1", "regulation", "regulation_demand", "-70.00"),  # 10 × (4/2 + 10/2)
        ("drr1", "spinning", "spinning_demand", "-70.00"),
        ("drr1", "supplemental", "supplemental_demand", "-70.00"),
        ("storage", "regulation", "regulation_storage", "-70.00"),
        ("drr2", "regulation", "regulation_demand", "-100.00"),
    ],
)
def test_drr1_and_storage_take_their_own_price_while_it_is_posted(miso, kind, reserve, own_price, amount):
    lines = miso.settle(
        assets=f"A,Alder,{kind},N,Z",
        schedules=f"A,DA,{reserve},{HOUR},10",
        meter=f"A,{HOUR},0",
        prices=f",DA,{reserve},{HOUR},10; ,DA,{own_price},10:00,10:30,4; ,RT,{reserve},{HOUR},0",
    )
    assert lines == {("A", f"da_{reserve}"): amount}


def regulate(miso, da=0, rt=10, moved=4, da_self=0, rt_self=0, p_da=0, p_rt=0, **more):
    """A generator that moves `moved` MW in each interval. The ratio is 1, and mileage is $2."""
    tables = {
        "assets": "G,Alder,generator,N,Z",
        "parameters": RATIO,
        "schedules": f"G,DA,regulation,{HOUR},{da},{da_self}; G,RT,regulation,{HOUR},{rt},{rt_self}",
        "prices": f",DA,regulation,{HOUR},{p_da}; ,RT,regulation,{HOUR},{p_rt}; ,RT,movement,{HOUR},2",
        "telemetry": f"G,{HOUR},,,{12 * moved}",
    }
    for table, rows in ({"meter": f"G,{HOUR},0"} | more).items():
        tables[table] = f"{tables.get(table, '')};{rows}"
    return {charge: amount for (_, charge), amount in miso.settle(**tables).items()}


def guarantee(miso, **given):
    return regulate(miso, **given).get("undeployed_mileage_guarantee")


@pytest.mark.parametrize(("moved", "amount"), [(13, "-72.00"), (10, None), (4, "144.00")])
def test_mileage_settles_the_difference_from_the_deployment_ratio(miso, moved, amount):
    assert regulate(miso, moved=moved).get("regulation_mileage") == amount  # −12 × (moved − 10) × 2


@pytest.mark.parametrize(
    ("given", "amount"),
    [
        ({}, "-144.00"),  # all 6 undeployed miles are real-time: 12 × 6 × 2
        ({"offers": f"G,RT,movement,{HOUR},,0.5"}, "-108.00"),  # 12 × 6 × 1.5
        ({"offers": f"G,DA,movement,{HOUR},,0.5"}, "-144.00"),  # a DA offer does not stand in
        ({"offers": f"G,RT,movement,{HOUR},,3"}, None),  # not deploying it saved money
        ({"rt_self": 8}, "-48.00"),  # only 2 MW were offered: 12 × 2 × 2
        ({"p_rt": 10}, "-44.00"),  # less a margin of 10 × 10
        ({"p_rt": 15}, None),
        ({"p_rt": 10, "offers": f"G,RT,regulation,{HOUR},,4"}, "-84.00"),  # margin 100 − 40
        ({"p_rt": 10, "commitments": "G,RT,10:00,12:00,60,20"}, "-94.00"),  # margin 100 − 30 − 20
        ({"p_rt": 10, "commitments": f"G,RT,{HOUR},900,0"}, "-144.00"),  # a negative margin counts 0
        ({"moved": 10}, None),
    ],
)
def test_the_real_time_guarantee(miso, given, amount):
    assert guarantee(miso, **given) == amount


@pytest.mark.parametrize(
    ("given", "amount"),
    [
        ({"offers": f"G,DA,movement,{HOUR},,0.5"}, "-108.00"),
        ({"da_self": 7}, "-72.00"),  # 12 × 3 × 2
        ({"p_da": 10, "da_self": 2, "offers": f"G,DA,regulation,{HOUR},,5"}, "-84.00"),  # margin 100 − 8 × 5
        ({"p_da": 10, "commitments": f"G,DA,{HOUR},25,5"}, "-74.00"),
    ],
)
def test_the_day_ahead_guarantee(miso, given, amount):
    assert guarantee(miso, da=10, **given) == amount


@pytest.mark.parametrize(("as_printed", "amount"), [(0, "-120.00"), (1, "-144.00")])
def test_both_settings_of_the_split(miso, as_printed, amount):
    # Of 6 undeployed miles, 6 − (10 − 8) = 4 are day-ahead: 12 × 4 × 2 = 96.
    # Real time takes the other 2, or as printed the same 4 again, at 2 − 1: 24 or 48.
    lines = guarantee(
        miso,
        da=8,
        offers=f"G,RT,movement,{HOUR},,1",
        parameters=f"undeployed_split_as_printed,,00:00,,{as_printed}",
    )
    assert lines == amount


@pytest.mark.parametrize(
    ("shape", "amount"),
    [
        ("block", "-64.00"),  # cost 10 × 20 + 12 × 30 + 8 × 30 = 800, so the margin is 880 − 800
        ("slope", "-4.00"),  # cost 10 × 20 + 12 × 25 + 8 × 30 = 740
    ],
)
def test_the_energy_margin_follows_the_offer_curve(miso, shape, amount):
    given = {
        "meter": "G,10:00,10:30,15; G,10:30,11:00,15",
        "prices": "N,RT,energy,10:00,10:20,28; N,RT,energy,10:20,11:00,30",
        "offers": f"G,RT,energy,{HOUR},10,20,{shape}; G,RT,energy,{HOUR},22,30,{shape}",
    }
    assert guarantee(miso, **given) == amount


def test_explain_walks_the_guarantee_through_its_four_steps(miso):
    regulate(miso, da=8)
    notes = [step.note for step in miso.explain("undeployed_mileage_guarantee", "G").steps]
    assert {f"step {n}" for n in (1, 2, 3, 4)} <= set(notes)


def test_explain_shows_an_intervals_part_of_a_longer_rows_movement(miso):
    regulate(miso)
    miso.settle(telemetry="G,10:00,12:00,,,96")
    steps = miso.explain("undeployed_mileage_guarantee", "G").steps
    shown = {
        (one.working, one.value) for step in steps if step.name == "movement_mw" for one in step.intervals
    }
    assert shown == {("96 × 300/7200", "4")}


def four_zones(miso, binding):
    """Each zone's generator is paid $100 × the zone's number, and each zone's load takes 50 MWh."""
    zones = (1, 2, 3, 4)
    lines = miso.settle(
        assets=";".join(f"G{n},Alder,generator,N,Z{n}; L{n},Town,load,N,Z{n}" for n in zones),
        parameters=";".join([RATIO, *binding]),
        schedules=";".join(f"G{n},DA,regulation,{HOUR},{10 * n}" for n in zones),
        meter=";".join(f"G{n},{HOUR},0; L{n},{HOUR},50" for n in zones),
        prices=f",DA,regulation,{HOUR},10; ,RT,regulation,{HOUR},0; N,RT,energy,{HOUR},0",
    )
    return list(only("regulation_cost_share", lines).values())


def test_each_binding_zone_is_a_pool_and_the_rest_are_one(miso):
    binding = [f"binding_regulation,Z1,{HOUR},1", f"binding_regulation,Z2,{HOUR},1"]
    assert four_zones(miso, binding) == ["100.00", "200.00", "350.00", "350.00"]
    assert miso.explain("regulation_cost_share", "L2").pool.name == "binding zone Z2"
    assert miso.explain("regulation_cost_share", "L3").pool.name == "the non-binding zones"


def test_a_zone_binds_only_for_its_own_reserve_and_hour(miso):
    binding = [f"binding_spinning,Z1,{HOUR},1", "binding_regulation,Z2,10:05,12:00,1"]
    assert four_zones(miso, binding) == ["250.00"] * 4


@pytest.mark.parametrize(
    ("own", "credit"),
    [
        (f"GFA,RT,regulation,{HOUR},4; GFA,DA,regulation,{HOUR},9", "-32.00"),  # 4 × 8
        (f"GFA,DA,regulation,{HOUR},9", "-108.00"),  # 9 × 12
        (f"GFA,RT,regulation,{HOUR},25", "-80.00"),  # no more than its obligation, 100/400 × 40
    ],
)
def test_a_gfa_is_credited_and_other_load_does_not_pay_for_it(miso, own, credit):
    lines = miso.settle(
        assets="G,Alder,generator,N,Z; GFA,Co-op,load,N,Z,yes; L,Town,load,N,Z; X,Trader,export,N,Z",
        parameters=RATIO,
        schedules=f"G,RT,regulation,{HOUR},40; {own}",
        telemetry=f"G,{HOUR},,,480",
        meter=f"G,{HOUR},0; GFA,{HOUR},100; L,{HOUR},300; X,{HOUR},500",
        prices=f",DA,regulation,{HOUR},12; ,RT,regulation,{HOUR},8; N,RT,energy,{HOUR},0",
    )
    assert lines == {
        ("G", "rt_regulation"): "-320.00",
        ("GFA", "regulation_cost_share"): "80.00",
        ("GFA", "gfa_regulation_credit"): credit,
        ("L", "regulation_cost_share"): "240.00",
    }
    assert miso.statement().operator["gfa_credits"] == -Decimal(credit)


@pytest.mark.parametrize(
    ("end", "mwh", "lmp", "payment", "penalty"),
    [
        ("11:00", 10, 200, "-2000.00", None),  # the LMP beats a cost of 300 + 50 + 10 × 100
        ("11:00", 10, 60, "-1350.00", None),
        ("11:00", 9.5, 60, "-1300.00", None),  # just within the tolerance
        ("11:00", 6, 200, "-1200.00", "700.00"),  # (9.5 − 6) × 200
        ("11:00", 6, -20, "-950.00", None),  # a penalty is never a payment
        ("10:30", 8, 60, "-750.00", "45.00"),  # half the reading counts: 350 + 4 × 100, and (4.75 − 4) × 60
    ],
)
def test_emergency_demand_response(miso, end, mwh, lmp, payment, penalty):
    lines = miso.settle(
        assets="E,Mill,edr,N,Z",
        schedules=f"E,RT,energy,10:00,{end},10",
        meter=f"E,{HOUR},{mwh}; E,11:00,12:00,7",
        prices=f"N,RT,energy,{HOUR},{lmp}",
        offers=f"E,RT,energy,{HOUR},,100",
        commitments="E,RT,10:00,12:00,600,50",
    )
    assert (lines.pop(("E", "edr_payment")), lines.pop(("E", "edr_penalty"), None)) == (payment, penalty)
    assert not lines


def test_the_obligation_is_the_requirement_times_the_share_of_load(miso):
    miso.load(
        assets="G,Alder,generator,N,Z; A,Alder,load,N,Z; L,Town,load,N,Y; X,Town,export,N,Z",
        schedules=f"G,DA,regulation,{HOUR},30,25; G,RT,regulation,10:00,10:30,30,20",
        meter=f"A,{HOUR},100; L,{HOUR},300; X,{HOUR},600",
    )
    with pytest.raises(GridledgerError, match="regulation_requirement"):
        miso.ledger.report("miso", miso.day)
    miso.load(parameters="regulation_requirement,,00:00,,400")
    rows = [tuple(row.values())[1:] for row in miso.ledger.report("miso", miso.day).rows]
    assert rows == [("Alder", 100, 100, 25, 10), ("Town", 300, 300, 0, 0)]


@pytest.mark.parametrize("day", ["2024-03-10", "2024-11-03"])
def test_every_day_has_24_hours(desk, day):
    miso = desk("miso", day)
    miso.settle(assets="L,Town,load,N,Z", meter="L,00:00,24:00,240", prices="N,RT,energy,00:00,24:00,3")
    lines = [(line.hour_start.isoformat(), line.amount) for line in miso.statement().lines]
    assert lines == [(f"{day}T{hour:02}:00:00-05:00", 30) for hour in range(24)]
