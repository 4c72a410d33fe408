"""Closing a month: its accruals, and its reports as workbooks."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from pathlib import Path

from adapters.exports.files import Export, save
from adapters.ledger import periods
from adapters.ledger.archive import stored_run
from adapters.ledger.base import Day, FilePath
from adapters.ledger.charts import chart_for
from adapters.ledger.reporting import Reporting
from domain.audit.period_causes import PeriodCauses
from domain.billing.journal import check_side, post
from domain.clock import parse_days
from domain.errors import UsageError
from domain.reporting.accruals import Accruals, accrual_entries, accruals_of
from domain.reporting.period_diffs import PeriodDiff
from domain.reporting.periods import PeriodStatement
from domain.reporting.statements import Statement
from domain.settlement.calculation import Settlement
from domain.settlement.gaps import ACTIVITY
from domain.settlement.runs import next_job
from domain.tariffs import get_market
from projections import days as day_model

Report = PeriodStatement | PeriodDiff | PeriodCauses | Accruals


class Closing(Reporting):
    def accruals(
        self,
        market: str,
        days: Day,
        *,
        participant: str | None = None,
        journal: bool = False,
        accounts: FilePath | None = None,
        side: str = "operator",
    ) -> Accruals:
        """What each participant has been billed for these days, and what is still to come. Stores nothing.

        `journal` adds the entries that accrue what is to come, and their reversals. `accounts` and `side`
        are as for `export_invoices`.
        """
        rules, span = get_market(market), parse_days(days)
        check_side(side)
        if not journal and (accounts or side != "operator"):
            raise UsageError("--accounts and --side go with --format journal.")
        with self._database.read(self._actor) as books:
            coverage, billing = periods.against_billed(books, self._archive(rules), span, participant)
            held = day_model.tables_held(books.connection, rules.name, *span)
            unsettled = [day for day in coverage.missing if held.get(day, set()).intersection(ACTIVITY)]
            if not unsettled:
                coverage.require_a_run()
            periods.check_names(books, rules, participant)
            chart = chart_for(books, rules, accounts) if journal else None

        def settle(day: date) -> Settlement:
            with self._database.read(self._actor) as books:
                job = next_job(books, rules, books.day(rules, day))
            return job.compute()

        def left_out_of_run(day: date) -> Iterable[str]:
            with self._database.read(self._actor) as books:
                return stored_run(books, rules, day, billing.after[day]).event.left_out

        found = accruals_of(billing, coverage, [*coverage.stale, *unsettled], settle, left_out_of_run)
        return (
            replace(found, journal=tuple(post(accrual_entries(rules, found), chart, side)))
            if journal
            else found
        )

    def workbook(self, report: Report | Statement, output: FilePath | None = None) -> Export:
        """A statement, accruals or a difference over days as an Excel workbook, saved to `output` if given."""
        from adapters.exports.month_workbooks import export

        path = None if output is None else Path(output).expanduser()
        if path and path.suffix.lower() != ".xlsx":
            raise UsageError(f"{path} is to be a workbook, so its name must end in .xlsx.")
        if isinstance(report, Statement):
            run, who = report.run.number, report.participant
            report = self.statement(report.market, report.operating_day, run=run, participant=who, by=())
        made = export(report)
        if path is None:
            return made
        save(path, made.content)
        return replace(made, paths=(path,))
