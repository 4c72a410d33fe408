"""The access tokens, by the hash of their secret."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Column, Connection, Integer, Row, Table, Text, insert, select, update

from domain.aggregates.access import TokenCreated, TokenRevoked
from projections.schema import metadata

tokens = Table(
    "tokens",
    metadata,
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("name", Text, nullable=False),
    Column("role", Text, nullable=False),
    Column("participant", Text),
    Column("sha256", Text, nullable=False),
    Column("created_at", Text, nullable=False),
    Column("created_by", Text, nullable=False),
    Column("revoked_at", Text),
    Column("revoked_by", Text),
    Column("expires_at", Text),
)


def apply(connection: Connection, event: Any) -> None:
    if isinstance(event, TokenCreated):
        given = {name: getattr(event, name) for name in ("number", "name", "role", "participant", "sha256")}
        at, given["expires_at"] = (
            event.timestamp.isoformat(),
            event.expires_at and event.expires_at.isoformat(),
        )
        connection.execute(insert(tokens).values(created_at=at, created_by=event.actor, **given))
    elif isinstance(event, TokenRevoked):
        revoked = {"revoked_at": event.timestamp.isoformat(), "revoked_by": event.actor}
        connection.execute(update(tokens).filter_by(number=event.number).values(revoked))


def every(connection: Connection) -> Sequence[Row[Any]]:
    return connection.execute(select(tokens).order_by(tokens.c.number)).all()
