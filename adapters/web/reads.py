"""What the console reads that `Ledger` does not offer. `WebLedger` is a Ledger with these as well."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from datetime import date

from adapters.ledger.access import Token, token_of
from adapters.ledger.statements import RunInfo, run_info
from adapters.ledger.whole import Ledger
from adapters.web.retries import Retries
from adapters.web.series import HourSeries
from adapters.web.sources import Sources
from domain.aggregates.invoice import InvoiceRecord
from domain.aggregates.operating_day import OperatingDay
from domain.aggregates.registry import Registry
from domain.billing.invoice import Invoice, invoice_of
from domain.clock import parse_days
from domain.discretion import Discretion
from domain.errors import NotFound
from domain.gaps import ACTIVITY
from domain.tables import PRICES
from domain.tariffs import get_market
from projections import days as day_model
from projections import invoices as invoice_model
from projections import tokens as token_model


@dataclass(frozen=True)
class Standing:
    """A day's state as far as it is known without settling it: an `unsettled` day is incomplete or ready."""

    day: date
    state: str
    runs: int
    billed_run: int


class WebLedger(Sources, HourSeries, Ledger, Retries):
    @property
    def actor(self) -> str:
        return self._actor

    def exists(self) -> bool:
        return self._database.exists()

    @property
    def location(self) -> str:
        return self._database.name

    def position(self) -> int:
        if not self.exists():
            return 0
        with self._database.read(self._actor) as books:
            return books.chain.head()[0]

    def tokens_by_digest(self) -> dict[str, Token]:
        try:
            with self._database.read(self._actor) as books:
                return {row.sha256: token_of(row) for row in token_model.every(books.connection)}
        except NotFound:
            return {}

    def participants(self, market: str) -> list[str]:
        if not self.exists():
            return []
        with self._database.read(self._actor) as books:
            return sorted(books.registry(get_market(market)).participants())

    def standings(self, market: str) -> list[Standing]:
        if not self.exists():
            return []
        with self._database.read(self._actor) as books:
            rows = day_model.between(books.connection, market)
            held = day_model.tables_held(books.connection, market, date.min, date.max)
        found = []
        for row in rows:
            if not row.runs:
                state = "unsettled" if held.get(row.day, set()).intersection(ACTIVITY) else "incomplete"
            else:
                state = day_model.run_state(row, get_market(market))
            if row.runs or row.day in held:
                found.append(Standing(row.day, state, row.runs, row.billed_run))
        return found

    def last_priced_day(self, market: str) -> date | None:
        if not self.exists():
            return None
        with self._database.read(self._actor) as books:
            held = day_model.tables_held(books.connection, market, date.min, date.max)
        return max((day for day, tables in held.items() if PRICES.name in tables), default=None)

    def runs_for(self, market: str, day: date, participant: str) -> list[RunInfo]:
        """Each run, counting one participant's lines alone."""
        with self._database.read(self._actor) as books:
            runs = books.held_day(get_market(market), day).runs
        return [run_info(run, run.lines.of_participant(participant)) for run in runs]

    def invoice_numbers(self, market: str, participant: str | None, days: str | None) -> Sequence[int]:
        within = parse_days(days) if days else None
        if not self.exists():
            return []
        with self._database.read(self._actor) as books:
            return invoice_model.numbers(books.connection, market, participant, within)

    def invoices_numbered(self, market: str, numbers: Sequence[int]) -> list[Invoice]:
        if not numbers:
            return []
        with self._database.read(self._actor) as books:
            records = [books.find(InvoiceRecord, InvoiceRecord.id_of(market, number)) for number in numbers]
        return [invoice_of(record.issued) for record in records if record]

    def discretion(self, market: str, participant: str) -> Discretion:
        rules = get_market(market)
        with self._database.read(self._actor) as books:
            return Discretion(rules, participant, (batch for _, batch in books.registry(rules).recorded))

    def versions(self, market: str, days: list[date]) -> dict[date, Hashable]:
        """For each day, a value that changes whenever its data does."""
        if not days:
            return {}
        with self._database.read(self._actor) as books:
            digest = books.chain.last_digest
            registry = digest(Registry.id_of(market))
            return {day: (digest(OperatingDay.id_of(market, day)), registry) for day in days}
