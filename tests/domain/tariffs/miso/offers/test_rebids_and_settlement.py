from datetime import date

import pytest

from adapters.readers.files.options import ReadOptions
from adapters.readers.reading import read
from adapters.store.database import Database
from domain.formulas.view import MarketDay
from domain.tariffs import get_market
from domain.tariffs.miso.offers import rejected_and_unreplaced

DAY = date(2024, 7, 15)


@pytest.fixture
def mill(desk):
    """10 MWh of emergency reduction, worth 500 at the LMP and 4,000 as offered."""
    miso = desk("miso")
    amounts = miso.settle(
        assets="E,Gum,edr,N,Z",
        prices="N,RT,energy,10:00,11:00,50",
        schedules="E,RT,energy,10:00,11:00,10",
        meter="E,10:00,11:00,10",
        offers="E,RT,energy,10:00,11:00,10,400,,05:00",
    )
    assert amounts == {("E", "edr_payment"): "-4000.00"}
    return miso


def test_valid_rebid_makes_its_day_stale_and_changes_the_bill(mill):
    assert mill.load(offers="E,RT,energy,10:00,11:00,10,450,,09:30").stale == (DAY,)
    assert mill.settle() == {("E", "edr_payment"): "-4500.00"}


@pytest.mark.parametrize(
    "rows",
    [
        "E,RT,energy,10:00,11:00,10,450,,09:31",
        "E,RT,energy,10:00,11:00,5,450; E,RT,energy,10:00,11:00,10,440",
    ],
)
def test_rejected_rebid_is_recorded_and_leaves_the_day_as_it_was(mill, rows):
    result = mill.load(offers=rows)
    assert (result.number, len(result.rejections), result.stale) == (2, 1, ())
    assert not mill.ledger.status("miso")[0].stale
    assert mill.settle() == {("E", "edr_payment"): "-4000.00"}


def test_rest_of_the_import_is_kept(mill):
    result = mill.load(offers="E,RT,energy,10:00,11:00,10,450,,09:31", meter="E,10:00,11:00,11")
    assert [(one.row, one.asset, one.offer) for one in result.rejections] == [(2, "E", "RT energy")]
    assert mill.settle() == {("E", "edr_payment"): "-4400.00"}


def test_rejected_offer_with_nothing_in_its_place_is_warned_of(mill, db):
    def warnings():
        market = get_market("miso")
        with Database(db).read("ana") as books:
            inputs = books.inputs(market, books.day(market, DAY))
        return list(rejected_and_unreplaced(MarketDay(DAY, market.clock, inputs)))

    mill.load(offers="E,RT,energy,10:00,11:00,10,450,,09:31")
    assert warnings() == []
    mill.ledger.retract("miso", 1, reason="a test")
    mill.load(schedules="E,RT,energy,10:00,11:00,10")
    assert ["E's RT energy offer was rejected" in warning for warning in warnings()] == [True]


def test_a_stored_warning_is_worded_by_whoever_reads_it(mill, cli):
    mill.ledger.retract("miso", 1, reason="a test")
    mill.load(assets="E,Gum,edr,N,Z", prices="N,RT,energy,10:00,11:00,50", meter="E,10:00,11:00,10")
    mill.load(schedules="E,RT,energy,10:00,11:00,10", offers="E,RT,energy,10:00,11:00,10,450,,09:31")
    for command in ("settle", "statement"):
        assert "`gridledger offers miso 2024-07-15` gives" in " ".join(
            cli(command, "miso", DAY).output.split()
        )
    assert "`ledger.offers('miso', day='2024-07-15')`" in mill.ledger.statement("miso", DAY).run.warnings[0]


def test_file_is_given_a_note_on_what_was_not_checked(mill, db):
    market = get_market("miso")
    folder = mill.write(offers="E,RT,energy,10:00,11:00,10,3500; W,RT,spinning,10:00,11:00,,5")
    files = read("miso", market.vocabulary, market.clock, [folder], ReadOptions(), lambda *_: None).files
    with Database(db).read("ana") as books:
        (file,) = market.admit(files, lambda day: books.inputs(market, books.day(market, day)))
    assert "common to all types were checked for W," in file.notes[0]
    assert "emergency offer of E is outside" in file.notes[1]


def test_offer_of_an_unregistered_asset_is_kept_with_a_warning_and_marked_later(desk):
    miso = desk("miso")
    result = miso.load(offers="W,RT,spinning,10:00,11:00,,5; W,RT,energy,10:00,11:00,,5000")
    assert [one.offer for one in result.rejections] == ["RT energy"]
    assert any("W" in warning and "registered" in warning for warning in result.warnings)
    miso.load(assets="W,P,intermittent,N,Z")
    offer = miso.ledger.offers("miso", DAY).offers[-1]
    assert (offer.status, "may not offer spinning" in offer.note) == ("in_force", True)


def test_offer_is_judged_by_the_type_registered_in_its_hour(desk):
    miso = desk("miso")
    assets = "W,P,intermittent,N,Z,,,11:00; W,P,dispatchable_intermittent,N,Z,,11:00"
    miso.load(assets=assets, offers="W,RT,energy,10:00,12:00,50,5")
    assert [one.status for one in miso.ledger.offers("miso", DAY).offers] == ["rejected", "in_force"]


def test_jointly_owned_unit_is_settled_by_share_if_pseudo_tied_and_else_with_its_offerer(desk):
    miso = desk("miso")
    miso.settle(
        assets="TIED_A,Alder,generator,N,Z; TIED_B,Birch,generator,N,Z; ONE,Cedar,generator,N,Z",
        offers="TIED_A,DA,energy,10:00,11:00,60,20; TIED_B,DA,energy,10:00,11:00,40,2000",
        prices="N,DA,energy,10:00,11:00,30",
        schedules="TIED_A,DA,energy,10:00,11:00,60; TIED_B,DA,energy,10:00,11:00,40; ONE,DA,energy,10:00,11:00,100",
        meter="TIED_A,10:00,11:00,60; TIED_B,10:00,11:00,40; ONE,10:00,11:00,100",
    )
    paid = {line.participant: str(line.amount) for line in miso.statement().lines}
    assert paid == {"Alder": "-1800.00", "Birch": "-1200.00", "Cedar": "-3000.00"}
    fates = [(one.participant, one.status) for one in miso.ledger.offers("miso", DAY).offers]
    assert fates == [("Alder", "in_force"), ("Birch", "rejected")]


def test_example_breaks_no_rule(ledger, tmp_path):
    made = ledger.example("miso", tmp_path / "day")
    for folder in (made.input, made.correction):
        result = ledger.ingest("miso", folder)
        assert (result.rejections, result.warnings) == ((), ())
    assert not [one for one in ledger.offers("miso", DAY).offers if one.status == "in_force" and one.note]
