"""The operator's statements that are kept, and what it changed from one to another."""

from itertools import groupby
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from adapters.web.pages.findings import busy_market
from adapters.web.pages.reconcile import Format
from adapters.web.parameters import FormKey, FormText, Market, PageFormat, Participant, Whole, market_named
from adapters.web.rendering import csv_download, file_download, link, page, redirect
from domain.audit.kept_statements import KeptStatement
from domain.audit.restatements import RestatedLine
from domain.clock import days_span

router = APIRouter()


def _by_label(kept: list[KeptStatement]) -> list[dict[str, Any]]:
    """A row for each label and month, the one kept last at the top."""

    def group(one: KeptStatement) -> tuple[str, str, str]:
        return f"{one.operating_day:%Y-%m}", one.label, one.participant or ""

    rows = []
    for (_, label, participant), some in groupby(sorted(kept, key=group), group):
        own = list(some)
        days = sorted({one.operating_day for one in own})
        rows.append(
            {"label": label, "participant": participant, "days": days, "span": days_span(days)}
            | {"kept_at": max(one.kept_at for one in own), "amount": sum(one.amount for one in own)}
        )
    return sorted(rows, key=lambda row: row["kept_at"], reverse=True)


@router.get("/statements")
def statements_page(
    request: Request, ledger: Whole, market: str = "", days: str = "", format: PageFormat = "html"
) -> Response:
    market = busy_market(ledger, market)
    kept = list(ledger.statements(market, days or None)) if ledger.lookups.exists() else []
    if format == "csv":
        return csv_download(KeptStatement, kept, market, days, "statements")
    labels = list(dict.fromkeys(one.label for one in sorted(kept, key=lambda one: one.kept_at)))
    given = {"market": market, "days": days, "pinned": {"market": market}}
    return page(request, "statements", kept=kept, groups=_by_label(kept), labels=labels, **given)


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
    if format == "csv":
        return csv_download(RestatedLine, found.lines, found.market, "statement-changes")
    if format == "xlsx":
        made = ledger.workbook(found)
        return file_download(made.content, made.media_type, made.name)
    return page(request, "restatement", found=found, market=found.market)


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
