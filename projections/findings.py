"""Each day's findings and gaps. Events note which days have changed; `rechecking.py` works those out again."""

import json
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Connection,
    Date,
    Integer,
    LargeBinary,
    Table,
    Text,
    delete,
    func,
    insert,
    select,
    update,
)
from sqlalchemy.sql import Select

from domain.advice import as_data, from_data
from domain.aggregates.acceptance import AcceptanceUndone, FindingsAccepted
from domain.aggregates.market_data import DataEvent, DataRecorded
from domain.data.finding import LONGEST_ABSENCE, DataFinding
from domain.formulas.rules import Market
from domain.money import dollars
from projections.schema import WORKED_OUT, insert_later, metadata

# A finding's id is so much of its mark, after a letter that keeps a spreadsheet from reading it as a number.
_ID_DIGITS = 8

# Empty between writes. A blank day is the registry; `version` is the one that it had before the event.
unchecked = Table(
    "unchecked",
    metadata,
    Column("market", Text, nullable=False),
    Column("day", Date),
    Column("version", Integer, nullable=False),
    info=WORKED_OUT,
)
checked_days = Table(
    "checked_days",
    metadata,
    Column("market", Text, primary_key=True),
    Column("day", Date, primary_key=True),
    Column("active", Boolean, nullable=False),
    Column("rules_version", Integer, nullable=False),
    Column("posted", Text, nullable=False),  # the pools for which the ledger had posted totals
    Column("gaps_of", Text, nullable=False),  # a digest of the data in which the gaps were looked for
    Column("gaps", Text),  # JSON, where they have been looked for
    Column("digests", LargeBinary, nullable=False),
    Column("names", LargeBinary, nullable=False),
    Column("quantities", LargeBinary, nullable=False),
    info=WORKED_OUT,
)
findings = Table(
    "findings",
    metadata,
    Column("market", Text, primary_key=True),
    Column("day", Date, primary_key=True),
    Column("mark", Text, primary_key=True),
    Column("finding", Text, nullable=False),
    Column("asset", Text, nullable=False),
    Column("start", BigInteger, nullable=False),
    Column("until", BigInteger, nullable=False),
    Column("detail", Text, nullable=False),  # as `stored` gives it
    Column("at_stake_cents", BigInteger),
    info=WORKED_OUT,
)
accepted = Table(
    "accepted_findings",
    metadata,
    Column("market", Text, primary_key=True),
    Column("day", Date, primary_key=True),
    Column("mark", Text, primary_key=True),
    Column("stands", Boolean, nullable=False),
)
# Where a file's rows went, so that one day can tell a new edition from a short file of corrections.
file_parts = Table(
    "file_parts",
    metadata,
    Column("import_number", Integer, primary_key=True),
    Column("part", Integer, primary_key=True),
    Column("sha256", Text, nullable=False),
    Column("table_name", Text, nullable=False),
    Column("day", Date, nullable=False),
    Column("held", Integer, nullable=False),
    Column("fresh", Integer, nullable=False),
)


def apply(connection: Connection, event: Any) -> None:
    where = {"market": getattr(event, "market", None), "day": getattr(event, "day", None)}
    if isinstance(event, DataEvent):
        insert_later(connection, unchecked, {**where, "version": event.originator_version - 1})
    if isinstance(event, DataRecorded) and event.day and event.counts:
        part = {"import_number": event.import_number, "part": event.part, "sha256": event.sha256}
        counts = {"held": sum(event.counts.values()), "fresh": event.counts.get("new", 0)}
        insert_later(connection, file_parts, {**part, **counts, "table_name": event.table, "day": event.day})
    elif isinstance(event, AcceptanceUndone):
        connection.execute(
            update(accepted).filter_by(**where).where(accepted.c.mark.in_(event.marks)).values(stands=False)
        )
    elif isinstance(event, FindingsAccepted):
        connection.execute(delete(accepted).filter_by(**where).where(accepted.c.mark.in_(event.marks)))
        connection.execute(
            insert(accepted), [{**where, "mark": mark, "stands": True} for mark in event.marks]
        )


def stored(message: str) -> str:
    """A finding's detail as it is kept: JSON, in which its remedies are still data."""
    return json.dumps(as_data(message))


def stored_gaps(gaps: Iterable[str]) -> str:
    return json.dumps(list(map(as_data, gaps)))


def restored(text: str) -> str:
    return from_data(json.loads(text))


def _open(market: str, first: date, last: date, *columns: Any, closed: bool = False) -> Select[Any]:
    covered = select(accepted).filter_by(
        market=findings.c.market, day=findings.c.day, mark=findings.c.mark, stands=True
    )
    return select(*columns).where(
        findings.c.market == market,
        findings.c.day.between(first, last),
        covered.exists() if closed else ~covered.exists(),
    )


def open_between(
    connection: Connection,
    market: Market,
    first: date,
    last: date,
    in_part: bool = False,
    closed: bool = False,
) -> dict[str, DataFinding]:
    """The findings that nobody has accepted, by their marks. `in_part` adds any days of a long break.

    With `closed`, the accepted ones instead.
    """
    stamp = market.clock.stamp
    kept = (
        (row.day, row, restored(row.detail))
        for row in connection.execute(_open(market.name, first, last, findings, closed=closed))
    )
    return {
        row.mark: DataFinding(
            day,
            row.finding,
            row.asset,
            stamp(row.start),
            stamp(row.until),
            detail,
            None if row.at_stake_cents is None else dollars(row.at_stake_cents),
            f"f{row.mark[:_ID_DIGITS]}",
        )
        for day, row, detail in (*kept, *_long_absences(connection, market, first, last, in_part, closed))
    }


def _long_absences(
    connection: Connection, market: Market, first: date, last: date, in_part: bool, closed: bool
) -> list[tuple[date, Any, str]]:
    """A break of months is not kept, since it is a finding only in a range that takes in all of it."""
    if not in_part and (first == date.min or (last - first).days < LONGEST_ABSENCE):
        return []
    from domain.checks.kinds import long_absences  # settling starts sooner without the checks

    marks = (
        select(accepted.c.mark)
        .filter_by(market=market.name, stands=True)
        .where(accepted.c.day.between(first, last))
    )
    covered = set(connection.scalars(marks))
    active = connection.scalars(select(checked_days.c.day).filter_by(market=market.name, active=True))
    found = long_absences(market, active, (first, last), in_part)
    return [(day, one, one.detail) for day, one in found if (one.mark in covered) == closed]


def open_counts(connection: Connection, market: str, first: date, last: date) -> Mapping[date, int]:
    query = _open(market, first, last, findings.c.day, func.count()).group_by(findings.c.day)
    return dict(connection.execute(query).tuples().all())


def days_with_acceptances(connection: Connection, market: str, first: date, last: date) -> set[date]:
    query = select(accepted.c.day).filter_by(market=market).where(accepted.c.day.between(first, last))
    return set(connection.scalars(query.distinct()))


def gaps_between(
    connection: Connection, market: Market, first: date, last: date
) -> dict[date, tuple[str, ...]]:
    """What blocks the next run, for the days on which it was looked for under today's rules."""
    query = select(checked_days.c.day, checked_days.c.gaps).filter_by(
        market=market.name, rules_version=market.rules_version
    )
    rows = connection.execute(
        query.where(checked_days.c.day.between(first, last), checked_days.c.gaps.is_not(None))
    )
    return {day: tuple(map(from_data, json.loads(gaps))) for day, gaps in rows}
