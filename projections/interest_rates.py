"""The days that hold an interest rate of their own: a short row is stored with its day, not in the registry."""

from datetime import date
from typing import Any

from sqlalchemy import Column, Connection, Date, Integer, Table, Text, delete, insert, select

from domain.aggregates.market_data import DataWithdrawn, ParametersSet
from domain.billing.parameters import INTEREST_RATE
from domain.data.packing import unpack_facts
from projections.schema import metadata

interest_rate_days = Table(
    "interest_rate_days",
    metadata,
    Column("market", Text, primary_key=True),
    Column("day", Date, primary_key=True),
    Column("import_number", Integer, primary_key=True),
    Column("part", Integer, primary_key=True),
)


def apply(connection: Connection, event: Any) -> None:
    if not isinstance(event, ParametersSet | DataWithdrawn) or not event.day:
        return
    known = {"market": event.market, "day": event.day, "import_number": event.import_number}
    if isinstance(event, DataWithdrawn):
        connection.execute(delete(interest_rate_days).filter_by(**known))
    elif (INTEREST_RATE.name, "") in unpack_facts(event.table, event.facts).keys:
        connection.execute(insert(interest_rate_days).values(part=event.part, **known))


def days(connection: Connection, market: str) -> set[date]:
    return set(connection.scalars(select(interest_rate_days.c.day).filter_by(market=market)))
