"""A zone's price follows the prices of the regions that it is the sum of."""

import os
from decimal import Decimal

import pytest

from adapters.ledger.syncing import missing_prices
from domain.errors import InvalidInput

MARKET, DAY = "caiso-nodal", "2024-11-12"
HOUR = f"{DAY} 00:00,{DAY} 01:00"
SOUTH, NORTH = {"SP26": ["SYSTEM", "SOUTH"]}, {"NP26": ["SYSTEM", "NORTH"]}


@pytest.fixture
def put(tmp_path):
    """Each file is later than the one before."""
    folder = tmp_path / "inbox"
    folder.mkdir()

    def put(name, text):
        (path := folder / name).write_text(text)
        os.utime(path, (when := 1_700_000_000 + 60 * len(list(folder.iterdir())), when))
        return path

    return put


def report(**prices):
    header = "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,ANC_REGION,MARKET_RUN_ID,XML_DATA_ITEM,MW\n"
    span = f"{DAY}T08:00:00-00:00,{DAY}T09:00:00-00:00"
    return header + "".join(f"{span},{region},DAM,RU_CLR_PRC,{price}\n" for region, price in prices.items())


def whole(system):
    return report(SYSTEM=system, SOUTH=1, NORTH=2)


def sold(put, product="regulation_up", kind="battery", zone="SP26"):
    """10 MW for an hour."""
    return [
        put("assets.csv", f"asset,participant,type,location,zone\nB,Q,{kind},N,{zone}\n"),
        put("schedules.csv", f"asset,stage,product,start,end,mw\nB,DA,{product},{HOUR},10\n"),
        put("meter.csv", f"asset,start,end,mwh\nB,{HOUR},0\n"),
    ]


def paid(ledger, market=MARKET):
    ledger.settle(market, DAY)
    lines = ledger.statement(market, DAY).lines
    return -sum((one.amount for one in lines if one.asset == "B"), Decimal(0))


def said(result, words):
    return any(words in one for one in result.warnings)


@pytest.fixture
def loaded(ledger, put):
    ledger.ingest(MARKET, sold(put))
    ledger.ingest(MARKET, put("first.csv", whole(5)), regions=SOUTH)
    assert paid(ledger) == 10 * (5 + 1)
    return ledger


def test_a_correction_reaches_the_zone_and_its_retry_stores_nothing(loaded, put):
    second = put("second.csv", whole(105))
    assert said(loaded.ingest(MARKET, second), "SP26 are the sum of SYSTEM + SOUTH, as in import 2")
    assert paid(loaded) == 1060
    assert loaded.ingest(MARKET, second).number is None
    assert loaded.ingest(MARKET, second, regions=SOUTH).number is None


def test_a_retry_of_an_import_that_summed_nothing_is_still_a_retry(loaded, put, monkeypatch):
    second = put("second.csv", whole(105))
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr("projections.imports.zones", lambda *_: {})
        loaded.ingest(MARKET, second)
    retry = loaded.ingest(MARKET, second)
    assert retry.number is None and said(retry, "Prices are stored by region")
    loaded.ingest(MARKET, second, regions=SOUTH)
    assert paid(loaded) == 1060


def test_each_zone_is_remembered_by_itself(loaded, put):
    loaded.ingest(MARKET, put("second.csv", whole(7)), regions=NORTH)
    assert paid(loaded) == 80
    loaded.ingest(MARKET, put("third.csv", whole(9)))
    assert paid(loaded) == 100


def test_the_newest_regions_stand_until_they_are_retracted(loaded, put):
    loaded.ingest(MARKET, put("second.csv", whole(7)), regions={"SP26": ["SYSTEM", "NORTH"]})
    assert paid(loaded) == 90
    loaded.retract(MARKET, 3, reason="wrong regions")
    loaded.ingest(MARKET, put("third.csv", whole(9)))
    assert paid(loaded) == 100


def test_the_regions_outlast_the_import_that_gave_them(loaded, put):
    second = put("second.csv", whole(7))
    loaded.ingest(MARKET, second, replaces=2)
    assert loaded.ingest(MARKET, second, replaces=2).number is None
    loaded.ingest(MARKET, put("third.csv", whole(9)))
    assert paid(loaded) == 100


def test_regions_that_summed_nothing_are_not_remembered(loaded, put):
    other = put("other.csv", f"asset,start,end,mwh\nB,{HOUR},0.0\n")
    loaded.ingest(MARKET, other, regions={"SP26": ["SYSTEM", "TYPO"]})
    loaded.ingest(MARKET, put("second.csv", whole(7)))
    assert paid(loaded) == 80


def test_a_file_with_only_some_of_a_zones_regions_is_refused(loaded, put):
    with pytest.raises(InvalidInput, match=r"no sum for SP26 \(SYSTEM \+ SOUTH, as in import 2\)"):
        loaded.ingest(MARKET, put("part.csv", report(SYSTEM=105)))
    assert loaded.ingest(MARKET, put("north.csv", report(NORTH=3))).number
    named = loaded.ingest(MARKET, put("both.csv", report(SYSTEM=5, NORTH=4)), regions=NORTH)
    assert said(named, "SP26 keeps any price that it had")


def test_the_1998_market_still_loads_what_it_did(ledger, put):
    ledger.ingest("caiso", sold(put, "regulation", "generator"), put("first.csv", whole(5)), regions=SOUTH)
    ledger.ingest("caiso", put("second.csv", whole(105)))
    assert paid(ledger, "caiso") == 1060
    assert said(ledger.ingest("caiso", put("part.csv", report(SYSTEM=7))), "may now be wrong")
    own = put("own.csv", f"location,stage,product,start,end,price\nSP26,DA,regulation,{HOUR},20\n")
    assert said(ledger.ingest("caiso", own, put("third.csv", whole(9))), "No regions were summed for SP26")
    assert paid(ledger, "caiso") == 200


def test_sync_takes_regions_and_needs_them_once(ledger, put):
    folder = sold(put)[0].parent
    put("first.csv", whole(5))
    ledger.sync(MARKET, folder, regions=SOUTH)
    assert paid(ledger) == 60
    put("own.csv", f"location,stage,product,start,end,price\nSP26,DA,regulation_up,{HOUR},20\n")
    put("second.csv", whole(105))
    ledger.sync(MARKET, folder)
    assert paid(ledger) == 1060


def test_sync_sums_the_regions_that_it_downloads(ledger, put, monkeypatch):
    def download(market, days, folder, *_):
        folder.mkdir()
        (folder / "prc_as.csv").write_text(whole(5))
        return ()

    monkeypatch.setattr(missing_prices, "download", download)
    ledger.sync(MARKET, sold(put)[0].parent, download=True, regions=SOUTH)
    assert paid(ledger) == 60


def test_a_correction_that_is_only_tried_reaches_the_zone_too(loaded, put):
    tried = loaded.diff(MARKET, DAY, what_if=put("second.csv", whole(105)))
    assert sum(line.change for line in tried.lines if line.asset == "B") == -10 * 100


def test_a_report_that_is_sent_again_sums_no_zone_that_it_did_not_sum_before(ledger, put):
    ledger.ingest(MARKET, sold(put))
    ledger.ingest(MARKET, older := put("older.csv", whole(105)))
    ledger.ingest(MARKET, put("newer.csv", whole(5)), regions=SOUTH)
    ledger.ingest(MARKET, older)
    assert paid(ledger) == 10 * (5 + 1)
