"""Issuing, showing and voiding invoices in the console."""

import io

from pypdf import PdfReader

from tests.adapters.web.browsing import press
from tests.adapters.web.support import REREAD, SMALL_DAY, links, words

ISSUE = "/invoices/issue?market=nyiso"


def totals(ledger):
    return [(one.participant, str(one.total)) for one in ledger.invoices("nyiso")]


def test_a_field_that_is_changed_after_the_preview_issues_nothing(client, settled, ledger):
    page, texts = (
        client.get(ISSUE),
        {"market": "miso", "days": "2024-07", "on": "2024-08-01", "due": "2099-01-01"},
    )
    for name, value in (texts | {"no_interest": "true", "strict": "true", "participant": "Lena"}).items():
        again = press(client, page, "Issue 3 invoices", **{name: value})
        assert "You changed the form after its preview" in words(again) and totals(ledger) == [], name


def test_only_what_was_previewed_is_invoiced_and_once(client, settled, ledger):
    page = client.get(ISSUE)
    settled.settle(**REREAD)
    again = press(client, page, "Issue 3 invoices")
    assert again.status_code == 409 and totals(ledger) == []
    for _ in range(2):
        assert "The invoices are issued" in words(press(client, again, "Issue 3 invoices"))
    assert totals(ledger) == [("Gus", "-200.00"), ("Lena", "120.00"), ("Otto", "80.00")]


def test_chosen_participants_are_billed_and_stay_chosen_when_the_drafts_are_sorted(client, settled, ledger):
    page = press(client, client.get(ISSUE), "Preview", participant=["Otto", "Gus"])
    (by_total,) = (one for one in links(page) if "sort=-total" in one)
    listed = words(press(client, client.get(by_total), "Issue 2 invoices"))
    assert totals(ledger) == [("Gus", "-200.00"), ("Otto", "50.00")]
    assert "Gus Payment advice" in listed and "Total (150.00)" in listed
    assert "Mark the" not in client.get(f"{ISSUE}&participant=Gus").text


def test_warnings_are_shown_and_strict_refuses_an_open_finding(client, settled, ledger):
    settled.settle(meter="L1,12:00,13:00,30", prices="N,RT,energy,11:00,13:00,0")
    shown = words(client.get(f"{ISSUE}&on=2099-01-01"))
    assert "1 finding is open" in shown and "2099-01-01 is" in shown
    strict = client.get(f"{ISSUE}&strict=true")
    assert strict.status_code == 409 and "meter_gap" in strict.text and "Issue 3" not in strict.text


def test_nothing_to_bill_is_not_said_while_a_day_is_unsettled(client, settled, desk, ledger):
    ledger.issue_invoices("nyiso", settled.day)
    assert "There is nothing to bill" in words(client.get(ISSUE))
    desk("nyiso", "2024-07-16").load(**SMALL_DAY)
    for address in (ISSUE, f"{ISSUE}&days=2024-07"):
        shown = words(client.get(address))
        assert "Not yet settled in full: 2024-07-16" in shown and "nothing to bill" not in shown


def test_an_invoice_shows_titles_quantities_and_prices(client, settled, ledger):
    ledger.issue_invoices("nyiso", settled.day)
    shown = words(client.get("/invoices/NYISO-000001"))
    assert "Payment advice NYISO-000001" in shown
    assert "da_regulation -10.000 MWh 20.00 (200.00)" in shown and "Day-ahead regulation" in shown


def test_interest_is_shown_apart_with_its_working_or_waived_and_is_trued_up(client, settled, ledger):
    ledger.issue_invoices("nyiso", "2024-07-15", on="2024-12-30", due="2025-01-01")
    settled.settle(**REREAD, parameters="interest_rate,,2025-01-01,2025-04-01,7.3")
    assert "waive the interest with “No interest”" in words(client.get(f"{ISSUE}&on=2025-05-01"))
    press(client, client.get(f"{ISSUE}&on=2025-05-01&due=2025-05-20&no_interest=true"), "Issue 2 invoices")
    waived = ledger.invoices("nyiso")[-1]
    assert (waived.total, str(waived.due_on)) == (30, "2025-05-20")
    assert "Credit note NYISO-000004" in words(client.get("/invoices/NYISO-000004"))

    settled.settle(meter="L10,10:00,11:00,30")
    press(client, client.get(f"{ISSUE}&on=2025-02-20"), "Issue 2 invoices")
    shown = words(client.get("/invoices/NYISO-000007"))
    # Otto's share goes from 80 to 100, and 20 x 7.3% x 50 / 365 is 0.20.
    assert "Total 80.00 100.00 20.00 With interest of 0.20 20.20" in shown
    assert "2024-07-15 On 20.00 from 2025-01-01 until 2025-02-20 : 50 days at 7.3% 0.20" in shown

    settled.load(parameters="interest_rate,,2025-01-01,2025-04-01,14.6")
    press(client, client.get(f"{ISSUE}&on=2025-03-01&days=2024-07&participant=Otto"), "Issue 1 invoice")
    shown = words(client.get("/invoices/NYISO-000008"))
    assert "Corrects the interest on NYISO-000007" in shown and "at 14.6% 0.40 0.20 0.20" in shown


def test_a_void_is_previewed_needs_a_reason_and_shows_on_the_original(client, settled, ledger):
    ledger.issue_invoices("nyiso", settled.day, on="2024-07-22")
    page, void = client.get("/invoices/NYISO-000002/void"), "Void NYISO-000002"
    assert "regulation_cost_share (150.00)" in words(page)
    assert "A void needs a reason" in words(press(client, page, void, reason=" "))
    page = press(client, page, void, on="2024-07-23", reason="<b>wrong date")
    assert "dated 2024-07-23" in words(page) and len(totals(ledger)) == 3
    for _ in range(2):
        assert "This voids NYISO-000002" in words(press(client, page, void))
    assert totals(ledger)[3:] == [("Lena", "-150.00")]
    original = client.get("/invoices/NYISO-000002")
    assert (
        "Voided by NYISO-000004 . Reason: <b>wrong date" in words(original) and "/void" not in original.text
    )


def test_an_invoice_that_a_later_one_builds_on_cannot_be_voided(client, settled, ledger):
    ledger.issue_invoices("nyiso", settled.day)
    settled.settle(**REREAD)
    ledger.issue_invoices("nyiso", settled.day)
    page = client.get("/invoices/NYISO-000002/void")
    assert page.status_code == 409 and "NYISO-000004" in words(page) and 'class="danger"' not in page.text


def test_a_participant_gets_its_own_list_and_address_and_none_of_the_operators_accounts(
    settled, ledger, serve, tmp_path
):
    (parties := tmp_path / "parties.csv").write_text("participant,name,address\nLena,Lena Ltd,1 Quay Road\n")
    rows = "".join(f"{row.name},GL-{n}\n" for n, row in enumerate(ledger.chart_of_accounts("nyiso")))
    (accounts := tmp_path / "accounts.csv").write_text(f"name,account\n{rows}")
    ledger.ingest("nyiso", parties, accounts)
    ledger.issue_invoices("nyiso", settled.day)
    ledger.void_invoice("nyiso", 2, reason="Otto complained")
    lena = serve(ledger.create_token("lena", role="participant", participant="Lena").secret)
    operator, invoice = serve(ledger.create_token("ana", role="operator").secret), "/invoices/NYISO-000002"
    for client in (lena, operator):
        pdf = PdfReader(io.BytesIO(client.get(f"{invoice}?format=pdf").content))
        assert "1 Quay Road" in pdf.pages[0].extract_text()
        assert ("GL-" in client.get(f"{invoice}?format=journal").text) == (client is operator)
        assert ("Otto" in client.get(invoice).text) == (client is operator)
    listed = words(lena.get("/invoices?sort=total"))
    assert "Total 0.00" in listed and "Gus" not in listed and "NYISO-000003" not in listed
