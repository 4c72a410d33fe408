"""What every part of `Ledger` shares: where the ledger is, who is acting, and who hears of progress."""

import getpass
import os
from datetime import UTC, date, datetime

from adapters.ledger.arguments import check_arguments
from adapters.store.database import Database
from domain.formulas.rules import Market
from domain.progress import Progress

Day = str | date
FilePath = str | os.PathLike[str]

DEFAULT_LEDGER = "gridledger.db"


class LedgerBase:
    def __init_subclass__(cls) -> None:
        check_arguments(cls)

    def __init__(
        self, db: FilePath | None = None, *, actor: str | None = None, progress: Progress | None = None
    ) -> None:
        self._database = Database(os.fspath(db or os.environ.get("GRIDLEDGER_DB") or DEFAULT_LEDGER))
        self._actor = text(actor or os.environ.get("GRIDLEDGER_USER") or _login())
        self._progress: Progress = progress or (lambda label, done, total: None)


def _login() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "unknown"


def text(given: str) -> str:
    """A user's words, without the stray bytes and NULs that a database would refuse."""
    return given.encode(errors="replace").decode().replace("\0", "")


def now() -> datetime:
    return datetime.now(UTC)


def today(market: Market) -> date:
    """On the market's clock, whatever the computer's."""
    return market.clock.day_of(int(now().timestamp()))
