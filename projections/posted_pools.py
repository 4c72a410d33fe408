"""Where a ledger has ever been given posted totals or `whole_market`, so that only those days need be opened."""

from datetime import date
from typing import Any

from sqlalchemy import Column, Connection, Date, Integer, Table, Text, insert, select

from domain.aggregates.market_data import ParametersSet
from domain.data.packing import unpack_facts
from domain.settlement.posted_totals import WHOLE_MARKET, share_of
from projections.schema import metadata

posted_pools = Table(
    "posted_pools",
    metadata,
    Column("market", Text, primary_key=True),
    Column("import_number", Integer, primary_key=True),
    Column("part", Integer, primary_key=True),
    Column("parameter", Text, primary_key=True),
    Column("day", Date),  # none for standing rows
)


def apply(connection: Connection, event: Any) -> None:
    # A batch that repeats an earlier one of its day has no facts, and nothing to add.
    if not isinstance(event, ParametersSet) or not event.facts:
        return
    where = {
        "market": event.market,
        "import_number": event.import_number,
        "part": event.part,
        "day": event.day,
    }
    names = {name for name, _ in unpack_facts(event.table, event.facts).keys}
    if rows := [where | {"parameter": n} for n in sorted(names) if share_of(n) or n == WHOLE_MARKET.name]:
        connection.execute(insert(posted_pools), rows)


def days_given(connection: Connection, market: str) -> dict[str, list[date | None]]:
    """For each parameter, the days that it was given for, whether or not it still stands there."""
    query = select(posted_pools.c.parameter, posted_pools.c.day).filter_by(market=market).distinct()
    found: dict[str, list[date | None]] = {}
    for parameter, day in connection.execute(query):
        found.setdefault(parameter, []).append(day)
    return found
