"""Invoices, their feed, and disputes."""

import re
from dataclasses import dataclass
from typing import Annotated, Literal

from fastapi import Query, Response
from pydantic import Field

from adapters.exports.invoices import FORMATS
from adapters.web.api.answers import PREFIX, Body, Days, Key, Limit, Words, answer, api_router, file_of, gives
from adapters.web.pages.invoices import ExportFormat, exported
from adapters.web.parameters import Count, Market, Participant, Seen, Whole, market_named
from adapters.web.problems import Refusal, plainly
from adapters.web.rendering import file_download
from domain.aggregates.dispute import State
from domain.audit.disputes import Dispute
from domain.billing.invoice import Invoice
from domain.clock import parse_day
from domain.tariffs import market_names

router = api_router()


class InvoiceRequest(Body):
    days: Words = Field(description="A day, a month or a range.")
    on: Words | None = Field(None, description="The invoice date. Default: today.")
    due: Words | None = Field(None, description="The due date. Default: by the market's calendar.")
    interest: bool = True
    dry_run: bool = False


class DisputeRequest(Body):
    market: Words
    day: Words
    charge: Words
    hour: Words
    asset: Words | None = None
    zone: Words | None = None
    participant: Words | None = None
    run: Count | None = None
    claim: Words = Field(description='The dollars asked for, in the participant\'s favour: "125.50".')
    note: Words = ""
    deadline: Words | None = Field(None, description="Default: by the market's calendar. Operators only.")


class Note(Body):
    note: Words


class Resolution(Body):
    outcome: Literal["granted", "denied", "withdrawn"]
    run: Count | None = Field(None, description="The run that settled it. Default: the latest.")
    note: Words = ""


@dataclass(frozen=True)
class IssuedInvoices:
    invoices: list[Invoice]
    warnings: tuple[str, ...]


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

    def issue() -> IssuedInvoices:
        issued = ledger.issue_invoices(market, **terms)
        return IssuedInvoices(issued, issued.warnings)

    return answer(*ledger.retries.once(None if body.dry_run else key, ("invoices", market, terms), issue))


@router.get("/markets/{market}/invoices", tags=["Invoices"], **gives(InvoicePage))
def list_invoices(
    seen: Seen,
    market: Market,
    participant: Participant = None,
    days: Days = None,
    after: Annotated[int, Query(ge=0, description="Only those with a higher number.")] = 0,
    limit: Limit = 100,
) -> Response:
    """A market's invoices in order of number."""
    numbers = [number for number in seen.invoice_numbers(market, participant, days) if number > after]
    return answer(
        InvoicePage(seen.invoices(market, numbers[:limit]), numbers[limit - 1] if numbers[limit:] else None)
    )


@router.get("/invoice-feed", tags=["Invoices"], **gives(Feed))
def invoice_feed(
    seen: Seen,
    cursor: Annotated[
        str, Query(description="From the last answer. Leave it out to start at the first invoice.")
    ] = "",
    limit: Limit = 100,
) -> Response:
    """The invoices of every market that were issued after a cursor, each exactly once."""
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


@router.get("/invoices/{id}/export", tags=["Invoices"], **file_of(*(kind for _, kind in FORMATS.values())))
def export_invoice(seen: Seen, id: str, format: ExportFormat = "pdf") -> Response:
    """One invoice as a file."""
    invoice = seen.invoice(id)
    return exported(seen, invoice.market, [invoice], format)


@router.get("/disputes", tags=["Disputes"], **gives(list[Dispute]))
def list_disputes(
    seen: Seen,
    market: str | None = None,
    days: Days = None,
    participant: Participant = None,
    state: State | None = None,
) -> Response:
    """Disputes in order of number."""
    return answer(seen.disputes(market and market_named(market), days, participant, state))


@router.post("/disputes", tags=["Disputes"], **gives(Dispute, 201))
def open_dispute(seen: Seen, body: DisputeRequest, key: Key = None) -> Response:
    """Dispute a line, named as for its explanation."""
    with plainly():
        day = parse_day(body.day)
    terms = body.model_dump(exclude={"market", "day"})
    opened, replayed = seen.open_dispute(key, market_named(body.market), day, **terms)
    response = answer(opened, replayed, 201)
    response.headers["location"] = f"{PREFIX}/disputes/{opened['number']}"
    return response


@router.get("/disputes/{number}", tags=["Disputes"], **gives(Dispute))
def get_dispute(seen: Seen, number: Count) -> Response:
    """One dispute with its history."""
    return answer(seen.dispute(number))


@router.get("/disputes/{number}/pack", tags=["Disputes"], **file_of("application/zip"))
def get_dispute_pack(seen: Seen, number: Count) -> Response:
    """A dispute's evidence as one zip."""
    pack = seen.pack(number)
    return file_download(bytes(pack), "application/zip", pack.name)


@router.post("/disputes/{number}/notes", tags=["Disputes"], **gives(Dispute))
def note_dispute(ledger: Whole, number: Count, body: Note, key: Key = None) -> Response:
    """Put a note on a dispute's record. Its participant can read it."""
    if key is None:
        return answer(*ledger.retries.note_once(number, body.note))
    return answer(
        *ledger.retries.once(
            key, ("notes", number, body.note), lambda: ledger.note_dispute(number, body.note)
        )
    )


@router.post("/disputes/{number}/resolution", tags=["Disputes"], **gives(Dispute))
def resolve_dispute(ledger: Whole, number: Count, body: Resolution, key: Key = None) -> Response:
    """Record a dispute as granted, denied or withdrawn."""
    terms = body.model_dump()
    return answer(
        *ledger.retries.once(
            key, ("resolution", number, terms), lambda: ledger.resolve_dispute(number, **terms)
        )
    )
