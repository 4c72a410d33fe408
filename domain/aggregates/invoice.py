"""An issued invoice. It never changes: the next one carries any difference, or voids it."""

from dataclasses import field
from datetime import date
from typing import Any, NotRequired, TypedDict
from uuid import UUID

from eventsourcing.domain import Aggregate

from domain.aggregates.base import Created, identity, topic

INTEREST = "interest"

# From a day up to but not including another, within one quarter, at an annual percentage.
Period = tuple[date, date, str]
# Cents, and the periods over which they bear interest.
Accrual = tuple[int, tuple[Period, ...]]
# An earlier invoice's number, its interest as billed so far, and its accruals at the corrected rates.
TrueUp = tuple[int, int, tuple[Accrual, ...]]


class DayBilled(TypedDict):
    """One operating day of one participant's invoice. Money is in cents."""

    day: date
    run: int
    label: str
    edition: str
    previous_run: int  # the participant's billed run until now, or 0
    previous_invoice: int  # the participant's last for this day, or 0
    charges: tuple[tuple[str, int, int], ...]  # charge, billed before, and now; unchanged ones too
    interest: int  # on the difference, and from any true-ups
    rates: tuple[Period, ...]  # from the earliest day on which any of the difference bears interest
    accruals: NotRequired[tuple[Accrual, ...]]  # where parts of the difference bear it from different days
    true_ups: NotRequired[tuple[TrueUp, ...]]
    quantities: NotRequired[dict[str, tuple[str, str, str]]]  # by charge: unit, invoiced before, and now


def difference(day: DayBilled) -> int:
    return sum(now - before for _, before, now in day["charges"])


def accruals_of(day: DayBilled) -> tuple[Accrual, ...]:
    return day.get("accruals") or (((difference(day), day["rates"]),) if day["rates"] else ())


@topic("invoice-issued/1")
class InvoiceIssued(Created):
    market: str
    number: int
    participant: str
    issued_on: date
    due_on: date
    days: tuple[DayBilled, ...]
    accounts: dict[str, str]  # the operator's account for each charge
    registry_version: int = field(default=0, kw_only=True)  # says which parties and accounts stood

    @property
    def lines(self) -> list[tuple[date, int, str, int, int]]:
        """Operating day, run, charge, cents before and cents now, of each charge that moved and of interest."""
        return [
            (day["day"], day["run"], charge, before, now)
            for day in self.days
            for charge, before, now in (*day["charges"], (INTEREST, 0, day["interest"]))
            if before != now
        ]

    @property
    def cents(self) -> int:
        return sum(difference(day) + day["interest"] for day in self.days)

    def apply(self, aggregate: Any) -> None:
        aggregate.issued = self


@topic("void-issued/1")
class VoidIssued(InvoiceIssued):
    """The exact reversal of an earlier invoice, under a number of its own."""

    voids: int
    reason: str


@topic("invoice/1")
class InvoiceRecord(Aggregate):
    def __init__(self) -> None:
        self.issued: InvoiceIssued

    @staticmethod
    def id_of(market: str, number: int) -> UUID:
        return identity("invoice", market, number)

    @classmethod
    def issue(cls, market: str, number: int, **fields: Any) -> "InvoiceRecord":
        event = VoidIssued if "voids" in fields else InvoiceIssued
        return cls._create(event, id=cls.id_of(market, number), market=market, number=number, **fields)


def invoice_id(market: str, number: int) -> str:
    return f"{market.upper()}-{number:06}"
