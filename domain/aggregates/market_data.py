"""Market events: one for each kind of data, file and operating day, holding its series as columns."""

from datetime import date
from typing import Any

from eventsourcing.domain import Aggregate

from domain.aggregates.base import Event, topic
from domain.data.batch import Batch, Source


@topic("reference-data-posted/1")
class DataRecorded(Event):
    """`day` is None for standing data. This class itself serves tables with no event of their own."""

    market: str
    day: date | None
    table: str
    import_number: int
    part: int  # its place within the import
    reason: str
    file: str
    sha256: str
    span: tuple[int, int]
    counts: dict[str, int]  # how many values were new, corrected, unchanged, outranked or rejected
    over_standing: bool  # the registry holds some of the same series
    facts: bytes

    def apply(self, aggregate: Any) -> None:
        source = Source(self.import_number, self.file, self.sha256, self.actor, self.timestamp, self.reason)
        batch = Batch(self.table, source, self.part, self.span, self.facts)
        aggregate.recorded.append((self.originator_version, batch))
        aggregate.events.append(self)


@topic("assets-registered/1")
class AssetsRegistered(DataRecorded): ...


@topic("parameters-set/1")
class ParametersSet(DataRecorded): ...


@topic("prices-posted/1")
class PricesPosted(DataRecorded): ...


@topic("schedules-cleared/1")
class SchedulesCleared(DataRecorded): ...


@topic("meter-read/1")
class MeterRead(DataRecorded): ...


@topic("telemetry-recorded/1")
class TelemetryRecorded(DataRecorded): ...


@topic("offers-submitted/1")
class OffersSubmitted(DataRecorded): ...


@topic("offer-parameters-submitted/1")
class OfferParametersSubmitted(DataRecorded): ...


@topic("units-committed/1")
class UnitsCommitted(DataRecorded): ...


@topic("regulation-suspended/1")
class RegulationSuspended(DataRecorded): ...


_EVENT_OF_TABLE: dict[str, type[DataRecorded]] = {
    "assets": AssetsRegistered,
    "parameters": ParametersSet,
    "prices": PricesPosted,
    "schedules": SchedulesCleared,
    "meter": MeterRead,
    "telemetry": TelemetryRecorded,
    "offers": OffersSubmitted,
    "offer parameters": OfferParametersSubmitted,
    "commitments": UnitsCommitted,
    "suspensions": RegulationSuspended,
}


@topic("data-withdrawn/1")
class DataWithdrawn(Event):
    market: str
    day: date | None
    import_number: int
    reason: str

    def apply(self, aggregate: Any) -> None:
        aggregate.withdrawn[self.import_number] = self.originator_version
        aggregate.events.append(self)


class HoldsMarketData(Aggregate):
    """What an operating day and the registry share: batches of facts, any of which may be withdrawn."""

    def __init__(self, market: str, day: date | None) -> None:
        self.market = market
        self.scope = day
        self.recorded: list[tuple[int, Batch]] = []
        self.withdrawn: dict[int, int] = {}
        self.events: list[Event] = []

    def batches(self, version: int | None = None) -> list[Batch]:
        """The batches that stand now, or that stood at an earlier version."""
        version = self.version if version is None else version
        gone = {number for number, at in self.withdrawn.items() if at <= version}
        return [batch for at, batch in self.recorded if at <= version and batch.order[0] not in gone]

    def reasons(self) -> dict[tuple[int, bool], str]:
        """Why each import was made, and (under True) why it was retracted."""
        data = (event for event in self.events if isinstance(event, DataRecorded | DataWithdrawn))
        return {(event.import_number, isinstance(event, DataWithdrawn)): event.reason for event in data}

    def record(self, batch: Batch, counts: dict[str, int], over_standing: bool) -> None:
        source = batch.source
        self.trigger_event(
            _EVENT_OF_TABLE.get(batch.table, DataRecorded),
            timestamp=source.at,
            actor=source.actor,
            market=self.market,
            day=self.scope,
            table=batch.table,
            import_number=source.import_number,
            part=batch.order[1],
            reason=source.reason,
            file=source.file,
            sha256=source.sha256,
            span=batch.span,
            counts=counts,
            over_standing=over_standing,
            facts=batch.packed,
        )

    def withdraw(self, import_number: int, reason: str, actor: str) -> None:
        where = {"market": self.market, "day": self.scope}
        self.trigger_event(DataWithdrawn, actor=actor, import_number=import_number, reason=reason, **where)
