"""Invoices: the list, one invoice, and issuing them after a preview."""

from collections.abc import Sequence
from hashlib import sha256
from typing import Annotated, Literal

from fastapi import APIRouter, Form, Request, Response

from adapters.exports.invoices import Exporter
from adapters.exports.text import csv_text, json_text
from adapters.web.parameters import (
    FormKey,
    FormText,
    PageFormat,
    PageNumber,
    Participant,
    Seen,
    Whole,
    market_named,
)
from adapters.web.problems import Refusal, details_of
from adapters.web.rendering import download, file_download, link, page, paged, redirect
from domain.billing.invoice import Invoice, Issued
from domain.clock import parse_days
from domain.errors import GridledgerError
from domain.money import dollars
from domain.tariffs import get_market, market_names

router = APIRouter()

ExportFormat = Literal["csv", "json", "xlsx", "pdf", "journal"]


def exported(seen: Seen, market: str, invoices: Sequence[Invoice], format: str) -> Response:
    """A journal is for the books of whoever asks."""
    side = "participant" if seen.own is not None and format == "journal" else "operator"
    exporter = Exporter(get_market(market), format, None, side, None)
    # The stored chart of accounts is the operator's own, and no business of a participant's.
    if format == "pdf" or (format == "journal" and seen.own is None):
        exporter.stored = seen.stored_for(market, invoices)
    made = exporter.export(invoices)
    return file_download(made.content, made.media_type, made.name)


@router.get("/invoices")
def invoices_page(
    request: Request,
    seen: Seen,
    market: str = "",
    participant: Participant = None,
    days: str = "",
    page_number: PageNumber = 1,
    format: ExportFormat | Literal["html"] = "html",
) -> Response:
    own = seen.markets() or list(market_names())
    busy = (name for ask in (seen.invoice_numbers, seen.participants) for name in own if ask(name))
    market = market_named(market) if market else next(busy, own[0])
    numbers = seen.invoice_numbers(market, participant, days)
    if format != "html":
        return exported(seen, market, seen.invoices(market, numbers), format)
    shown = paged(numbers[::-1], page_number, 50)
    return page(
        request,
        "invoices",
        market=market,
        tabs=own,
        pinned={"market": market},
        paging=shown,
        invoices=seen.invoices(market, shown.rows),
        participants=seen.participants(market),
    )


def _terms(invoices: Sequence[Invoice]) -> str:
    """Stands for all that a preview showed, so that nothing else is issued in its place."""
    return sha256(
        json_text([(one.participant, one.due_on, one.lines) for one in invoices]).encode()
    ).hexdigest()


def _issue(
    ledger: Whole, market: str, days: str, on: str, due: str, no_interest: bool, dry_run: bool = False
) -> Issued:
    return ledger.issue_invoices(
        market, days, on=on or None, due=due or None, interest=not no_interest, dry_run=dry_run
    )


@router.get("/invoices/issue")
def issue_page(
    request: Request,
    ledger: Whole,
    market: str,
    days: str = "",
    on: str = "",
    due: str = "",
    no_interest: bool = False,
    page_number: PageNumber = 1,
    format: PageFormat = "html",
) -> Response:
    market = market_named(market)
    unbilled = [one.day for one in ledger.lookups.standings(market) if one.state == "settled"]
    days = days or "..".join(dict.fromkeys(map(str, unbilled[:1] + unbilled[-1:])))
    asked = {"market": market, "days": days, "on": on, "due": due, "no_interest": no_interest}
    asked["unbilled"] = False
    try:
        drafts = _issue(ledger, market, days, on, due, no_interest, dry_run=True) if days else None
    except GridledgerError as error:
        return page(request, "issue", drafts=None, problem=details_of(request, error), **asked)
    if days:
        first, last = parse_days(days)
        asked["unbilled"] = any(first <= day <= last for day in unbilled)
    if format == "csv":
        rows = ((one.participant, one.kind, one.difference, one.interest, one.total) for one in drafts or ())
        text = csv_text(("participant", "kind", "difference", "interest", "total"), rows)
        return download(text, "text/csv", market, "draft-invoices", "csv")
    total = sum((one.total for one in drafts or ()), dollars(0))
    paging = paged(drafts or [], page_number)
    return page(
        request, "issue", drafts=drafts, paging=paging, total=total, terms=_terms(drafts or ()), **asked
    )


@router.post("/invoices/issue")
def issue_form(
    ledger: Whole,
    key: FormKey,
    market: FormText,
    days: FormText,
    terms: Annotated[str, Form()],
    on: FormText = "",
    due: FormText = "",
    no_interest: Annotated[bool, Form()] = False,
) -> Response:
    def issue() -> int:
        issued = _issue(ledger, market, days, on, due, no_interest)
        if _terms(issued) != terms:
            raise Refusal(
                409,
                "What is to be billed has changed since the preview, so nothing was issued. Preview again.",
            )
        return len(issued)

    count, _ = ledger.retries.once(key, ("issue", market, days, on, due, no_interest), issue)
    return redirect(link("invoices", market=market, days=days, done="issued" if count else "marked"))


@router.get("/invoices/{id}")
def invoice_page(
    request: Request,
    seen: Seen,
    id: str,
    page_number: PageNumber = 1,
    format: ExportFormat | Literal["html"] = "html",
) -> Response:
    invoice = seen.invoice(id)
    if format != "html":
        return exported(seen, invoice.market, [invoice], format)
    return page(
        request, "invoice", invoice=invoice, market=invoice.market, runs=paged(invoice.runs, page_number)
    )
