import gc
import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from gridledger import Ledger
from tests.support import Desk, run_cli

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# A background job ignores Ctrl-C, and so would every process that a test starts and then interrupts.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection_finish():
    """The collector would otherwise walk every loaded module and test, again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True)
def no_settings_from_the_environment(monkeypatch):
    for name in [name for name in os.environ if name.startswith("GRIDLEDGER_")]:
        monkeypatch.delenv(name)


@pytest.fixture(scope="session")
def shared():
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "cases").is_dir():
        pytest.skip(
            "../shared, with the reference cases and the operators' reports, is not beside the project"
        )
    return folder


@pytest.fixture
def db(tmp_path):
    return str(tmp_path / "ledger.db")


@pytest.fixture
def ledger(db):
    return Ledger(db, actor="ana")


@pytest.fixture
def desk(ledger, tmp_path):
    """desk("miso") gives a Desk for that market, on this test's ledger."""
    return lambda market, day="2024-07-15": Desk(ledger, market, day, tmp_path)


@pytest.fixture
def cli(db):
    """Runs the command in this process, on this test's ledger."""
    return lambda *args, status=0: run_cli("--db", db, *args, status=status)
