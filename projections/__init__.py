"""Read models. Each module here defines tables on `schema.metadata` and `apply(connection, event)`.

They are written in the transaction that stores their events. When their layout differs from the
one stored, as after an upgrade, they are rebuilt before any read.
"""

import pkgutil
from collections.abc import Callable, Iterable
from functools import cache
from hashlib import sha256
from importlib import import_module
from typing import Any

from sqlalchemy import Connection, Table, insert, inspect, select, update

from projections.schema import metadata, projection_state

# Raised when a read model's meaning changes and its columns do not.
REVISION = 1


@cache
def _handlers() -> list[Callable[[Connection, Any], None]]:
    modules = (import_module(f"{__name__}.{module.name}") for module in pkgutil.iter_modules(__path__))
    return [module.apply for module in modules if hasattr(module, "apply")]


def tables() -> list[Table]:
    _handlers()
    return [table for _, table in sorted(metadata.tables.items())]


@cache
def _layout() -> str:
    columns = [(table.name, table.columns.keys()) for table in tables()]
    return sha256(repr((REVISION, columns)).encode()).hexdigest()[:16]


def position(connection: Connection) -> int | None:
    """The last event applied, or None if the read models must be made afresh."""
    if not {table.name for table in tables()} <= set(inspect(connection).get_table_names()):
        return None
    found: int | None = connection.scalar(select(projection_state.c.position).filter_by(layout=_layout()))
    return found


def recreate(connection: Connection) -> None:
    metadata.drop_all(connection, tables())
    metadata.create_all(connection, checkfirst=False)
    connection.execute(insert(projection_state).values(layout=_layout(), position=0))


def apply(connection: Connection, events: Iterable[tuple[int, Any]]) -> None:
    last = None
    for at, event in events:
        for handler in _handlers():
            handler(connection, event)
        last = at
    if last is not None:
        connection.execute(update(projection_state).values(position=last))
