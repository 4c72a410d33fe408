"""A standing default against hourly offers and later defaults."""

import pytest

from domain.data.tables import OFFERS
from domain.tariffs import get_market
from gridledger import InvalidInput

ASSET = "G,Ash,generator,N,Z"
DEFAULT = "G,RT,regulation,2024-07-01T00:00,,,5"
HOURLY = "G,RT,regulation,10:00,11:00,,9,,08:00"


def price_in_force(day, hour):
    market, when = get_market("miso"), day.ledger.status("miso")[0].operating_day
    with day.ledger._database.read("test") as books:
        timeline = books.inputs(market, books.day(market, when)).timeline(OFFERS, ("G", "RT", "regulation"))
    return timeline.texts("curve")[hour].removeprefix("block :")


def test_a_submitted_default_replaces_one_from_the_record(desk):
    day = desk("miso")
    day.load(assets=ASSET, offers=DEFAULT, meter="G,10:00,11:00,0")
    day.load(offers="G,RT,regulation,2024-07-01T00:00,,,7,,2024-06-28T08:00")
    assert price_in_force(day, 10) == "7"


@pytest.mark.parametrize("rows", [(DEFAULT, HOURLY), (HOURLY, DEFAULT)])
def test_an_hourly_offer_beats_a_default_of_its_own_import_in_any_order(desk, rows):
    day = desk("miso")
    day.ledger.ingest("miso", day.write(assets=ASSET, offers=rows[0]), day.write(offers=rows[1]))
    assert [price_in_force(day, hour) for hour in (9, 10, 11)] == ["5", "9", "5"]


def test_two_rows_with_no_time_of_submission_must_agree(desk):
    with pytest.raises(InvalidInput, match="row 2"):
        desk("miso").load(assets=ASSET, offers=f"{DEFAULT}; G,RT,regulation,10:00,11:00,,9")


def test_a_default_from_the_record_sent_again_alone_is_a_correction(desk):
    day = desk("miso")
    hourly, default = (
        day.write(assets=ASSET, offers=HOURLY, meter="G,10:00,11:00,0"),
        day.write(offers=DEFAULT),
    )
    day.ledger.ingest("miso", hourly, default)
    day.settle()
    assert day.ledger.ingest("miso", default).stale
    assert price_in_force(day, 10) == "5"
