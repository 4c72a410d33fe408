"""Disputes: opening one from a line, following it, and its evidence pack."""

from dataclasses import fields
from typing import Annotated, Literal

from fastapi import APIRouter, Form, Request, Response

from adapters.exports.text import csv_text
from adapters.web.parameters import (
    BLANK_IS_NONE,
    Count,
    Day,
    FormKey,
    FormText,
    Market,
    NamedLine,
    PageFormat,
    PageNumber,
    Seen,
    Whole,
    market_named,
)
from adapters.web.problems import Refusal, details_of
from adapters.web.rendering import csv_download, download, file_download, link, page, paged, redirect
from domain.aggregates.dispute import State
from domain.audit.disputes import Dispute, DisputeEvent

router = APIRouter()


@router.get("/disputes")
def disputes_page(
    request: Request,
    seen: Seen,
    market: str = "",
    days: str = "",
    state: Annotated[State | None, BLANK_IS_NONE] = None,
    page_number: PageNumber = 1,
    format: PageFormat = "html",
) -> Response:
    found = seen.disputes(market and market_named(market), days, state=state)
    if format == "csv":
        names = [field.name for field in fields(Dispute) if field.name != "history"]
        text = csv_text(names, ([getattr(one, name) for name in names] for one in found))
        return download(text, "text/csv", "disputes", "csv")
    return page(request, "disputes", disputes=paged(found[::-1], page_number, 50))


@router.get("/days/{market}/{day}/dispute")
def new_dispute_page(request: Request, seen: Seen, market: Market, day: Day, named: NamedLine) -> Response:
    return page(
        request,
        "new_dispute",
        market=market,
        day=day,
        line=seen.explain(market, day, **named),
        claim="",
        note="",
    )


@router.post("/days/{market}/{day}/dispute")
def open_dispute_form(
    request: Request,
    seen: Seen,
    market: Market,
    day: Day,
    named: NamedLine,
    key: FormKey,
    claim: FormText = "",
    note: FormText = "",
) -> Response:
    try:
        opened, _ = seen.open_dispute(key, market, day, claim=claim, note=note, **named)
    except Refusal as error:
        line, problem = seen.explain(market, day, **named), details_of(request, error)
        return page(
            request, "new_dispute", market=market, day=day, line=line, claim=claim, note=note, problem=problem
        )
    return redirect(link("disputes", opened["number"], done="opened"))


@router.get("/disputes/{number}")
def dispute_page(request: Request, seen: Seen, number: Count, format: PageFormat = "html") -> Response:
    dispute = seen.dispute(number)
    if format == "csv":
        return csv_download(DisputeEvent, dispute.history, "dispute", number)
    return page(request, "dispute", dispute=dispute, market=dispute.market)


@router.get("/disputes/{number}/pack")
def dispute_pack(seen: Seen, number: Count) -> Response:
    pack = seen.pack(number)
    return file_download(bytes(pack), "application/zip", pack.name)


@router.post("/disputes/{number}/notes")
def note_form(ledger: Whole, number: Count, key: FormKey, note: FormText = "") -> Response:
    ledger.retries.once(key, ("note", number, note), lambda: ledger.note_dispute(number, note).number)
    return redirect(link("disputes", number, done="noted"))


@router.post("/disputes/{number}/resolution")
def resolve_form(
    ledger: Whole,
    number: Count,
    key: FormKey,
    outcome: Annotated[Literal["granted", "denied", "withdrawn"], Form()],
    note: FormText = "",
) -> Response:
    ledger.retries.once(
        key,
        ("resolve", number, outcome, note),
        lambda: ledger.resolve_dispute(number, outcome, note=note).number,
    )
    return redirect(link("disputes", number, done="resolved"))
