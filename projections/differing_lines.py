"""How far each day's latest run is from the operator's latest kept statement, in cents and in lines.

The net difference cannot show errors that cancel, and those of a whole market's pools always do.
"""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any, NamedTuple

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Connection,
    Date,
    Integer,
    Table,
    Text,
    delete,
    insert,
    select,
    update,
)

from domain.aggregates.books import Books
from domain.aggregates.kept_statement import StatementKept, StatementWithdrawn
from domain.aggregates.market_data import DataEvent, DataRecorded
from domain.aggregates.operating_day import DaySettled
from domain.clock import month_of
from domain.data.inputs import ACTIVITY
from domain.progress import Progress
from domain.tariffs import get_market
from projections.schema import WORKED_OUT, metadata, needs_rebuilding

# A row for each day that has had a statement, and for each that was settled after its month had one.
differing = Table(
    "differing_lines",
    metadata,
    Column("market", Text, primary_key=True),
    Column("day", Date, primary_key=True),
    Column("lines", Integer),  # null where nothing is compared
    Column("cents", BigInteger),
    Column("monthly", Text),  # the month's monthly charges when this was worked out; null within a write
    Column("has_month", Boolean),  # it carries a month's comparison, which any day of the month may change
    info=WORKED_OUT,
)


class _Day(NamedTuple):
    lines: int | None = None
    cents: int | None = None
    monthly: str | None = None
    has_month: bool | None = None


def apply(connection: Connection, event: Any) -> None:
    if isinstance(event, StatementKept | StatementWithdrawn | DaySettled) or _may_hold_up_a_month(
        connection, event
    ):
        where = {"market": event.market, "day": event.day}
        if connection.execute(update(differing).filter_by(**where).values(monthly=None)).rowcount:
            return
        if isinstance(event, StatementKept) or _month(connection, event.market, event.day):
            connection.execute(insert(differing), where)


def _may_hold_up_a_month(connection: Connection, event: Any) -> bool:
    """A charge that is compared by the month waits for each day with schedules or readings to have a run."""
    if not isinstance(event, DataEvent) or not event.day:
        return False
    if isinstance(event, DataRecorded) and event.table not in ACTIVITY:
        return False
    return any(one.monthly != "[]" for one in _month(connection, event.market, event.day).values())


def finish(books: Books, connection: Connection, progress: Progress | None) -> None:
    changed = connection.execute(select(differing.c.market, differing.c.day).filter_by(monthly=None)).all()
    for market, first in sorted({(market, day.replace(day=1)) for market, day in changed}):
        for day, figures in _worked_out(books, market, _month(connection, market, first)).items():
            connection.execute(delete(differing).filter_by(market=market, day=day))
            connection.execute(insert(differing).values(market=market, day=day, **figures._asdict()))


def faults(books: Books, connection: Connection) -> Iterator[str]:
    held = connection.execute(select(differing.c.market, differing.c.day)).all()
    for market, first in sorted({(market, day.replace(day=1)) for market, day in held}):
        stored = _month(connection, market, first)
        for day, figures in _worked_out(books, market, dict.fromkeys(stored, _Day())).items():
            if figures[:2] != stored.get(day, _Day())[:2]:
                yield needs_rebuilding(f"The count of differing lines for {market} {day} is wrong.")


def between(
    connection: Connection, market: str, first: date, last: date, figure: str = "lines"
) -> dict[date, int]:
    """For each day that has both a run and a statement."""
    query = select(differing.c.day, differing.c[figure]).filter_by(market=market)
    query = query.where(differing.c.day.between(first, last), differing.c.lines.is_not(None))
    return dict(connection.execute(query.order_by(differing.c.day)).tuples().all())


def _month(connection: Connection, market: str, day: date) -> dict[date, _Day]:
    query = select(differing).filter_by(market=market).where(differing.c.day.between(*month_of(day)))
    return {row.day: _Day(*row[2:]) for row in connection.execute(query)}


def _worked_out(books: Books, market: str, stored: Mapping[date, _Day]) -> dict[date, _Day]:
    """The days of one month that may have changed."""
    # Only a kept statement needs these.
    from domain.audit.reconciliation import Compared
    from domain.audit.reconciling import Comparer, Terms

    comparer = Comparer(books, get_market(market), min(stored), Terms(month_of(min(stored))))
    bills = comparer.month.bills
    monthly, carrying = repr([(x.charges, x.participant) for x in bills]), {x.day for x in bills if x.day}
    days = carrying | {day for day, one in stored.items() if one.monthly != monthly or one.has_month}
    found = {day: _Day(None, None, monthly, day in carrying) for day in days}
    for part in comparer.parts(days):
        if isinstance(part, Compared):
            one = found[part.day]
            cents = (one.cents or 0) + sum(line.difference for line in part.found)
            found[part.day] = one._replace(lines=(one.lines or 0) + len(part.found), cents=cents)
    return found
