"""The domain's own functions over events held in memory: no database, read models or checks.

Its methods are named as `Ledger`'s are, so that a `Desk` works on it. What the read models would answer is
worked out from the events.
"""

import io
from datetime import UTC, date, datetime
from types import SimpleNamespace

from eventsourcing.persistence import Mapper

from adapters.readers.files.dataframes import inputs_of
from adapters.readers.files.options import ReadOptions
from adapters.readers.reading import Reader
from adapters.store.transcoder import EventTranscoder
from domain.aggregates import register_all
from domain.aggregates.books import Books
from domain.aggregates.invoice import InvoiceIssued, VoidIssued
from domain.aggregates.operating_day import DayOpened
from domain.audit.balances import Audit
from domain.billing import issuing, voiding
from domain.billing.billed import billed_runs
from domain.billing.calendar import MarketCalendar
from domain.billing.interest import Rates
from domain.billing.order import BillingPeriod, Order
from domain.billing.presenting import invoice_of
from domain.billing.true_ups import DayHistory, Earlier
from domain.clock import parse_day, parse_days
from domain.importing.appending import Command, append
from domain.importing.incoming_rows import IncomingRows
from domain.importing.marking import LedgerIndex
from domain.settlement import runs
from domain.settlement.day_state import DayState
from domain.tariffs import get_market
from tests.support import Desk

register_all()


class DeskInMemory(Desk):
    def amounts(self):
        """There are no statements here."""


def quietly(*progress):
    pass


class InMemory(Books):
    """One market's books."""

    def __init__(self, market):
        super().__init__("ana")
        self.market, self.recorded, self.imports = get_market(market), [], 0

    def construct_mapper(self):
        return Mapper(EventTranscoder())

    def _notify(self, recordings):
        self.recorded += [one.domain_event for one in recordings]

    def days_with_postings(self, market):
        return {}

    def _stored(self, kind):
        return [event for event in self.recorded if isinstance(event, kind)]

    def _days(self):
        return sorted(event.day for event in self._stored(DayOpened))

    def _days_with_parameters(self):
        batches = {day: self.day(self.market, day).batches() for day in self._days()}
        return [day for day, held in batches.items() if any(one.table == "parameters" for one in held)]

    def _voids(self):
        return {void.voids: void for void in self._stored(VoidIssued)}

    @property
    def last_number(self):
        return len(self._stored(InvoiceIssued))

    def history(self, day):
        gone = {number for void in self._voids().values() for number in (void.number, void.voids)}
        return DayHistory(
            Earlier(one.number, one.participant, one.issued_on, one.due_on, billed)
            for one in self._stored(InvoiceIssued)
            for billed in one.days
            if billed["day"] == day and one.number not in gone
        )

    def status(self, market, days):
        first, last = parse_days(days)
        found = (self.day(self.market, day) for day in self._days() if first <= day <= last)
        return [
            DayState(one.day, runs=len(one.runs), stale=one.stale, billed_run=billed_runs(one).in_full)
            for one in found
        ]

    def ingest(self, market, folder, reason=""):
        rules, days = self.market, self._days()
        settled = [day for day in days if self.day(rules, day).runs]
        known = LedgerIndex(self.imports + 1, self.imports, settled, settled, lambda *_: days, list)
        files = Reader(market, rules.vocabulary, rules.clock, inputs_of(folder), ReadOptions(), quietly, list)
        command = Command(reason, datetime.now(UTC), "", ())
        done = append(self, IncomingRows(rules, files, io.BytesIO()), command, known, quietly)
        self.imports = done.number or self.imports

    def settle(self, market, day):
        day = self.day(self.market, parse_day(day))
        if not runs.is_current(self, self.market, day, False):
            runs.record_run(
                self, self.market, day, runs.next_job(self, self.market, day).compute(), "", False
            )

    def issue_invoices(self, market, days, on, interest=True, participant=None):
        on, states = parse_day(on), self.status(market, days)
        order = Order(on, on, interest=interest, participants=participant and [participant])
        rates, calendar = (
            Rates(self, self.market, self._days_with_parameters),
            MarketCalendar(self, self.market),
        )
        settled = [one.day for one in states if one.runs]
        period = BillingPeriod(*parse_days(days), states, settled, (), self, rates, calendar)
        return issuing.issue(self, self.market, order, period, quietly)

    def void_invoice(self, market, number, reason, on=date.max):
        original, void = self._stored(InvoiceIssued)[number - 1], self._voids().get(number)
        originals = voiding.to_void(original, void and void.number, self)
        calendar, number = MarketCalendar(self, self.market), self.last_number + 1
        return voiding.void(
            self, self.market, originals, calendar, number=number, on=on, today=on, reason=reason
        )

    def invoices(self, market):
        voids = self._voids()
        return [invoice_of(self.market, one, voids.get(one.number)) for one in self._stored(InvoiceIssued)]

    def verify(self):
        """The audit of the money. There is no hash chain or read model to check."""
        audit = Audit()
        return SimpleNamespace(ok=not any(list(audit.faults_in(event)) for event in self.recorded))
