"""Fixtures for a real Chromium against a real `gridledger serve`, on loopback."""

import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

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
