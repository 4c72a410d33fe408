"""One `ingest`: who loaded which files, when and why."""

from datetime import date
from typing import Any
from uuid import UUID

from eventsourcing.domain import Aggregate

from domain.aggregates.base import Created, Event, identity, topic
from domain.errors import GridledgerError, UsageError


@topic("import-made/1")
class ImportMade(Created):
    market: str
    number: int
    reason: str
    files: tuple[tuple[str, str, str], ...]  # name, SHA-256 and kind
    days: tuple[date, ...]
    standing: bool  # it also holds standing data


@topic("import-retracted/1")
class ImportRetracted(Event):
    market: str
    number: int
    reason: str

    def apply(self, aggregate: Any) -> None:
        aggregate.retracted = True


@topic("import/1")
class Import(Aggregate):
    def __init__(self, market: str, number: int, days: tuple[date, ...], standing: bool) -> None:
        self.market, self.number, self.days, self.standing = market, number, days, standing
        self.retracted = False

    @staticmethod
    def id_of(number: int) -> UUID:
        return identity("import", number)

    @classmethod
    def make(cls, number: int, **fields: Any) -> "Import":
        return cls._create(ImportMade, id=cls.id_of(number), number=number, **fields)

    def retract(self, reason: str, actor: str) -> None:
        if not reason.strip():
            raise UsageError("A retraction needs a reason. Give one with --reason.")
        if self.retracted:
            raise GridledgerError(
                f"Import {self.number} is already retracted. Ingest its files again to restore it."
            )
        self.trigger_event(
            ImportRetracted, actor=actor, market=self.market, number=self.number, reason=reason
        )
