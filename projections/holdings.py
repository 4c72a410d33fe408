"""Which tables each day holds, so that a command need not open a day to find out."""

from datetime import date
from typing import Any

from sqlalchemy import Boolean, Column, Connection, Date, Integer, Table, Text, insert, select, update

from domain.aggregates.market_data import DataRecorded, DataReinstated, DataWithdrawn
from domain.billing.parameters import INTEREST_RATE
from domain.data.batch import Order
from domain.data.dispatch_runs import any_own_price, starts_within
from domain.data.packing import unpack_facts
from domain.data.tables import PARAMETERS, PRICES
from domain.tariffs import get_market
from projections.schema import metadata

holdings = Table(
    "day_holdings",
    metadata,
    Column("market", Text, primary_key=True),
    Column("day", Date, primary_key=True),
    Column("import_number", Integer, primary_key=True),
    Column("part", Integer, primary_key=True),
    Column("table_name", Text, nullable=False),
    Column("over_standing", Boolean, nullable=False),
    Column("rejections", Boolean, nullable=False),
    Column("interest_rate", Boolean, nullable=False),
    Column("for_a_neighbour", Boolean, nullable=False),  # it has only the dispatch runs around midnight
    Column("stands", Boolean, nullable=False),
)
_ADD = insert(holdings)


def apply(connection: Connection, event: Any) -> None:
    if not isinstance(event, DataRecorded | DataWithdrawn | DataReinstated) or not event.day:
        return
    where = {"market": event.market, "day": event.day, "import_number": event.import_number}
    if not isinstance(event, DataRecorded):
        change = update(holdings).filter_by(**where).values(stands=isinstance(event, DataReinstated))
        connection.execute(change.where(holdings.c.part.in_(event.parts)) if event.parts else change)
    # A batch with no values of its own only ends a row that began on another day.
    elif event.counts:
        held = {
            "part": event.part,
            "table_name": event.table,
            "over_standing": event.over_standing,
            "rejections": "rejected" in event.counts,
            "interest_rate": event.table == PARAMETERS.name and _has_interest_rate(connection, event),
            "for_a_neighbour": event.table == PRICES.name
            and _is_for_a_neighbour(connection, event, event.day),
            "stands": True,
        }
        connection.execute(_ADD, where | held)


def _has_interest_rate(connection: Connection, event: DataRecorded) -> bool:
    if not event.same_as:
        return (INTEREST_RATE.name, "") in unpack_facts(event.table, event.facts).keys
    return _as_original(connection, event, event.same_as, "interest_rate")


def _is_for_a_neighbour(connection: Connection, event: DataRecorded, day: date) -> bool:
    bounds = get_market(event.market).clock.bounds(day)
    if starts_within(event.span[0], bounds):  # as nearly all do, which need not be unpacked
        return False
    if not event.same_as:
        return not any_own_price(unpack_facts(event.table, event.facts), bounds)
    return _as_original(connection, event, event.same_as, "for_a_neighbour")


def _as_original(connection: Connection, event: DataRecorded, order: Order, column: str) -> bool:
    original = dict(zip(("import_number", "part"), order, strict=True))
    query = select(holdings.c[column]).filter_by(market=event.market, day=event.day, **original)
    return bool(connection.scalar(query))


def tables_held(
    connection: Connection, market: str, first: date, last: date, **columns: object
) -> dict[date, set[str]]:
    """With `columns`, only the batches that have those values count."""
    query = select(holdings.c.day, holdings.c.table_name).distinct()
    query = query.filter_by(market=market, stands=True, **columns)
    held: dict[date, set[str]] = {}
    for day, table in connection.execute(query.where(holdings.c.day.between(first, last))):
        held.setdefault(day, set()).add(table)
    return held


def days_with(connection: Connection, market: str, **columns: object) -> set[date]:
    """The days on which a batch stands that has these values, such as `table_name="offers"`."""
    query = select(holdings.c.day).filter_by(market=market, stands=True, **columns).distinct()
    return set(connection.scalars(query))


def days_holding(
    connection: Connection, market: str, table: str, since: int, over_standing: bool
) -> set[date]:
    """The days on which rows of a table stand from import `since` or a later one."""
    query = select(holdings.c.day).filter_by(market=market, stands=True, table_name=table).distinct()
    query = query.where(holdings.c.import_number >= since)
    return set(connection.scalars(query.filter_by(over_standing=True) if over_standing else query))
