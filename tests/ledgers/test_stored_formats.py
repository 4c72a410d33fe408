"""A ledger in each released format opens whole. The amounts are worked out from the inputs in make.py."""

import re
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from adapters.store.database import FORMAT
from gridledger import Ledger
from tests.adapters.store.support import sql
from tests.support import Desk

HERE = Path(__file__).parent
DAY = "2024-07-15"
HEADS = {
    1: "c6654a8e721d03a128b5458e39f3936485e7ca255b388837927bb701946ac2b5",
    2: "7ee449e4d4f0f8e60ae480952d53d643cc28a9013cff3aed960678277d97bf00",
    3: "7947895c51bb5f2b6f50994fef20bbad88d8c11f1eba9717193ce9888a92d928",
}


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
    assert [str(invoice.total) for invoice in ledger.invoices("nyiso", days=DAY)] == [
        "-75.00",
        "275.00",
        "-40.08",
    ]
    assert ledger.dispute(1).state == "granted"
    assert [one.retracted_because for one in ledger.imports("nyiso")[:3]] == [None, "kWh for MWh", None]
    # 10 MWh offered at $300, and a $500 shut-down, beat $100 × 10.
    assert miso.amounts() == {("M", "edr_payment"): "-3500.00"}
    assert "rejected" in {offer.status for offer in ledger.offers("miso", DAY).offers}
    assert caiso.amounts() == {("G", "da_spinning"): "-120.00", ("Town", "da_spinning_charge"): "120.00"}
    assert [token.name for token in ledger.tokens()] == ["billing"]


def test_work_goes_on_in_it(stored, tmp_path):
    ledger, head = stored
    assert Desk(ledger, "nyiso", DAY, tmp_path).settle(meter="L,10:00,11:00,3")["L", "rt_energy"] == "120.00"
    last = len(ledger.invoices("nyiso"))
    assert [invoice.number for invoice in ledger.issue_invoices("nyiso", DAY, on="2024-09-02")] == [last + 1]
    assert ledger.verify(expect=head).ok


def test_no_day_of_any_format_is_stale(stored):
    assert not any(day.stale for day in stored[0].status())


def test_no_day_goes_stale_and_the_format_moves_only_with_a_new_event(tmp_path):
    path = shutil.copyfile(HERE / "format-1.db", tmp_path / "old.db")
    assert [day.stale for day in Ledger(path).status()] == [False] * 3
    assert sql(str(path), "SELECT version FROM ledger_format") == [(1,)]
    Ledger(path).note_dispute(1, "paid")
    assert sql(str(path), "SELECT version FROM ledger_format") == [(FORMAT,)]


def test_what_format_2_added_reads_back(tmp_path):
    ledger, day = Ledger(shutil.copyfile(HERE / "format-2.db", tmp_path / "old.db")), "2024-07-16"
    # 10 MW at $3, half of it bought back; the first meter file's 6 MWh at $40, and at the fee's $0.50.
    assert Desk(ledger, "nyiso", day, tmp_path).amounts() == {
        ("B", "da_spinning"): "-30.00",
        ("B", "rt_spinning"): "15.00",
        ("L", "reserve_cost_share"): "15.00",
        ("L", "rt_energy"): "240.00",
        ("L", "admin"): "3.00",
        ("Town", "refund"): "-7.00",
    }
    assert [one.total for one in ledger.invoices("nyiso", days=day)] == [251, -251, -15, 251]
    assert ledger.check("nyiso", day) == []
    assert ledger.reconcile("nyiso", day).theirs == 250
    assert ledger.replay("nyiso", day).ok


def test_what_format_3_added_reads_back(tmp_path):
    ledger = Ledger(shutil.copyfile(HERE / "format-3.db", tmp_path / "old.db"))
    totals = ledger.statement("ercot", "2026-03", by="participant,charge").lines
    # A net 10 MWh at $40; 12 MWh sent, at the levy's $0.50 and the toll's $25; 5 MW on a spread of $4.
    assert {(one.participant, one.charge): one.amount for one in totals} == {
        ("Store", "rt_energy"): -400,
        ("Store", "levy"): 6,
        ("Store", "rent"): 100,
        ("Store", "congestion_right"): -20,
        ("Store", "toll"): -300,
        ("Dairy", "toll"): 300,
    }
    assert [(one.id, one.total) for one in ledger.invoices("ercot", contract="toll")] == [
        ("TOLL-000001", 300)
    ]
    assert ledger.accruals("ercot", "2026-03", participant="Store").accrued == -614
    assert ledger.replay("ercot", "2026-03").ok
