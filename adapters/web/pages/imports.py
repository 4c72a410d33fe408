"""Uploading files, previewing what they would do, and the imports that they became."""

import io
import zipfile
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import APIRouter, File, Form, Request, Response, UploadFile

from adapters.exports.text import csv_text
from adapters.ledger.ledger import Ledger
from adapters.scratch import scratch_folder
from adapters.web.parameters import (
    Count,
    FormKey,
    FormText,
    Market,
    PageFormat,
    PageNumber,
    Whole,
    market_named,
)
from adapters.web.problems import Refusal, details_of
from adapters.web.rendering import csv_download, download, link, page, paged, redirect
from adapters.web.uploads import ReadOptions, Upload, saved
from domain.errors import GridledgerError, NotFound
from domain.importing.results import BillChange, ImportRecord, ImportResult
from domain.money import dollars
from domain.reporting.outcomes import DaysRefused
from domain.tariffs import market_names

router = APIRouter()


@dataclass(frozen=True)
class Preview:
    options: dict[str, Any]
    position: int  # the ledger's, when it was worked out
    effect: ImportResult


def _previewed(ledger: Ledger, market: str, upload: Upload, options: dict[str, Any]) -> Preview:
    position = ledger.lookups.position()
    return Preview(options, position, ledger.ingest(market, upload.paths, dry_run=True, **options))


def _form(request: Request, market: str, **values: Any) -> Response:
    return page(request, "upload", market=market, limit=request.app.state.settings.max_upload_mib, **values)


@router.get("/upload")
def upload_page(request: Request, market: str = "") -> Response:
    return _form(request, market)


@router.get("/upload/examples/{market}/{part}")
def example_files(market: Market, part: Literal["input", "correction"]) -> Response:
    packed = io.BytesIO()
    with (
        scratch_folder() as folder,
        zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive,
    ):
        Ledger.example(market, folder)
        for path in sorted(Path(folder, part).iterdir()):
            archive.write(path, path.name)
    return download(packed.getvalue(), "application/zip", market, "example", part, "zip")


@router.post("/upload")
def preview_upload(
    request: Request,
    ledger: Whole,
    options: ReadOptions,
    market: FormText = "",
    files: Annotated[list[UploadFile] | None, File()] = None,
) -> Response:
    upload = None
    try:
        upload = saved(files or (), ledger.lookups.actor)
        upload.result = _previewed(ledger, market_named(market), upload, options)
    except GridledgerError as error:
        if upload:
            upload.folder.cleanup()
        return _form(request, market, problem=details_of(request, error))
    request.app.state.uploads.hold(upload)
    return redirect(link("upload", upload.id))


def _preview(request: Request, upload: Upload, page_number: int = 1, **values: Any) -> Response:
    effect: ImportResult = upload.result.effect
    changes = sorted(effect.bill_changes, key=lambda one: -abs(one.change))
    return page(
        request,
        "preview",
        upload=upload,
        effect=effect,
        changes=paged(changes, page_number),
        rises=sum((one.change for one in changes if one.change > 0), dollars(0)),
        falls=sum((one.change for one in changes if one.change < 0), dollars(0)),
        stores=any(file.new or file.corrected or file.outranked or file.rejected for file in effect.files),
        **values,
    )


@router.get("/upload/{id}")
def preview_page(
    request: Request, id: str, page_number: PageNumber = 1, format: PageFormat = "html"
) -> Response:
    upload = request.app.state.uploads.get(id, Preview)
    if format == "csv":
        return csv_download(BillChange, upload.result.effect.bill_changes, "preview")
    return _preview(request, upload, page_number)


@router.post("/upload/{id}/confirm")
def confirm_upload(
    request: Request,
    ledger: Whole,
    id: str,
    position: Annotated[int, Form()],
    reason: FormText = "",
    resettle: Annotated[bool, Form()] = False,
) -> Response:
    uploads = request.app.state.uploads

    def store() -> dict[str, Any]:
        upload = uploads.get(id, Preview)
        shown: Preview = upload.result
        market = shown.effect.market
        if not reason.strip():
            raise Refusal(400, "Give a reason, for the audit trail.")
        if shown.position != ledger.lookups.position():
            fresh = _previewed(ledger, market, upload, shown.options)
            upload.result = fresh if fresh.effect != shown.effect else shown
        if upload.result.position != position:
            raise Refusal(
                409, "The ledger has changed since the preview, and so has the effect. Check it again."
            )
        stored = ledger.ingest(market, upload.paths, reason=reason, **shown.options)
        return {"market": market, "number": stored.number, "stale": stored.stale}

    try:
        stored, replayed = ledger.retries.once(f"upload {id}", "confirm", store, create=True)
    except Refusal as error:
        return _preview(request, uploads.get(id, Preview), problem=details_of(request, error))
    uploads.drop(id)
    if stored["number"] is None:
        return redirect(link(done="held"))
    for day in stored["stale"] if resettle and not replayed else ():
        # A day that now lacks data stays stale, and the import's page says so.
        with suppress(DaysRefused):
            ledger.settle(stored["market"], day, label=f"import {stored['number']}")
    return redirect(link("imports", stored["market"], stored["number"], done="stored"))


@router.post("/upload/{id}/discard")
def discard_upload(request: Request, id: str) -> Response:
    request.app.state.uploads.drop(id)
    return redirect(link("upload", done="discarded"))


@router.get("/imports")
def imports_page(
    request: Request,
    ledger: Whole,
    market: str = "",
    page_number: PageNumber = 1,
    format: PageFormat = "html",
) -> Response:
    markets = ([market_named(market)] if market else market_names()) if ledger.lookups.exists() else []
    found = sorted((one for name in markets for one in ledger.imports(name)), key=lambda one: -one.number)
    if format == "csv":
        named = (replace(one, files=tuple(file.file for file in one.files)) for one in found)  # type: ignore[misc]
        return csv_download(ImportRecord, named, market, "imports")
    return page(request, "imports", imports=paged(found, page_number, 50))


def import_numbered(ledger: Ledger, market: str, number: int) -> ImportRecord:
    for one in ledger.imports(market):
        if one.number == number:
            return one
    raise NotFound(f"{market.upper()} has no import {number}.")


@router.get("/imports/{market}/{number}")
def import_page(
    request: Request,
    ledger: Whole,
    market: Market,
    number: Count,
    page_number: PageNumber = 1,
    format: PageFormat = "html",
) -> Response:
    found = import_numbered(ledger, market, number)
    if format == "csv":
        text = csv_text(("file", "kind", "sha256"), ((one.file, one.kind, one.sha256) for one in found.files))
        return download(text, "text/csv", "import", number, "csv")
    first, last = found.first_day, found.last_day
    days = [
        one
        for one in ledger.lookups.standings(market)
        if one.state == "stale" or (first and last and first <= one.day <= last)
    ]
    return page(
        request, "import", market=market, found=found, days=days, files=paged(found.files, page_number)
    )


@router.post("/imports/{market}/{number}/retract")
def retract_form(
    ledger: Whole, market: Market, number: Count, key: FormKey, reason: FormText = ""
) -> Response:
    ledger.retries.once(
        key, ("retract", market, number, reason), lambda: ledger.retract(market, number, reason=reason)
    )
    return redirect(link("imports", market, number, done="retracted"))
