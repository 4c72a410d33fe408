"""Imports, runs, statements, explanations and diffs."""

from dataclasses import dataclass, fields
from datetime import date
from decimal import Decimal
from typing import Annotated

from fastapi import File, Form, Query, Response, UploadFile
from pydantic import Field

from adapters.web.api.answers import Body, Days, Key, Words, answer, api_router, gives
from adapters.web.pages.imports import import_numbered
from adapters.web.parameters import (
    Count,
    Day,
    FormText,
    FromRun,
    Market,
    NamedLine,
    Participant,
    RunNumber,
    Seen,
    ToRun,
    Whole,
)
from adapters.web.problems import Refusal
from adapters.web.uploads import ReadOptions, saved
from domain.audit.causes import Cause
from domain.audit.explanation import Explanation
from domain.importing.results import ImportRecord, ImportResult
from domain.reporting.diffs import Diff
from domain.reporting.outcomes import SettleResult
from domain.reporting.selection import Selection
from domain.reporting.statements import Line, RunInfo, Total
from domain.reporting.status import DayStatus

router = api_router("/markets/{market}")


class Retraction(Body):
    reason: Words


class RunRequest(Body):
    days: Words | None = Field(None, description="A day, a month or a range.")
    stale: bool = Field(False, description="Only the stale days; with no `days`, all of those.")
    label: Words = ""
    provisional: bool = False


@dataclass(frozen=True)
class StatementPage:
    """`totals`, `total` and `operator` are of the whole statement. `next_offset` is null on the last page."""

    market: str
    operating_day: date
    run: RunInfo
    latest_run: int
    stale: bool
    participant: str | None
    totals: tuple[Total, ...]
    total: Decimal
    operator: dict[str, Decimal]
    lines: list[Line]
    next_offset: int | None


@dataclass(frozen=True)
class DiffWithCauses(Diff):
    """`causes` is null unless it is asked for."""

    causes: tuple[Cause, ...] | None


@router.get("/imports", tags=["Imports"], **gives(list[ImportRecord]))
def list_imports(ledger: Whole, market: Market) -> Response:
    """Every import of a market, oldest first."""
    return answer(ledger.imports(market) if ledger.lookups.exists() else [])


@router.post("/imports", tags=["Imports"], **gives(ImportResult))
def create_import(
    ledger: Whole,
    market: Market,
    files: Annotated[list[UploadFile], File(description="Tables, operators' reports or zips of them.")],
    options: ReadOptions,
    reason: FormText = "",
    dry_run: Annotated[bool, Form(description="Store nothing, and give the change in each bill.")] = False,
    key: Key = None,
) -> Response:
    """Load files as one import: all of them or none."""
    upload = saved(files, ledger.lookups.actor)
    with upload.folder:
        return answer(
            *ledger.retries.once(
                None if dry_run else key,
                ("import", market, reason, options, upload.digests() if key else None),
                lambda: ledger.ingest(market, upload.paths, reason=reason, dry_run=dry_run, **options),
                create=True,
            )
        )


@router.get("/imports/{number}", tags=["Imports"], **gives(ImportRecord))
def get_import(ledger: Whole, market: Market, number: Count) -> Response:
    """One import: who loaded which files, when and why."""
    return answer(import_numbered(ledger, market, number))


@router.post("/imports/{number}/retraction", tags=["Imports"], **gives(ImportResult))
def retract_import(
    ledger: Whole, market: Market, number: Count, body: Retraction, key: Key = None
) -> Response:
    """Withdraw an import. What it had overridden stands again."""
    asked = "retract", market, number, body.reason
    return answer(
        *ledger.retries.once(key, asked, lambda: ledger.retract(market, number, reason=body.reason))
    )


@router.get("/days", tags=["Runs"], **gives(list[DayStatus]))
def list_days(seen: Seen, market: Market, days: Days = None) -> Response:
    """Each day's state, and what blocks its next run."""
    return answer(seen.status(market, days))


@router.post("/runs", tags=["Runs"], **gives(SettleResult))
def create_runs(ledger: Whole, market: Market, body: RunRequest, key: Key = None) -> Response:
    """Settle each day whose data has changed. If any lacks data, the rest are still settled, and it is 409."""
    terms = body.model_dump()
    return answer(*ledger.retries.once(key, ("runs", market, terms), lambda: ledger.settle(market, **terms)))


@router.get("/days/{day}/runs", tags=["Runs"], **gives(list[RunInfo]))
def list_runs(seen: Seen, market: Market, day: Day) -> Response:
    """A day's runs, oldest first."""
    return answer(seen.runs(market, day))


@router.get("/days/{day}/statement", tags=["Statements"], **gives(StatementPage))
def get_statement(
    seen: Seen,
    market: Market,
    day: Day,
    run: RunNumber = None,
    participant: Participant = None,
    offset: Annotated[int, Query(ge=0, le=10**9, description="The lines to skip. It needs `run`.")] = 0,
    limit: Annotated[int, Query(ge=1, le=200_000, description="The most lines to return.")] = 10_000,
) -> Response:
    """A run's totals, and a page of its lines. Positive: the participant pays."""
    if offset and run is None:
        raise Refusal(400, "Give `run` with `offset`, so that a resettlement cannot come between two pages.")
    statement = seen.statement(market, day, run, participant)
    lines = Selection(statement)
    head = (getattr(statement, field.name) for field in fields(StatementPage)[:-2])
    more = offset + limit if offset + limit < len(lines) else None
    return answer(StatementPage(*head, lines[offset : offset + limit], more))  # type: ignore[call-arg]


@router.get("/days/{day}/explanation", tags=["Statements"], **gives(Explanation))
def get_explanation(seen: Seen, market: Market, day: Day, named: NamedLine) -> Response:
    """One line's formula with its values, its tariff section, and the row behind each input."""
    return answer(seen.explain(market, day, **named))


@router.get("/days/{day}/diff", tags=["Statements"], **gives(DiffWithCauses))
def get_diff(
    seen: Seen,
    market: Market,
    day: Day,
    first: FromRun = None,
    last: ToRun = None,
    participant: Participant = None,
    by_cause: Annotated[
        bool, Query(description="Also split the change among the imports behind it.")
    ] = False,
) -> Response:
    """The lines that changed between two runs, and the corrections between them."""
    diff = seen.diff(market, day, first, last, participant)
    runs = diff.from_run.number, diff.to_run.number
    causes = seen.causes(market, day, *runs, participant).causes if by_cause else None
    return answer(DiffWithCauses(**vars(diff), causes=causes))
