"""A suspension or a commitment that is reported again replaces the earlier report."""

import pytest

from domain.data.facts import Facts
from domain.data.tables import REPLACES
from gridledger import InvalidInput

NIGHT = "22:00,2024-07-16T02:00"


@pytest.fixture
def plant(desk):
    """Its energy is worth nothing, so it is paid its start-up costs alone."""
    miso = desk("miso")
    miso.load(
        assets="P,Paper,edr,N,Z",
        prices=f"N,RT,energy,{NIGHT},0",
        schedules=f"P,RT,energy,{NIGHT},10",
        meter=f"P,{NIGHT},40",
    )
    return miso


@pytest.fixture
def pump(desk):
    """It earns $60 an hour while the market is not suspended."""
    nyiso = desk("nyiso")
    nyiso.load(
        assets="P,Water,demand_response,N,Z",
        prices=f",RT,regulation,{NIGHT},6; ,DA,regulation,{NIGHT},6; ,RT,movement,{NIGHT},0",
        schedules=f"P,RT,regulation,{NIGHT},10",
        telemetry=f"P,{NIGHT},,,0,1",
    )
    return nyiso


def paid(desk, **tables):
    """On each of the two days."""
    if tables:
        desk.load(**tables)
    desk.ledger.settle(desk.market, "2024-07-15..2024-07-16")
    return [-desk.ledger.statement(desk.market, f"2024-07-{day}").total for day in (15, 16)]


def test_a_moved_commitment_starts_once_and_a_second_one_adds_its_own(plant):
    assert paid(plant, commitments="P,RT,22:00,23:00,400,0") == [400, 0]
    assert paid(plant, commitments="P,RT,22:30,23:30,400,0") == [400, 0]
    assert {one.import_number for one in plant.ledger.diff("miso", plant.day).corrections} == {3}
    assert paid(plant, commitments="P,RT,23:30,24:00,70,0") == [470, 0]


def test_a_commitment_that_crossed_midnight_is_replaced_on_both_days(plant, ledger):
    assert paid(plant, commitments="P,RT,23:00,2024-07-16T01:00,400,0") == [200, 200]
    assert paid(plant, commitments="P,RT,2024-07-16T00:30,2024-07-16T02:00,400,0") == [0, 400]
    ledger.retract("miso", 3, reason="the first times were right")
    assert paid(plant) == [200, 200]


def test_a_replaced_commitment_stays_so_when_its_replacement_is_moved_again(plant):
    for span in ("22:00,23:00", "22:30,23:30", "23:00,24:00"):
        assert paid(plant, commitments=f"P,RT,{span},400,0") == [400, 0]


def test_a_suspension_is_shortened_only_by_one_with_its_start_and_reason(pump):
    assert paid(pump, suspensions="23:00,2024-07-16T01:00,pickup") == [60, 60]
    assert paid(pump, suspensions="23:00,23:30,storm; 23:10,23:20,pickup") == [60, 60]
    assert pump.load(suspensions="23:00,23:06,Pickup").files[0].corrected == 1
    assert paid(pump) == [90, 120]


def test_one_import_may_not_report_the_same_thing_twice(plant, pump):
    with pytest.raises(InvalidInput, match="the same commitment"):
        plant.load(commitments="P,RT,22:00,23:00,400,0; P,RT,22:30,23:30,400,0")
    with pytest.raises(InvalidInput, match="the same suspension"):
        pump.load(suspensions="22:00,23:00,pickup; 22:00,22:06,pickup")


def test_rows_stored_in_format_1_keep_their_meaning_until_a_new_row_replaces_them(plant, ledger, monkeypatch):
    marked = Facts.with_column
    with monkeypatch.context() as patch:
        patch.setattr(Facts, "with_column", lambda f, name, c: f if name == REPLACES else marked(f, name, c))
        plant.load(commitments="P,RT,22:00,23:00,400,0")
        assert paid(plant, commitments="P,RT,22:30,23:30,400,0") == [600, 0]
    assert paid(plant, commitments="P,RT,22:30,23:30,400,0") == [400, 0]
    assert ledger.replay("miso", plant.day).ok
