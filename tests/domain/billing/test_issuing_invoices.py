import gc
import weakref
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest
from freezegun import freeze_time

from domain.aggregates.books import Books
from domain.aggregates.invoice import InvoiceIssued
from domain.aggregates.operating_day import OperatingDay
from domain.audit.balances import Audit
from domain.tariffs import miso
from gridledger import GridledgerError, Ledger, NotFound, UsageError

DAY = "2025-01-15"


def lines(invoice):
    return [(one.charge, str(one.previously_billed), str(one.now), str(one.amount)) for one in invoice.lines]


def test_a_first_bill_and_issuing_again(town, ledger):
    town()
    mill, buyer = ledger.issue_invoices("miso", "2025-01", on="2025-01-22")
    assert (mill.id, mill.kind, mill.total) == ("MISO-000001", "credit_note", -3000)
    assert (buyer.id, buyer.kind, buyer.total) == ("MISO-000002", "invoice", 5000)
    assert (buyer.issued_on, buyer.due_on) == (date(2025, 1, 22), date(2025, 1, 29))
    assert (buyer.first_day, buyer.last_day, buyer.resettlement) == (
        date(2025, 1, 15),
        date(2025, 1, 15),
        False,
    )
    assert ledger.issue_invoices("miso", "2025-01") == []
    assert ledger.invoices("miso") == [mill, buyer]


def test_the_invoice_date_is_today_on_the_markets_clock(town, ledger):
    town()
    with freeze_time("2025-02-01T03:00:00Z"):
        assert ledger.issue_invoices("miso", DAY)[0].issued_on == date(2025, 1, 31)


def test_a_resettlement_bills_the_difference_and_shows_the_whole(town, ledger):
    day = town()
    first = ledger.issue_invoices("miso", DAY)
    day.settle(meter="L,10:00,11:00,110")
    day.settle(meter="L,10:00,11:00,90")
    [note] = ledger.issue_invoices("miso", DAY)
    assert (note.id, note.kind, note.resettlement) == ("MISO-000003", "credit_note", True)
    assert lines(note) == [("rt_energy", "0.00", "-500.00", "-500.00")]
    assert (note.previously_billed, note.now, note.difference, note.total) == (5000, 4500, -500, -500)
    assert [(one.charge, one.amount) for one in note.charges] == [("da_energy", 0), ("rt_energy", -500)]
    assert [(run.run, run.previous_run, run.previous_invoice) for run in note.runs] == [(3, 1, "MISO-000002")]
    assert ledger.invoices("miso")[:2] == first


def test_changes_that_cancel_still_reach_the_books(town, ledger):
    day = town()
    ledger.issue_invoices("miso", DAY)
    day.settle(schedules="L,DA,energy,10:00,11:00,80")
    [invoice] = ledger.issue_invoices("miso", DAY)
    assert lines(invoice) == [
        ("da_energy", "5000.00", "4000.00", "-1000.00"),
        ("rt_energy", "0.00", "1000.00", "1000.00"),
    ]
    assert (str(invoice.total), invoice.kind) == ("0.00", "invoice")
    assert ledger.verify().ok


def test_a_participant_that_vanishes_is_refunded(town, ledger):
    day = town()
    ledger.issue_invoices("miso", DAY)
    day.settle(assets="L,City,load,N,Z")
    city, gone = ledger.issue_invoices("miso", DAY)
    assert (city.participant, city.total, city.runs[0].previous_invoice) == ("City", 5000, None)
    assert (gone.participant, lines(gone)) == ("Town", [("da_energy", "5000.00", "0.00", "-5000.00")])
    assert ledger.verify().ok


def test_a_run_that_moves_no_money_is_billed_without_using_a_number(town, ledger):
    day = town()
    ledger.issue_invoices("miso", DAY)
    day.settle(prices="N,RT,energy,10:00,11:00,70")
    assert ledger.issue_invoices("miso", DAY) == []
    assert ledger.status("miso")[0].billed_run == 2
    day.settle(meter="L,10:00,11:00,101")
    assert [(one.number, one.total) for one in ledger.issue_invoices("miso", DAY)] == [(3, 70)]


def test_each_run_keeps_the_edition_that_settled_it(town, ledger, monkeypatch):
    old = miso.MARKET.edition
    town()
    monkeypatch.setattr(miso, "MARKET", replace(miso.MARKET, edition="A later text"))
    town("2025-01-16")
    invoice = ledger.issue_invoices("miso", "2025-01")[0]
    assert [run.edition for run in invoice.runs] == [old, "A later text"]
    assert invoice.edition == f"{old}; A later text"


def test_every_stale_and_provisional_day_is_refused_with_the_way_out(town, ledger, cli):
    town("2025-01-14")
    for day in ("2025-01-15", "2025-01-16"):
        town(day).load(meter="L,10:00,11:00,101")
    town("2025-01-20").load(schedules="L,DA,energy,11:00,12:00,5")
    ledger.settle("miso", "2025-01-20", provisional=True)
    said = cli("invoice", "issue", "miso", "2025-01", status=1).stderr
    assert "2025-01-15..2025-01-16 are stale" in said
    assert "2025-01-20 is provisional" in said
    assert ledger.invoices("miso") == []
    cli(*said.split("`")[1].split()[1:])
    assert [one.number for one in ledger.issue_invoices("miso", "2025-01-01..2025-01-19")] == [1, 2]


def test_a_billed_day_under_older_rules_is_stale(town, ledger, monkeypatch):
    town()
    ledger.issue_invoices("miso", DAY)
    monkeypatch.setattr(miso, "MARKET", replace(miso.MARKET, rules_version=miso.MARKET.rules_version + 1))
    with pytest.raises(GridledgerError, match="stale"):
        ledger.issue_invoices("miso", DAY)


def test_days_with_data_and_no_run_are_named(town, desk, cli):
    town()
    desk("miso", "2025-01-17").load(meter="L,10:00,11:00,1")
    for _ in range(2):
        result = cli("invoice", "issue", "miso", "2025-01", "--format", "csv")
        assert "1 day with data but no run was not billed: 2025-01-17" in result.stderr
    assert "Nothing is settled" in cli("invoice", "issue", "miso", "2025-01-17", status=1).stderr


def test_a_dry_run_stores_nothing_and_odd_dates_are_caught(town, ledger):
    town()
    head = ledger.verify().head
    tried = ledger.issue_invoices("miso", DAY, on="2024-01-22", due="2024-03-01", dry_run=True)
    assert (tried[0].due_on, ledger.verify().head) == (date(2024, 3, 1), head)
    assert "is before the operating day" in tried.warnings[0]
    with pytest.raises(UsageError, match="before the invoice date"):
        ledger.issue_invoices("miso", DAY, on="2025-01-22", due="2025-01-21")


def test_writers_at_once_bill_each_day_once_without_a_gap(town, ledger, db):
    days = ["2025-01-15", "2025-01-16"]
    for day in days:
        town(day)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda day: Ledger(db).issue_invoices("miso", day), days * 2))
    assert [one.number for one in ledger.invoices("miso")] == [1, 2, 3, 4]
    assert sum(one.total for one in ledger.invoices("miso")) == Decimal(4000)


def test_days_are_let_go_as_they_are_billed(town, ledger, monkeypatch):
    for day in range(10, 16):
        town(f"2025-01-{day}")
    load, loaded, held = Books.day, [], []

    def watched(*args):
        loaded.append(weakref.ref(day := load(*args)))
        held.append(sum(ref() is not None for ref in loaded))
        return day

    monkeypatch.setattr(Books, "day", watched)
    gc.disable()
    try:
        ledger.issue_invoices("miso", "2025-01")
    finally:
        gc.enable()
    assert len(held) >= 6 and max(held) <= 2


def test_a_feed_takes_each_invoice_once(town, ledger):
    for day in ("2025-01-15", "2025-01-16", "2025-01-17"):
        town(day)
        ledger.issue_invoices("miso", day)

    def numbers(**wanted):
        return [one.number for one in ledger.invoices("miso", **wanted)]

    assert numbers(after=0, limit=4) == [1, 2, 3, 4]
    assert numbers(after="MISO-000004", limit=4) == [5, 6]
    assert numbers(after="miso-6") == []
    assert numbers(after=2, participant="Town", limit=1) == [4]
    assert numbers(days="2025-01-16") == [3, 4]
    assert numbers(invoice="3") == [3]
    for wrong in ({"after": 7}, {"after": "NYISO-000001"}, {"invoice": 0}, {"invoice": "9" * 30}):
        with pytest.raises(NotFound):
            numbers(**wrong)
    with pytest.raises(NotFound):
        numbers(invoice=1, participant="Town")
    with pytest.raises(NotFound, match="Did you mean 'Town'"):
        numbers(participant="Twon")
    with pytest.raises(UsageError):
        numbers(limit=0)


@pytest.mark.parametrize(
    ("wrong", "fault"),
    [
        ({"charges": (("da_energy", 1, 500_000),)}, "misstates what was billed"),
        ({"interest": 1}, "has interest"),
    ],
)
def test_the_audit_finds_a_wrong_invoice(town, ledger, wrong, fault):
    town()
    ledger.issue_invoices("miso", DAY)
    with ledger._database.read("ana") as books:
        events = [event for _, event in books.events_after()]
    audit, faults = Audit(), []
    for event in events:
        if isinstance(event, InvoiceIssued):
            event.days[0].update(wrong)
        faults += audit.faults_in(event)
    assert fault in faults[0]


def test_nothing_to_bill_is_not_said_while_a_day_is_unsettled(town, desk, cli):
    town()
    cli("invoice", "issue", "miso", "2025-01")
    done = cli("invoice", "issue", "miso", "2025-01-15..2025-01-16")
    assert "Nothing to bill" in done.stdout and "meter data was not billed: 2025-01-16" in done.stderr
    desk("miso", "2025-01-17").load(meter="L,10:00,11:00,1")
    said = cli("invoice", "issue", "miso", "2025-01").stdout
    assert "Nothing to bill" not in said and "2025-01-16..2025-01-17 are not settled" in said


def test_headings_tell_a_payment_from_a_reduction_and_quantities_add_up(town, ledger):
    def bill():
        issued = ledger.issue_invoices("miso", DAY)
        return [(one.heading, one.kind, one.lines[0].quantity, one.lines[0].price) for one in issued]

    day = town()
    assert bill() == [("Payment advice", "credit_note", -60, 50), ("Invoice", "invoice", 100, 50)]
    day.settle(meter="L,10:00,11:00,90; G,10:00,11:00,65")
    assert bill() == [("Payment advice", "credit_note", -5, 50), ("Credit note", "credit_note", -10, 50)]
    day.settle(prices="N,RT,energy,10:00,11:00,40")
    assert bill() == [("Invoice", "invoice", 0, 40), ("Invoice", "invoice", 0, 40)]


def test_a_day_whose_data_changed_is_refused_even_if_it_was_not_marked_stale(town, ledger, monkeypatch):
    day = town()
    monkeypatch.setattr(OperatingDay, "mark", lambda *args: None)
    day.load(meter="L,10:00,11:00,101")
    with pytest.raises(GridledgerError, match="is stale"):
        ledger.issue_invoices("miso", DAY)
    day.settle()
    assert ledger.issue_invoices("miso", DAY)[1].total == 5050


def test_open_findings_are_counted_and_strict_refuses_them(town, ledger, cli):
    for day in ("2025-01-14", "2025-01-16"):
        town(day)
    count = len(ledger.check("miso", "2025-01"))
    assert "day_missing" in cli("invoice", "issue", "miso", "2025-01", "--strict", status=1).stderr
    assert ledger.invoices("miso") == []
    assert f"Warning: {count} finding" in cli("invoice", "issue", "miso", "2025-01").stderr
