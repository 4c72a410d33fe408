"""The recorder: eventsourcing's table of events, with a hash chain beside it."""

from collections.abc import Iterator, Sequence
from hashlib import sha256
from typing import Any, cast
from uuid import UUID

from eventsourcing.persistence import StoredEvent
from eventsourcing_sqlalchemy.datastore import SQLAlchemyDatastore
from eventsourcing_sqlalchemy.recorders import SQLAlchemyApplicationRecorder
from sqlalchemy import BigInteger, Column, Index, MetaData, String, Table, insert, select, type_coerce
from sqlalchemy.orm import Session, scoped_session
from sqlalchemy.types import NullType

from domain.errors import LedgerDamaged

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

# The library defines its table on first use, which two threads must not do at once.
stored_events: Table = SQLAlchemyDatastore.define_record_class(
    "StoredEvent", "stored_events", None, SQLAlchemyDatastore.base_stored_event_record_cls
).__table__


def digest_of(previous: str, event: StoredEvent) -> str:
    digest = sha256(
        f"{previous}\n{event.originator_id}\n{event.originator_version}\n{event.topic}\n".encode()
    )
    # SQLite lets an edit turn a blob into text.
    digest.update(event.state if isinstance(event.state, bytes) else repr(event.state).encode())
    return digest.hexdigest()


class ChainedRecorder(SQLAlchemyApplicationRecorder):
    """Works inside the caller's transaction, and checks each event that it reads against the chain."""

    def __init__(self, session: Session) -> None:
        # Given a session of its own, the datastore leaves commit and rollback to us.
        datastore = SQLAlchemyDatastore(session=cast("scoped_session[Session]", session))
        super().__init__(datastore, events_table_name=stored_events.name)
        self.session = session

    def head(self) -> tuple[int, str]:
        """The last event's position and digest."""
        last = select(event_chain.c.position, event_chain.c.digest).order_by(event_chain.c.position.desc())
        found = self.session.execute(last.limit(1)).first()
        return (found.position, found.digest) if found else (0, GENESIS)

    def insert_events(self, stored_events: Sequence[StoredEvent], **kwargs: Any) -> Sequence[int]:
        """Returns the events' positions in the chain, which unlike their ids have no gaps."""
        if not stored_events:
            return []
        first, previous = self.head()
        ids = super().insert_events(stored_events, session=self.session) or ()
        links = []
        for position, (event_id, event) in enumerate(zip(ids, stored_events, strict=True), first + 1):
            digest = digest_of(previous, event)
            links.append(
                {
                    "position": position,
                    "event_id": event_id,
                    "originator": cast(UUID, event.originator_id).hex,
                    "version": event.originator_version,
                    "previous": previous,
                    "digest": digest,
                }
            )
            previous = digest
        self.session.execute(insert(event_chain), links)
        return range(first + 1, first + 1 + len(links))

    def _notify_channel(self, session: Session) -> None:
        """Nothing listens for new events."""

    def select_events(self, originator_id: UUID | str, *args: Any, **kwargs: Any) -> list[StoredEvent]:
        events = super().select_events(originator_id, *args, **kwargs)
        linked = select(event_chain).where(event_chain.c.originator == cast(UUID, originator_id).hex)
        links = {link.version: link for link in self.session.execute(linked)}
        for event in events:
            link = links.pop(event.originator_version, None)
            if link is None or not matches(link, event):
                raise damaged(
                    f"Event {link.position} has been altered" if link else "An event is not in the chain"
                )
        if not any((*args, *kwargs.values())):
            if links:
                raise damaged(f"Event {min(link.position for link in links.values())} is missing")
            if events and events[-1].originator_version != len(events):
                raise damaged("An event is missing")
        return events

    def positions(self, originator_id: UUID) -> dict[int, int]:
        """The place in the log of each of an aggregate's events, by version."""
        query = select(event_chain.c.version, event_chain.c.position).filter_by(originator=originator_id.hex)
        return dict(self.session.execute(query).tuples().all())

    def last_digest(self, originator_id: UUID) -> str | None:
        query = select(event_chain.c.digest).filter_by(originator=originator_id.hex)
        digest: str | None = self.session.scalar(query.order_by(event_chain.c.position.desc()).limit(1))
        return digest

    def unchained(self) -> Sequence[int]:
        """The ids of events that were put in the table by something else."""
        linked = select(event_chain).where(event_chain.c.event_id == stored_events.c.id).exists()
        return self.session.scalars(
            select(stored_events.c.id).where(~linked).order_by(stored_events.c.id)
        ).all()

    def links(self, after: int = 0) -> Iterator[tuple[Any, StoredEvent | None]]:
        """Each link of the chain in order with its event, a few at a time, and unchecked."""
        events = stored_events
        # Read as stored, since an altered id may be no UUID at all.
        originator_id = type_coerce(events.c.originator_id, NullType())
        columns = originator_id, events.c.originator_version, events.c.topic, events.c.state
        joined = event_chain.outerjoin(events, events.c.id == event_chain.c.event_id)
        query = select(event_chain, *columns).select_from(joined).order_by(event_chain.c.position).limit(8)
        while rows := self.session.execute(query.where(event_chain.c.position > after)).all():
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
    return LedgerDamaged(f"{what}. Run `gridledger verify`, and restore the ledger from a backup.")
