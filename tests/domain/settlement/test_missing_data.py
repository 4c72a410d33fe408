"""A value that a formula needs is never zero, and one that no formula needs is never asked for."""

import pytest

from gridledger import DaysRefused, GridledgerError

HOUR = "10:00,11:00"
LOAD, GENERATOR = "L,Town,load,N,Z", "G,Alder,generator,N,Z"


def gaps(desk, **tables):
    with pytest.raises(DaysRefused) as refused:
        desk.settle(**tables)
    found = refused.value.result.days[0].gaps
    assert desk.ledger.runs(desk.market, desk.day) == []
    return {(gap.what, gap.subject, f"{gap.start:%H:%M}-{gap.end:%H:%M}") for gap in found}


def test_every_gap_is_listed_at_once_with_its_span(desk):
    assert gaps(
        desk("nyiso"),
        assets=f"{LOAD}; {GENERATOR}; D,Dogwood,demand_response,N,Z",
        schedules=f"G,DA,energy,{HOUR},50; D,RT,regulation,10:10,10:20,5",
        meter=f"G,10:00,10:45,30; L,{HOUR},7; STRAY,12:00,13:00,1",
        prices=f"N,RT,energy,10:05,11:00,30; ,RT,regulation,{HOUR},8; ,RT,movement,{HOUR},1",
        telemetry=f"D,{HOUR},,,4",
    ) == {
        ("DA energy price", "N", "10:00-11:00"),
        ("RT energy price", "N", "10:00-10:05"),
        ("meter reading", "G", "10:45-11:00"),
        ("telemetry performance_index", "D", "10:10-10:20"),
        ("registration", "STRAY", "12:00-13:00"),
    }


def test_no_price_is_needed_where_the_net_quantity_is_zero(desk):
    assert desk("nyiso").settle(
        assets=f"{LOAD}; IDLE,Town,load,N,Z",
        schedules="L,DA,energy,10:00,10:20,3; IDLE,DA,energy,10:00,12:00,0",
        meter="L,10:00,10:20,1",
        prices=f"N,DA,energy,{HOUR},30",
    ) == {("L", "da_energy"): "30.00"}


def test_energy_is_never_priced_at_the_zone(desk):
    found = gaps(desk("miso"), assets=LOAD, meter=f"L,{HOUR},1", prices=f"Z,RT,energy,{HOUR},30")
    assert found == {("RT energy price", "N", "10:00-11:00")}


@pytest.mark.parametrize("market", ["nyiso", "miso", "caiso"])
def test_every_payer_needs_a_reading_while_a_pool_is_shared(desk, market):
    stage = "HA" if market == "caiso" else "RT"
    assert gaps(
        desk(market),
        assets=f"{LOAD}; {GENERATOR}",
        schedules=f"G,DA,regulation,{HOUR},5",
        meter=f"G,{HOUR},0; L,10:00,10:30,0",
        prices=f",DA,regulation,{HOUR},10; ,{stage},regulation,{HOUR},0",
    ) == {("meter reading", "L", "10:30-11:00")}


def test_a_day_ahead_bid_does_not_stand_in_for_a_real_time_one(desk):
    assert gaps(
        desk("nyiso"),
        assets=GENERATOR,
        schedules=f"G,RT,regulation,{HOUR},5",
        meter=f"G,{HOUR},110",
        prices=f",RT,regulation,{HOUR},0; N,RT,energy,{HOUR},30",
        telemetry="G,10:00,10:30,100,100,0,1; G,10:30,11:00,100,110,0,1",
        offers=f"G,DA,energy,{HOUR},200,50",
    ) == {("RT energy offer", "G", "10:30-11:00")}


def test_the_deployment_ratio_has_no_default(desk):
    found = gaps(
        desk("miso"),
        assets=GENERATOR,
        schedules=f"G,RT,regulation,{HOUR},5",
        meter=f"G,{HOUR},0",
        prices=f",RT,regulation,{HOUR},1; ,RT,movement,{HOUR},1",
        telemetry=f"G,{HOUR},,,60",
    )
    assert found == {("parameter mileage_deployment_ratio", "Z", "10:00-11:00")}


def test_a_black_start_offer_is_needed_at_the_start_of_the_hour(desk):
    found = gaps(
        desk("caiso"),
        assets=GENERATOR,
        schedules="G,RT,black_start,10:30,11:00,5",
        offers="G,RT,black_start,10:30,11:00,,80",
    )
    assert found == {("RT black_start offer", "G", "10:00-11:00")}


def test_data_after_a_registration_ends_is_not_dropped(desk):
    found = gaps(
        desk("nyiso"),
        assets=f"{LOAD},,00:00,11:00",
        meter="L,10:00,12:00,2",
        prices="N,RT,energy,10:00,12:00,30",
    )
    assert found == {("registration", "L", "11:00-12:00")}


@pytest.mark.parametrize("market", ["nyiso", "miso"])
def test_day_ahead_reserve_with_no_real_time_row_is_bought_back_with_a_warning(desk, market):
    day = desk(market)
    lines = day.settle(
        assets=GENERATOR,
        schedules=f"G,DA,regulation,{HOUR},5",
        meter=f"G,{HOUR},0",
        prices=f",DA,regulation,{HOUR},10; ,RT,regulation,{HOUR},4",
    )
    assert lines["G", "rt_regulation"] == "20.00"
    assert any("G has day-ahead regulation and no real-time" in text for text in day.statement().run.warnings)


def test_a_provisional_run_names_what_it_left_out_and_cannot_be_invoiced(desk, ledger):
    nyiso = desk("nyiso")
    nyiso.load(assets=LOAD, meter="L,10:00,12:00,2", prices=f"N,RT,energy,{HOUR},30")
    run = ledger.settle("nyiso", nyiso.day, provisional=True).days[0].run
    assert run.left_out == ("no RT energy price for N: 11:00-12:00",)
    assert nyiso.amounts() == {("L", "rt_energy"): "30.00"}
    with pytest.raises(GridledgerError, match="provisional"):
        ledger.issue_invoices("nyiso", nyiso.day)
    with pytest.raises(DaysRefused):
        ledger.settle("nyiso", nyiso.day)

    assert nyiso.settle(prices="N,RT,energy,11:00,12:00,50") == {("L", "rt_energy"): "80.00"}
    assert [invoice.total for invoice in ledger.issue_invoices("nyiso", nyiso.day)] == [80]


def test_a_provisional_run_shares_no_pool_that_it_knows_only_part_of(desk, ledger):
    nyiso = desk("nyiso")
    nyiso.load(
        assets=f"{LOAD}; D,Dogwood,demand_response,N,Z",
        schedules=f"D,DA,regulation,{HOUR},5",
        meter=f"L,{HOUR},1",
        prices=f",DA,regulation,{HOUR},10; N,RT,energy,{HOUR},0",
    )
    ledger.settle("nyiso", nyiso.day, provisional=True)
    assert nyiso.amounts() == {("D", "da_regulation"): "-50.00"}
