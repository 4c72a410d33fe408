"""One market's day: its data, its numbered runs, and which run has been billed."""

from datetime import date
from functools import cached_property
from typing import Any
from uuid import UUID

from domain.aggregates.base import Created, Event, identity, topic
from domain.aggregates.market_data import HoldsMarketData
from domain.data.lines import Lines
from domain.errors import NotFound


@topic("day-opened/1")
class DayOpened(Created):
    market: str
    day: date


class DayEvent(Event):
    market: str
    day: date

    def apply(self, aggregate: Any) -> None:
        aggregate.events.append(self)


@topic("day-settled/1")
class DaySettled(DayEvent):
    """A run. It saw the day's events before this one, and the registry's up to `registry_version`."""

    run: int
    label: str
    registry_version: int
    edition: str
    rules_version: int
    provisional: bool
    left_out: tuple[str, ...]
    warnings: tuple[str, ...]
    accounts: dict[str, str]
    unallocated: dict[str, int]
    operator: dict[str, int]
    packed_lines: bytes
    scope: tuple[str, ...] | None = None  # for telling which revisions reach it; older runs have none

    def apply(self, aggregate: Any) -> None:
        super().apply(aggregate)
        aggregate.runs.append(Run(self))
        aggregate.stale = False


@topic("day-went-stale/1")
class DayWentStale(DayEvent):
    """The day's data no longer is what its last run saw."""

    import_number: int

    def apply(self, aggregate: Any) -> None:
        super().apply(aggregate)
        aggregate.stale = True


@topic("day-restored/1")
class DayRestored(DayEvent):
    """The day's data is again what its last run saw."""

    import_number: int

    def apply(self, aggregate: Any) -> None:
        super().apply(aggregate)
        aggregate.stale = False


@topic("run-billed/1")
class RunBilled(DayEvent):
    run: int
    invoices: tuple[str, ...]

    def apply(self, aggregate: Any) -> None:
        super().apply(aggregate)
        aggregate.billed_run = self.run


class Run:
    """A stored run, whose lines are unpacked when first read."""

    def __init__(self, event: DaySettled) -> None:
        self.event = event
        self.number = event.run

    @cached_property
    def lines(self) -> Lines:
        return Lines.unpacked(self.event.packed_lines)


@topic("operating-day/1")
class OperatingDay(HoldsMarketData):
    def __init__(self, market: str, day: date) -> None:
        super().__init__(market, day)
        self.day = day
        self.runs: list[Run] = []
        self.stale = False
        self.billed_run = 0

    @staticmethod
    def id_of(market: str, day: date) -> UUID:
        return identity("day", market, day)

    @classmethod
    def open(cls, market: str, day: date, actor: str) -> "OperatingDay":
        return cls._create(DayOpened, id=cls.id_of(market, day), market=market, day=day, actor=actor)

    def run(self, number: int | None = None) -> Run:
        """A run by its number, or the latest."""
        if not self.runs:
            raise NotFound(
                f"{self.day} has not been settled. Run `gridledger settle {self.market} {self.day}`."
            )
        if number is not None and not 1 <= number <= len(self.runs):
            raise NotFound(f"{self.day} has no run {number}; its latest is run {len(self.runs)}.")
        return self.runs[-1 if number is None else number - 1]

    def happen(self, event: type[DayEvent], actor: str, **fields: Any) -> None:
        self.trigger_event(event, actor=actor, market=self.market, day=self.day, **fields)

    def mark(self, stale: bool, import_number: int, actor: str) -> None:
        if stale != self.stale:
            self.happen(DayWentStale if stale else DayRestored, actor, import_number=import_number)
