"""The console in a real Chromium."""

import re
import zipfile
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.adapters.web.chromium import browser, console  # noqa: F401
from tests.adapters.web.support import DAY, SMALL_DAY

# ruff: noqa: F811


def click(page, name, role="link"):
    """No page that is clicked on may be wider than its window."""
    target = page.get_by_role(role, name=name, exact=isinstance(name, str)).first
    target.wait_for()
    page.wait_for_load_state()
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"], page.url
    target.click()


def press(page, name):
    click(page, name, "button")


def section(page, name):
    page.get_by_role("navigation", name="Sections").get_by_role("link", name=name).click()


def row(page, text):
    return page.get_by_role("row").filter(has_text=text).first


def said(page, text):
    expect(page.get_by_role("status").first).to_contain_text(text)


def downloaded(page, name):
    with page.expect_download() as download:
        click(page, name)
    return Path(download.value.path())


def upload(page, *files):
    page.get_by_label("Market").select_option("nyiso")
    page.locator("input[type=file]").set_input_files(files)
    press(page, "Preview")


def confirm(page, reason):
    page.get_by_label("Reason").fill(reason)
    press(page, "Confirm and store")
    said(page, "The import is stored.")


def test_a_month_is_uploaded_mended_settled_reconciled_disputed_issued_and_voided(
    console, db, ledger, tmp_path
):
    example = ledger.example("nyiso", tmp_path / "example", days=3)
    page = console(db, viewport={"width": 390, "height": 800})
    meter = example.input / "meter.csv"
    whole = meter.read_text()
    meter.write_text(re.sub(r"RIVERTON,2024-07-02T1[4-9].*\n", "", whole))
    page.goto("/")
    click(page, "Upload files")
    upload(page, *sorted(example.input.iterdir()))
    expect(row(page, "Meter gap")).to_contain_text("RIVERTON has no meter reading 14:00-20:00")
    confirm(page, "July's data")

    section(page, "Findings")
    expect(row(page, "Meter gap")).to_contain_text("RIVERTON")
    click(page, "Upload a correction")
    meter.write_text(whole)
    page.get_by_label("Replaces").fill("1:meter.csv")
    page.get_by_label("Strict").check()
    upload(page, meter)
    expect(page.get_by_text("This replaces meter.csv of import 1")).to_be_visible()
    confirm(page, "The whole meter file")
    section(page, "Findings")
    expect(page.get_by_text("No finding is open")).to_be_visible()

    section(page, "Home")
    click(page, "Settle with options")
    page.get_by_label("Strict").check()
    press(page, "Settle")
    said(page, "Settled.")

    section(page, "Reconcile")
    page.get_by_label("Market").select_option("nyiso")
    page.get_by_label("Operating days").fill("2024-07")
    page.locator("input[name=statement]").set_input_files(example.statement)
    page.get_by_label("Keep it under a label").fill("S7")
    press(page, "Reconcile")
    expect(page.get_by_role("button", name="Open dispute")).to_have_count(len(example.planted))
    large = sorted(one.theirs - one.ours for one in example.planted if abs(one.theirs - one.ours) > 100)
    click(page, "Dispute the large differences…")
    press(page, f"Open {len(large)} disputes")
    said(page, "The disputes are open.")
    assert sorted(one.claimed for one in ledger.disputes()) == large
    click(page, "Dispute 1")
    assert "manifest.json" in zipfile.ZipFile(downloaded(page, "Download the evidence pack")).namelist()

    section(page, "Invoices")
    click(page, "Issue invoices")
    press(page, "Issue 6 invoices")
    owed = ledger.statement("nyiso", "2024-07", participant="Lakeside Electric").total
    expect(row(page, "Lakeside Electric")).to_contain_text(f"{owed:,}")
    click(page, "NYISO-000001")
    expect(page.locator("h1")).to_contain_text("Payment advice")
    assert downloaded(page, "Download PDF").read_bytes().startswith(b"%PDF")
    click(page, "Void…")
    page.get_by_label("Reason").fill("The wrong date")
    press(page, "Void NYISO-000001")
    click(page, "NYISO-000001")
    expect(page.get_by_text("Voided by NYISO-000007")).to_be_visible()
    assert ledger.accruals("nyiso", "2024-07", participant="Alder Power").billed == 0

    # A correction leads on down to its source row, and to a dispute of one line.
    page.goto("/upload")
    upload(page, example.correction / "meter.csv")
    confirm(page, "meter re-read")
    click(page, "Compare runs 1 and 2")
    expect(page.locator(".waterfall")).to_contain_text("meter re-read")
    asset = (example.correction / "meter.csv").read_text().splitlines()[1].split(",")[0]
    page.goto(f"/days/nyiso/{example.operating_day}/lines?asset={asset}&charge=rt_energy")
    page.keyboard.press("j")
    page.keyboard.press("Enter")
    click(page, re.compile("meter.csv rows? "))
    expect(page.locator("tr.marked")).to_contain_text(asset)
    page.go_back()
    click(page, "Dispute this line")
    page.get_by_label("Dollars claimed").fill("30")
    press(page, "Open the dispute")
    said(page, "The dispute is open.")
    assert (ledger.disputes()[-1].asset, ledger.disputes()[-1].claimed) == (asset, 30)


@pytest.mark.parametrize("script", [True, False], ids=["with JavaScript", "without"])
def test_issue_bills_what_is_typed_and_never_an_earlier_draft(console, db, desk, settled, ledger, script):
    desk("nyiso", "2024-07-16").settle(**SMALL_DAY)
    page = console(db, java_script_enabled=script)
    page.goto("/invoices/issue?market=nyiso&days=2024-07")
    expect(row(page, "Lena")).to_contain_text("300.00")
    page.get_by_label("Operating days").fill("2024-07-16")
    press(page, "Issue 3 invoices")
    expect(page.get_by_role("alert")).to_contain_text("nothing was done")
    expect(row(page, "Lena")).to_contain_text("150.00")
    page.get_by_label("Invoice date").fill("2024-08-01")
    press(page, "Issue 3 invoices")
    expect(page.get_by_text("dated 2024-08-01")).to_be_visible()
    page.get_by_label("Operating days").press("Enter")  # this only previews
    expect(page.get_by_role("alert")).to_have_count(0)
    assert ledger.invoices("nyiso") == []
    press(page, "Issue 3 invoices")
    said(page, "The invoices are issued.")
    dates = {
        tuple(map(str, (one.first_day, one.last_day, one.issued_on))) for one in ledger.invoices("nyiso")
    }
    assert dates == {("2024-07-16", "2024-07-16", "2024-08-01")}


def test_a_pasted_link_opens_after_sign_in_and_no_page_is_wider_than_a_phone(console, world):
    page = console(world.db, viewport={"width": 360, "height": 700})
    line = "charge=rt_regulation&hour=10:00&asset=ALDER_1"
    page.goto(f"{DAY}/explain?{line}")
    page.get_by_label("Access token").fill(world.tokens["operator"])
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_contain_text("rt_regulation")
    for address in (
        *(
            f"{DAY}{part}"
            for part in ("", "/lines", "/history", "/compare", f"/explain?{line}", f"/dispute?{line}")
        ),
        *("/", "/imports", "/imports/nyiso/1", "/upload", "/invoices", "/invoices/MISO-000001"),
        *(
            "/invoices/issue?market=miso",
            "/disputes",
            "/disputes/1",
            "/reconcile",
            "/prices",
            "/curves",
            "/api",
        ),
    ):
        page.goto(address)
        expect(page.locator("[data-waiting]")).to_have_count(0)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, address
    click(page, "Sign out", "button")
    expect(page.get_by_label("Access token")).to_be_visible()
