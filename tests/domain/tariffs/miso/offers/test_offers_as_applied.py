"""What the market makes of the offers that stand: 4.2.8, reduced self-schedules and combined cycles."""

import pytest

EVE = "2024-07-14T"


def at_ten(desk, name, asset="G", stage="DA"):
    offers = desk.ledger.offers("miso", desk.day, asset=asset).offers
    return next(one for one in offers if (one.name, one.stage, one.start.hour) == (name, stage, 10))


def must_run(*spans):
    return ";".join(f"G,DA,commit_status,{start:02}:00,{end:02}:00,must_run" for start, end in spans)


@pytest.mark.parametrize(
    ("name", "offered", "spans", "applied"),
    [
        # The three examples of 4.2.8, each beside the nearest offer that needs no limitation.
        ("min_run_time", 3, [(9, 11)], "00:00"),
        ("min_run_time", 3, [(9, 12)], "03:00"),
        ("min_down_time", 3, [(8, 9), (11, 12)], "00:00"),
        ("min_down_time", 3, [(8, 9), (12, 13)], "03:00"),
        ("max_daily_starts", 1, [(8, 9), (11, 12)], "99"),
        ("max_daily_starts", 2, [(8, 9), (11, 12)], "2"),
        ("min_interruption_duration", 3, [(9, 11)], "00:00"),
        ("min_non_interruption_interval", 3, [(8, 9), (11, 12)], "00:00"),
        ("max_daily_interruptions", 1, [(8, 9), (11, 12)], "99"),
        ("min_run_time", 3, [(23, 24)], "03:00"),
        ("min_down_time", 3, [(1, 23)], "03:00"),
    ],
)
def test_must_run_hours_limit_the_parameters(desk, name, offered, spans, applied):
    miso = desk("miso")
    assets = f"G,P,{'drr2' if 'interruption' in name else 'generator'},N,Z"
    miso.load(assets=assets, offer_parameters=f"G,DA,{name},00:00,24:00,{offered}; {must_run(*spans)}")
    offer = at_ten(miso, name)
    assert (offer.value, "4.2.8" in offer.note) == (applied, applied in ("00:00", "99"))


def test_day_that_begins_in_a_must_run_commitment_has_no_minimum_run_and_needs_no_start(miso):
    rows = f"G,DA,commit_status,{EVE}20:00,05:00,must_run; {must_run((10, 20))}"
    miso.load(offer_parameters=f"{rows}; G,DA,min_run_time,00:00,,4; G,DA,max_daily_starts,00:00,,1")
    assert (at_ten(miso, "min_run_time").value, at_ten(miso, "max_daily_starts").value) == ("00:00", "1")


@pytest.mark.parametrize(
    ("earlier", "until", "applied"),
    [(2, "02:00", "02:00"), (9, "02:00", "08:00"), (2, f"{EVE}23:00", "08:00")],
)
def test_running_commitment_keeps_the_shorter_minimum_run(miso, earlier, until, applied):
    miso.load(
        commitments=f"G,DA,{EVE}21:00,{until},0,0",
        offer_parameters=f"G,DA,min_run_time,{EVE}21:00,{EVE}22:00,{earlier}; G,DA,min_run_time,{EVE}22:00,24:00,8",
    )
    assert at_ten(miso, "min_run_time").value == applied


@pytest.mark.parametrize(
    ("name", "value", "applied"),
    [
        ("ramp_rate", "2", "10"),
        ("ramp_rate", "4", "20"),
        ("regulation_max", "15", "15"),
        ("regulation_min", "-14", "14"),
        ("max_charge_rate", "0.2", "12"),
        ("max_discharge_rate", "0.3", "18"),
    ],
)
def test_stored_energy_self_schedule_is_relaxed_to_its_limits(desk, name, value, applied):
    miso = desk("miso")
    rows = f"S,DA,self_scheduled_regulation,10:00,11:00,20; S,DA,{name},10:00,11:00,{value}"
    miso.load(assets="S,P,storage,N,Z", offer_parameters=rows)
    assert at_ten(miso, "self_scheduled_regulation", "S").value == applied


def test_demand_response_self_schedule_falls_with_its_targeted_reduction(miso):
    miso.load(assets="D,P,drr1,N,Z", offer_parameters="D,DA,self_scheduled_spinning,10:00,11:00,10")
    assert not miso.load(offer_parameters="D,DA,targeted_demand_reduction,10:00,11:00,6").rejections
    assert at_ten(miso, "self_scheduled_spinning", "D").value == "6"


@pytest.mark.parametrize(
    ("kind", "name", "value", "section"),
    [
        ("ear", "availability_status", "unavailable", "4.2.5.3.2"),
        ("generator", "off_control", "yes", "4.2.10.10"),
        ("drr1", "contingency_reserve_status", "offline", "4.2.4.3.3"),
    ],
)
def test_offer_that_a_status_keeps_from_clearing_says_so(desk, kind, name, value, section):
    miso = desk("miso")
    miso.load(
        assets=f"G,P,{kind},N,Z",
        offers="G,DA,spinning,10:00,11:00,,5",
        offer_parameters=f"G,DA,{name},10:00,11:00,{value}",
    )
    assert section in at_ten(miso, "spinning").note


@pytest.mark.parametrize(
    ("kind", "listed"),
    [
        ("load", "5 MW at 80, 50 MW at 35, 20 MW at 10"),
        ("virtual_supply", "20 MW at 10, 50 MW at 35, 5 MW at 80"),
    ],
)
def test_blocks_are_listed_in_the_order_that_they_clear(desk, kind, listed):
    miso = desk("miso")
    rows = (f"G,DA,energy,10:00,11:00,{block}" for block in ("50,35", "5,80", "20,10"))
    miso.load(assets=f"G,P,{kind},N,Z", offers=";".join(rows))
    assert at_ten(miso, "energy").value == listed


@pytest.fixture
def plant(miso):
    """G is the aggregate of a combined cycle, and CT a component."""
    miso.load(assets="CT,Alder,generator,N,Z", offer_parameters="CT,DA,combined_cycle_of,00:00,,G")
    return miso


def test_aggregate_offer_for_any_hour_displaces_the_components_all_day(plant):
    plant.load(offers="CT,DA,energy,10:00,11:00,100,30")
    assert at_ten(plant, "energy", "CT").status == "in_force"
    plant.load(offers="G,DA,energy,20:00,21:00,300,25")
    assert at_ten(plant, "energy", "CT").status == "ignored"


def test_uncommitted_plant_may_switch_in_real_time(plant):
    plant.load(offers="G,RT,energy,10:00,11:00,300,25,,05:00")
    assert not plant.load(offers="CT,RT,energy,10:00,11:00,100,30,,06:00").rejections
    assert [at_ten(plant, "energy", asset, "RT").status for asset in ("G", "CT")] == ["ignored", "in_force"]


@pytest.mark.parametrize(
    ("commitment", "before", "after"),
    [
        ({"commitments": "G,RT,06:00,12:00,0,0"}, "05:59", "06:00"),
        ({"schedules": "G,DA,energy,10:00,11:00,200"}, f"{EVE}09:30", f"{EVE}12:30"),
    ],
)
def test_committed_plant_may_not_switch(plant, commitment, before, after):
    plant.load(**commitment)
    rows = f"CT,RT,energy,10:00,11:00,100,30,,{before}; CT,RT,energy,10:00,11:00,100,31,,{after}"
    result = plant.load(offers=f"{rows}; G,RT,energy,10:00,11:00,300,25,,{after}")
    assert [(one.row, "committed as G" in one.rule) for one in result.rejections] == [(3, True)]
    assert [at_ten(plant, "energy", asset, "RT").status for asset in ("G", "CT")] == ["in_force", "ignored"]
