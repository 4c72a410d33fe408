"""Disputes, for listing and numbering. Their details are read from their events."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from sqlalchemy import Column, Connection, Date, Integer, Table, Text, func, insert, select, update

from domain.aggregates.dispute import DisputeOpened, DisputeResolved
from projections.schema import metadata

disputes = Table(
    "disputes",
    metadata,
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("market", Text, nullable=False),
    Column("day", Date, nullable=False),
    Column("participant", Text, nullable=False),
    Column("state", Text, nullable=False),
)


def apply(connection: Connection, event: Any) -> None:
    if isinstance(event, DisputeOpened):
        known = {name: getattr(event, name) for name in ("number", "market", "day", "participant")}
        connection.execute(insert(disputes).values(state="open", **known))
    elif isinstance(event, DisputeResolved):
        connection.execute(update(disputes).filter_by(number=event.number).values(state=event.outcome))


def next_number(connection: Connection) -> int:
    return int(connection.scalar(select(func.max(disputes.c.number))) or 0) + 1


def numbers(connection: Connection, first: date, last: date, **equal: str | None) -> Sequence[int]:
    """`equal` narrows by market, participant or state, where it is not None."""
    query = select(disputes.c.number).where(disputes.c.day.between(first, last)).order_by(disputes.c.number)
    given = {name: value for name, value in equal.items() if value is not None}
    return connection.scalars(query.filter_by(**given)).all()
