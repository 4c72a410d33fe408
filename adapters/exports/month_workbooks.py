"""A statement, a difference or accruals as a workbook to forward: a summary first, then the detail."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from adapters.exports.files import Export
from adapters.exports.workbook import MEDIA_TYPE, Sheet, workbook
from domain.audit.causes import CausedChange
from domain.audit.period_causes import PeriodCauses
from domain.billing.journal import Posting
from domain.clock import days_between, days_listed
from domain.data.coverage import Coverage
from domain.data.frames import Table, table_of
from domain.money import dollars
from domain.reporting.accruals import Accrual, Accruals, AccruedCharge, LeftOut
from domain.reporting.diffs import ChangedLine
from domain.reporting.period_diffs import ChangedDay, ChangedTotal, PeriodDiff
from domain.reporting.periods import PeriodStatement
from domain.tariffs import get_market

_SIGNS = "In dollars. Positive: the participant pays. Negative: it is paid."
_MONEY = ("amount", "before", "after", "change", "billed", "unbilled", "estimated", "total")

Tables = Iterator[tuple[str, Table]]


def export(report: PeriodStatement | PeriodDiff | PeriodCauses | Accruals) -> Export:
    tables: Tables
    match report:
        case PeriodStatement():
            kind, tables = "statement", _statement(report)
        case PeriodDiff():
            kind, tables = "diff", _diff(report)
        case PeriodCauses():
            kind, tables = "causes", _causes(report)
        case Accruals():
            kind, tables = "accruals", _accruals(report)
    days, title_of = report.coverage, get_market(report.market).title_of

    def sheets() -> Iterator[Sheet]:
        name, table = next(tables)
        columns, rows = _titled(table, title_of)
        notes = [report.heading(), _SIGNS, *report.notes()]
        yield Sheet(name, columns, rows, notes, [column for column in columns if column in _MONEY])
        yield from (Sheet(name, *_titled(table, title_of)) for name, table in tables)

    name = f"{report.market.upper()}-{kind}-{days.first_day}_to_{days.last_day}.xlsx"
    content = workbook(report.heading(), sheets(), days.last_day)
    return Export(name, MEDIA_TYPE, content, warnings=tuple(report.notes()))


def _titled(table: Table, title_of: Callable[[str], str]) -> Table:
    """With each charge's title beside its id."""
    columns, rows = table
    if "charge" not in columns:
        return table
    at = columns.index("charge") + 1
    titled = ((*row[:at], row[at - 1] and title_of(str(row[at - 1])), *row[at:]) for row in rows)
    return (*columns[:at], "charge_title", *columns[at:]), titled


def _statement(report: PeriodStatement) -> Tables:
    summary = report.summed("participant,charge")
    yield "Summary", (summary.columns, summary.stream())
    yield "Detail" if report.by else "Lines", (report.columns, report.stream())
    amounts = dict(report.summed("operating_day", quantities=False).stream())
    runs = {
        one.operating_day: (one.run, one.label, amounts.get(one.operating_day, dollars(0)))
        for one in report.runs
    }
    yield "Days", _days(report.coverage, ("run", "label", "amount"), runs)


def _diff(report: PeriodDiff) -> Tables:
    yield "Summary", table_of(ChangedTotal, report.totals)
    yield "Lines", table_of(ChangedLine, report.stream())
    columns, rows = table_of(ChangedDay, report.days)
    yield "Days", _days(report.coverage, columns[1:], {row[0]: row[1:] for row in rows})


def _causes(report: PeriodCauses) -> Tables:
    rows = (
        (cause.name, cause.reason, days_listed(cause.days), cause.files, participant, change)
        for cause in report.causes
        for participant, change in cause.by_participant.items()
    )
    yield "Summary", (("cause", "reason", "days", "files", "participant", "change"), rows)
    yield "Lines", table_of(CausedChange, report.stream())
    yield "Days", _days(report.coverage, (), {})


def _accruals(report: Accruals) -> Tables:
    yield "Summary", table_of(Accrual, report.participants)
    yield "Charges", table_of(AccruedCharge, report.charges)
    if report.journal:
        yield "Journal", table_of(Posting, report.journal)
    yield "Days", _days(report.coverage, ("estimated",), dict.fromkeys(report.estimated_days, (True,)))
    if report.left_out:
        yield "Left out", table_of(LeftOut, report.left_out)


def _days(coverage: Coverage, columns: Sequence[str], known: dict[Any, Any]) -> Table:
    """Every day of the range, with where it stands and what is `known` of it."""
    doubts = {
        "missing": {*coverage.missing},
        "stale": {*coverage.stale},
        "provisional": {*coverage.provisional},
    }
    rows: Iterable[Sequence[object]] = (
        (day, ", ".join(name for name in doubts if day in doubts[name]) or "settled", *known.get(day, ()))
        for day in days_between(coverage.first_day, coverage.last_day)
    )
    return ("operating_day", "state", *columns), rows
