"""Imports over imports: what stands, which days go stale, and what is billed."""

from datetime import UTC, date, datetime
from decimal import Decimal
from hashlib import sha256

import pytest
from freezegun import freeze_time

from gridledger import GridledgerError, InvalidInput, Ledger

HOUR = "10:00,11:00"
WEEK = "2024-07-14..2024-07-17"


@pytest.fixture
def nyiso(desk):
    """Town takes 10 MWh at $30 in one hour, and the day is settled."""
    nyiso = desk("nyiso")
    nyiso.settle(assets="L,Town,load,N,Z", meter=f"L,{HOUR},10", prices=f"N,RT,energy,{HOUR},30")
    return nyiso


@pytest.fixture
def four_days(desk, ledger):
    nyiso = desk("nyiso")
    span = "2024-07-14T00:00,2024-07-18T00:00"
    nyiso.load(assets="L,Town,load,N,Z", meter=f"L,{span},96", prices=f"N,RT,energy,{span},30")
    ledger.settle("nyiso", WEEK)
    return nyiso


def energy(nyiso, **tables):
    return nyiso.settle(**tables).get(("L", "rt_energy"))


def stale_days(ledger):
    return [status.operating_day.day for status in ledger.status("nyiso") if status.stale]


def billed(nyiso):
    return {one.participant: str(one.total) for one in nyiso.ledger.issue_invoices("nyiso", nyiso.day)}


def test_a_correction_wins_over_exactly_its_span(nyiso):
    assert energy(nyiso, meter="L,10:15,10:30,4") == "345.00"  # (7.5 + 4) × 30
    assert nyiso.amounts(run=1) == {("L", "rt_energy"): "300.00"}


def test_an_overlapping_download_does_not_count_twice(nyiso, ledger):
    again = nyiso.load(meter="L,10:00,10:30,5; L,10:30,11:00,5", prices=f"N,RT,energy,{HOUR},30.00")
    assert ([file.unchanged for file in again.files], again.stale) == ([2, 1], ())
    assert ledger.settle("nyiso", nyiso.day).days[0].outcome == "unchanged"
    assert (billed(nyiso), billed(nyiso)) == ({"Town": "300.00"}, {})


def test_two_rows_of_one_file_that_disagree_are_refused(nyiso):
    with pytest.raises(InvalidInput, match=r"row [23]"):
        nyiso.load(prices=f"N,RT,energy,{HOUR},31; N,RT,energy,10:55,12:00,32")
    assert not nyiso.statement().stale


def test_a_value_corrected_back_counts_although_its_bytes_were_seen(nyiso, ledger):
    first, second = nyiso.write(meter=f"L,{HOUR},11"), nyiso.write(meter=f"L,{HOUR},12")
    for folder, amount in ((first, "330.00"), (second, "360.00"), (first, "330.00")):
        ledger.ingest("nyiso", folder)
        assert energy(nyiso) == amount


def test_a_value_put_back_before_resettling_leaves_the_day_current(nyiso):
    assert nyiso.load(meter=f"L,{HOUR},11").stale == (date(2024, 7, 15),)
    assert nyiso.load(meter=f"L,{HOUR},10").restored == (date(2024, 7, 15),)
    assert not nyiso.statement().stale


@pytest.mark.parametrize("order", [("preliminary", "final"), ("final", "preliminary"), ("", "preliminary")])
def test_final_beats_preliminary_in_either_order(nyiso, order):
    for version in order:
        mwh, price = (7, 70) if version == "preliminary" else (2, 20)
        nyiso.load(
            meter=f"L,11:00,12:00,{mwh},{version}", prices=f"N,RT,energy,11:00,12:00,{price},{version}"
        )
    assert energy(nyiso) == "340.00"


def test_a_final_value_equal_to_the_preliminary_one_still_becomes_final(nyiso):
    for row in ("2,preliminary", "2,final", "9,preliminary"):
        nyiso.load(meter=f"L,11:00,12:00,{row}", prices="N,RT,energy,11:00,12:00,20")
    assert energy(nyiso) == "340.00"


def test_retracting_a_final_value_uncovers_the_preliminary_one_that_came_later(nyiso, ledger):
    final = nyiso.load(meter="L,11:00,12:00,2")
    nyiso.load(meter="L,11:00,12:00,7,preliminary", prices="N,RT,energy,11:00,12:00,20")
    ledger.retract("nyiso", final.number, reason="another site's file")
    assert energy(nyiso) == "440.00"


def test_a_retraction_restores_what_was_overridden_and_happens_once(nyiso, ledger):
    wrong = nyiso.load(meter=f"L,{HOUR},1000")
    assert energy(nyiso) == "30000.00"
    ledger.retract("nyiso", wrong.number, reason="kWh, not MWh")
    assert energy(nyiso) == "300.00"
    with pytest.raises(GridledgerError, match="retracted"):
        ledger.retract("nyiso", wrong.number, reason="again")


def test_a_blank_telemetry_cell_overrides_nothing(desk):
    nyiso = desk("nyiso")
    nyiso.load(
        assets="D,Dogwood,demand_response,N,Z",
        schedules=f"D,RT,regulation,{HOUR},1",
        prices=f",RT,regulation,{HOUR},0; ,RT,movement,{HOUR},1",
        telemetry=f"D,{HOUR},,,60,1",
    )
    assert nyiso.settle(telemetry=f"D,{HOUR},,,,0.5") == {("D", "regulation_movement"): "-30.00"}


@pytest.mark.parametrize(
    ("tables", "days"),
    [
        ({"meter": "L,2024-07-15T23:30,2024-07-16T00:30,9"}, [15, 16]),
        ({"meter": "L,2024-07-15T23:00,2024-07-16T00:00,9"}, [15]),
        ({"meter": "L,2024-07-14T00:00,2024-07-15T00:00,24; L,2024-07-17T00:00,2024-07-17T01:00,2"}, [17]),
        ({"assets": "L,City,load,N,Z,,2024-07-16T00:00"}, [16, 17]),
        ({"assets": "L,City,load,N,Z,,2024-07-15T00:00,2024-07-16T00:00"}, [15]),
        ({"assets": "L,City,load,N,Z,,2024-07-18T00:00"}, []),
        ({"parameters": "payment_scaling_factor,,2024-07-17T00:00,,0.1"}, [17]),
    ],
)
def test_every_day_touched_and_only_those_goes_stale(four_days, ledger, tables, days):
    result = four_days.load(**tables)
    assert [day.day for day in result.stale] == stale_days(ledger) == days
    assert [one.operating_day.day for one in ledger.settle("nyiso", stale=True).days] == days
    assert stale_days(ledger) == []

    ledger.retract("nyiso", result.number, reason="withdrawn")
    assert stale_days(ledger) == days


def test_a_total_that_crosses_midnight_is_spread_over_both_days(four_days, ledger):
    four_days.load(meter="L,2024-07-15T23:00,2024-07-16T02:00,30")
    ledger.settle("nyiso", stale=True)
    totals = [ledger.statement("nyiso", f"2024-07-{day}").total for day in (15, 16)]
    assert totals == [(23 + 10) * 30, (22 + 20) * 30]


def test_each_hour_belongs_to_its_owner_at_the_start_of_that_hour(four_days, ledger):
    four_days.settle(assets="L,City,load,N,Z,,10:30")
    assert [(total.participant, total.amount) for total in four_days.statement().totals] == [
        ("City", 13 * 30),
        ("Town", 11 * 30),
    ]
    assert [total.participant for total in ledger.statement("nyiso", "2024-07-14").totals] == ["Town"]


def test_a_resettlement_bills_the_difference_and_credits_a_participant_who_vanished(nyiso):
    assert billed(nyiso) == {"Town": "300.00"}
    nyiso.settle(meter=f"L,{HOUR},11")
    assert billed(nyiso) == {"Town": "30.00"}
    nyiso.settle(assets="L,City,load,N,Z")
    assert billed(nyiso) == {"City": "330.00", "Town": "-330.00"}
    nyiso.settle(prices=f"N,RT,energy,{HOUR},-5")
    assert billed(nyiso) == {"City": "-385.00"}


def test_retracting_all_of_a_days_data_lets_it_be_credited_in_full(nyiso, ledger):
    billed(nyiso)
    ledger.retract("nyiso", 1, reason="the wrong day")
    assert nyiso.settle() == {}
    assert billed(nyiso) == {"Town": "-300.00"}


def test_a_dry_run_shows_the_change_in_the_bill_and_stores_nothing(nyiso, ledger):
    before = ledger.verify()
    result = ledger.ingest("nyiso", nyiso.write(meter=f"L,{HOUR},12"), dry_run=True)
    assert [(one.participant, one.change) for one in result.bill_changes] == [("Town", 60)]
    assert result.number is None and ledger.verify() == before and not nyiso.statement().stale


def test_one_bad_file_keeps_the_good_ones_out(nyiso, ledger):
    before = ledger.verify()
    with pytest.raises(InvalidInput):
        nyiso.load(meter=f"L,{HOUR},12", prices=f"N,RT,enrgy,{HOUR},31")
    assert ledger.verify() == before


def test_an_old_run_is_explained_with_the_rows_that_it_saw(nyiso):
    nyiso.settle(meter=f"L,09:00,10:00,0; L,{HOUR},12")
    for run, amount, source in ((1, 300, (1, "2", "10")), (2, 360, (2, "3", "12"))):
        found = nyiso.explain("rt_energy", "L", run=run)
        meter = next(given for given in found.inputs if given.file.endswith("meter.csv"))
        assert found.amount == amount
        assert (meter.import_number, meter.row, meter.value) == source


def test_history_says_who_did_what_when_and_why(nyiso, db):
    folder = nyiso.write(meter=f"L,{HOUR},12")
    with freeze_time("2031-02-03 04:05:06"):
        Ledger(db, actor="bo").ingest("nyiso", folder, reason="meter re-read")
    entry = next(
        one for one in nyiso.ledger.history("nyiso", nyiso.day) if one.file and one.import_number == 2
    )
    assert (entry.at, entry.actor, entry.reason) == (
        datetime(2031, 2, 3, 4, 5, 6, tzinfo=UTC),
        "bo",
        "meter re-read",
    )
    assert entry.file.endswith("meter.csv")
    assert entry.sha256 == sha256((folder / "meter.csv").read_bytes()).hexdigest()


def test_an_invoice_is_dated_on_the_markets_clock(nyiso, ledger):
    with freeze_time("2024-07-20 03:00:00"):
        (invoice,) = ledger.issue_invoices("nyiso", nyiso.day)
    assert (invoice.issued_on, invoice.total) == (date(2024, 7, 19), Decimal(300))
