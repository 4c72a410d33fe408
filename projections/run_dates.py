"""When each run that can be billed was made, for the settlement calendar."""

from datetime import date
from typing import Any

from sqlalchemy import BigInteger, Column, Connection, Date, Integer, Table, Text, insert, select

from domain.aggregates.operating_day import DaySettled
from domain.billing.calendar import MadeRun
from domain.formulas.rules import Market
from projections.schema import metadata

run_dates = Table(
    "run_dates",
    metadata,
    Column("market", Text, primary_key=True),
    Column("day", Date, primary_key=True),
    Column("run", Integer, primary_key=True),
    Column("label", Text, nullable=False),
    Column("made_at", BigInteger, nullable=False),
)


def apply(connection: Connection, event: Any) -> None:
    if isinstance(event, DaySettled) and not event.provisional:
        known = {name: getattr(event, name) for name in ("market", "day", "run", "label")}
        connection.execute(insert(run_dates).values(made_at=int(event.timestamp.timestamp()), **known))


def between(connection: Connection, market: Market, first: date, last: date) -> dict[date, list[MadeRun]]:
    query = select(run_dates).filter_by(market=market.name).where(run_dates.c.day.between(first, last))
    made: dict[date, list[MadeRun]] = {}
    for row in connection.execute(query.order_by(run_dates.c.run)):
        made.setdefault(row.day, []).append(MadeRun(row.run, row.label, market.clock.day_of(row.made_at)))
    return made
