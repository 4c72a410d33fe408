"""An invoice as its readers see it. Positive amounts are paid by the participant."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal

from domain.aggregates.invoice import INTEREST, DayBilled, InvoiceIssued, difference, invoice_id
from domain.errors import NotFound
from domain.money import dollars


@dataclass(frozen=True)
class InvoiceLine:
    """One charge of one day. `amount` is what this invoice bills: `now` less `previously_billed`."""

    operating_day: date
    run: int
    charge: str
    previously_billed: Decimal
    now: Decimal
    amount: Decimal


@dataclass(frozen=True)
class ChargeTotal:
    """One charge over the invoice's days. `account` is the operator's, which takes the opposite entry."""

    charge: str
    account: str
    previously_billed: Decimal
    now: Decimal
    amount: Decimal


@dataclass(frozen=True)
class InterestPeriod:
    """From `start` up to but not including `end`, within one calendar quarter."""

    start: date
    end: date
    days: int
    annual_percent: Decimal


@dataclass(frozen=True)
class BilledRun:
    """One day's run, with the participant's whole bill for the day before and after it."""

    operating_day: date
    run: int
    label: str
    edition: str
    previous_run: int | None
    previous_invoice: str | None
    previously_billed: Decimal
    now: Decimal
    difference: Decimal
    interest: Decimal
    interest_periods: tuple[InterestPeriod, ...]


@dataclass(frozen=True)
class Invoice:
    """`total` is `difference` plus `interest`, and the sum of `lines`. A negative one is a credit note."""

    id: str
    market: str
    number: int
    kind: Literal["invoice", "credit_note"]
    participant: str
    issued_on: date
    due_on: date
    first_day: date
    last_day: date
    edition: str
    resettlement: bool
    currency: str
    previously_billed: Decimal
    now: Decimal
    difference: Decimal
    interest: Decimal
    total: Decimal
    charges: tuple[ChargeTotal, ...]
    runs: tuple[BilledRun, ...]
    lines: tuple[InvoiceLine, ...]


def invoice_of(event: InvoiceIssued) -> Invoice:
    totals: dict[str, tuple[int, int]] = {}
    for day in event.days:
        for charge, before, now in day["charges"]:
            so_far = totals.get(charge, (0, 0))
            totals[charge] = so_far[0] + before, so_far[1] + now
    charges = [ChargeTotal(name, event.accounts[name], *_amounts(*totals[name])) for name in sorted(totals)]
    interest = sum(day["interest"] for day in event.days)
    if any(day["interest"] for day in event.days):
        charges.append(ChargeTotal(INTEREST, INTEREST, *_amounts(0, interest)))
    previously_billed, settled, change = _amounts(*map(sum, zip(*totals.values(), strict=True)))
    return Invoice(
        id=invoice_id(event.market, event.number),
        market=event.market,
        number=event.number,
        kind="credit_note" if event.cents < 0 else "invoice",
        participant=event.participant,
        issued_on=event.issued_on,
        due_on=event.due_on,
        first_day=event.days[0]["day"],
        last_day=event.days[-1]["day"],
        edition="; ".join(dict.fromkeys(day["edition"] for day in event.days)),
        resettlement=any(day["previous_run"] for day in event.days),
        currency="USD",
        previously_billed=previously_billed,
        now=settled,
        difference=change,
        interest=dollars(interest),
        total=dollars(event.cents),
        charges=tuple(charges),
        runs=tuple(_run(event.market, day) for day in event.days),
        lines=tuple(
            InvoiceLine(day, run, charge, *_amounts(*cents)) for day, run, charge, *cents in event.lines
        ),
    )


def number_of(market: str, invoice: str | int) -> int:
    """The number in an id such as NYISO-000012, or in a plain 12."""
    found = re.fullmatch(rf"(?:{market}-)?0*([0-9]{{1,9}})", str(invoice).strip(), re.IGNORECASE)
    if not found:
        raise NotFound(
            f"{market.upper()} has no invoice {invoice!r}. Its ids are like {invoice_id(market, 1)}."
        )
    return int(found[1])


def _amounts(before: int, now: int) -> tuple[Decimal, Decimal, Decimal]:
    return dollars(before), dollars(now), dollars(now - before)


def _run(market: str, day: DayBilled) -> BilledRun:
    before = sum(before for _, before, _ in day["charges"])
    return BilledRun(
        day["day"],
        day["run"],
        day["label"],
        day["edition"],
        day["previous_run"] or None,
        invoice_id(market, day["previous_invoice"]) if day["previous_invoice"] else None,
        *_amounts(before, before + difference(day)),
        dollars(day["interest"]),
        tuple(
            InterestPeriod(start, end, (end - start).days, Decimal(rate)) for start, end, rate in day["rates"]
        ),
    )


class Issued(list[Invoice]):
    """The new invoices. `warnings` names, among other things, the days left out for having no run."""

    def __init__(self, invoices: Iterable[Invoice] = (), warnings: Iterable[str] = ()) -> None:
        super().__init__(invoices)
        self.warnings = tuple(warnings)
