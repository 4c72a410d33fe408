"""Workbooks of the differences from the operator's statements, and of what it changed."""

from collections.abc import Iterable, Sequence
from typing import Any

from adapters.exports.files import Export
from adapters.exports.workbook import MEDIA_TYPE, Sheet, workbook
from domain.audit.kept_statements import KeptStatement
from domain.audit.reconciled_days import ChargeDifference, DayDifference, ReconciledDays
from domain.audit.reconciliation import ReconciledLine
from domain.audit.restatements import RestatedCharge, RestatedLine, Restatement
from domain.clock import days_listed, days_span
from domain.data.frames import table_of
from domain.errors import listed

_SIDES = ("ours", "theirs", "difference")


def export(result: ReconciledDays | Restatement) -> Export:
    if isinstance(result, Restatement):
        return Export(f"{result.market}-statement-changes.xlsx", MEDIA_TYPE, _restatement(result))
    return Export(f"{result.market}-reconciliation.xlsx", MEDIA_TYPE, _reconciliation(result))


def _reconciliation(result: ReconciledDays) -> bytes:
    days = days_span([result.coverage.first_day, result.coverage.last_day])
    title = f"{result.market.upper()} {days}{f', {result.participant}' if result.participant else ''}: reconciliation"
    notes = [
        title,
        f"Against {listed(result.files) or 'nothing'}."
        + (f" Lines within {result.tolerance} match." if result.tolerance else ""),
        "Dollars. The difference is theirs less ours, so a positive one is against the participant.",
        *result.warnings,
    ]
    return workbook(
        title,
        [
            _sheet("Summary", ChargeDifference, result.by_charge, notes, _SIDES),
            _sheet("Days", DayDifference, result.by_day),
            _sheet("Lines", ReconciledLine, result.lines),
        ],
    )


def _restatement(result: Restatement) -> bytes:
    title = (
        f"{result.market.upper()} {days_listed(result.days)}: from {result.from_label} to {result.to_label}"
    )
    notes = [title, "Dollars. A positive change is against the participant.", *result.warnings]
    summary = _sheet("Summary", RestatedCharge, result.by_charge, notes, ["change"])
    return workbook(title, [summary, _sheet("Lines", RestatedLine, result.lines)])


def kept_workbook(market: str, kept: Sequence[KeptStatement]) -> bytes:
    return workbook(f"{market.upper()} statements", [_sheet("Statements", KeptStatement, kept)])


def _sheet(
    name: str, kind: type, records: Iterable[Any], notes: Sequence[str] = (), totals: Sequence[str] = ()
) -> Sheet:
    return Sheet(name, *table_of(kind, records), notes=notes, totals=totals)
