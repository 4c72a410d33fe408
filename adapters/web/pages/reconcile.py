"""Reconciling a run with an uploaded statement."""

from typing import Annotated, Literal

from fastapi import APIRouter, File, Form, Request, Response, UploadFile

from adapters.web.parameters import Count, FormKey, FormText, PageFormat, PageNumber, Whole, market_named
from adapters.web.problems import Refusal, details_of
from adapters.web.rendering import csv_download, link, page, paged, redirect
from adapters.web.uploads import ReadOptions, saved
from domain.audit.reconciliation import ReconciledLine, Reconciliation
from domain.clock import parse_day
from domain.errors import GridledgerError

router = APIRouter()


@router.get("/reconcile")
def reconcile_page(request: Request, market: str = "", day: str = "", participant: str = "") -> Response:
    given = {"market": market, "day": day, "participant": participant, "tolerance": "0.00", "run": None}
    return page(request, "reconcile", limit=request.app.state.settings.max_upload_mib, **given)


@router.post("/reconcile")
def reconcile_upload(
    request: Request,
    ledger: Whole,
    options: ReadOptions,
    market: FormText = "",
    day: FormText = "",
    participant: FormText = "",
    tolerance: FormText = "0.00",
    run: Annotated[Count | None, Form()] = None,
    statement: Annotated[UploadFile | None, File()] = None,
    mapping: Annotated[UploadFile | None, File()] = None,
) -> Response:
    try:
        if statement is None or not statement.filename:
            raise Refusal(400, "Choose the statement's file.")
        upload = saved([statement, *([mapping] if mapping else [])], ledger.lookups.actor)
        with upload.folder:
            layout = upload.paths[1] if len(upload.paths) > 1 else None
            upload.result = ledger.reconcile(
                market_named(market),
                parse_day(day),
                upload.paths[0],
                mapping=layout,
                tolerance=tolerance,
                run=run,
                participant=participant or None,
                **{name: options[name] for name in ("day_first", "encoding", "decimal_mark")},
            )
    except GridledgerError as error:
        given = {"market": market, "day": day, "participant": participant, "tolerance": tolerance, "run": run}
        limit = request.app.state.settings.max_upload_mib
        return page(request, "reconcile", limit=limit, problem=details_of(request, error), **given)
    request.app.state.uploads.hold(upload)
    return redirect(link("reconcile", upload.id))


@router.get("/reconcile/{id}")
def reconciliation_page(
    request: Request,
    id: str,
    show: Literal["differences", "all"] = "differences",
    page_number: PageNumber = 1,
    format: PageFormat = "html",
) -> Response:
    found: Reconciliation = request.app.state.uploads.get(id, Reconciliation).result
    lines = [line for line in found.lines if show == "all" or line.status != "matched"]
    if format == "csv":
        return csv_download(ReconciledLine, lines, found.market, found.operating_day, "reconciliation")
    where = {"market": found.market, "day": found.operating_day}
    return page(
        request, "reconciliation", id=id, found=found, show=show, lines=paged(lines, page_number), **where
    )


@router.post("/reconcile/{id}/disputes")
def dispute_difference_form(
    request: Request, ledger: Whole, id: str, key: FormKey, number: Annotated[Count, Form()]
) -> Response:
    found = request.app.state.uploads.get(id, Reconciliation).result
    opened, _ = ledger.retries.once(
        f"{key} {number}", id, lambda: ledger.dispute_difference(found, number).number
    )
    return redirect(link("disputes", opened, done="opened"))
