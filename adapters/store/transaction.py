"""One transaction's view of the ledger: its aggregates, and read models that move with them."""

from collections.abc import Iterator, Sequence
from typing import Any
from uuid import UUID

from eventsourcing.persistence import InfrastructureFactory, Mapper, Recording
from eventsourcing.popo import POPOFactory
from eventsourcing.utils import Environment
from sqlalchemy import Connection
from sqlalchemy.orm import Session

import projections
from adapters.store.chain import ChainedRecorder, damaged, digest_of
from adapters.store.transcoder import EventTranscoder
from domain.aggregates import register_all
from domain.application import Books

register_all()


class Transaction(Books):
    def __init__(self, connection: Connection, actor: str) -> None:
        self.connection = connection
        self.chain = ChainedRecorder(Session(connection, join_transaction_mode="rollback_only"))
        super().__init__(actor)

    def construct_env(self, name: str, env: Any = None) -> Environment:
        # The library would otherwise take its database, cipher and caching from the process's environment.
        return Environment(name, {})

    def construct_factory(self, env: Environment) -> InfrastructureFactory[Any]:
        return POPOFactory(env)

    def construct_mapper(self) -> Mapper[UUID]:
        return Mapper(EventTranscoder())

    def construct_recorder(self) -> ChainedRecorder:
        return self.chain

    def _notify(self, recordings: Sequence[Recording[UUID]]) -> None:
        projections.apply(self.connection, ((one.notification.id, one.domain_event) for one in recordings))

    def events_after(self, after: int = 0) -> Iterator[tuple[int, Any]]:
        """Every event after a position, in order, each checked against the chain."""
        for link, stored in self.chain.links(after):
            if (
                stored is None
                or digest_of(link.previous, stored) != link.digest
                or link.position != after + 1
            ):
                raise damaged(f"Event {after + 1} is missing or has been altered")
            after = link.position
            yield after, self.mapper.to_domain_event(stored)

    def projections_current(self) -> bool:
        return projections.position(self.connection) == self.chain.head()[0]

    def catch_up(self, afresh: bool = False) -> None:
        position = None if afresh else projections.position(self.connection)
        if position is None or position > self.chain.head()[0]:
            projections.recreate(self.connection)
            position = 0
        projections.apply(self.connection, self.events_after(position))
