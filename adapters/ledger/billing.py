"""Issuing invoices for what is settled and not yet billed, and reading them back."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from adapters.ledger.base import Day, LedgerBase, now
from adapters.logs import log
from domain.aggregates.invoice import InvoiceIssued, InvoiceRecord, invoice_id
from domain.aggregates.operating_day import RunBilled
from domain.clock import parse_day, parse_days
from domain.errors import GridledgerError, NotFound
from domain.money import dollars
from domain.runs import is_stale
from domain.tariffs import get_market
from projections import days as day_model
from projections import invoices as invoice_model


@dataclass(frozen=True)
class InvoiceLine:
    operating_day: date
    run: int
    charge: str
    previously_billed: Decimal
    now: Decimal
    amount: Decimal


@dataclass(frozen=True)
class Invoice:
    """A negative total is a credit note."""

    id: str
    market: str
    number: int
    participant: str
    issued_on: date
    edition: str
    lines: tuple[InvoiceLine, ...]
    total: Decimal


class Billing(LedgerBase):
    def issue_invoices(self, market: str, days: Day, *, on: Day | None = None) -> list[Invoice]:
        """One invoice for each participant. After a resettlement it bills the difference alone."""
        rules = get_market(market)
        issued_on = parse_day(on) if on else rules.clock.day_of(int(now().timestamp()))
        with self._database.write(self._actor) as books:
            rows = [
                row for row in day_model.between(books.connection, rules.name, *parse_days(days)) if row.runs
            ]
            if not rows:
                raise NotFound(
                    f"Nothing is settled for {days}. Run `gridledger settle {rules.name} {days}` first."
                )
            lines: dict[str, list[tuple[date, int, str, int, int]]] = {}
            unbilled = []
            for row in rows:
                day = books.day(rules, row.day)
                run = day.run()
                if is_stale(rules, day) or run.event.provisional:
                    state = "provisional" if run.event.provisional else "stale"
                    raise GridledgerError(
                        f"{day.day} is {state}. Run `gridledger settle {rules.name} {day.day}` first."
                    )
                if day.billed_run == run.number:
                    continue
                unbilled.append(day.day)
                before, after = (
                    day.run(day.billed_run).lines.totals() if day.billed_run else {},
                    run.lines.totals(),
                )
                for key in sorted({*before, *after}):
                    if before.get(key, 0) != after.get(key, 0):
                        line = day.day, run.number, key[1], before.get(key, 0), after.get(key, 0)
                        lines.setdefault(key[0], []).append(line)
            first = invoice_model.last_number(books.connection, rules.name) + 1
            common = {"actor": self._actor, "issued_on": issued_on, "edition": rules.edition}
            records = [
                InvoiceRecord.issue(rules.name, number, participant=name, lines=tuple(lines[name]), **common)
                for number, name in enumerate(sorted(lines), first)
            ]
            books.save(*records)
            invoices = [_invoice(record.issued) for record in records]
            for when in unbilled:
                day = books.day(rules, when)
                ids = tuple(
                    one.id for one in invoices if any(line.operating_day == when for line in one.lines)
                )
                day.happen(RunBilled, self._actor, run=day.run().number, invoices=ids)
                books.save(day)
        log("invoiced", market=rules.name, invoices=len(invoices))
        return invoices

    def invoices(
        self, market: str, *, invoice: str | None = None, participant: str | None = None
    ) -> list[Invoice]:
        """Issued invoices in order of number: all, one by its id, or one participant's."""
        name = get_market(market).name
        with self._database.read(self._actor) as books:
            numbers = invoice_model.numbers(books.connection, name, participant)
            if invoice is not None:
                numbers = [n for n in numbers if invoice.strip().upper() in (invoice_id(name, n), str(n))]
                if not numbers:
                    raise NotFound(f"There is no invoice {invoice}.")
            records = [books.find(InvoiceRecord, InvoiceRecord.id_of(name, number)) for number in numbers]
        return [_invoice(record.issued) for record in records if record]


def _invoice(event: InvoiceIssued) -> Invoice:
    lines = tuple(
        InvoiceLine(day, run, charge, dollars(before), dollars(after), dollars(after - before))
        for day, run, charge, before, after in event.lines
    )
    total = dollars(sum(after - before for *_, before, after in event.lines))
    id = invoice_id(event.market, event.number)
    return Invoice(
        id, event.market, event.number, event.participant, event.issued_on, event.edition, lines, total
    )
