"""Runs, and one day's statement, explanations and diff."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Annotated, Literal

from fastapi import Depends, Path, Query, Response
from pydantic import Field

from adapters.exports import explanation_workbook
from adapters.exports.workbook import MEDIA_TYPE
from adapters.web.api.answers import (
    DAYS,
    Body,
    Days,
    Key,
    Words,
    answer,
    api_router,
    as_first_released,
    filled,
    gives,
)
from adapters.web.parameters import (
    Count,
    Day,
    FromRun,
    Market,
    NamedLine,
    Participant,
    RunNumber,
    Seen,
    ToRun,
    Whole,
)
from adapters.web.problems import Refusal, plainly
from adapters.web.rendering import file_download
from domain.audit.causes import Cause
from domain.audit.explanation import Explanation
from domain.clock import parse_day, parse_days
from domain.errors import UsageError
from domain.reporting.diffs import Diff
from domain.reporting.outcomes import SettleResult
from domain.reporting.rule_book import RuleBook
from domain.reporting.selection import Selection
from domain.reporting.statements import Line, RunInfo, Total
from domain.reporting.status import DayStatus

router = api_router("/markets/{market}")


async def _one_day(day: Annotated[str, Path(description="An operating day: 2024-07-15.")]) -> date:
    with plainly():
        with suppress(UsageError):
            if len(set(parse_days(day))) > 1:
                raise Refusal(
                    400,
                    f"This route takes one day. Ask /statement?days={day} or /diff?days={day} of the market.",
                )
        return parse_day(day)


OneDay = Annotated[date, Depends(_one_day)]


class RunRequest(Body):
    days: Words | None = Field(None, description=DAYS)
    stale: bool = Field(False, description="Only the stale days; with no `days`, all of those.")
    label: Words = ""
    provisional: bool = False
    strict: bool = Field(False, description="Settle nothing if any of the days has an open finding.")
    rules: Count | None = Field(None, description="An earlier revision to settle under, as a pack names.")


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


@router.get("/days", tags=["Runs"], **gives(list[DayStatus]))
def list_days(seen: Seen, market: Market, days: Days = None) -> Response:
    """Each day's state, and what blocks its next run."""
    return answer(seen.status(market, days))


@router.post("/runs", tags=["Runs"], **gives(SettleResult))
def create_runs(ledger: Whole, market: Market, body: RunRequest, key: Key = None) -> Response:
    """Settle each day whose data has changed. If any lacks data, the rest are still settled, and it is 409."""
    terms = body.model_dump()
    asked = "runs", market, as_first_released(terms, "strict", "rules")
    return answer(*ledger.retries.once(key, asked, lambda: ledger.settle(market, **terms)))


@router.get("/days/{day}/runs", tags=["Runs"], **gives(list[RunInfo]))
def list_runs(seen: Seen, market: Market, day: Day) -> Response:
    """A day's runs, oldest first."""
    return answer(seen.runs(market, day))


@router.get("/days/{day}/statement", tags=["Statements"], **gives(StatementPage))
def get_statement(
    seen: Seen,
    market: Market,
    day: OneDay,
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
    more = offset + limit if offset + limit < len(lines) else None
    return answer(filled(StatementPage, statement, lines=lines[offset : offset + limit], next_offset=more))


@router.get("/days/{day}/explanation", tags=["Statements"], **gives(Explanation, files=[MEDIA_TYPE]))
def get_explanation(
    seen: Seen,
    market: Market,
    day: Day,
    named: NamedLine,
    format: Annotated[
        Literal["json", "xlsx"], Query(description="`xlsx` is the working with live Excel formulas.")
    ] = "json",
) -> Response:
    """One line's formula with its values, its tariff section, and the row behind each input."""
    line = seen.explain(market, day, **named)
    if format == "json":
        return answer(line)
    made = explanation_workbook.export(line)
    return file_download(made.content, made.media_type, made.name)


@router.get("/days/{day}/diff", tags=["Statements"], **gives(DiffWithCauses))
def get_diff(
    seen: Seen,
    market: Market,
    day: OneDay,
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


@router.get("/rules", tags=["Statements"], **gives(RuleBook))
def get_rules(
    seen: Seen, market: Market, day: Annotated[str | None, Query(description="Default: today.")] = None
) -> Response:
    """Each charge in force on a day, with its title, section, formula and revision."""
    with plainly():
        return answer(seen.rules(market, None if day is None else parse_day(day)))
