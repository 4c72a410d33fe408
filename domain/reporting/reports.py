"""Tables that a market derives from a day's data, such as reserve obligations."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal, localcontext
from functools import cache

from domain.aggregates.operating_day import Run
from domain.data.frames import Tabular
from domain.data.lines import Lines
from domain.data.missing import Missing, Want
from domain.errors import GridledgerError, NotFound, nearest
from domain.formulas.rules import Market, Report
from domain.formulas.view import MarketDay
from domain.money import EXACT, rounded
from domain.settlement.gaps import describe, gaps_of
from domain.settlement.runs import Job

_PLACES = 4


@dataclass(frozen=True)
class MarketReport(Tabular, rows="rows"):
    """Each row maps `columns` to values. Figures are rounded to four decimals, for reading only."""

    market: str
    operating_day: date
    name: str
    summary: str
    run: int | None
    columns: tuple[str, ...]
    rows: tuple[dict[str, object], ...]


def report_named(market: Market, name: str) -> Report:
    reports = {report.name: report for report in sorted(market.reports, key=lambda one: one.revision.number)}
    if name not in reports:
        raise NotFound(f"{market.title} has no report {name!r}. {nearest(name, reports)}")
    return reports[name]


def report_on(name: str, job: Job, stored: Run | None, participant: str | None) -> MarketReport:
    """`job` gives the day's lines, where the report needs them and there is no `stored` run."""
    market, when = job.market, job.day
    report, view = report_named(market, name), MarketDay(when, market.clock, job.inputs)

    def refuse(gaps: list[str] | tuple[str, ...]) -> None:
        if gaps:
            raise GridledgerError(
                "\n  ".join([f"The report needs data that {when} lacks; ingest it:", *gaps])
            )

    @cache
    def lines() -> Lines:
        if stored:
            refuse(stored.event.left_out)
            return stored.lines
        result = job.compute()
        refuse(describe(result.gaps, market.clock))
        return result.lines

    columns = ("hour_start", *report.columns)
    wants: set[Want] = set()
    rows = []
    with localcontext(EXACT):
        for hour, *cells in report.rows(view, lines):
            if missing := Missing.among(cells):
                wants |= missing.during(*view.grid.span(hour)).wants
            cells = [rounded(cell, _PLACES) if isinstance(cell, Decimal) else cell for cell in cells]
            rows.append(dict(zip(columns, (market.clock.stamp(view.hours[hour]), *cells), strict=True)))
    refuse(describe(gaps_of(view, wants), market.clock))
    own = tuple(row for row in rows if participant in (None, row["participant"]))
    return MarketReport(
        market.name, when, report.name, report.summary, stored.number if stored else None, columns, own
    )
