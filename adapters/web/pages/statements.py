"""The operator's statements that are kept, and what it changed from one to another."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from adapters.reports.kept_statements import kept_report, restatement_report
from adapters.web.pages.findings import market_shown
from adapters.web.pages.reconcile import Format
from adapters.web.parameters import (
    FormKey,
    FormText,
    Market,
    PageFormat,
    Participant,
    Seen,
    Whole,
    market_named,
)
from adapters.web.rendering import link, page, redirect
from adapters.web.reports import report_download, report_page

router = APIRouter()


@router.get("/statements")
def statements_page(
    request: Request, ledger: Whole, seen: Seen, market: str = "", days: str = "", format: PageFormat = "html"
) -> Response:
    market = market_shown(seen, market)
    kept = list(ledger.statements(market, days or None)) if ledger.exists() else []
    report = kept_report(market, kept, days)
    if format == "csv":
        return report_download(report, format, market, days, "statements")
    labels = list(dict.fromkeys(one.label for one in sorted(kept, key=lambda one: one.kept_at)))
    given = {"market": market, "days": days, "pinned": {"market": market}}
    return page(request, "statements", report=report, kept=kept, labels=labels, **given)


@router.get("/statements/changes")
def restatement_page(
    request: Request,
    ledger: Whole,
    market: str,
    before: Annotated[str, Query(alias="from")],
    after: Annotated[str, Query(alias="to")],
    days: str = "",
    participant: Participant = None,
    format: Format = "html",
) -> Response:
    found = ledger.statement_changes(
        market_named(market), days or None, from_label=before, to_label=after, participant=participant
    )
    return report_page(request, restatement_report(found), format, "restatement", market=found.market)


@router.post("/statements/{market}/withdraw")
def withdraw_statement_form(
    ledger: Whole,
    market: Market,
    key: FormKey,
    days: FormText = "",
    label: FormText = "",
    participant: FormText = "",
    reason: FormText = "",
) -> Response:
    ledger.retries.once(
        key,
        ("withdraw", market, days, label, participant, reason),
        lambda: len(
            ledger.withdraw_statement(market, days, label, reason=reason, participant=participant or None)
        ),
    )
    return redirect(link("statements", market=market, done="withdrawn"))
