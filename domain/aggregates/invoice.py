"""An issued invoice. It never changes; the next one carries any difference."""

from datetime import date
from typing import Any, TypedDict
from uuid import UUID

from eventsourcing.domain import Aggregate

from domain.aggregates.base import Created, identity, topic

INTEREST = "interest"


class DayBilled(TypedDict):
    """One operating day of one participant's invoice. Money is in cents."""

    day: date
    run: int
    label: str
    edition: str
    previous_run: int  # 0 where the day is billed for the first time
    previous_invoice: int  # the participant's last for this day, or 0
    charges: tuple[tuple[str, int, int], ...]  # charge, billed before, and now; unchanged ones too
    interest: int
    rates: tuple[tuple[date, date, str], ...]  # start, end and annual percentage, within one quarter each


def difference(day: DayBilled) -> int:
    return sum(now - before for _, before, now in day["charges"])


@topic("invoice-issued/1")
class InvoiceIssued(Created):
    market: str
    number: int
    participant: str
    issued_on: date
    due_on: date
    days: tuple[DayBilled, ...]
    accounts: dict[str, str]  # the operator's account for each charge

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


@topic("invoice/1")
class InvoiceRecord(Aggregate):
    def __init__(self) -> None:
        self.issued: InvoiceIssued

    @staticmethod
    def id_of(market: str, number: int) -> UUID:
        return identity("invoice", market, number)

    @classmethod
    def issue(cls, market: str, number: int, **fields: Any) -> "InvoiceRecord":
        return cls._create(
            InvoiceIssued, id=cls.id_of(market, number), market=market, number=number, **fields
        )


def invoice_id(market: str, number: int) -> str:
    return f"{market.upper()}-{number:06}"
