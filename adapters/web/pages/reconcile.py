"""Reconciling runs with the operator's statement, from files or as it is kept."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from io import BytesIO
from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, File, Form, Request, Response, UploadFile
from starlette.datastructures import FormData

from adapters.ledger.ledger import Ledger
from adapters.reports.reconciliation import DIFFERING_LINES, labels_compared, reconciliation_report
from adapters.web.parameters import Count, FormKey, FormText, MaybeCount, Whole, market_named
from adapters.web.previews import digest, trouble
from adapters.web.problems import Refusal
from adapters.web.rendering import link, page, redirect
from adapters.web.reports import report_download, report_page
from adapters.web.uploads import ReadOptions, Upload, saved
from domain.audit.reconciled_days import ReconciledDays, without_matches
from domain.audit.reconciliation import ReconciledLine
from domain.audit.suggested_mapping import COLUMNS, SuggestedMapping
from domain.clock import days_span, parse_days
from domain.errors import GridledgerError, NotFound
from domain.one_day.reconciliation import period_of

router = APIRouter()

Show = Literal["differences", "all"]
Format = Literal["html", "csv", "xlsx"]
_SPELLING = ("day_first", "encoding", "decimal_mark")
_SECTIONS = {
    "columns": "Columns",
    "amounts": "Columns of one charge's amounts",
    "quantities": "Columns of one charge's quantities",
    "charges": "Charge codes",
    "periods": "Compared by the",
    "participants": "Participants",
    "assets": "Assets",
    "zones": "Zones",
}


@dataclass(frozen=True)
class Draft:
    """A suggested mapping, and the fields of the form that asked for it."""

    found: SuggestedMapping
    given: dict[str, Any]


def _reconciled(ledger: Ledger, market: str, days: str, *files: Any, **options: Any) -> ReconciledDays:
    """Matched lines are kept only for a single day, as a month has too many."""
    first, last = parse_days(days)
    span = f"{first}..{last}"
    return period_of(
        ledger.reconcile(market_named(market), span, *files, every_line=first == last, **options)
    )


@dataclass
class Kept:
    """The query parameters that choose a kept statement."""

    market: str = ""
    days: str = ""
    label: str = ""
    participant: str = ""
    tolerance: str = ""
    charge: str = ""
    asset: str = ""
    run: MaybeCount = None

    def reconciled(self, ledger: Ledger) -> ReconciledDays:
        return _reconciled(
            ledger,
            self.market,
            self.days,
            label=self.label or None,
            participant=self.participant or None,
            tolerance=self.tolerance or 0,
            run=self.run,
            charge=self.charge.strip() or None,
            asset=self.asset.strip() or None,
        )


def _form(request: Request, given: dict[str, Any], **values: Any) -> Response:
    return page(request, "reconcile", given=given, limit=request.app.state.settings.max_upload_mib, **values)


def _mark(found: ReconciledDays) -> Callable[[ReconciledLine], str]:
    """Identifies a line by a digest of its content and run, since its number moves when the ledger changes."""
    runs = {day.operating_day: day.run for day in found.by_day}

    def mark(line: ReconciledLine) -> str:
        # These depend on which other days are shown.
        own = replace(line, number=0, likely="", finding="", dispute=None)
        return f"{line.operating_day} {digest((own, runs[line.operating_day]))}"

    return mark


def _result(request: Request, found: ReconciledDays, show: Show, format: Format, **values: Any) -> Response:
    days = days_span([found.coverage.first_day, found.coverage.last_day])
    listed = found if show == "all" or format == "xlsx" else without_matches(found)
    report = reconciliation_report(listed)
    if format == "csv":
        return report_download(report, format, found.market, days, "reconciliation")
    values |= {"found": listed, "show": show, "market": found.market, "days": days, "mark": _mark(found)}
    values |= {"labels_used": labels_compared(found), "lines_title": DIFFERING_LINES}
    # Disputes over a limit are opened on all of the latest runs, which a narrowed page does not show.
    values["narrowed"] = bool(found._terms.charges or found._terms.assets or found._terms.run)
    return report_page(request, report, format, "reconciliation", **values)


@router.get("/reconcile")
def reconcile_page(
    request: Request,
    ledger: Whole,
    kept: Annotated[Kept, Depends()],
    day: str = "",
    show: Show = "differences",
    format: Format = "html",
) -> Response:
    """With `days`, compare the kept statement. With `day`, or if nothing is kept, show the upload form."""
    if kept.label:  # only a kept statement has one
        kept.days = kept.days or day
    given = {"market": kept.market, "day": day or kept.days, "participant": kept.participant}
    if not (kept.market and kept.days and ledger.exists()):
        return _form(request, given)
    try:
        first, last = parse_days(kept.days)
        # A month's charge may be kept for another of its days.
        around = ledger.statements(kept.market, f"{first:%Y-%m}..{last:%Y-%m}")
        if not around:
            return _form(request, given, note=f"No statement is kept for {kept.days}. Upload one.")
        found = kept.reconciled(ledger)
    except NotFound as error:
        if kept.charge or kept.asset or kept.run:  # the filter is at fault, and comes back
            raise
        return _form(request, given, note=str(error))
    labels = list(dict.fromkeys(one.label for one in around if first <= one.operating_day <= last))
    names = ledger.participants(found.market)
    return _result(request, found, show, format, kept=kept, labels=labels, participants=names)


def _check_may_keep(request: Request, keep: str) -> bool:
    """An auditor may compare. Keeping is for those who may also withdraw."""
    if not (allowed := bool(request.state.visitor.may("withdraw_statement_form"))) and keep:
        raise Refusal(403, "Only an operator may keep a statement. Leave “Keep” blank to compare it.")
    return allowed


@router.post("/reconcile")
def reconcile_upload(
    request: Request,
    ledger: Whole,
    options: ReadOptions,
    market: FormText = "",
    day: FormText = "",
    participant: FormText = "",
    tolerance: FormText = "0.00",
    keep: FormText = "",
    on: FormText = "",
    charge: FormText = "",
    key: FormText = "",
    no_mapping: Annotated[bool, Form()] = False,
    own_type: Annotated[bool, Form()] = False,
    suggest: Annotated[bool, Form()] = False,
    run: Annotated[Count | None, Form()] = None,
    statement: Annotated[list[UploadFile] | None, File()] = None,
    mapping: Annotated[UploadFile | None, File()] = None,
) -> Response:
    keep, files = keep.strip(), [one for one in statement or () if one.filename]
    layout = [mapping] if mapping and mapping.filename and not suggest else []
    own_type &= _check_may_keep(request, keep)
    given = {name: options[name] for name in (*_SPELLING, "asset")} | {"market": market, "day": day}
    given |= {"tolerance": tolerance, "run": run, "participant": participant or None, "keep": keep or None}
    given |= {"on": on or None, "charge": charge or None, "no_mapping": no_mapping, "own_type": own_type}
    try:
        if not files:
            raise Refusal(400, "Choose the statement's file.")
        if layout and no_mapping:
            raise Refusal(400, "Give a mapping or tick “No mapping”, not both.")
        upload = saved([*files, *layout], ledger.actor)
        if suggest:
            asked: dict[str, Any] = {name: given[name] for name in ("participant", *_SPELLING)}
            upload.result = Draft(
                ledger.suggest_mapping(market_named(market), day, upload.paths, **asked), given
            )
            request.app.state.uploads.hold(upload)
            return redirect(link("reconcile", upload.id, "mapping"))
        try:
            through = upload.paths[-1] if layout else False if no_mapping else None
            return _compare(request, ledger, upload, upload.paths[: len(files)], through, given, key)
        finally:
            upload.drop_files()
    except GridledgerError as error:
        return _form(request, given, **trouble(request, error))


def _compare(
    request: Request,
    ledger: Ledger,
    upload: Upload,
    paths: list[Path],
    mapping: Path | bool | None,
    given: dict[str, Any],
    key: str,
) -> Response:
    """Compare, and go to the result, which `upload` holds."""
    market, day, keep = given["market"], given["day"], given["keep"]
    terms = {
        name: given[name] for name in ("tolerance", "run", "participant", "on", "charge", "asset", *_SPELLING)
    }
    terms["keep"] = keep or (None if given["own_type"] else False)

    def compare() -> bool:
        upload.result = _reconciled(ledger, market, day, paths, mapping=mapping, **terms)
        return bool(upload.result.kept)

    # With no label, only ERCOT's statements are stored.
    stores = keep or (given["own_type"] and market.lower() == "ercot")
    stored, again = ledger.retries.once(key if stores and key else None, (given, upload.digests()), compare)
    done = "kept" if stored else None
    if again:
        whose = given["participant"]
        return redirect(link("reconcile", market=market, days=day, label=keep, participant=whose, done=done))
    request.app.state.uploads.hold(upload)
    return redirect(link("reconcile", upload.id, done=done))


def _mapping_form(request: Request, id: str, draft: Draft, **values: Any) -> Response:
    charges = list(draft.found.charges)
    choices = {"columns": list(COLUMNS), "periods": ["month", "day"]}
    choices |= {"amounts": charges, "charges": charges, "quantities": [x for x in charges if "." not in x]}
    shown = {"found": draft.found, "given": draft.given, "titles": _SECTIONS, "choices": choices}
    return page(request, "mapping", id=id, **shown, **values)


@router.get("/reconcile/{id}/mapping")
def mapping_page(request: Request, _: Whole, id: str) -> Response:
    return _mapping_form(request, id, request.app.state.uploads.get(id, Draft).result)


async def _fields(request: Request) -> FormData:
    return await request.form()


@router.post("/reconcile/{id}/mapping")
def mapping_form(
    request: Request,
    ledger: Whole,
    id: str,
    fields: Annotated[FormData, Depends(_fields)],
    key: FormText = "",
    keep: FormText = "",
    sign: Annotated[Literal["same", "reversed"], Form()] = "same",
    download: Annotated[bool, Form()] = False,
) -> Response:
    """The field `ours-N` has the choice for the Nth suggestion."""
    _check_may_keep(request, keep := keep.strip())
    held = request.app.state.uploads.get(id, Draft)
    found = held.result.found
    chosen = (fields.get(f"ours-{at}") for at in range(len(found.suggestions)))
    edited = (
        x.chosen(text) if isinstance(text, str) else x
        for x, text in zip(found.suggestions, chosen, strict=True)
    )
    found = found if sign == found.sign else replace(found, sign=sign, sign_doubt="")
    draft = Draft(replace(found, suggestions=tuple(edited)), held.result.given | {"keep": keep or None})
    name = f"{found.market}-mapping.toml"
    if download:
        headers = {"Content-Disposition": f'attachment; filename="{name}"'}
        return Response(draft.found.text, media_type="application/toml", headers=headers)
    upload = saved([UploadFile(BytesIO(draft.found.text.encode()), filename=name)], ledger.actor)
    try:
        return _compare(request, ledger, upload, held.paths, upload.paths[0], draft.given, key)
    except GridledgerError as error:
        return _mapping_form(request, id, draft, **trouble(request, error))
    finally:
        upload.drop_files()


@router.get("/reconcile/{id}")
def reconciliation_page(
    request: Request, _: Whole, id: str, show: Show = "differences", format: Format = "html"
) -> Response:
    found = request.app.state.uploads.get(id, ReconciledDays).result
    return _result(request, found, show, format, id=id, kept=None)


@router.post("/reconcile/{id}/disputes")
def dispute_difference_form(
    request: Request, ledger: Whole, id: str, key: FormKey, number: Annotated[Count, Form()]
) -> Response:
    def dispute() -> int:
        found = request.app.state.uploads.get(id, ReconciledDays).result
        return ledger.dispute_difference(found, number).number

    opened, _ = ledger.retries.once(f"{key} {number}", id, dispute)
    return redirect(link("disputes", opened, done="opened"))


@router.post("/reconcile/disputes")
def dispute_kept_form(
    ledger: Whole, kept: Annotated[Kept, Depends()], key: FormKey, line: FormKey
) -> Response:
    def dispute() -> int:
        found = replace(kept, days=line.partition(" ")[0]).reconciled(ledger)
        mark = _mark(found)
        for one in found.lines:
            if one.difference and mark(one) == line:
                return ledger.dispute_difference(found, one.number).number
        raise Refusal(
            409,
            "That difference has changed since the page was shown, so no dispute was opened. "
            "Load the page again.",
        )

    opened, _ = ledger.retries.once(f"{key} {line}", kept, dispute)
    return redirect(link("disputes", opened, done="opened"))
