"""The recorder: the table of events, with a hash chain beside it.

It is written on SQLAlchemy's Core alone. Loading its ORM would add a fifth to every command's start-up.
"""

from collections.abc import Iterator, Sequence
from hashlib import sha256
from typing import Any, NoReturn, cast
from uuid import UUID

from eventsourcing.persistence import ApplicationRecorder, StoredEvent
from sqlalchemy import (
    BINARY,
    BigInteger,
    Column,
    Connection,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    String,
    Table,
    Text,
    Uuid,
    func,
    insert,
    select,
)

from domain.advice import Action
from domain.errors import LedgerDamaged, StoreError

GENESIS = "0" * 64

metadata = MetaData()
event_chain = Table(
    "event_chain",
    metadata,
    Column("position", BigInteger, primary_key=True, autoincrement=False),
    Column("event_id", BigInteger, nullable=False, unique=True),
    Column("originator", String(32), nullable=False),
    Column("version", BigInteger, nullable=False),
    Column("previous", String(64), nullable=False),
    Column("digest", String(64), nullable=False),
    Index("event_chain_originator", "originator"),
)

_NUMBER = BigInteger().with_variant(Integer(), "sqlite")
stored_events = Table(
    "stored_events",
    metadata,
    Column("id", _NUMBER, primary_key=True, autoincrement=True),
    Column("originator_id", BINARY(16).with_variant(Uuid(), "postgresql"), nullable=False),
    Column("originator_version", _NUMBER, nullable=False),
    Column("topic", Text, nullable=False),
    Column("state", LargeBinary, nullable=False),
    Index("stored_events_aggregate_idx", "originator_id", "originator_version", unique=True),
)
_HEADS = "gridledger_heads"


def digest_of(previous: str, event: StoredEvent) -> str:
    digest = sha256(
        f"{previous}\n{event.originator_id}\n{event.originator_version}\n{event.topic}\n".encode()
    )
    # SQLite lets an edit turn a blob into text.
    digest.update(event.state if isinstance(event.state, bytes) else repr(event.state).encode())
    return digest.hexdigest()


class ChainedRecorder(ApplicationRecorder):
    """Works inside the caller's transaction, and checks each event that it reads against the chain."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection

    def begin_writing(self) -> None:
        """From here on, only this transaction may move the head.

        The writers' lock should see to that. If it ever did not, work decided on an older state of the
        ledger would be stored: a run, say, that a correction had already made stale.
        """
        self.connection.info[_HEADS] = [self.head()[1]]

    def has_appended(self) -> bool:
        return bool(self.head()[1] != self.connection.info[_HEADS][0])

    def _key(self, originator_id: UUID | str) -> UUID | bytes:
        id = cast(UUID, originator_id)
        return id if self.connection.dialect.name == "postgresql" else id.bytes

    def head(self) -> tuple[int, str]:
        """The last event's position and digest."""
        last = select(event_chain.c.position, event_chain.c.digest).order_by(event_chain.c.position.desc())
        found = self.connection.execute(last.limit(1)).first()
        return (found.position, found.digest) if found else (0, GENESIS)

    def insert_events(self, stored_events: Sequence[StoredEvent], **kwargs: Any) -> Sequence[int]:
        """Returns the events' positions in the chain, which unlike their ids have no gaps."""
        if not stored_events:
            return []
        first, previous = self.head()
        heads = self.connection.info[_HEADS]
        if previous not in heads:
            raise StoreError(
                "Another command wrote to the ledger during this one, so nothing was stored. Run it again."
            )
        links, ids = [], self._store(stored_events)
        for position, event in enumerate(stored_events, first + 1):
            digest = digest_of(previous, event)
            links.append(
                {
                    "position": position,
                    "event_id": ids[self._key(event.originator_id), event.originator_version],
                    "originator": cast(UUID, event.originator_id).hex,
                    "version": event.originator_version,
                    "previous": previous,
                    "digest": digest,
                }
            )
            previous = digest
        self.connection.execute(insert(event_chain), links)
        heads.append(previous)
        return range(first + 1, first + 1 + len(links))

    def _store(self, events: Sequence[StoredEvent]) -> dict[tuple[UUID | bytes, int], int]:
        """Gives their ids, by aggregate and version."""
        held = stored_events.c
        before = self.connection.scalar(select(func.max(held.id))) or 0
        rows = [
            {
                "originator_id": self._key(event.originator_id),
                "originator_version": event.originator_version,
                "topic": event.topic,
                "state": event.state,
            }
            for event in events
        ]
        self.connection.execute(insert(stored_events), rows)
        new = select(held.originator_id, held.originator_version, held.id).where(held.id > before)
        return {(aggregate, version): id for aggregate, version, id in self.connection.execute(new)}

    def select_events(
        self,
        originator_id: UUID | str,
        *,
        gt: int | None = None,
        lte: int | None = None,
        desc: bool = False,
        limit: int | None = None,
    ) -> list[StoredEvent]:
        version = stored_events.c.originator_version
        query = select(version, stored_events.c.topic, stored_events.c.state).limit(limit)
        query = query.filter_by(originator_id=self._key(originator_id))
        query = query.where(*([version > gt] if gt else []), *([] if lte is None else [version <= lte]))
        rows = self.connection.execute(query.order_by(version.desc() if desc else version))
        events = [StoredEvent(originator_id, *row) for row in rows.all()]
        linked = select(event_chain).where(event_chain.c.originator == cast(UUID, originator_id).hex)
        links = {link.version: link for link in self.connection.execute(linked).all()}
        for event in events:
            link = links.pop(event.originator_version, None)
            if link is None or not matches(link, event):
                raise damaged(
                    f"Event {link.position} has been altered" if link else "An event is not in the chain"
                )
        if not any((gt, lte, desc, limit)):
            if links:
                raise damaged(f"Event {min(link.position for link in links.values())} is missing")
            if events and events[-1].originator_version != len(events):
                raise damaged("An event is missing")
        return events

    def _unused(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise NotImplementedError(
            "The log is followed through `links`, which can be checked against the chain."
        )

    select_notifications = max_notification_id = subscribe = _unused

    def positions(self, originator_id: UUID) -> dict[int, int]:
        """The place in the log of each of an aggregate's events, by version."""
        query = select(event_chain.c.version, event_chain.c.position).filter_by(originator=originator_id.hex)
        return dict(self.connection.execute(query).tuples().all())

    def last_digest(self, originator_id: UUID) -> str | None:
        query = select(event_chain.c.digest).filter_by(originator=originator_id.hex)
        digest: str | None = self.connection.scalar(query.order_by(event_chain.c.position.desc()).limit(1))
        return digest

    def unchained(self) -> Sequence[int]:
        """The ids of events that were put in the table by something else."""
        linked = select(event_chain).where(event_chain.c.event_id == stored_events.c.id).exists()
        return self.connection.scalars(
            select(stored_events.c.id).where(~linked).order_by(stored_events.c.id)
        ).all()

    def links(self, after: int = 0) -> Iterator[tuple[Any, StoredEvent | None]]:
        """Each link of the chain in order with its event, a few at a time, and unchecked."""
        events = stored_events
        columns = events.c.originator_id, events.c.originator_version, events.c.topic, events.c.state
        joined = event_chain.outerjoin(events, events.c.id == event_chain.c.event_id)
        query = select(event_chain, *columns).select_from(joined).order_by(event_chain.c.position).limit(8)
        while rows := self.connection.execute(query.where(event_chain.c.position > after)).all():
            for row in rows:
                yield row, None if row.topic is None else StoredEvent(_uuid(row[-4]), *row[-3:])
            after = rows[-1].position


def _uuid(stored: object) -> UUID | str:
    if isinstance(stored, bytes) and len(stored) == 16:
        return UUID(bytes=stored)
    return stored if isinstance(stored, UUID) else repr(stored)


def matches(link: Any, event: StoredEvent) -> bool:
    """Whether an event is the one that its link was made for."""
    place = getattr(event.originator_id, "hex", None), event.originator_version
    return (link.originator, link.version) == place and digest_of(link.previous, event) == link.digest


def damaged(what: str) -> LedgerDamaged:
    return LedgerDamaged(f"{what}. Run ", Action("verify"), ", and restore the ledger from a backup.")
