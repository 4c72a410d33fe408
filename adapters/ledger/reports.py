"""Tables that a market derives from a day's data, such as reserve obligations."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal, localcontext
from functools import cache

from adapters.ledger.base import Day, LedgerBase
from domain.clock import parse_day
from domain.errors import GridledgerError, NotFound, nearest
from domain.gaps import describe, gaps_of
from domain.lines import Lines
from domain.missing import Missing, Want
from domain.money import EXACT, rounded
from domain.runs import next_job
from domain.tariffs import get_market
from domain.view import MarketDay

_PLACES = 4


@dataclass(frozen=True)
class MarketReport:
    """Each row maps `columns` to values. Figures are rounded to four decimals, for reading only."""

    market: str
    operating_day: date
    name: str
    summary: str
    run: int | None
    columns: tuple[str, ...]
    rows: tuple[dict[str, object], ...]


class Reports(LedgerBase):
    def report(
        self,
        market: str,
        day: Day,
        name: str = "obligations",
        *,
        run: int | None = None,
        participant: str | None = None,
    ) -> MarketReport:
        """A report on the day's data as it stands, or as a run saw it."""
        rules, when = get_market(market), parse_day(day)
        reports = {report.name: report for report in rules.reports}
        if name not in reports:
            raise NotFound(f"{rules.title} has no report {name!r}. {nearest(name, reports)}")
        with self._database.read(self._actor) as books:
            aggregate = books.held_day(rules, when)
            stored = None if run is None else aggregate.run(run)
            view = MarketDay(when, rules.clock, books.inputs(rules, aggregate, stored))
            job = next_job(books, rules, aggregate)
            if participant is not None:
                books.registry(rules).check_participant(participant)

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
            refuse(describe(result.gaps, rules.clock))
            return result.lines

        columns = ("hour_start", *reports[name].columns)
        wants: set[Want] = set()
        rows = []
        with localcontext(EXACT):
            for hour, *cells in reports[name].rows(view, lines):
                if missing := Missing.among(cells):
                    wants |= missing.during(*view.grid.span(hour)).wants
                cells = [rounded(cell, _PLACES) if isinstance(cell, Decimal) else cell for cell in cells]
                rows.append(dict(zip(columns, (rules.clock.stamp(view.hours[hour]), *cells), strict=True)))
        refuse(describe(gaps_of(view, wants), rules.clock))
        own = tuple(row for row in rows if participant in (None, row["participant"]))
        return MarketReport(rules.name, when, name, reports[name].summary, run, columns, own)
