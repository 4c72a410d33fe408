"""Invoices, voids and the feed."""

import re
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Literal

from fastapi import Query, Response
from pydantic import Field

from adapters.exports.invoices import FORMATS
from adapters.web.api.answers import (
    DAYS,
    Body,
    Days,
    Key,
    Limit,
    Side,
    Words,
    answer,
    api_router,
    as_first_released,
    attachment,
    file_of,
    gives,
)
from adapters.web.parameters import Market, Participant, Seen, Whole
from adapters.web.problems import Refusal
from domain.billing.invoice import Invoice, Issued
from domain.billing.journal import ChartRow
from domain.data.finding import DataFinding
from domain.tariffs import market_names

router = api_router()

ExportFormat = Literal["csv", "json", "xlsx", "pdf", "journal"]
After = Annotated[int, Query(ge=0, description="Only those with a higher number.")]
_FILE = file_of(*(kind for _, kind in FORMATS.values()))


class InvoiceRequest(Body):
    days: Words = Field(description=DAYS)
    on: Words | None = Field(None, description="The invoice date. Default: today.")
    due: Words | None = Field(None, description="The due date. Default: by the market's calendar.")
    interest: bool = True
    dry_run: bool = False
    participant: Words | list[Words] | None = Field(
        None, description="A name or a list of names. The others stay unbilled."
    )
    strict: bool = Field(False, description="Bill nothing if a day to be billed has an open finding.")


class VoidRequest(Body):
    reason: Words = Field(description="It is printed on the void, which its participant can read.")
    on: Words | None = Field(None, description="The void's date. Default: today.")
    dry_run: bool = False


@dataclass(frozen=True)
class IssuedInvoices:
    """`unsettled` days of the range may still need a run, and so a bill. `findings` are its open ones."""

    invoices: list[Invoice]
    warnings: tuple[str, ...]
    unsettled: tuple[date, ...] = ()
    findings: tuple[DataFinding, ...] = ()

    @classmethod
    def of(cls, issued: Issued) -> "IssuedInvoices":
        return cls(issued, issued.warnings, tuple(issued.unsettled), tuple(issued.findings))


@dataclass(frozen=True)
class InvoicePage:
    """`next_after` is null on the last page."""

    invoices: list[Invoice]
    next_after: int | None


@dataclass(frozen=True)
class Feed:
    """Store `cursor` with the invoices, and send it next time. `more` says that others are waiting."""

    invoices: list[Invoice]
    cursor: str
    more: bool


@router.post("/markets/{market}/invoices", tags=["Invoices"], **gives(IssuedInvoices))
def issue_invoices(ledger: Whole, market: Market, body: InvoiceRequest, key: Key = None) -> Response:
    """Bill each participant for what is settled and not yet billed."""
    terms = body.model_dump()
    return answer(
        *ledger.retries.once(
            None if body.dry_run else key,
            ("invoices", market, as_first_released(terms, "participant", "strict")),
            lambda: IssuedInvoices.of(ledger.issue_invoices(market, **terms)),
        )
    )


@router.post("/invoices/{id}/void", tags=["Invoices"], **gives(IssuedInvoices))
def void_invoice(seen: Seen, ledger: Whole, id: str, body: VoidRequest, key: Key = None) -> Response:
    """Issue the next number as this invoice's exact reversal. Its amounts are then unbilled again."""
    invoice, terms = seen.invoice(id), body.model_dump()
    return answer(
        *ledger.retries.once(
            None if body.dry_run else key,
            ("void", invoice.id, terms),
            lambda: IssuedInvoices.of(ledger.void_invoice(invoice.market, invoice.number, **terms)),
        )
    )


@router.get("/markets/{market}/invoices", tags=["Invoices"], **gives(InvoicePage))
def list_invoices(
    seen: Seen,
    market: Market,
    participant: Participant = None,
    days: Days = None,
    after: After = 0,
    limit: Limit = 100,
) -> Response:
    """A market's invoices in order of number."""
    numbers = [number for number in seen.invoice_numbers(market, participant, days) if number > after]
    return answer(
        InvoicePage(seen.invoices(market, numbers[:limit]), numbers[limit - 1] if numbers[limit:] else None)
    )


@router.get("/markets/{market}/invoices/export", tags=["Invoices"], **_FILE)
def export_invoices(
    seen: Seen,
    market: Market,
    format: ExportFormat = "csv",
    participant: Participant = None,
    days: Days = None,
    after: After = 0,
    side: Side = None,
) -> Response:
    """A market's invoices and voids as one file, such as a month's journal."""
    numbers = [number for number in seen.invoice_numbers(market, participant, days) if number > after]
    return attachment(seen.export(market, seen.invoices(market, numbers), format, side))


@router.get("/markets/{market}/accounts", tags=["Invoices"], **gives(list[ChartRow]))
def get_chart_of_accounts(ledger: Whole, market: Market) -> Response:
    """The stored chart of accounts, and then a row for each charge or account that it has no code for."""
    return answer(ledger.chart_of_accounts(market))


@router.get("/invoice-feed", tags=["Invoices"], **gives(Feed))
def invoice_feed(
    seen: Seen,
    cursor: Annotated[
        str, Query(description="From the last answer. Leave it out to start at the first invoice.")
    ] = "",
    limit: Limit = 100,
) -> Response:
    """The invoices and voids of every market that were issued after a cursor, each exactly once."""
    # A market's invoices are committed in order of number, so the last one taken marks a place for good.
    taken = _places(cursor)
    found: list[Invoice] = []
    more = False
    for market in market_names():
        numbers, last = seen.invoice_numbers(market), taken.get(market, 0)
        if last and last not in numbers:
            raise Refusal(
                409,
                "The cursor names an invoice that this token cannot see. It comes from another token or "
                "ledger, or this ledger was restored from a backup.",
            )
        waiting = [number for number in numbers if number > last]
        batch = waiting[: limit - len(found)]
        found += seen.invoices(market, batch)
        more = more or len(batch) < len(waiting)
        taken[market] = batch[-1] if batch else last
    return answer(Feed(found, ".".join(f"{market}-{last}" for market, last in sorted(taken.items())), more))


def _places(cursor: str) -> dict[str, int]:
    parts = [re.fullmatch(r"(\w+)-([0-9]{1,9})", part) for part in cursor.split(".")] if cursor else []
    places = {part[1]: int(part[2]) for part in parts if part and part[1] in market_names()}
    if len(places) < len(parts):
        raise Refusal(400, "That is not a cursor of this feed. Send the last answer's `cursor` unchanged.")
    return places


@router.get("/invoices/{id}", tags=["Invoices"], **gives(Invoice))
def get_invoice(seen: Seen, id: str) -> Response:
    """One invoice, by an id such as NYISO-000001."""
    return answer(seen.invoice(id))


@router.get("/invoices/{id}/export", tags=["Invoices"], **_FILE)
def export_invoice(seen: Seen, id: str, format: ExportFormat = "pdf", side: Side = None) -> Response:
    """One invoice as a file."""
    invoice = seen.invoice(id)
    return attachment(seen.export(invoice.market, [invoice], format, side))
