"""The operator's statements that are kept."""

from collections.abc import Sequence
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
    func,
    insert,
    select,
    update,
)

from domain.aggregates.kept_statement import StatementKept, StatementWithdrawn
from domain.clock import day_in_name
from projections import differing_lines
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
)
files = Table(
    "kept_statement_files",
    metadata,
    Column("market", Text, primary_key=True),
    Column("sha256", Text, primary_key=True),
    Column("day", Date, primary_key=True),
    Column("by_name", Boolean, nullable=False),  # the day is the one in the file's name
)


def apply(connection: Connection, event: Any) -> None:
    if isinstance(event, StatementKept):
        known = {name: getattr(event, name) for name in ("market", "day", "number", "label", "participant")}
        connection.execute(insert(kept).values(mapped=bool(event.mapping), **known))
        for digest, name in {digest: name for name, digest in event.files}.items():
            if event.day not in days_given(connection, event.market, digest):
                file = {"market": event.market, "sha256": digest, "day": event.day}
                connection.execute(insert(files).values(by_name=day_in_name(name) == event.day, **file))
    elif isinstance(event, StatementWithdrawn):
        one = update(kept).filter_by(market=event.market, day=event.day, number=event.number)
        connection.execute(one.values(withdrawn=True))


def days_given(connection: Connection, market: str, sha256: str) -> Sequence[date]:
    """The days for which a file was ever kept as a statement, even if that has been withdrawn."""
    return connection.scalars(select(files.c.day).filter_by(market=market, sha256=sha256)).all()


def digests(connection: Connection, market: str) -> dict[str, set[date]]:
    """Of every such file, with those of its days that were in its name."""
    found: dict[str, set[date]] = {}
    for one in connection.execute(select(files).filter_by(market=market)):
        found.setdefault(one.sha256, set()).update([one.day] * one.by_name)
    return found


def between(connection: Connection, market: str, first: date, last: date) -> Sequence[Row[Any]]:
    """Those not withdrawn, by day and then oldest first."""
    query = select(kept).filter_by(market=market, withdrawn=False).where(kept.c.day.between(first, last))
    return connection.execute(query.order_by(kept.c.day, kept.c.number)).all()


def differences(
    connection: Connection, market: str, first: date = date.min, last: date = date.max
) -> dict[date, int]:
    """The latest kept statement less the latest run, in cents, for each day that has both."""
    return differing_lines.between(connection, market, first, last, "cents")


def next_number(connection: Connection, market: str) -> int:
    return int(connection.scalar(select(func.max(kept.c.number)).filter_by(market=market)) or 0) + 1


def last_mapped(connection: Connection, market: str) -> Row[Any] | None:
    """A day of the newest statement that was read through a mapping."""
    query = select(kept).filter_by(market=market, mapped=True, withdrawn=False)
    return connection.execute(query.order_by(kept.c.number.desc(), kept.c.day).limit(1)).first()
