"""Read models. Each module here defines tables on `schema.metadata` and `apply(connection, event)`.

They are written in the transaction that stores their events. When their layout differs from the
one stored, as after an upgrade, they are rebuilt before any read.

A model that is worked out from whole days, and not event by event, marks its tables `WORKED_OUT`. Its module
also defines `finish`, which ends each write, and `faults` for `verify`.
"""

import pkgutil
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from hashlib import sha256
from importlib import import_module
from typing import Any

from sqlalchemy import Connection, Table, insert, inspect, select, update

from domain.aggregates.books import Books
from domain.progress import Progress
from projections.schema import WORKED_OUT, inserting_later, metadata, projection_state

# Raised when a read model's meaning changes and its columns do not.
REVISION = 5


@cache
def _handlers(name: str = "apply") -> list[Callable[..., Any]]:
    # A module whose name starts with _ is no model, and is loaded only when a model needs it.
    names = (module.name for module in pkgutil.iter_modules(__path__) if not module.name.startswith("_"))
    modules = (import_module(f"{__name__}.{one}") for one in names)
    return [getattr(module, name) for module in modules if hasattr(module, name)]


def tables() -> list[Table]:
    _handlers()
    return [table for _, table in sorted(metadata.tables.items())]


def event_by_event() -> list[Table]:
    """The tables that `apply` alone fills."""
    return [table for table in tables() if table.info != WORKED_OUT]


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
    with inserting_later(connection):
        for at, event in events:
            for handler in _handlers():
                handler(connection, event)
            last = at
    if last is not None:
        connection.execute(update(projection_state).values(position=last))


def finish(books: Books, connection: Connection, progress: Progress | None = None) -> None:
    """Bring the worked-out models level with the events applied."""
    for handler in _handlers("finish"):
        handler(books, connection, progress)


def faults(books: Books, connection: Connection) -> Iterator[str]:
    """Where a worked-out model is not what the events give."""
    for handler in _handlers("faults"):
        yield from handler(books, connection)
