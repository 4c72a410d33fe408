"""The imports: who loaded which files, when and why, and which of them have been withdrawn."""

import json
from collections.abc import Collection
from datetime import datetime
from typing import TYPE_CHECKING, Any

from sqlalchemy import Column, Connection, Date, Integer, Table, Text, func, insert, select, update

from domain.aggregates.imports import (
    FilesReinstated,
    FilesReplaced,
    FilesRetracted,
    ImportEvent,
    ImportMade,
    ImportRetracted,
)
from projections.schema import metadata

if TYPE_CHECKING:
    from domain.importing.results import ImportRecord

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
    Column("replaces", Text, nullable=False),
    Column("withdrawn", Text, nullable=False),  # name, SHA-256, replacing import and reason of each file
    Column("regions", Text),  # those that it summed for each zone, if any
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
                replaces=json.dumps(event.replaces),
                withdrawn="[]",
                regions=_regions(event.options),
            )
        )
    elif isinstance(event, ImportEvent):
        row = connection.execute(select(imports).filter_by(number=event.number)).one()
        gone = {(name, sha256): how for name, sha256, *how in json.loads(row.withdrawn)}
        because = row.retracted_because
        match event:
            case ImportRetracted():
                because = event.reason
                files = ((name, sha256) for name, sha256, _ in json.loads(row.files))
                gone |= {file: [None, because] for file in files if file not in gone or gone[file][0]}
            case FilesRetracted():
                gone |= {file: [None, event.reason] for file in event.files}
            case FilesReplaced():
                gone |= {file: [event.replaced_by, event.reason] for file in event.files}
            case FilesReinstated():
                gone = {file: how for file, how in gone.items() if file not in event.files}
        withdrawn = json.dumps([[*file, *how] for file, how in gone.items()])
        connection.execute(
            update(imports)
            .filter_by(number=event.number)
            .values(retracted_because=because, withdrawn=withdrawn)
        )


def _regions(options: str | None) -> str | None:
    regions = json.loads(options)[0].get("regions") if options and '"regions"' in options else None
    return json.dumps(regions) if regions else None


def _standing(files: str, withdrawn: str) -> list[tuple[str, str]]:
    """The SHA-256 and kind of each of an import's files that has not been withdrawn."""
    gone = {(name, sha256) for name, sha256, *_ in json.loads(withdrawn)}
    return [(sha256, kind) for name, sha256, kind in json.loads(files) if (name, sha256) not in gone]


def zones(connection: Connection, market: str, kinds: Collection[str]) -> dict[str, tuple[int, list[str]]]:
    """For each zone, the newest import that summed it from a file of these kinds that stands, and its regions."""
    rows = connection.execute(
        select(imports.c.number, imports.c.regions, imports.c.files, imports.c.withdrawn)
        .filter_by(market=market)
        .where(imports.c.regions.is_not(None))
        .order_by(imports.c.number.desc())
    )
    found: dict[str, tuple[int, list[str]]] = {}
    for number, regions, files, withdrawn in rows:
        new = {zone: (number, parts) for zone, parts in json.loads(regions).items() if zone not in found}
        if new and any(kind in kinds for _, kind in _standing(files, withdrawn)):
            found |= new
    return dict(sorted(found.items()))


def zones_summed(connection: Connection, market: str, digests: Collection[str]) -> set[str] | None:
    """The zones that were summed from these files, if every one of them is in the ledger and stands."""
    zones, standing = set[str](), set[str]()
    query = select(imports.c.regions, imports.c.files, imports.c.withdrawn).filter_by(market=market)
    for regions, files, withdrawn in connection.execute(query):
        if own := {sha256 for sha256, _ in _standing(files, withdrawn) if sha256 in digests}:
            standing |= own
            zones.update(json.loads(regions or "{}"))
    return zones if standing.issuperset(digests) else None


def next_number(connection: Connection) -> int:
    return int(connection.scalar(select(func.max(imports.c.number))) or 0) + 1


def newest(connection: Connection, market: str) -> int:
    return int(connection.scalar(select(func.max(imports.c.number)).filter_by(market=market)) or 0)


def digests(connection: Connection, market: str, after: int = 0) -> set[str]:
    """The SHA-256 of every file in the imports that follow number `after`, withdrawn or not."""
    rows = connection.scalars(
        select(imports.c.files).filter_by(market=market).where(imports.c.number > after)
    )
    return {sha256 for files in rows for _, sha256, _ in json.loads(files)}


def of_market(connection: Connection, market: str) -> "list[ImportRecord]":
    # Every command loads this module, and few need the importing code.
    from domain.importing.results import FileSummary, ImportRecord, WithdrawnFile  # noqa: PLC0415

    columns = (column for column in imports.c if column.name != "regions")
    rows = connection.execute(select(*columns).filter_by(market=market).order_by(imports.c.number))
    return [
        ImportRecord(
            **{
                **row._asdict(),
                "at": datetime.fromisoformat(row.at),
                "files": tuple(FileSummary(*file) for file in json.loads(row.files)),
                "replaces": tuple(json.loads(row.replaces)),
                "withdrawn": tuple(WithdrawnFile(*file) for file in json.loads(row.withdrawn)),
            }
        )
        for row in rows
    ]
