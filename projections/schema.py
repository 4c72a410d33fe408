"""What the read models share. Each may be dropped and made again from the events."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sqlalchemy import BigInteger, Column, Connection, MetaData, Table, Text, insert

from domain.advice import Action, Advice

metadata = MetaData()

# The `info` of a table that `finish` keeps.
WORKED_OUT = {"worked_out": True}

projection_state = Table(
    "projection_state",
    metadata,
    Column("layout", Text, primary_key=True),
    Column("position", BigInteger, nullable=False),
)


def needs_rebuilding(fault: str) -> Advice:
    return Advice(fault, " Run ", Action("rebuild"), ".")


_LATER, _MOST_WAITING = "gridledger_rows", 1000


def insert_later(connection: Connection, table: Table, row: dict[str, Any]) -> None:
    """For a table that no `apply` reads: an import of a thousand files then needs one statement."""
    rows = connection.info[_LATER].setdefault(table, [])
    rows.append(row)
    if len(rows) == _MOST_WAITING:
        connection.execute(insert(table), connection.info[_LATER].pop(table))


@contextmanager
def inserting_later(connection: Connection) -> Iterator[None]:
    connection.info[_LATER] = waiting = dict[Table, list[dict[str, Any]]]()
    yield
    while waiting:
        table, rows = waiting.popitem()
        connection.execute(insert(table), rows)
