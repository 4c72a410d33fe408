"""Where each day stands: its last run, and whether that is stale or billed."""

from collections.abc import Sequence
from datetime import date
from typing import Any, Literal

from sqlalchemy import (
    Boolean,
    Column,
    Connection,
    Date,
    Integer,
    Row,
    Table,
    Text,
    insert,
    select,
    update,
)

from domain.aggregates.operating_day import DayOpened, DayRestored, DaySettled, DayWentStale, RunBilled
from domain.formulas.rules import Market
from domain.settlement.revisions import outdated
from projections.holdings import tables_held as tables_held
from projections.schema import metadata

days = Table(
    "days",
    metadata,
    Column("market", Text, primary_key=True),
    Column("day", Date, primary_key=True),
    Column("runs", Integer, nullable=False, default=0),
    Column("rules_version", Integer, nullable=False, default=0),
    Column("provisional", Boolean, nullable=False, default=False),
    Column("stale", Boolean, nullable=False, default=False),
    Column("billed_run", Integer, nullable=False, default=0),
    Column("scope", Text),
)


def apply(connection: Connection, event: Any) -> None:
    day = {"market": getattr(event, "market", None), "day": getattr(event, "day", None)}

    def set_day(**values: Any) -> None:
        connection.execute(update(days).filter_by(**day).values(values))

    match event:
        case DayOpened():
            connection.execute(insert(days).values(day))
        case DaySettled():
            set_day(
                runs=event.run,
                rules_version=event.rules_version,
                provisional=event.provisional,
                stale=False,
                scope=None if event.scope is None else ",".join(event.scope),
            )
        case DayWentStale() | DayRestored():
            set_day(stale=isinstance(event, DayWentStale))
        case RunBilled():
            set_day(billed_run=event.run)


def between(
    connection: Connection, market: str, first: date = date.min, last: date = date.max
) -> Sequence[Row[Any]]:
    query = select(days).filter_by(market=market).where(days.c.day.between(first, last))
    return connection.execute(query.order_by(days.c.day)).all()


def is_stale(row: Row[Any], market: Market) -> bool:
    """Whether a day's data has changed since its last run, or a rule that could change one of its lines."""
    scope = None if row.scope is None else row.scope.split(",")
    return bool(row.runs) and (row.stale or outdated(market, row.rules_version, row.day, scope))


def run_state(row: Row[Any], market: Market) -> Literal["stale", "provisional", "billed", "settled"]:
    """Where a day that has a run stands."""
    if is_stale(row, market):
        return "stale"
    if row.provisional:
        return "provisional"
    return "billed" if row.billed_run == row.runs else "settled"
