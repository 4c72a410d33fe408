"""General-ledger entries, such as one for each invoice. Each entry's debits equal its credits."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from domain.aggregates.invoice import INTEREST
from domain.billing.invoice import Invoice
from domain.errors import GridledgerError, UsageError, nearest
from domain.formulas.rules import Market
from domain.money import dollars

RECEIVABLE, PAYABLE, ANY = "receivable", "payable", "*"
ACCRUED = {RECEIVABLE: "accrued_receivable", PAYABLE: "accrued_payable"}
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


@dataclass(frozen=True)
class Entry:
    """`charges` holds each charge, the operator's account for it, and what the participant pays."""

    id: str
    on: date
    due_on: date
    participant: str
    memo: str
    charges: Sequence[tuple[str, str, Decimal]]
    accrued: bool = False  # not invoiced, so its total goes to an accrued receivable or payable
    reverses: bool = False  # it undoes an entry, so its total goes to the account that that one's went to


def account_names(market: Market) -> dict[str, str]:
    """Each name that a chart may map, with the account that it posts to when there is no chart."""
    rules = sorted((*market.charges, *market.shares), key=lambda rule: (rule.account, rule.name))
    return {name: name for name in (RECEIVABLE, PAYABLE, INTEREST)} | {one.name: one.account for one in rules}


@dataclass(frozen=True)
class ChartRow:
    name: str
    account: str
    participant: str = ""


def chart_rows(market: Market, own_charges: Iterable[str], stored: Chart) -> list[ChartRow]:
    """The stored rows, then each name that they give no code, with the account that it would post to."""
    rows = [ChartRow(name, code, who) for (name, who), code in sorted(stored.items())]
    for name, account in (account_names(market) | {name: name for name in sorted(own_charges)}).items():
        if not _code([stored], (name,) if name in ACCRUED else (name, account, ANY), ""):
            rows.append(ChartRow(name, account))
    return rows


def check_side(side: str) -> None:
    if side not in SIDES:
        raise UsageError(f"There is no side {side!r}. {nearest(side, SIDES)}")


def journal(
    invoices: Iterable[Invoice], charts: Callable[[Invoice], Sequence[Chart]], side: str = "operator"
) -> list[Posting]:
    """`charts` gives those to look in for an invoice's codes, in order."""
    return _post(((_entry(one), charts(one)) for one in invoices), side)


def post(entries: Iterable[Entry], chart: Chart | None = None, side: str = "operator") -> list[Posting]:
    return _post(((entry, [] if chart is None else [chart]) for entry in entries), side)


def _entry(invoice: Invoice) -> Entry:
    period = " to ".join(dict.fromkeys(map(str, (invoice.first_day, invoice.last_day))))
    what = "resettlement" if invoice.resettlement else "settlement"
    return Entry(
        invoice.id,
        invoice.issued_on,
        invoice.due_on,
        invoice.participant,
        f"{invoice.market.upper()} {f'void of {invoice.voids} for' if invoice.voids else what} {period}",
        [(one.charge, one.account, one.amount) for one in invoice.charges],
        reverses=bool(invoice.voids),
    )


def _post(entries: Iterable[tuple[Entry, Sequence[Chart]]], side: str) -> list[Posting]:
    """In the operator's books a charge is a credit; in the participant's, a debit."""
    check_side(side)
    postings, unmapped, nothing = [], set(), dollars(0)
    sign = 1 if side == "operator" else -1
    for entry, charts in entries:
        owed = sign * sum((amount for _, _, amount in entry.charges), nothing)
        control = PAYABLE if (owed < 0) != entry.reverses else RECEIVABLE
        # The catch-all is for charges: a receivable sent there would cancel its own revenue.
        controls = (ACCRUED[control], control) if entry.accrued else (control,)
        parts: list[tuple[str, str, Sequence[str], Decimal]] = [("", controls[0], controls, owed)]
        parts += [
            (name, account, (name, account, ANY), -sign * paid) for name, account, paid in entry.charges
        ]
        for charge, account, names, amount in (part for part in parts if part[3]):
            code = _code(charts, names, entry.participant) if charts else account
            if not code:
                unmapped.add(charge or control)
            debit, credit = (amount, nothing) if amount > 0 else (nothing, -amount)
            about = "USD", entry.participant, charge, entry.due_on, entry.memo
            postings.append(Posting(entry.id, entry.on, code, debit, credit, *about))
    if unmapped:
        raise GridledgerError(
            f"The chart of accounts has no code for {', '.join(sorted(unmapped))}. Add a row for each. "
            f"A row named {ANY} takes every charge that has none."
        )
    return postings


def _code(charts: Sequence[Chart], names: Iterable[str], participant: str) -> str:
    keys = [(name.lower(), who) for name in names for who in (participant, "")]
    return next((chart[key] for chart in charts for key in keys if key in chart), "")
