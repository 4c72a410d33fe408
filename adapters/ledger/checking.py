"""Where each day stands, and everything that has happened to it."""

from datetime import date
from typing import Any

from sqlalchemy import Row

from adapters.ledger.base import Day, LedgerBase, today
from adapters.store.transaction import Transaction
from domain.aggregates.dispute import DisputeRecord
from domain.aggregates.operating_day import OperatingDay
from domain.aggregates.registry import Registry
from domain.billing.calendar import MarketCalendar, ScheduledRun
from domain.clock import parse_day, parse_days
from domain.data.tables import PARAMETERS
from domain.errors import GridledgerError, StoreError
from domain.formulas.rules import Market
from domain.reporting.history import HistoryEntry, history_of
from domain.reporting.status import DayStatus, State, next_step, on_calendar
from domain.settlement.gaps import ACTIVITY, describe
from domain.settlement.runs import next_job
from domain.tariffs import get_market, market_names
from domain.tariffs.tariff import Tariff
from projections import days as day_model
from projections import disputes as dispute_model
from projections import run_dates

# Finding a day's gaps means settling it in memory, so each answer is kept until its data changes.
_GAPS_KEPT = 2048


_gaps_found: dict[tuple[object, ...], tuple[str, ...]] = {}


class Checking(LedgerBase):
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
                        found.append(on_calendar(status, scheduled.get(row.day, ())))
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
        return history_of(rules, aggregate, registry, placed)


def _status(books: Transaction, market: Market, row: Row[Any], held: set[str]) -> DayStatus:
    stale = day_model.is_stale(row, market)
    missing: tuple[str, ...] = ()
    if not row.runs and not held.intersection(ACTIVITY):
        missing = ("no schedules or meter data",)
    elif not row.runs or stale or row.provisional:
        missing = _gaps(books, market, row.day)
    unsettled: State = "incomplete" if missing else "ready"
    state = day_model.run_state(row, market) if row.runs else unsettled
    step = next_step(market, row.day, state, missing)
    tables = tuple(table.name for table in market.vocabulary.tables if table.name in held)
    return DayStatus(
        market.name, row.day, state, tables, missing, row.runs, stale, row.billed_run or None, step
    )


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


def schedules(books: Transaction, market: Tariff, first: date, last: date) -> dict[date, list[ScheduledRun]]:
    calendar, on = MarketCalendar(books, market), today(market)
    made = run_dates.between(books.connection, market, first, last)
    held = day_model.tables_held(books.connection, market.name, first, last)
    found = {}
    for row in day_model.between(books.connection, market.name, first, last):
        if row.runs or held.get(row.day, set()).intersection(ACTIVITY):
            current = row.runs and not day_model.is_stale(row, market) and not row.provisional
            found[row.day] = calendar.schedule(row.day, made.get(row.day, ()), bool(current), on)
    return found
