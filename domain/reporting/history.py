"""Everything that has happened to a day."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from eventsourcing.utils import get_topic

from domain.aggregates.base import Created, Event
from domain.aggregates.dispute import DisputeNoted, DisputeOpened, DisputeResolved
from domain.aggregates.market_data import DataRecorded, DataWithdrawn
from domain.aggregates.operating_day import DayRestored, DaySettled, DayWentStale, OperatingDay, RunBilled
from domain.aggregates.registry import Registry
from domain.errors import counted
from domain.formulas.rules import Market
from domain.money import dollars


@dataclass(frozen=True)
class HistoryEntry:
    at: datetime
    actor: str
    event: str
    detail: str
    import_number: int | None = None
    run: int | None = None
    file: str = ""
    sha256: str = ""
    reason: str = ""


def history_of(
    market: Market,
    day: OperatingDay,
    registry: Registry,
    placed: Iterable[tuple[Mapping[int, int], Sequence[Any]]],
) -> list[HistoryEntry]:
    """`placed` has each aggregate's events, after their positions in the log by version."""
    start, end = market.clock.bounds(day.day)
    covering = {
        batch.order for _, batch in registry.recorded if batch.span[0] < end and batch.span[1] > start
    }
    imports = {order[0] for order in covering} - day.withdrawn.keys()
    events = [
        (positions[event.originator_version], event)
        for positions, own in placed
        for event in own
        if event.originator_id != registry.id
        or (isinstance(event, DataRecorded) and (event.import_number, event.part) in covering)
        or (isinstance(event, DataWithdrawn) and event.import_number in imports)
    ]
    return [_entry(event) for _, event in sorted(events, key=lambda pair: pair[0])]


def _entry(event: Event | Created) -> HistoryEntry:
    name = get_topic(type(event)).partition("/")[0].replace("-", " ")
    entry = HistoryEntry(event.timestamp, event.actor, name, "", getattr(event, "import_number", None))
    match event:
        case DataRecorded():
            detail = ", ".join(f"{count:,} {effect}" for effect, count in event.counts.items())
            detail = detail if event.day else f"standing: {detail}"
            return replace(entry, detail=detail, file=event.file, sha256=event.sha256, reason=event.reason)
        case DataWithdrawn():
            return replace(entry, detail=f"import {event.import_number} retracted", reason=event.reason)
        case DaySettled():
            detail = f"run {event.run}{', provisional' if event.provisional else ''}"
            return replace(entry, detail=detail, run=event.run, reason=event.label)
        case DayWentStale() | DayRestored():
            return replace(entry, detail=f"after import {event.import_number}")
        case DisputeOpened():
            detail = f"dispute {event.number}: {event.participant} claims {dollars(event.claimed_cents):,}"
            return replace(entry, detail=detail, run=event.run, reason=event.note)
        case DisputeNoted():
            return replace(entry, detail=f"dispute {event.number}", reason=event.note)
        case DisputeResolved():
            return replace(
                entry, detail=f"dispute {event.number} {event.outcome}", run=event.run, reason=event.note
            )
        case RunBilled():
            ids = dict.fromkeys(event.invoices[:1] + event.invoices[-1:])
            detail = f"run {event.run} on {counted(len(event.invoices), 'invoice')} {' to '.join(ids)}"
            detail = detail if ids else f"run {event.run}, with nothing to bill"
            return replace(entry, detail=detail, run=event.run)
    return entry
