"""Where each day stands: its last run, and whether that is stale or billed."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import Any

from sqlalchemy import (
    Boolean,
    Column,
    Connection,
    Date,
    Integer,
    Row,
    Table,
    Text,
    delete,
    insert,
    select,
    update,
)

from domain.aggregates.books import Books
from domain.aggregates.operating_day import DayOpened, DayRestored, DaySettled, DayWentStale, RunBilled
from domain.data.user_tables import CHARGES, POSITIONS
from domain.formulas.rules import Market
from domain.progress import Progress
from domain.settlement.day_state import DayState, days_due, run_is_stale
from domain.settlement.runs import scope_seen
from domain.tariffs import get_market
from projections import standing_charges
from projections.holdings import tables_held as tables_held
from projections.schema import WORKED_OUT, metadata, needs_rebuilding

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
)
# What each day's last run had in it, so that a revision's reach is known without opening the day.
scopes = Table(
    "run_scopes",
    metadata,
    Column("market", Text, primary_key=True),
    Column("day", Date, primary_key=True),
    Column("scope", Text),  # null for a run that recorded none, until `finish` has worked it out
    info=WORKED_OUT,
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
            )
            connection.execute(delete(scopes).filter_by(**day))
            connection.execute(
                insert(scopes), {**day, "scope": None if event.scope is None else ",".join(event.scope)}
            )
        case DayWentStale() | DayRestored():
            set_day(stale=isinstance(event, DayWentStale))
        case RunBilled():
            set_day(billed_run=event.run)


def finish(books: Books, connection: Connection, progress: Progress | None) -> None:
    for market, day, _ in connection.execute(select(scopes).filter_by(scope=None)).all():
        connection.execute(
            update(scopes).filter_by(market=market, day=day).values(scope=_scope(books, market, day))
        )


def faults(books: Books, connection: Connection) -> Iterator[str]:
    for market, day, scope in connection.execute(select(scopes)).all():
        if scope != _scope(books, market, day):
            yield needs_rebuilding(f"The scope of the last run of {market} {day} is wrong.")


def _scope(books: Books, name: str, day: date) -> str:
    market = get_market(name)
    return ",".join(scope_seen(books, market, books.day(market, day)))


def between(
    connection: Connection, market: str, first: date = date.min, last: date = date.max
) -> Sequence[Row[Any]]:
    query = select(days, scopes.c.scope).outerjoin(
        scopes, (scopes.c.market == days.c.market) & (scopes.c.day == days.c.day)
    )
    query = query.where(days.c.market == market, days.c.day.between(first, last))
    return connection.execute(query.order_by(days.c.day)).all()


def states(
    connection: Connection, market: Market, first: date = date.min, last: date = date.max
) -> list[DayState]:
    """Each day that has a run, any data that stands, or a month's charge, in order. No day is opened."""
    standing = standing_charges.in_force(connection, market.name)
    monthly = standing.get(CHARGES.name, [])
    positions, since = standing.get(POSITIONS.name, []), first.replace(day=1) if monthly else first
    own = held = tables_held(connection, market.name, since, last)
    if positions or any(POSITIONS.name in tables for tables in held.values()):
        # The dispatch runs that reach across midnight make no position due.
        own = tables_held(connection, market.name, since, last, for_a_neighbour=False)
    due = days_due(market, own, positions, monthly)
    found = {day: DayState(day, standing_due=True) for day in due if first <= day <= last}
    for row in between(connection, market.name, first, last):
        if row.runs or row.day in held:
            found[row.day] = _state(row, market, held.get(row.day, ()), row.day in due)
    return [found[day] for day in sorted(found)]


def _state(row: Row[Any], market: Market, held: Iterable[str], due: bool = False) -> DayState:
    stale = bool(row.runs) and run_is_stale(
        market, row.day, row.stale, row.rules_version, lambda: (row.scope or "").split(",")
    )
    return DayState(row.day, frozenset(held), row.runs, stale, row.provisional, row.billed_run, due)
