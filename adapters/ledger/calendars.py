"""The settlement calendar: when runs are due, and how long disputes and payment may take."""

from collections.abc import Iterable

from adapters.ledger.base import Day, LedgerBase, text, today
from adapters.ledger.checking import schedules
from adapters.logs import log
from domain.aggregates.calendar import CalendarRecord
from domain.billing.calendar import Calendar, MarketCalendar, ScheduledRun, parse_runs
from domain.billing.terms import parse_term
from domain.clock import parse_day, parse_days
from domain.data.frames import Records
from domain.errors import NotFound, UsageError
from domain.tariffs import get_market


class Calendars(LedgerBase):
    def calendar(self, market: str, day: Day | None = None) -> Calendar:
        """The calendar that holds for a day, or for today."""
        rules = get_market(market)
        with self._database.read(self._actor) as books:
            return MarketCalendar(books, rules).on(today(rules) if day is None else parse_day(day))

    def scheduled_runs(self, market: str, days: Day) -> Records[ScheduledRun]:
        """Each calendar run of the days that have a run, schedules or meter data, and whether it is due."""
        rules = get_market(market)
        with self._database.read(self._actor) as books:
            found = schedules(books, rules, *parse_days(days))
        if not found:
            raise NotFound(
                f"The ledger holds no schedules or meter data for {rules.title} {days}. "
                "`gridledger status` lists its days."
            )
        return Records((run for schedule in found.values() for run in schedule), ScheduledRun)

    def set_calendar(
        self,
        market: str,
        *,
        runs: str | Iterable[str | int] | None = None,
        disputes: str | int | None = None,
        payment: str | int | None = None,
        holidays: str | Iterable[Day] | None = None,
        start: Day | None = None,
        reset: bool = False,
        reason: str = "",
    ) -> Calendar:
        """Replace the parts given, for all days or those from `start`. Issued invoices keep their due dates.

        `runs` is like "S7=7,S14=14". `reset` first goes back to the market's own calendar.
        """
        rules = get_market(market)
        runs, holidays = (
            _items(runs) if isinstance(runs, str) else runs,
            _items(holidays) if isinstance(holidays, str) else holidays,
        )
        parts = {
            "runs": None if runs is None else parse_runs(runs),
            "disputes": None if disputes is None else parse_term(disputes),
            "payment": None if payment is None else parse_term(payment),
            "holidays": None if holidays is None else tuple(sorted(set(map(parse_day, holidays)))),
        }
        if not reset and all(part is None for part in parts.values()):
            raise UsageError("Say what to change: --runs, --disputes, --payment, --holidays or --reset.")
        first = None if start is None else parse_day(start)
        with self._database.write(self._actor, create=True) as books:
            record = books.find(CalendarRecord, CalendarRecord.id_of(rules.name))
            record = record or CalendarRecord.open(rules.name, self._actor)
            record.change(self._actor, start=first, reset=reset, reason=text(reason), **parts)
            books.save(record)
            changed = MarketCalendar(books, rules).on(first or today(rules))
        log("calendar changed", market=rules.name)
        return changed


def _items(listed: str) -> list[str]:
    return [item for item in listed.split(",") if item.strip()]
