"""Opening a ledger, and its transactions. Writers take turns; readers see one snapshot and never wait."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

from eventsourcing.persistence import PersistenceError
from sqlalchemy import Column, Connection, Engine, Integer, Table, create_engine, insert, inspect, select
from sqlalchemy.exc import SQLAlchemyError
from sqlalchemy.pool import NullPool

from adapters.store.chain import metadata
from adapters.store.transaction import Transaction
from domain.errors import NotFound, StoreError

FORMAT = 1
LOCK_WAIT_SECONDS = 300

ledger_format = Table(
    "ledger_format", metadata, Column("version", Integer, primary_key=True, autoincrement=False)
)


class Database:
    def __init__(self, location: str) -> None:
        self.path = Path(location.removeprefix("sqlite:///")).expanduser().absolute()
        self.name = location

    def exists(self) -> bool:
        return self.path.is_file() and self.path.stat().st_size > 0

    @cached_property
    def _engine(self) -> Engine:
        def connect() -> sqlite3.Connection:
            connection = sqlite3.connect(self.path, timeout=LOCK_WAIT_SECONDS, isolation_level=None)
            connection.execute("PRAGMA synchronous = FULL")
            return connection

        return create_engine("sqlite://", creator=connect, poolclass=NullPool)

    @contextmanager
    def read(self, actor: str) -> Iterator[Transaction]:
        with self._begin(actor, write=False, create=False) as transaction:
            if transaction.projections_current():
                yield transaction
                return
        with self.write(actor) as transaction:
            yield transaction

    @contextmanager
    def write(self, actor: str, create: bool = False, commit: bool = True) -> Iterator[Transaction]:
        """All of the block's work is stored, or none. With `commit` false it is only tried out."""
        if create and not commit and not self.exists():
            with create_engine("sqlite://").connect() as connection:
                yield self._created(Transaction(connection, actor))
            return
        with self._begin(actor, write=True, create=create) as transaction:
            if not transaction.projections_current():
                transaction.catch_up()
            yield transaction
            if commit:
                transaction.connection.commit()

    @contextmanager
    def unprojected(self, actor: str) -> Iterator[Transaction]:
        """A read of the ledger just as it is stored, for checking it."""
        with self._begin(actor, write=False, create=False) as transaction:
            yield transaction

    @contextmanager
    def _begin(self, actor: str, write: bool, create: bool) -> Iterator[Transaction]:
        new = not self.exists()
        if new and not create:
            raise self._absent()
        try:
            with self._engine.connect() as connection:
                if new:
                    connection.exec_driver_sql("PRAGMA journal_mode = WAL")
                connection.exec_driver_sql("BEGIN IMMEDIATE" if write else "BEGIN")
                transaction = Transaction(connection, actor)
                if not self._is_ledger(connection):
                    if not create:
                        raise self._absent()
                    self._created(transaction)
                yield transaction
        except (SQLAlchemyError, PersistenceError, sqlite3.Error) as error:
            cause: BaseException = error
            while cause.__cause__:
                cause = cause.__cause__
            raise StoreError(
                f"The ledger {self.name} cannot be used: {cause}. Nothing was stored."
            ) from error

    def _absent(self) -> NotFound:
        return NotFound(
            f"There is no ledger at {self.name}. Check --db or GRIDLEDGER_DB; `ingest` creates one."
        )

    def _is_ledger(self, connection: Connection) -> bool:
        tables = inspect(connection).get_table_names()
        if not tables:
            return False
        if ledger_format.name not in tables:
            raise StoreError(f"{self.name} is a database, but not a Gridledger ledger. Check --db.")
        version = connection.scalar(select(ledger_format.c.version))
        if version != FORMAT:
            raise StoreError(
                f"{self.name} has format {version}; this Gridledger reads format {FORMAT}. Upgrade it."
            )
        return True

    def _created(self, transaction: Transaction) -> Transaction:
        transaction.chain.events_table.create(transaction.connection)
        metadata.create_all(transaction.connection)
        transaction.connection.execute(insert(ledger_format).values(version=FORMAT))
        transaction.catch_up(afresh=True)
        return transaction
