"""Checking that the books balance, from the events alone."""

from collections import Counter
from collections.abc import Iterator
from datetime import date

from domain.aggregates.invoice import InvoiceIssued, difference
from domain.aggregates.operating_day import DaySettled, Run, RunBilled
from domain.billing.interest import interest_on
from domain.money import dollars
from domain.settlement.calculation import operator_balances

Totals = dict[tuple[str, str], int]


class Audit:
    """Sees the log in order. Every run sums to zero, and a day's invoices to its last billed run."""

    def __init__(self) -> None:
        self.runs = self.invoices = 0
        self._latest: dict[tuple[str, date], Totals] = {}
        self._billed: dict[tuple[str, date], Counter[tuple[str, str]]] = {}
        self._numbers: Counter[str] = Counter()

    def faults_in(self, event: object) -> Iterator[str]:
        if isinstance(event, DaySettled):
            self.runs += 1
            lines = Run(event).lines
            self._latest[event.market, event.day] = totals = lines.totals()
            name = f"Run {event.run} of {event.market} {event.day}"
            if off := sum(totals.values()) + sum(event.operator.values()):
                yield f"{name} does not balance: it is off by {dollars(off)}."
            elif event.operator != operator_balances(lines, event.accounts, event.unallocated):
                yield f"{name} has opposite entries in the wrong accounts."
        elif isinstance(event, InvoiceIssued):
            self.invoices += 1
            self._numbers[event.market] += 1
            if event.number != self._numbers[event.market]:
                yield f"Invoice {event.number} of {event.market} is out of sequence."
            yield from self._faults_in_invoice(event)
        elif isinstance(event, RunBilled):
            key = event.market, event.day
            if self._billed.get(key, Counter()) != Counter(self._latest.pop(key, {})):
                yield f"The invoices for {event.market} {event.day} do not sum to run {event.run}."

    def _faults_in_invoice(self, event: InvoiceIssued) -> Iterator[str]:
        name = f"Invoice {event.number} of {event.market}"
        for day in event.days:
            billed = self._billed.setdefault((event.market, day["day"]), Counter())
            for charge, before, now in day["charges"]:
                if billed[event.participant, charge] != before:
                    yield f"{name} misstates what was billed before for {charge} on {day['day']}."
                billed[event.participant, charge] += now - before
            if day["interest"] != interest_on(difference(day), day["rates"]):
                yield f"{name} has interest for {day['day']} that does not follow from its rates."
