"""The operator's statements that are kept, each beside what its day's latest run gives."""

from collections.abc import Mapping, Sequence
from datetime import date
from itertools import groupby
from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Connection,
    Date,
    Integer,
    Row,
    Table,
    Text,
    func,
    insert,
    select,
    update,
)

from domain.aggregates.kept_statement import StatementKept, StatementWithdrawn, in_force
from domain.aggregates.operating_day import DaySettled, Run
from projections import days as day_model
from projections import totals
from projections.schema import metadata

kept = Table(
    "kept_statements",
    metadata,
    Column("market", Text, primary_key=True),
    Column("day", Date, primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("label", Text, nullable=False),
    Column("participant", Text),
    Column("mapped", Boolean, nullable=False),
    Column("withdrawn", Boolean, nullable=False, default=False),
    Column("their_cents", BigInteger, nullable=False),
    Column("our_cents", BigInteger),  # null until the day has a run
)


def apply(connection: Connection, event: Any) -> None:
    if not isinstance(event, StatementKept | StatementWithdrawn | DaySettled):
        return
    market, day = event.market, event.day

    def change(number: int, **values: Any) -> None:
        connection.execute(update(kept).filter_by(market=market, day=day, number=number).values(values))

    if isinstance(event, StatementKept):
        known = {name: getattr(event, name) for name in ("market", "day", "number", "label", "participant")}
        connection.execute(insert(kept).values(mapped=bool(event.mapping), their_cents=event.cents, **known))
        for held in day_model.between(connection, market, day, day):
            if held.runs:
                net = totals.net_by_participant(connection, market, day, held.runs)
                change(event.number, our_cents=_ours(net, event.participant))
    elif isinstance(event, StatementWithdrawn):
        change(event.number, withdrawn=True)
    elif rows := between(connection, market, day, day):
        net = Run(event).lines.net()
        for row in rows:
            change(row.number, our_cents=_ours(net, row.participant))


def _ours(net: Mapping[str, int], participant: str | None) -> int:
    return sum(net.values()) if participant is None else net.get(participant, 0)


def between(connection: Connection, market: str, first: date, last: date) -> Sequence[Row[Any]]:
    """Those not withdrawn, by day and then oldest first."""
    query = select(kept).filter_by(market=market, withdrawn=False).where(kept.c.day.between(first, last))
    return connection.execute(query.order_by(kept.c.day, kept.c.number)).all()


def differences(
    connection: Connection, market: str, first: date = date.min, last: date = date.max
) -> dict[date, int]:
    """The latest kept statement less the latest run, in cents, for each day that has both."""
    return {
        day: sum(row.their_cents - row.our_cents for row in standing)
        for day, rows in groupby(between(connection, market, first, last), key=lambda row: row.day)
        if (standing := in_force(rows))[0].our_cents is not None
    }


def next_number(connection: Connection, market: str) -> int:
    return int(connection.scalar(select(func.max(kept.c.number)).filter_by(market=market)) or 0) + 1


def last_mapped(connection: Connection, market: str) -> Row[Any] | None:
    """A day of the newest statement that was read through a mapping."""
    query = select(kept).filter_by(market=market, mapped=True, withdrawn=False)
    return connection.execute(query.order_by(kept.c.number.desc(), kept.c.day).limit(1)).first()
