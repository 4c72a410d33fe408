"""Uploading files, and previewing what they would do before they are stored."""

import io
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import APIRouter, File, Form, Query, Request, Response, UploadFile

from adapters.ledger.ledger import Ledger
from adapters.ledger.retries import KeyReused
from adapters.reports.findings import each_cause_once, findings_table
from adapters.reports.imports import (
    changes_table,
    holds_no_values,
    ingest_report,
    rejected,
    replaced,
    values_table,
)
from adapters.reports.settling import remarks_on
from adapters.scratch import scratch_folder
from adapters.web.parameters import FormText, Market, PageFormat, Whole, market_named
from adapters.web.previews import outcome, trouble
from adapters.web.problems import Refusal
from adapters.web.rendering import csv_download, download, link, page, redirect
from adapters.web.uploads import DISCARDED, ReadOptions, Upload, saved
from domain.advice import Action, Advice, Blank, as_data, from_data
from domain.data.said_once import skipped_once
from domain.errors import GridledgerError, counted
from domain.importing.results import BillChange, ImportResult
from domain.money import dollars
from domain.reporting.outcomes import SettleResult

router = APIRouter()


@dataclass(frozen=True)
class Preview:
    options: dict[str, Any]
    position: int  # the ledger's, when it was worked out
    effect: ImportResult


def _previewed(ledger: Ledger, market: str, upload: Upload, options: dict[str, Any]) -> Preview:
    position = ledger.position()
    # Strict would refuse, where a preview is to show the findings.
    lenient: dict[str, Any] = options | {"strict": False}
    effect = ledger.ingest(market, upload.paths, dry_run=True, **lenient)
    return Preview(options, position, effect)


def _form(request: Request, market: str, given: dict[str, Any], **values: Any) -> Response:
    limit = request.app.state.settings.max_upload_mib
    return page(request, "upload", market=market, given=given, limit=limit, **values)


@router.get("/upload")
def upload_page(
    request: Request, market: str = "", replaces: Annotated[list[str] | None, Query()] = None
) -> Response:
    return _form(request, market, {"replaces": replaces})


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
    replaces: FormText = "",
    strict: Annotated[bool, Form()] = False,
    files: Annotated[list[UploadFile] | None, File()] = None,
) -> Response:
    """`replaces` has an import or a file on each line."""
    upload = None
    options |= {"replaces": [one for one in replaces.splitlines() if one.strip()], "strict": strict}
    try:
        upload = saved(files or (), ledger.actor)
        upload.result = _previewed(ledger, market_named(market), upload, options)
    except GridledgerError as error:
        if upload:
            upload.folder.cleanup()
        return _form(request, market, options, **trouble(request, error))
    request.app.state.uploads.hold(upload)
    return redirect(link("upload", upload.id))


def _preview(request: Request, upload: Upload, reason: str = "", **values: Any) -> Response:
    effect: ImportResult = upload.result.effect
    changes = sorted(effect.bill_changes, key=lambda one: -abs(one.change))
    each = request.query_params.get("each") == "true"
    doubts = effect.findings if each else each_cause_once(effect.findings)
    skipped = effect.skipped if each else skipped_once(effect.skipped)
    rejections = (
        [f"Rejected {one}" for one in effect.rejections] if each else [*rejected(effect.rejections, "")]
    )
    files = values_table(effect, each)
    shown = len(doubts) + len(skipped) + len(rejections) + len([*files.rows])
    return page(
        request,
        "preview",
        each=each,
        folded=shown < sum(map(len, (effect.findings, effect.skipped, effect.rejections, effect.files))),
        rejections=rejections,
        upload=upload,
        effect=effect,
        report=ingest_report(effect),
        replaced=" ".join(replaced(effect, "This replaces")),
        doubts=findings_table(effect.market, doubts, stored=False),
        skipped=skipped,
        changes=changes_table(changes),
        values=files,
        rises=sum((one.change for one in changes if one.change > 0), dollars(0)),
        falls=sum((one.change for one in changes if one.change < 0), dollars(0)),
        reason=reason,
        **values,
    )


@router.get("/upload/{id}")
def preview_page(request: Request, id: str, format: PageFormat = "html") -> Response:
    upload = request.app.state.uploads.get(id, Preview)
    if format == "csv":
        return csv_download(BillChange, upload.result.effect.bill_changes, "preview")
    return _preview(request, upload)


@router.get("/upload/{id}/confirm")
def preview_again(request: Request, id: str) -> Response:
    """Where the links that sort and page a refused confirmation's tables lead."""
    return redirect(f"{link('upload', id)}?{request.url.query}")


def _confirmed(stored: ImportResult, reason: str, settled: SettleResult) -> str:
    """What is said to anyone who comes back to the preview."""
    count = sum(day.outcome == "settled" for day in settled.days)
    runs = (
        f"{counted(count, 'day')} {'was' if count == 1 else 'were'} settled"
        if count
        else "no day was settled"
    )
    if stored.number is None:
        why = "It had no values to keep" if holds_no_values(stored) else "The ledger held all of it"
        return f"This upload was already confirmed. {why}, and {runs}. Nothing more was done."
    return Advice(
        f"This upload was already confirmed. It was stored as import {stored.number}, with the reason "
        f"“{reason.strip()}”, and {runs}. Nothing more was done. To take it back, use ",
        Action("retract", market=stored.market, import_number=stored.number, reason=Blank("WHY")),
        ".",
    )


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
        if shown.position != ledger.position():
            fresh = _previewed(ledger, market, upload, shown.options)
            upload.result = fresh if fresh.effect != shown.effect else shown
        if upload.result.position != position:
            raise Refusal(
                409, "The ledger has changed since the preview, and so has the effect. Check it again."
            )
        stored = ledger.ingest(market, upload.paths, reason=reason, settle=resettle, **shown.options)
        settled = stored.settled or SettleResult(market, ())
        if holds_no_values(stored):
            title, onward = "There are no values to keep", link(done="empty")
        elif stored.number is None:
            made = any(day.outcome == "settled" for day in settled.days)
            title, onward = "The ledger already holds all of it", link(done="settled" if made else "held")
        else:
            title, onward = "The import is stored", link("imports", market, stored.number, done="stored")
        remarks, ending = [*map(as_data, remarks_on(settled))], as_data(_confirmed(stored, reason, settled))
        return {"title": title, "remarks": remarks, "onward": onward, "ending": ending}

    with uploads.alone(id):
        try:
            answer, _ = ledger.retries.once(f"upload {id}", (reason, resettle), store, create=True)
        except KeyReused:
            raise uploads.gone(id) from None
        except GridledgerError as error:
            if isinstance(error, Refusal) and error.status == 404:
                raise
            return _preview(
                request, uploads.get(id, Preview), reason, resettle=resettle, **trouble(request, error)
            )
        uploads.drop(id, from_data(answer["ending"]))
    return outcome(request, answer["title"], [*map(from_data, answer["remarks"])], answer["onward"])


@router.post("/upload/{id}/discard")
def discard_upload(request: Request, id: str) -> Response:
    uploads = request.app.state.uploads
    with uploads.alone(id):
        uploads.drop(id, DISCARDED)
    if str(gone := uploads.gone(id)) != DISCARDED:
        raise gone
    return redirect(link("upload", done="discarded"))
