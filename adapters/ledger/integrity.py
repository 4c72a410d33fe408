"""Checking the ledger against itself, and making its read models again."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from sqlalchemy import Connection, create_engine, select

import projections
from adapters.ledger.base import LedgerBase
from adapters.logs import log
from adapters.store.chain import GENESIS, digest_of, event_chain, stored_events
from adapters.store.transaction import Transaction
from domain.audit import Audit

_FAULTS_SHOWN = 20


@dataclass(frozen=True)
class Verification:
    head: str
    events: int
    runs: int
    invoices: int
    faults: tuple[str, ...]
    expected_at: int | None = None  # the event whose digest was the one expected

    @property
    def ok(self) -> bool:
        return not self.faults


class Integrity(LedgerBase):
    def verify(self, *, expect: str | None = None) -> Verification:
        """Check the hash chain, that the books balance, and that the read models follow from the events.

        `expect` is a head digest kept from an earlier check. Only that catches a log rewritten whole or cut short.
        """
        audit = Audit()
        with self._database.unprojected(self._actor) as books:
            count, head = books.chain.head()
            faults = list(islice(self._chain_faults(books, count), _FAULTS_SHOWN))
            if not faults:
                faults += self._content_faults(books, audit, count)
            expected_at = None
            if expect is not None:
                digest = expect.strip().lower()
                found = books.connection.scalar(select(event_chain.c.position).filter_by(digest=digest))
                expected_at = 0 if digest == GENESIS else found
                if expected_at is None:
                    faults.append(f"No event has the digest {digest}: the log was rewritten or cut short.")
        log("verified", events=count, faults=len(faults))
        return Verification(head, count, audit.runs, audit.invoices, tuple(faults), expected_at)

    def _chain_faults(self, books: Transaction, count: int) -> Iterator[str]:
        position, previous = 0, GENESIS
        for link, event in books.chain.links():
            self._progress("Checking the chain", link.position, count)
            if link.position != position + 1:
                yield f"Event {position + 1} is missing: the log goes from {position} to {link.position}."
            elif link.previous != previous:
                yield f"Event {link.position} does not follow from event {position}: the chain is broken there."
            if event is None:
                yield f"Event {link.position} has been deleted."
            elif digest_of(link.previous, event) != link.digest or link.originator != getattr(
                event.originator_id, "hex", None
            ):
                yield f"Event {link.position} ({event.topic}) has been altered since it was stored."
            position, previous = link.position, link.digest
        events = stored_events
        for id in books.connection.scalars(
            select(events.c.id).where(events.c.id.not_in(select(event_chain.c.event_id)))
        ):
            yield f"The event in row {id} of {events.name} is not in the chain."

    def _content_faults(self, books: Transaction, audit: Audit, count: int) -> list[str]:
        faults: list[str] = []
        projected = projections.position(books.connection)

        def audited() -> Iterator[tuple[int, Any]]:
            for position, event in books.events_after():
                self._progress("Checking the books", position, count)
                faults.extend(audit.faults_in(event))
                if projected and position <= projected:
                    yield position, event

        with create_engine("sqlite://").connect() as scratch:
            projections.recreate(scratch)
            projections.apply(scratch, audited())
            if projected is not None and projected > count:
                faults.append(
                    f"The log ends at event {count}, but once had {projected}: its end was cut off."
                )
            elif projected is not None:
                faults += islice(_projection_faults(books.connection, scratch), _FAULTS_SHOWN)
        return faults

    def rebuild(self) -> int:
        """Drop every read model and make it again from the events. Returns how many events there are."""
        with self._database.unprojected(self._actor, write=True) as books:
            books.rebuild(self._progress)
            count = books.chain.head()[0]
        log("rebuilt", events=count)
        return count


def _projection_faults(stored: Connection, rebuilt: Connection) -> Iterator[str]:
    for table in projections.tables():
        keys = [column.name for column in table.primary_key]
        try:
            held, due = (
                {tuple(row[key] for key in keys): row for row in side.execute(select(table)).mappings()}
                for side in (stored, rebuilt)
            )
        except (ValueError, TypeError):
            yield f"The read model {table.name} holds a value of the wrong kind. Run `gridledger rebuild`."
            continue
        for key in sorted(held.keys() | due.keys(), key=str):
            if key not in held or key not in due:
                fault = "is missing" if key in due else "comes from no event"
            elif wrong := [name for name in due[key] if held[key][name] != due[key][name]]:
                fault = f"has {wrong[0]} {held[key][wrong[0]]}, where the events give {due[key][wrong[0]]}"
            else:
                continue
            yield f"The row ({', '.join(map(str, key))}) of {table.name} {fault}. Run `gridledger rebuild`."
