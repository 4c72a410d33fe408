from decimal import Decimal

from tests.adapters.web.support import (
    DAY,
    REREAD,
    SMALL_DAY,
    files_in,
    hidden_fields,
    words,
)


def preview(client, folder):
    address = client.post("/upload", data={"market": "nyiso"}, files=files_in(folder)).headers["location"]
    return address, client.get(address)


def test_an_upload_stores_nothing_until_it_is_confirmed_and_then_once(client, settled, ledger):
    address, page = preview(client, settled.write(**REREAD))
    assert "Lena 150.00 120.00 (30.00)" in words(page) and len(ledger.imports("nyiso")) == 1
    form = hidden_fields(page) | {"resettle": "true"}
    assert "Give a reason" in words(client.post(f"{address}/confirm", data=form | {"reason": " "}))
    answers = [client.post(f"{address}/confirm", data=form | {"reason": "re-read"}) for _ in range(2)]
    assert {answer.headers["location"] for answer in answers} == {"/imports/nyiso/2?done=stored"}
    assert [one.reason for one in ledger.imports("nyiso")] == ["", "re-read"]
    assert settled.amounts()["L1", "regulation_cost_share"] == "120.00"
    client.post("/imports/nyiso/2/retract", data={"key": "k", "reason": "wrong"})
    assert settled.settle()["L1", "regulation_cost_share"] == "150.00"


def test_a_preview_that_is_no_longer_true_is_shown_again(client, settled, ledger):
    address, page = preview(client, settled.write(**REREAD))
    settled.settle(prices=",DA,regulation,10:00,11:00,40")
    again = client.post(f"{address}/confirm", data=hidden_fields(page) | {"reason": "x"})
    assert again.status_code == 409 and "Lena 300.00 240.00 (60.00)" in words(again)
    assert len(ledger.imports("nyiso")) == 2
    ledger.issue_invoices("nyiso", "2024-07-15")  # this leaves the effect as it is
    assert client.post(f"{address}/confirm", data=hidden_fields(again) | {"reason": "x"}).status_code == 303


def test_a_discarded_upload_leaves_no_file(client, desk):
    address, _ = preview(client, desk("nyiso").write(**SMALL_DAY))
    (path, *_) = client.app.state.uploads.get(address.rsplit("/")[-1], object).paths
    client.post(f"{address}/discard")
    assert not path.exists() and client.get(address).status_code == 404


def test_a_bad_upload_comes_back_to_the_form_with_its_faults(client, desk):
    page = client.post(
        "/upload", data={"market": "nyiso"}, files=files_in(desk("nyiso").write(meter="L1,10:00,11:00,x"))
    )
    assert (
        page.status_code == 422 and "meter.csv 2 mwh" in words(page) and 'value="nyiso" selected' in page.text
    )
    assert "Choose at least one file" in words(client.post("/upload", data={"market": "nyiso"}))


def test_only_what_was_previewed_is_invoiced(client, settled, ledger):
    form = hidden_fields(client.get("/invoices/issue?market=nyiso"))
    settled.settle(**REREAD)
    assert client.post("/invoices/issue", data=form).status_code == 409
    assert ledger.invoices("nyiso") == []
    client.post("/invoices/issue", data=hidden_fields(client.get("/invoices/issue?market=nyiso")))
    assert [str(one.total) for one in ledger.invoices("nyiso")] == ["-200.00", "120.00", "80.00"]


def test_interest_is_shown_apart_with_its_working_or_waived(client, settled, ledger):
    ledger.issue_invoices("nyiso", "2024-07-15", on="2024-12-30", due="2025-01-01")
    settled.settle(**REREAD, parameters="interest_rate,,2025-01-01,2025-04-01,7.3")
    address = "/invoices/issue?market=nyiso&on="
    assert "waive the interest with “No interest”" in words(client.get(f"{address}2025-05-01"))
    form = hidden_fields(client.get(f"{address}2025-05-01&due=2025-05-20&no_interest=true"))
    client.post("/invoices/issue", data=form)
    waived = ledger.invoices("nyiso")[-1]
    assert (waived.total, str(waived.due_on)) == (30, "2025-05-20")

    settled.settle(meter="L10,10:00,11:00,30")
    client.post("/invoices/issue", data=hidden_fields(client.get(f"{address}2025-02-20")))
    shown = words(client.get("/invoices/NYISO-000007"))
    # Otto's share goes from 80 to 100, and 20 x 7.3% x 50 / 365 is 0.20.
    assert "Charges 80.00 100.00 20.00 Interest 0.20 Total 20.20" in shown
    assert "2024-07-15 20.00 2025-01-01 2025-02-20 50 7.3% 0.20" in shown


def test_a_statement_can_be_told_its_decimal_mark(client, settled):
    asked = {"market": "nyiso", "day": "2024-07-15", "participant": "Lena", "decimal_mark": ","}
    sent = client.post("/reconcile", data=asked, files={"statement": ("s.csv", "asset;amount\nL1;1.500\n")})
    assert "150.00 1,500.00 1,350.00" in words(client.get(sent.headers["location"]))


def test_a_statement_is_reconciled_and_a_difference_disputed_and_denied(client, settled, ledger):
    theirs = client.get(f"{DAY}/lines?format=csv").text.replace("150.00", "157.25")
    sent = client.post(
        "/reconcile", data={"market": "nyiso", "day": "2024-07-15"}, files={"statement": ("s.csv", theirs)}
    )
    page = client.get(sent.headers["location"])
    assert "different 10:00 Lena L1 regulation_cost_share 150.00 157.25 7.25" in words(page)
    client.post(f"{sent.headers['location']}/disputes", data=hidden_fields(page) | {"number": 1})
    client.post("/disputes/1/notes", data={"key": "a", "note": "asked"})
    client.post("/disputes/1/resolution", data={"key": "b", "outcome": "denied"})
    assert (ledger.dispute(1).claimed, [e.event for e in ledger.dispute(1).history]) == (
        Decimal("7.25"),
        ["opened", "noted", "denied"],
    )
    assert "The statement gives 157.25" in words(client.get("/disputes/1"))
