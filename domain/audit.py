"""Checking that the books balance, from the events alone."""

from collections import Counter
from collections.abc import Iterator
from datetime import date

from domain.aggregates.invoice import InvoiceIssued
from domain.aggregates.operating_day import DaySettled, Run, RunBilled
from domain.money import dollars
from domain.settlement import operator_balances

Totals = dict[tuple[str, str], int]


class Audit:
    """Sees the log in order. Every run sums to zero, and a day's invoices sum to its last billed run."""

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
            for day, _, charge, before, now in event.lines:
                self._billed.setdefault((event.market, day), Counter())[event.participant, charge] += (
                    now - before
                )
        elif isinstance(event, RunBilled):
            key = event.market, event.day
            if self._billed.get(key, Counter()) != Counter(self._latest.pop(key, {})):
                yield f"The invoices for {event.market} {event.day} do not sum to run {event.run}."
