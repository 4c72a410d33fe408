"""Where each day stands, and everything that has happened to it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any, Literal

from eventsourcing.utils import get_topic
from sqlalchemy import Row

from adapters.ledger.base import Day, LedgerBase
from adapters.ledger.calendars import schedules
from adapters.store.transaction import Transaction
from domain.aggregates.base import Created, Event
from domain.aggregates.dispute import DisputeNoted, DisputeOpened, DisputeRecord, DisputeResolved
from domain.aggregates.market_data import DataRecorded, DataWithdrawn
from domain.aggregates.operating_day import DayRestored, DaySettled, DayWentStale, OperatingDay, RunBilled
from domain.aggregates.registry import Registry
from domain.billing.calendar import ScheduledRun
from domain.clock import parse_day, parse_days
from domain.errors import GridledgerError, StoreError, counted
from domain.gaps import ACTIVITY, describe
from domain.money import dollars
from domain.rules import Market
from domain.runs import next_job
from domain.tables import PARAMETERS
from domain.tariffs import get_market, market_names
from projections import days as day_model
from projections import disputes as dispute_model

State = Literal["incomplete", "ready", "provisional", "settled", "stale", "billed"]

# Finding a day's gaps means settling it in memory, so each answer is kept until its data changes.
_GAPS_KEPT = 2048
_gaps_found: dict[tuple[object, ...], tuple[str, ...]] = {}


@dataclass(frozen=True)
class DayStatus:
    """`missing` lists what blocks the next run. `next_step` is a command, or blank if nothing is left to do.

    Of the calendar's runs, `due_run` is to be made now, `unchanged_run` came with no new data to settle,
    and `next_run` is the first still to come. Each is blank if there is none.
    """

    market: str
    operating_day: date
    state: State
    held: tuple[str, ...]
    missing: tuple[str, ...]
    runs: int
    stale: bool
    billed_run: int | None
    next_step: str
    due_run: str = ""
    due_on: date | None = None
    unchanged_run: str = ""
    next_run: str = ""
    next_run_on: date | None = None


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


class Overview(LedgerBase):
    def status(self, market: str | None = None, days: Day | None = None) -> list[DayStatus]:
        """Each day that the ledger holds, by market and date."""
        markets = [get_market(name) for name in ([market] if market else market_names())]
        first, last = parse_days(days) if days else (date.min, date.max)
        found = []
        with self._database.read(self._actor) as books:
            for rules in markets:
                held = day_model.tables_held(books.connection, rules.name, first, last)
                rows = day_model.between(books.connection, rules.name, first, last)
                scheduled = schedules(books, rules, first, last)
                for done, row in enumerate(rows):
                    self._progress(f"Checking {rules.title} days", done, len(rows))
                    # Parameters alone, such as one day's interest rate, do not make an operating day.
                    if row.runs or held.get(row.day, set()) - {PARAMETERS.name}:
                        status = _status(books, rules, row, held.get(row.day, set()))
                        found.append(_on_calendar(status, scheduled.get(row.day, ())))
        return found

    def history(self, market: str, day: Day) -> list[HistoryEntry]:
        """Every event of a day, and those of the standing data that covers it, oldest first."""
        rules = get_market(market)
        with self._database.read(self._actor) as books:
            aggregate, registry = books.held_day(rules, parse_day(day)), books.registry(rules)
            numbers = dispute_model.numbers(books.connection, aggregate.day, aggregate.day, market=rules.name)
            disputes = [books.find(DisputeRecord, DisputeRecord.id_of(number)) for number in numbers]
            holders: list[Any] = [aggregate, registry, *filter(None, disputes)]
            placed = [(books.chain.positions(one.id), one.events) for one in holders]
        start, end = rules.clock.bounds(aggregate.day)
        covering = {
            batch.order for _, batch in registry.recorded if batch.span[0] < end and batch.span[1] > start
        }
        imports = {order[0] for order in covering} - aggregate.withdrawn.keys()
        events = [
            (positions[event.originator_version], event)
            for positions, own in placed
            for event in own
            if event.originator_id != registry.id
            or (isinstance(event, DataRecorded) and (event.import_number, event.part) in covering)
            or (isinstance(event, DataWithdrawn) and event.import_number in imports)
        ]
        return [_entry(event) for _, event in sorted(events, key=lambda pair: pair[0])]


def _status(books: Transaction, market: Market, row: Row[Any], held: set[str]) -> DayStatus:
    stale = day_model.is_stale(row, market)
    missing: tuple[str, ...] = ()
    if not row.runs and not held.intersection(ACTIVITY):
        missing = ("no schedules or meter data",)
    elif not row.runs or stale or row.provisional:
        missing = _gaps(books, market, row.day)
    unsettled: State = "incomplete" if missing else "ready"
    state = day_model.run_state(row, market) if row.runs else unsettled
    steps = {"billed": "", "settled": f"invoice issue {market.name} {row.day}"}
    step = f"ingest {market.name} FILES" if missing else steps.get(state, f"settle {market.name} {row.day}")
    tables = tuple(table.name for table in market.vocabulary.tables if table.name in held)
    return DayStatus(
        market.name, row.day, state, tables, missing, row.runs, stale, row.billed_run or None, step
    )


def _on_calendar(status: DayStatus, schedule: Sequence[ScheduledRun]) -> DayStatus:
    for run in reversed(schedule):
        if run.state == "due":
            status = replace(status, due_run=run.name, due_on=run.on)
        elif run.state == "no new data":
            status = replace(status, unchanged_run=run.name)
        elif run.state == "upcoming":
            status = replace(status, next_run=run.name, next_run_on=run.on)
    return status


def _gaps(books: Transaction, market: Market, day: date) -> tuple[str, ...]:
    ids = OperatingDay.id_of(market.name, day), Registry.id_of(market.name)
    key = tuple(map(books.chain.last_digest, ids))
    found = _gaps_found.get(key)
    if found is None:
        if len(_gaps_found) > _GAPS_KEPT:
            _gaps_found.clear()
        try:
            found = tuple(
                describe(next_job(books, market, books.day(market, day)).compute().gaps, market.clock)
            )
        except StoreError:
            raise
        except GridledgerError as error:
            found = (str(error),)
        _gaps_found[key] = found
    return found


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
