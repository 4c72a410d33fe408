"""Each participant's billed run for each day, voids taken off."""

from datetime import date
from typing import Any

from sqlalchemy import Column, Connection, Date, Integer, Table, Text, delete, insert, select

from domain.aggregates.operating_day import RunBilled
from domain.billing.billed import BilledRuns
from projections.schema import metadata

billed_runs = Table(
    "billed_runs",
    metadata,
    Column("market", Text, primary_key=True),
    Column("day", Date, primary_key=True),
    Column("participant", Text, primary_key=True),  # blank for everyone without a row
    Column("run", Integer, nullable=False),
)


def apply(connection: Connection, event: Any) -> None:
    if isinstance(event, RunBilled):
        key = {"market": event.market, "day": event.day}
        billed = of_day(connection, event.market, event.day).after(event)
        connection.execute(delete(billed_runs).filter_by(**key))
        runs = {"": billed.others, **billed.own}
        connection.execute(
            insert(billed_runs), [{"participant": who, "run": run, **key} for who, run in runs.items()]
        )


def between(connection: Connection, market: str, first: date, last: date) -> dict[date, BilledRuns]:
    """Days that were never billed are left out."""
    query = select(billed_runs).filter_by(market=market).where(billed_runs.c.day.between(first, last))
    days: dict[date, dict[str, int]] = {}
    for row in connection.execute(query.order_by(billed_runs.c.day)):
        days.setdefault(row.day, {})[row.participant] = row.run
    return {day: BilledRuns(runs.pop(""), runs) for day, runs in days.items()}


def of_day(connection: Connection, market: str, day: date) -> BilledRuns:
    return between(connection, market, day, day).get(day, BilledRuns())
