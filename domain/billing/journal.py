"""Invoices as general-ledger entries: one for each invoice, whose debits equal its credits."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from domain.aggregates.invoice import INTEREST
from domain.billing.invoice import Invoice
from domain.errors import GridledgerError
from domain.formulas.rules import Market
from domain.money import dollars

RECEIVABLE, PAYABLE, ANY = "receivable", "payable", "*"
SIDES = ("operator", "participant")
# An account code by name and participant. A blank participant is everyone.
Chart = Mapping[tuple[str, str], str]


@dataclass(frozen=True)
class Posting:
    invoice: str
    issued_on: date
    account: str
    debit: Decimal
    credit: Decimal
    currency: str
    participant: str
    charge: str
    due_on: date
    memo: str


def account_names(market: Market) -> dict[str, str]:
    """Each name that a chart may map, with the account that it posts to when there is no chart."""
    rules = sorted((*market.charges, *market.shares), key=lambda rule: (rule.account, rule.name))
    return {name: name for name in (RECEIVABLE, PAYABLE, INTEREST)} | {one.name: one.account for one in rules}


def journal(invoices: Iterable[Invoice], chart: Chart | None = None, side: str = "operator") -> list[Posting]:
    """In the operator's books a charge is a credit; in the participant's, a debit."""
    postings, unmapped, nothing = [], set(), dollars(0)
    for invoice in invoices:
        owed = invoice.total if side == "operator" else -invoice.total
        control = PAYABLE if owed < 0 else RECEIVABLE
        parts = [("", control, owed)]
        for one in invoice.charges:
            parts.append((one.charge, one.account, -one.amount if side == "operator" else one.amount))
        period = " to ".join(dict.fromkeys(map(str, (invoice.first_day, invoice.last_day))))
        memo = f"{invoice.market.upper()} {'resettlement' if invoice.resettlement else 'settlement'} {period}"
        for charge, account, amount in (part for part in parts if part[2]):
            # The catch-all is for charges: a receivable sent there would cancel its own revenue.
            names = (charge, account, ANY) if charge else (account,)
            code = account if chart is None else _code(chart, names, invoice.participant)
            if not code:
                unmapped.add(charge or account)
            debit, credit = (amount, nothing) if amount > 0 else (nothing, -amount)
            about = invoice.currency, invoice.participant, charge, invoice.due_on, memo
            postings.append(Posting(invoice.id, invoice.issued_on, code, debit, credit, *about))
    if unmapped:
        raise GridledgerError(
            f"The chart of accounts has no code for {', '.join(sorted(unmapped))}. Add a row for each. "
            f"A row named {ANY} takes every charge that has none."
        )
    return postings


def _code(chart: Chart, names: Iterable[str], participant: str) -> str:
    return next((chart[name, who] for name in names for who in (participant, "") if (name, who) in chart), "")
