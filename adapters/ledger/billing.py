"""Issuing invoices, reading and exporting them, and the calendar that dates them."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path

from adapters.exports.files import Export
from adapters.ledger.base import Day, FilePath, LedgerBase, text, today
from adapters.ledger.checking import schedules
from adapters.logs import log
from adapters.store.transaction import Transaction
from domain.aggregates.calendar import CalendarRecord
from domain.aggregates.invoice import InvoiceRecord, invoice_id
from domain.billing import issuing
from domain.billing.calendar import Calendar, MarketCalendar, ScheduledRun, parse_runs
from domain.billing.interest import Rates
from domain.billing.invoice import Invoice, Issued, invoice_of, number_of
from domain.billing.terms import parse_term
from domain.clock import parse_day, parse_days
from domain.data.tables import PARAMETERS
from domain.errors import LedgerDamaged, NotFound, UsageError, nearest
from domain.tariffs import get_market, market_names
from projections import days as day_model
from projections import interest_rates
from projections import invoices as invoice_model


class Billing(LedgerBase):
    def issue_invoices(
        self,
        market: str,
        days: Day,
        *,
        on: Day | None = None,
        due: Day | None = None,
        interest: bool = True,
        dry_run: bool = False,
    ) -> Issued:
        """One invoice for each participant. After a resettlement it bills the difference alone.

        `on` is today unless given, and `due` follows from the calendar. A dry run stores nothing.
        """
        rules = get_market(market)
        first, last = parse_days(days)
        issued_on = today(rules) if on is None else parse_day(on)
        if due is not None and parse_day(due) < issued_on:
            raise UsageError(f"The due date {due} is before the invoice date {issued_on}.")
        with self._database.write(self._actor, commit=not dry_run) as books:
            rows = day_model.between(books.connection, rules.name, first, last)
            if not any(row.runs for row in rows):
                raise NotFound(
                    f"Nothing is settled for {days}. Run `gridledger settle {rules.name} {days}` first."
                )
            held = day_model.tables_held(books.connection, rules.name, first, last)
            unsettled = [
                row.day for row in rows if not row.runs and held.get(row.day, set()) - {PARAMETERS.name}
            ]
            rates = Rates(books, rules, interest_rates.days(books.connection, rules.name))
            order = issuing.Order(
                days=[
                    row.day
                    for row in rows
                    if row.runs and (row.billed_run != row.runs or day_model.is_stale(row, rules))
                ],
                first_number=invoice_model.last_number(books.connection, rules.name) + 1,
                issued_on=issued_on,
                due_on=MarketCalendar(books, rules).due_date(issued_on) if due is None else parse_day(due),
                rates=rates if interest and rates.loaded else None,
                earlier=partial(invoice_model.of_day, books.connection, rules.name),
            )
            events, warnings = issuing.issue(books, rules, order, self._progress)
        if unsettled:
            warnings.append(issuing.unsettled_warning(rules, unsettled))
        log("invoiced", market=rules.name, invoices=len(events), dry_run=dry_run)
        return Issued(map(invoice_of, events), warnings)

    def invoices(
        self,
        market: str,
        *,
        invoice: str | int | None = None,
        participant: str | None = None,
        days: Day | None = None,
        after: str | int | None = None,
        limit: int | None = None,
    ) -> list[Invoice]:
        """Issued invoices in order of number. `days` keeps those that bill any of these operating days.

        For a feed, give as `after` the id or number of the last invoice taken, or 0 to start.
        """
        rules = get_market(market)
        name, within = rules.name, None if days is None else parse_days(days)
        if limit is not None and not 0 < limit < 2**31:
            raise UsageError(f"The limit must be a count of 1 or more, not {limit}.")
        with self._database.read(self._actor) as books:
            start = 0 if after is None else _issued_number(books, name, after, lowest=0)
            if invoice is not None:
                wanted = _issued_number(books, name, invoice, lowest=1)
                start, limit = max(start, wanted - 1), 1
            who = None if participant is None else text(participant)
            numbers = invoice_model.numbers(books.connection, name, who, within, start, limit)
            if who is not None and not numbers:
                books.registry(rules).check_participant(who)
            if invoice is not None and wanted not in numbers:
                raise NotFound(f"There is no invoice {invoice_id(name, wanted)} among those asked for.")
            return [_read(books, name, number) for number in numbers]

    def export_invoices(
        self,
        market: str,
        format: str = "csv",
        *,
        invoice: str | int | None = None,
        participant: str | None = None,
        days: Day | None = None,
        after: str | int | None = None,
        limit: int | None = None,
        accounts: FilePath | None = None,
        side: str = "operator",
        parties: FilePath | None = None,
        output: FilePath | None = None,
    ) -> Export:
        """The invoices that `invoices` gives, as one file: csv, json, xlsx, pdf or journal.

        `accounts` maps a journal's account codes, and `side` says whose books it is for. `parties` gives
        a PDF its addresses. `output` is a file to write, or a folder to hold one file for each invoice.
        """
        from adapters.exports.invoices import Exporter

        exporter = Exporter(get_market(market), format, _path(accounts), side, _path(parties))
        if exporter.charted_participants:
            # A misspelt name would send its postings to the account for everyone else.
            with self._database.read(self._actor) as books:
                known = {
                    who for name in market_names() for who in books.registry(get_market(name)).participants()
                }
            if who := min(exporter.charted_participants - known, default=""):
                raise NotFound(
                    f"The chart of accounts names {who!r}, who is no participant. {nearest(who, known)}"
                )
        found = self.invoices(
            market, invoice=invoice, participant=participant, days=days, after=after, limit=limit
        )
        return exporter.export(found) if output is None else exporter.write(found, output, self._progress)

    def calendar(self, market: str, day: Day | None = None) -> Calendar:
        """The calendar that holds for a day, or for today."""
        rules = get_market(market)
        with self._database.read(self._actor) as books:
            return MarketCalendar(books, rules).on(today(rules) if day is None else parse_day(day))

    def scheduled_runs(self, market: str, days: Day) -> list[ScheduledRun]:
        """Each calendar run of the days that have a run, schedules or meter data, and whether it is due."""
        rules = get_market(market)
        with self._database.read(self._actor) as books:
            found = schedules(books, rules, *parse_days(days))
        if not found:
            raise NotFound(
                f"The ledger holds no schedules or meter data for {rules.title} {days}. "
                "`gridledger status` lists its days."
            )
        return [run for schedule in found.values() for run in schedule]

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


def _path(given: FilePath | None) -> Path | None:
    return None if given is None else Path(given)


def _issued_number(books: Transaction, market: str, invoice: str | int, lowest: int) -> int:
    number, last = number_of(market, invoice), invoice_model.last_number(books.connection, market)
    if not lowest <= number <= last:
        hint = f"The last is {invoice_id(market, last)}." if last else "None has been issued."
        raise NotFound(f"There is no invoice {invoice_id(market, number)}. {hint}")
    return number


def _read(books: Transaction, market: str, number: int) -> Invoice:
    record = books.find(InvoiceRecord, InvoiceRecord.id_of(market, number))
    if record is None:
        raise LedgerDamaged(f"Invoice {invoice_id(market, number)} has no event. Run `gridledger verify`.")
    return invoice_of(record.issued)


def _items(listed: str) -> list[str]:
    return [item for item in listed.split(",") if item.strip()]
