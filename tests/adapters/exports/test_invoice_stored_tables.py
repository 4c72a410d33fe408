"""Parties, the chart of accounts, and the charges that users add."""

import csv
import io

import pytest
from pypdf import PdfReader

DAY = "2025-01-15"
PARTIES = "participant,name,address\n,Grid Inc.,1 Grid Way\nTown,Town of Elm,{}\n"
CHART = "name,account\nreceivable,{}\npayable,0210\n*,4999\n"


@pytest.fixture
def store(ledger, tmp_path):
    def ingest(text, **options):
        (path := tmp_path / "table.csv").write_text(text)
        return ledger.ingest("miso", path, **options)

    return ingest


def printed(ledger, number, **options):
    content = ledger.export_invoices("miso", "pdf", invoice=number, **options).content
    return " ".join(PdfReader(io.BytesIO(content)).pages[0].extract_text().split())


def posted(ledger, number, **options):
    text = ledger.export_invoices("miso", "journal", invoice=number, **options).content.decode()
    return [(row["account"], row["debit"], row["credit"]) for row in csv.DictReader(io.StringIO(text))]


def test_an_old_invoice_reprints_as_it_was_issued(town, ledger, store, tmp_path):
    day = town()
    store(PARTIES.format("2 Elm St"))
    assert ledger.status("miso")[0].state == "settled"
    ledger.issue_invoices("miso", DAY)
    store("participant,name,address\nTown,Town of Elm,9 Oak St\n")
    day.settle(meter="L,10:00,11:00,90")
    ledger.issue_invoices("miso", DAY)
    ledger.retract("miso", 2, reason="out of date")
    ledger.rebuild()
    assert "Grid Inc. 1 Grid Way Bill to Town of Elm 2 Elm St" in printed(ledger, 2)
    assert "Grid Inc. 1 Grid Way Credit to Town of Elm 9 Oak St" in printed(ledger, 3)
    (given := tmp_path / "given.csv").write_text("participant,name,address\nTown,Elm,5 Ash St\n")
    assert "Grid Inc. 1 Grid Way Bill to Elm 5 Ash St" in printed(ledger, 2, parties=given)


def test_an_invoice_from_before_takes_the_first_chart_stored_that_stands(town, ledger, store):
    town()
    ledger.issue_invoices("miso", DAY)
    store(CHART.format("1200"))
    store(CHART.format("1300"))
    assert posted(ledger, 2)[0][0] == "1200"
    ledger.retract("miso", 2, reason="mistyped")
    assert posted(ledger, 2)[0][0] == "1300"


def test_a_void_reverses_the_accounts_of_its_original(town, ledger, store, tmp_path):
    town()
    store(CHART.format("1200"))
    ledger.issue_invoices("miso", DAY)
    store("name,account\nreceivable,1300\nda_energy,4010\n")
    ledger.void_invoice("miso", 2, reason="wrong account")
    ledger.issue_invoices("miso", DAY)
    assert posted(ledger, 2) == [("1200", "5000.00", "0.00"), ("4999", "0.00", "5000.00")]
    assert posted(ledger, 3) == [("1200", "0.00", "5000.00"), ("4999", "5000.00", "0.00")]
    assert posted(ledger, 4) == [("1300", "5000.00", "0.00"), ("4010", "0.00", "5000.00")]
    (given := tmp_path / "given.csv").write_text(CHART.format("007"))
    assert [code for code, _, _ in posted(ledger, 4, accounts=given)] == ["007", "4999"]


def test_a_misspelt_name_in_the_stored_chart_is_warned_of(town, ledger, store):
    town()
    store(CHART.format("1200") + "da_enrgy,4010\n")
    ledger.issue_invoices("miso", DAY)
    [warning] = ledger.export_invoices("miso", "journal").warnings
    assert "'da_enrgy'" in warning and "Did you mean 'da_energy'" in warning


def test_fees_and_adjustments_are_invoiced_and_posted(town, ledger, store, cli, tmp_path):
    day = town()
    store("charge,applies_to,basis,start,end,rate\nadmin_fee,load,meter,2025-01-01,,0.25\n")
    store(f"charge,participant,start,amount,reason\nштраф,Town,{DAY} 10:00,-40,goodwill\n")
    day.settle()
    [invoice] = ledger.issue_invoices("miso", DAY, participant="Town")
    assert [(one.title, one.quantity, one.price, one.amount) for one in invoice.lines] == [
        ("Admin fee", 100, 0.25, 25),
        ("Day-ahead energy", 100, 50, 5000),
        ("Штраф", None, None, -40),
    ]
    assert "Штраф" in printed(ledger, 1)
    assert [code for code, _, _ in posted(ledger, 1)] == [
        "receivable",
        "admin_fee",
        "congestion_and_losses",
        "штраф",
    ]
    assert "admin_fee,admin_fee" in cli("invoice", "accounts", "miso").stdout
    (given := tmp_path / "given.csv").write_text(CHART.format("1200") + "Admin fee,4500\n")
    assert posted(ledger, 1, accounts=given)[1] == ("4500", "0.00", "25.00")
