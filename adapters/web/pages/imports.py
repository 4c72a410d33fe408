"""The imports that the ledger holds, and retracting one or one of its files."""

from collections import Counter
from dataclasses import replace
from typing import Any

from fastapi import APIRouter, Request, Response

from adapters.exports.text import csv_text
from adapters.ledger.ledger import Ledger
from adapters.web.parameters import Count, FormKey, FormText, Market, PageFormat, Whole, market_named
from adapters.web.previews import outcome
from adapters.web.rendering import csv_download, download, link, page
from domain.errors import NotFound
from domain.importing.results import ImportRecord
from domain.tariffs import market_names

router = APIRouter()


@router.get("/imports")
def imports_page(request: Request, ledger: Whole, market: str = "", format: PageFormat = "html") -> Response:
    markets = ([market_named(market)] if market else market_names()) if ledger.lookups.exists() else []
    found = sorted((one for name in markets for one in ledger.imports(name)), key=lambda one: -one.number)
    if format == "csv":
        named = (replace(one, files=tuple(file.file for file in one.files)) for one in found)  # type: ignore[misc]
        return csv_download(ImportRecord, named, market, "imports")
    return page(request, "imports", imports=found)


def import_numbered(ledger: Ledger, market: str, number: int) -> ImportRecord:
    for one in ledger.imports(market):
        if one.number == number:
            return one
    raise NotFound(f"{market.upper()} has no import {number}.")


def _files(found: ImportRecord) -> list[dict[str, Any]]:
    """`named` is what picks out a file to replace or retract: its name, or its SHA-256 where two share one."""
    gone = {(one.file, one.sha256): one for one in found.withdrawn}
    names = Counter(one.file for one in found.files)
    return [
        vars(one)
        | {"gone": gone.get((one.file, one.sha256)), "named": one.sha256 if names[one.file] > 1 else one.file}
        for one in found.files
    ]


@router.get("/imports/{market}/{number}")
def import_page(
    request: Request, ledger: Whole, market: Market, number: Count, format: PageFormat = "html"
) -> Response:
    found = import_numbered(ledger, market, number)
    if format == "csv":
        text = csv_text(("file", "kind", "sha256"), ((one.file, one.kind, one.sha256) for one in found.files))
        return download(text, "text/csv", "import", number, "csv")
    first, last = found.first_day, found.last_day
    days = [
        one
        for one in ledger.status(market)
        if one.stale or (first and last and first <= one.operating_day <= last)
    ]
    return page(request, "import", market=market, found=found, days=days, files=_files(found))


@router.post("/imports/{market}/{number}/retract")
def retract_form(
    request: Request,
    ledger: Whole,
    market: Market,
    number: Count,
    key: FormKey,
    reason: FormText = "",
    file: FormText = "",
) -> Response:
    def retract() -> list[str]:
        result = ledger.retract(market, number, reason=reason, file=file or None)
        return [*result.warnings, *(f"A new finding: {one}" for one in result.findings)]

    left, _ = ledger.retries.once(key, ("retract", market, number, reason, file), retract)
    return outcome(request, "It is retracted", left, link("imports", market, number, done="retracted"))
