"""An issued invoice. It never changes; the next one carries any difference."""

from datetime import date
from typing import Any
from uuid import UUID

from eventsourcing.domain import Aggregate

from domain.aggregates.base import Created, identity, topic


@topic("invoice-issued/1")
class InvoiceIssued(Created):
    market: str
    number: int
    participant: str
    issued_on: date
    edition: str
    # Operating day, run, charge, cents billed before, and cents now.
    lines: tuple[tuple[date, int, str, int, int], ...]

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
