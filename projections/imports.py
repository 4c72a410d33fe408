"""The imports: who loaded which files, when and why, and whether they were retracted."""

import json
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Column, Connection, Date, Integer, Row, Table, Text, func, insert, select, update

from domain.aggregates.imports import ImportMade, ImportRetracted
from projections.schema import metadata

imports = Table(
    "imports",
    metadata,
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("market", Text, nullable=False),
    Column("at", Text, nullable=False),
    Column("actor", Text, nullable=False),
    Column("reason", Text, nullable=False),
    Column("files", Text, nullable=False),
    Column("first_day", Date),
    Column("last_day", Date),
    Column("retracted_because", Text),
)


def apply(connection: Connection, event: Any) -> None:
    if isinstance(event, ImportMade):
        connection.execute(
            insert(imports).values(
                number=event.number,
                market=event.market,
                at=event.timestamp.isoformat(),
                actor=event.actor,
                reason=event.reason,
                files=json.dumps(event.files),
                first_day=min(event.days, default=None),
                last_day=max(event.days, default=None),
            )
        )
    elif isinstance(event, ImportRetracted):
        connection.execute(
            update(imports).filter_by(number=event.number).values(retracted_because=event.reason)
        )


def next_number(connection: Connection) -> int:
    return int(connection.scalar(select(func.max(imports.c.number))) or 0) + 1


def of_market(connection: Connection, market: str) -> Sequence[Row[Any]]:
    return connection.execute(select(imports).filter_by(market=market).order_by(imports.c.number)).all()
