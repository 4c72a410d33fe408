"""What a kind of database must offer, and choosing one from a ledger's location."""

import math
import os
import re
from contextlib import AbstractContextManager
from typing import Protocol

from sqlalchemy import Connection

from domain.errors import UsageError

LOCK_TIMEOUT = "GRIDLEDGER_LOCK_TIMEOUT"
_DEFAULT_LOCK_SECONDS = 300
_LONGEST_LOCK_SECONDS = 86_400

_POSTGRES = re.compile(r"postgres(ql)?(\+psycopg2?)?://", re.IGNORECASE)
# A mistyped URL must not become the name of a file, with its password in it.
_NOT_A_PATH = re.compile(r"://|^[a-z][\w+.-]+:/|^[^/\\]*:[^/\\]*@|password\s*=|^:memory:$", re.IGNORECASE)


class Backend(Protocol):
    name: str  # safe to show

    def present(self) -> bool:
        """False where there is certainly no ledger, without connecting."""

    def begin(self, write: bool) -> AbstractContextManager[Connection]:
        """A transaction: one snapshot for a reader, the only turn for a writer. The caller commits."""

    def intact(self, connection: Connection) -> bool:
        """Whether the transaction is still open and sound, after an error within it."""

    def faults(self, connection: Connection) -> list[str]:
        """What the database's own check of its pages and indexes finds."""

    def explain(self, error: BaseException) -> str:
        """A driver's error as a cause and what to do about it."""


def backend_at(location: str) -> Backend:
    if scheme := _POSTGRES.match(location.strip()):
        from adapters.store.postgres import Postgres

        return Postgres(location.strip()[scheme.end() :])
    from adapters.store.sqlite import Sqlite

    path = location.removeprefix("sqlite:///")
    if not path or "\0" in path or _NOT_A_PATH.search(path):
        raise UsageError(
            "A ledger is the path of a SQLite file, or a URL such as postgresql://user@host/database. "
            "The location given is neither."
        )
    return Sqlite(path)


def lock_seconds() -> float:
    given = os.environ.get(LOCK_TIMEOUT) or _DEFAULT_LOCK_SECONDS
    try:
        seconds = float(given)
    except ValueError:
        seconds = math.nan
    if not 0 <= seconds <= _LONGEST_LOCK_SECONDS:
        raise UsageError(
            f"{LOCK_TIMEOUT} must be a number of seconds from 0 to {_LONGEST_LOCK_SECONDS}, not {given!r}."
        )
    return seconds


def busy(name: str) -> str:
    return (
        f"The ledger {name} is busy: another command has held it for over {lock_seconds():g} s. "
        f"Try again when that has finished, or set {LOCK_TIMEOUT} to wait longer."
    )
