"""Each run's totals by participant and charge. The hourly lines are read from the run's own event."""

from datetime import date
from typing import Any

from sqlalchemy import BigInteger, Column, Connection, Date, Integer, Table, Text, insert, select

from domain.aggregates.operating_day import DaySettled, Run
from projections.schema import metadata

run_totals = Table(
    "run_totals",
    metadata,
    Column("market", Text, primary_key=True),
    Column("day", Date, primary_key=True),
    Column("run", Integer, primary_key=True),
    Column("participant", Text, primary_key=True),
    Column("charge", Text, primary_key=True),
    Column("amount_cents", BigInteger, nullable=False),
)


def apply(connection: Connection, event: Any) -> None:
    if isinstance(event, DaySettled) and (totals := Run(event).lines.totals()):
        run = {"market": event.market, "day": event.day, "run": event.run}
        rows = [
            {**run, "participant": p, "charge": c, "amount_cents": cents} for (p, c), cents in totals.items()
        ]
        connection.execute(insert(run_totals), rows)


def net_by_participant(connection: Connection, market: str, day: date, run: int) -> dict[str, int]:
    query = select(run_totals.c.participant, run_totals.c.amount_cents).filter_by(
        market=market, day=day, run=run
    )
    net: dict[str, int] = {}
    for participant, cents in connection.execute(query):
        net[participant] = net.get(participant, 0) + cents
    return dict(sorted(net.items()))
