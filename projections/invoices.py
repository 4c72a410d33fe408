"""Issued invoices, for listing and numbering. Their lines are read from their events."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import BigInteger, Column, Connection, Date, Integer, Table, Text, func, insert, select

from domain.aggregates.invoice import InvoiceIssued
from projections.schema import metadata

invoices = Table(
    "invoices",
    metadata,
    Column("market", Text, primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("participant", Text, nullable=False),
    Column("issued_on", Date, nullable=False),
    Column("amount_cents", BigInteger, nullable=False),
)


def apply(connection: Connection, event: Any) -> None:
    if isinstance(event, InvoiceIssued):
        cents = sum(now - before for *_, before, now in event.lines)
        known = {name: getattr(event, name) for name in ("market", "number", "participant", "issued_on")}
        connection.execute(insert(invoices).values(amount_cents=cents, **known))


def last_number(connection: Connection, market: str) -> int:
    return int(connection.scalar(select(func.max(invoices.c.number)).filter_by(market=market)) or 0)


def numbers(connection: Connection, market: str, participant: str | None = None) -> Sequence[int]:
    query = select(invoices.c.number).filter_by(market=market).order_by(invoices.c.number)
    return connection.scalars(
        query if participant is None else query.filter_by(participant=participant)
    ).all()
