"""The operator's statements for one day, as they were kept. They are no input to any run."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any, Protocol, TypeVar
from uuid import UUID

from domain.aggregates.base import Aggregate, Created, Event, identity, topic


@topic("statements-opened/1")
class StatementsOpened(Created):
    market: str
    day: date


@topic("statement-kept/1")
class StatementKept(Event):
    """One day of a statement, in our names and with our sign."""

    market: str
    day: date
    number: int  # shared by the days that were kept together
    label: str
    participant: str | None  # None: it covers the whole ledger
    files: tuple[tuple[str, str], ...]  # name and SHA-256
    mapping_file: str
    mapping: str  # that file's text
    grain: tuple[str, ...]
    groups: dict[str, tuple[str, ...]]
    lines: int
    cents: int
    packed_entries: bytes  # row by row, as formats 1 and 2 stored it; empty since
    dated: date | None = None  # as the user or the statement itself gave it
    stage: str = ""  # DA or RT, if it has only that stage's charges
    monthly: tuple[str, ...] = ()  # the charges that it bills by the month
    set_aside: tuple[tuple[Any, ...], ...] = ()  # dollars that are in none of its rows
    packed_rows: bytes = b""

    def apply(self, aggregate: Any) -> None:
        aggregate.kept.append(self)
        aggregate.events.append(self)


@topic("statement-withdrawn/1")
class StatementWithdrawn(Event):
    market: str
    day: date
    number: int
    label: str
    reason: str

    def apply(self, aggregate: Any) -> None:
        aggregate.kept = [one for one in aggregate.kept if one.number != self.number]
        aggregate.events.append(self)


@topic("statements/1")
class KeptStatements(Aggregate):
    def __init__(self, market: str, day: date) -> None:
        self.market, self.day = market, day
        self.kept: list[StatementKept] = []  # oldest first, without those withdrawn
        self.events: list[StatementKept | StatementWithdrawn] = []

    @staticmethod
    def id_of(market: str, day: date) -> UUID:
        return identity("statements", market, day)

    @classmethod
    def open(cls, market: str, day: date, actor: str) -> "KeptStatements":
        return cls._create(StatementsOpened, id=cls.id_of(market, day), market=market, day=day, actor=actor)

    def keep(self, number: int, label: str, participant: str | None, actor: str, **content: Any) -> None:
        """`content` has the other fields of `StatementKept`."""
        names = {"number": number, "label": label, "participant": participant}
        self.trigger_event(StatementKept, actor=actor, market=self.market, day=self.day, **names, **content)

    def withdraw(self, kept: StatementKept, reason: str, actor: str) -> None:
        names = {"number": kept.number, "label": kept.label, "reason": reason}
        self.trigger_event(StatementWithdrawn, actor=actor, market=self.market, day=self.day, **names)


class Labelled(Protocol):
    @property
    def label(self) -> str: ...
    @property
    def participant(self) -> str | None: ...
    @property
    def stage(self) -> str: ...
    @property
    def dated(self) -> date | None: ...


K = TypeVar("K", bound=Labelled)


def same_label(one: str, other: str) -> bool:
    return one.casefold() == other.casefold()


def unreplaced(kept: Sequence[K]) -> list[K]:
    """A day's statements, oldest first. Of those with the same label, participant and stage, only the last is kept."""
    newest = {(one.label.casefold(), one.participant, one.stage): one for one in kept}
    return [one for one in kept if any(one is other for other in newest.values())]


def in_force(kept: Iterable[K], label: str | None = None, participant: str | None = None) -> list[K]:
    """The statements to reconcile a day with, from all that are kept for it, oldest first.

    That is the one kept last, unless an earlier one bears a later date. If it is for one participant or one
    stage, the latest for each of the others is used too.
    """
    found: list[K] = []
    for one in unreplaced(list(kept)):
        if label is not None and not same_label(one.label, label):
            continue
        if participant is not None and one.participant not in (None, participant):
            continue
        rivals = [other for other in found if overlap(one, other)]
        if not any(one.dated and other.dated and other.dated > one.dated for other in rivals):
            found = [*(other for other in found if not overlap(one, other)), one]
    return sorted(found, key=lambda one: (one.participant or "", one.stage))


def overlap(one: Labelled, other: Labelled) -> bool:
    whose = one.participant is None or other.participant in (None, one.participant)
    return whose and (not one.stage or other.stage in ("", one.stage))
