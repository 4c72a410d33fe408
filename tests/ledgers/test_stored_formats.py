"""A ledger in each released format opens whole. The amounts are worked out from the inputs in make.py."""

import re
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from adapters.store.database import FORMAT
from gridledger import Ledger
from tests.support import Desk

HERE = Path(__file__).parent
DAY = "2024-07-15"
HEADS = {1: "c6654a8e721d03a128b5458e39f3936485e7ca255b388837927bb701946ac2b5"}


@pytest.fixture(params=HEADS)
def stored(request, tmp_path):
    path = shutil.copyfile(HERE / f"format-{request.param}.db", tmp_path / "old.db")
    return Ledger(path), HEADS[request.param]


def test_the_current_format_has_a_ledger_with_every_kind_of_event():
    source = "".join(path.read_text() for path in (HERE.parents[1] / "domain/aggregates").glob("*.py"))
    declared = re.findall(r'@topic\("(.+)"\)\nclass \w+\((?!Aggregate|HoldsMarketData)', source)
    with closing(
        sqlite3.connect(f"file:{HERE / f'format-{FORMAT}.db'}?mode=ro&immutable=1", uri=True)
    ) as connection:
        held = {topic for (topic,) in connection.execute("SELECT topic FROM stored_events")}
    assert len(declared) > 20
    assert set(declared) - held == set()


def test_it_verifies_rebuilds_and_replays(stored):
    ledger, head = stored
    assert ledger.verify(expect=head).faults == ()
    ledger.rebuild()
    assert ledger.verify(expect=head).faults == ()
    assert [ledger.replay(market, DAY).ok for market in ("nyiso", "miso", "caiso")] == [True] * 3


def test_it_reads_back(stored, tmp_path):
    ledger, _ = stored
    nyiso, miso, caiso = (Desk(ledger, market, DAY, tmp_path) for market in ("nyiso", "miso", "caiso"))
    # 6 MW at $10; three quarters of 20 MW of movement at $1; 5 MWh, then 4, at $40.
    regulation = {("D", "da_regulation"): "-60.00", ("D", "regulation_movement"): "-15.00"}
    regulation["L", "regulation_cost_share"] = "75.00"
    assert nyiso.amounts(run=1) == {**regulation, ("L", "rt_energy"): "200.00"}
    assert nyiso.amounts() == {**regulation, ("L", "rt_energy"): "160.00"}
    assert nyiso.explain("rt_energy", "L", run=1).inputs[0].value == "5"
    # The last is $40 back, with ten days' interest at 7.3% / 365.
    assert [str(invoice.total) for invoice in ledger.invoices("nyiso")] == ["-75.00", "275.00", "-40.08"]
    assert ledger.dispute(1).state == "granted"
    assert [one.retracted_because for one in ledger.imports("nyiso")] == [None, "kWh for MWh", None]
    # 10 MWh offered at $300, and a $500 shut-down, beat $100 × 10.
    assert miso.amounts() == {("M", "edr_payment"): "-3500.00"}
    assert "rejected" in {offer.status for offer in ledger.offers("miso", DAY).offers}
    assert caiso.amounts() == {("G", "da_spinning"): "-120.00", ("Town", "da_spinning_charge"): "120.00"}
    assert [token.name for token in ledger.tokens()] == ["billing"]


def test_work_goes_on_in_it(stored, tmp_path):
    ledger, head = stored
    assert Desk(ledger, "nyiso", DAY, tmp_path).settle(meter="L,10:00,11:00,3")["L", "rt_energy"] == "120.00"
    assert [invoice.number for invoice in ledger.issue_invoices("nyiso", DAY, on="2024-09-02")] == [4]
    assert ledger.verify(expect=head).ok
