import csv
import json

import pytest

from gridledger import NotFound


@pytest.fixture
def miso(desk):
    made = desk("miso")
    made.load(
        assets="G,Alder,generator,N,Z; H,Birch,generator,N,Z",
        offers="G,RT,spinning,00:00,,,1,,2024-07-01T00:00; "
        "H,DA,energy,10:00,11:00,50,26,slope; H,DA,energy,10:00,11:00,150,34,slope",
    )
    made.load(offers="G,RT,spinning,10:00,11:00,,2,,08:00; G,RT,spinning,10:00,11:00,,3,,09:45")
    return made


def test_hour_lists_what_stands_then_what_was_superseded_or_rejected(miso):
    offers = miso.ledger.offers("miso", miso.day, asset="G").offers
    ten = [
        (one.status, one.value, one.origin, one.import_number, one.rows)
        for one in offers
        if one.start.hour == 10
    ]
    assert ten == [
        ("in_force", "2", "submission", 2, "2"),
        ("rejected", "3", "submission", 2, "3"),
        ("superseded", "1", "default", 1, "2"),
    ]
    assert [one.start.hour for one in offers if one.status == "in_force"] == list(range(24))
    assert offers[12].note.startswith("Superseded by import 2, ")


def test_submission_downloaded_twice_is_listed_once(miso):
    miso.load(offers="G,RT,spinning,10:00,11:00,,2,,08:00; G,RT,spinning,11:00,12:00,,4,,08:00")
    offers = miso.ledger.offers("miso", miso.day, asset="G").offers
    assert [one.status for one in offers if one.value == "2"] == ["in_force"]


def test_run_shows_the_offers_that_it_saw_and_a_retraction_restores_them(miso):
    def standing(**options):
        return miso.ledger.offers("miso", miso.day, asset="G", **options).offers[10].value

    miso.settle(meter="G,10:00,11:00,0")
    miso.load(offers="G,RT,spinning,10:00,11:00,,9")
    assert (standing(), standing(run=1)) == ("9", "2")
    miso.ledger.retract("miso", 4, reason="wrong")
    assert standing() == "2"


def test_participant_sees_only_the_hours_in_which_it_owns_the_asset(miso):
    miso.load(assets="G,Birch,generator,N,Z,,22:00")
    offers = miso.ledger.offers("miso", miso.day, participant="Birch").offers
    assert [(one.asset, one.start.hour) for one in offers] == [("G", 22), ("G", 23), ("H", 10)]


def test_mistyped_name_or_day_is_refused(miso):
    for day, options in ((miso.day, {"asset": "g"}), (miso.day, {"participant": "Aldr"}), ("2023-07-15", {})):
        with pytest.raises(NotFound):
            miso.ledger.offers("miso", day, **options)


def test_nyiso_bid_covers_each_of_the_autumn_days_25_hours(desk):
    nyiso = desk("nyiso", "2024-11-03")
    nyiso.load(
        assets="G,P,generator,N,Z", offers="G,RT,energy,00:00,24:00,105,35; G,RT,energy,00:00,24:00,150,200"
    )
    offers = nyiso.ledger.offers("nyiso", nyiso.day).offers
    assert len({one.start for one in offers}) == 25
    assert {(one.value, one.origin, one.rows) for one in offers} == {
        ("35 to 105 MW, 200 to 150 MW", "record", "2, 3")
    }


def test_caiso_offer_is_cut_where_a_correction_begins(desk):
    caiso = desk("caiso", "1998-07-15")
    caiso.load(assets="G,P,generator,N,Z", offers="G,RT,black_start,10:00,11:00,,150")
    caiso.load(offers="G,RT,black_start,10:30,11:00,,160")
    shown = [
        (one.start.minute, one.status, one.value) for one in caiso.ledger.offers("caiso", caiso.day).offers
    ]
    assert shown == [(0, "in_force", "150"), (30, "in_force", "160"), (30, "superseded", "150")]


def test_command_joins_hours_in_a_table_and_not_in_csv_or_json(miso, cli):
    table = cli("offers", "miso", miso.day).stdout
    assert "  00:00-10:00  in force    1\n" in table
    assert "  10:00-11:00  in force    26 at 50 MW, 34 at 150 MW\n" in table
    assert "later than 30 minutes before the hour" in " ".join(table.split())
    assert max(map(len, table.splitlines())) <= 80
    rows = list(
        csv.DictReader(cli("offers", "miso", miso.day, "--asset", "G", "--format", "csv").stdout.splitlines())
    )
    assert (len(rows), rows[10]["start"]) == (26, "2024-07-15T10:00:00-05:00")
    data = json.loads(cli("offers", "miso", miso.day, "--format", "json").stdout)
    assert data["offers"][10]["submitted_at"] == "2024-07-15T08:00:00-05:00"
