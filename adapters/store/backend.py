"""What a kind of database must offer, and choosing one from a ledger's location."""

import re
from contextlib import AbstractContextManager
from typing import Protocol

from sqlalchemy import Connection

from adapters.store.sqlite import Sqlite
from domain.errors import UsageError

_POSTGRES = re.compile(r"postgres(ql)?(\+psycopg2?)?://", re.IGNORECASE)
# A mistyped URL must not become the name of a file, with its password in it.
_NOT_A_PATH = re.compile(r"://|^[a-z][\w+.-]+:/|^[^/\\]*:[^/\\]*@|password\s*=|^:memory:$", re.IGNORECASE)


class Backend(Protocol):
    name: str  # safe to show

    def present(self) -> bool:
        """False where there is certainly no ledger, without connecting."""

    def begin(self, write: bool) -> AbstractContextManager[Connection]:
        """A transaction: one snapshot for a reader, the only turn for a writer. The caller commits."""

    def check_fit(self, connection: Connection) -> None:
        """Refuse an empty database in which a ledger would not work."""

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
    path = location.removeprefix("sqlite:///")
    if not path or "\0" in path or _NOT_A_PATH.search(path):
        raise UsageError(
            "A ledger is the path of a SQLite file, or a URL such as postgresql://user@host/database. "
            "The location given is neither."
        )
    return Sqlite(path)
