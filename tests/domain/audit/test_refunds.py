"""A granted dispute follows the operator's later statements. TOWN owes 3,000, and was billed 3,090."""

import re

import pytest

from adapters.reports.disputes import dispute_report
from adapters.reports.model import Figures
from tests.domain.audit.test_evidence_packs import contents
from tests.domain.audit.test_statement_shapes import made
from tests.inbox import DAY, Inbox

HOURLY, DAILY = "hour_start,asset,charge,amount\n", "asset,charge,amount\n"


@pytest.fixture
def bill(ledger, tmp_path):
    ledger.ingest("nyiso", Inbox(tmp_path / "in").with_a_day().path)
    ledger.settle("nyiso", DAY)

    def compared(label, text):
        (path := tmp_path / f"{label}.csv").write_text(text + "\n")
        return ledger.reconcile("nyiso", DAY, path, keep=label)

    return compared


def grant(ledger, bill, label="initial"):
    ledger.dispute_difference(bill(label, HOURLY + "10,TOWN,rt_energy,3090"), 1)
    return ledger.resolve_dispute(1, "granted")


@pytest.mark.parametrize(
    ("later", "restated", "refunded", "left"),
    [
        (HOURLY + "10,TOWN,rt_energy,3000\n11,TOWN,rt_energy,7", 3000, 90, None),
        (HOURLY + "10,TOWN,rt_energy,3030", 3030, 60, 30),
        (HOURLY + "10,TOWN,rt_energy,2900", 2900, 90, None),
        (HOURLY + "10,TOWN,rt_energy,3100", 3100, 0, 90),
        (HOURLY + "10,TOWN,da_energy,5", None, None, 90),
        (DAILY + "TOWN,rt_energy,3000", None, None, 90),
    ],
)
def test_only_what_a_later_statement_gives_back_is_recovered(ledger, bill, later, restated, refunded, left):
    assert grant(ledger, bill).refunded is None
    bill("true-up", later)
    found = ledger.dispute(1)
    assert (found.restated, found.refunded, found.recovered, found.invoiced) == (restated, refunded, 90, 0)
    [shown] = (dict(one.pairs) for one in dispute_report(found).blocks if isinstance(one, Figures))
    assert (shown.get("Recovered"), shown["To be recovered"]) == (refunded or None, left)
    ledger.withdraw_statement("nyiso", DAY, "true-up", reason="The wrong file")
    assert ledger.dispute(1).refunded is None


def test_a_statement_from_before_the_one_disputed_gives_nothing_back(ledger, bill):
    bill("initial", HOURLY + "10,TOWN,rt_energy,3000")
    assert grant(ledger, bill, None).refunded is None


def test_the_pack_shows_what_came_back(ledger, bill):
    grant(ledger, bill)
    bill("true-up", HOURLY + "10,TOWN,rt_energy,3030")
    pages = [text for name, text in contents(ledger.pack_dispute(1)).items() if name.endswith(".html")]
    assert any(re.search(r"Recovered on the operator's statement<b>\$?60\.00<", page) for page in pages)


def test_a_months_line_is_followed(tmp_path):
    """The capacity charge is $7,000."""
    july = made(tmp_path)

    def compared(label, day, amount):
        (path := tmp_path / "theirs.csv").write_text(f"date,{DAILY}2024-07-{day},TOWN,capacity,{amount}\n")
        return july.reconcile("nyiso", "2024-07", path, keep=label, charge="capacity")

    july.dispute_difference(compared("initial", "31", 7100), 1)
    july.resolve_dispute(1, "granted")
    compared("true-up", "31", 7030)
    assert (july.dispute(1).restated, july.dispute(1).refunded) == (7030, 70)


def test_one_component_is_followed_apart_from_the_others(tmp_path):
    """At 10:00 the town's 10 MWh cost $25 each for energy, $1 for losses and $4 for congestion."""
    july = made(tmp_path)

    def compared(label, loss, energy):
        parts = {"energy": energy, "loss": loss, "congestion": 40}
        rows = "".join(f"10,TOWN,rt_energy,{amount},{part}\n" for part, amount in parts.items())
        (path := tmp_path / "theirs.csv").write_text(f"{HOURLY.strip()},component\n{rows}")
        return july.reconcile("nyiso", "2024-07-01", path, keep=label, asset="TOWN", charge="rt_energy")

    found = compared("initial", 18, 250)
    [number] = (line.number for line in found.lines if line.difference == 8)
    july.dispute_difference(found, number)
    july.resolve_dispute(1, "granted")
    compared("true-up", 13, 240)
    assert (july.dispute(1).claimed, july.dispute(1).restated, july.dispute(1).refunded) == (8, 13, 5)
