"""A real Chromium against a real `gridledger serve`, on loopback."""

import re
import shutil
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.adapters.web.support import DAY, REREAD, SMALL_DAY
from tests.programs import lacking

QUIET = (
    "--disable-gpu --disable-quic --disable-background-networking --disable-component-update --disable-sync"
)


@pytest.fixture(scope="module")
def browser():
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not found:
        lacking(
            "Chromium is not on PATH. Install it: `apt-get install chromium` on Debian, or your system's package"
        )
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, args=QUIET.split())


@pytest.fixture
def console(browser):
    """console(db) starts a server and gives a page. A console error or a request to elsewhere fails the test."""
    servers, contexts, faults = [], [], []

    def start(db, **options):
        command = [sys.executable, "-m", "adapters.cli", "--db", db, "--user", "ana", "serve", "--port", "0"]
        servers.append(
            subprocess.Popen(command, cwd=Path(__file__).parents[3], stderr=subprocess.PIPE, text=True)
        )
        url = re.search(r"http://127\.0\.0\.1:\d+", servers[-1].stderr.readline())[0]
        contexts.append(browser.new_context(base_url=url, **options))
        page = contexts[-1].new_page()
        page.on(
            "console", lambda message: message.type in ("error", "warning") and faults.append(message.text)
        )
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda request: request.url.startswith(url) or faults.append(request.url))
        return page

    expect.set_options(timeout=30_000)
    yield start
    for context in contexts:
        context.close()
    for server in servers:
        server.send_signal(signal.SIGINT)
    for server in servers:
        assert re.fullmatch(r"(There is no ledger at .*\n)?Stopped.\n", server.stderr.read())
        assert server.communicate(timeout=30) and server.returncode == 0
    assert faults == []


def click(page, name, role="link"):
    page.get_by_role(role, name=name, exact=True).first.click()


def upload(page, folder):
    click(page, "Home")
    click(page, "Upload files")
    page.get_by_label("Market").select_option("nyiso")
    page.locator("input[type=file]").set_input_files(sorted(folder.iterdir()))
    click(page, "Preview", "button")


def confirm(page, reason):
    page.get_by_label("Reason").fill(reason)
    click(page, "Confirm and store", "button")
    expect(page.get_by_role("status")).to_have_text("The import is stored.")


def row(page, text):
    return page.get_by_role("row").filter(has_text=text).first


def downloaded(page, name):
    with page.expect_download() as download:
        click(page, name)
    return Path(download.value.path())


def test_upload_settle_correct_compare_explain_invoice_and_dispute(console, db, desk, ledger):
    small, page = desk("nyiso"), console(db)
    page.goto("/")
    expect(page.get_by_text("No day has data yet")).to_be_visible()

    upload(page, small.write(**SMALL_DAY))
    confirm(page, "first data")
    click(page, "2024-07-15")
    expect(page.locator("h1")).to_contain_text("ready")
    click(page, "Settle", "button")
    expect(row(page, "Gus")).to_contain_text("(200.00)")
    click(page, "Issue invoices")
    click(page, "Issue 3 invoices", "button")
    expect(row(page, "NYISO-000002")).to_contain_text("150.00")

    upload(page, small.write(**REREAD))
    expect(row(page, "Lena")).to_contain_text("(30.00)")
    confirm(page, "meter re-read")
    click(page, "Compare runs 1 and 2")
    expect(page.locator(".waterfall")).to_contain_text(
        re.compile(r"meter re-read.*Otto\s+30.00\s+Lena\s+\(30.00\)", re.S)
    )

    click(page, "Home")
    click(page, "Bill")
    click(page, "Issue 2 invoices", "button")
    click(page, "NYISO-000005")
    expect(row(page, "regulation_cost_share")).to_contain_text(re.compile(r"50.00\s*80.00\s*30.00"))
    assert downloaded(page, "Download PDF").read_bytes().startswith(b"%PDF")

    click(page, "2024-07-15")
    click(page, "Lines")
    expect(page.get_by_role("button", name="Filter")).to_be_visible()
    page.wait_for_load_state()
    page.keyboard.press("j")
    page.keyboard.press("Enter")
    expect(row(page, "rate × MWh")).to_contain_text("4 × 20")
    expect(page.get_by_role("img", name="Energy through the hour")).to_be_visible()
    click(page, "meter.csv, row 2")
    expect(page.locator("tr.marked")).to_contain_text("L10")
    page.go_back()

    click(page, "Dispute this line")
    page.get_by_label("Dollars claimed").fill("30")
    page.get_by_label("Grounds").fill("The first reading was right.")
    click(page, "Open the dispute", "button")
    expect(page.locator("h1")).to_contain_text("Dispute 1")
    assert "manifest.json" in zipfile.ZipFile(downloaded(page, "Download the evidence pack")).namelist()
    assert (ledger.dispute(1).participant, str(ledger.dispute(1).amount)) == ("Otto", "80.00")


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
