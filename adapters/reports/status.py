"""Where each day stands."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from itertools import groupby, pairwise

from adapters.reports.model import Block, Column, Note, Report, Table, records_table
from domain.advice import Action, Advice
from domain.clock import days_listed
from domain.data.said_once import by_cause
from domain.errors import counted
from domain.reporting.status import DayStatus

_GAPS_SHOWN = 5  # under one day
_SHARED_GAPS_SHOWN = 20
_FEW_DAYS = 7


def status_report(days: Sequence[DayStatus], notes: Sequence[str] = (), asked: str = "") -> Report:
    """`notes` say how many findings are open in each market. A day with no data has no row, and may have one.

    `asked` names the market and days that the report was narrowed to.
    """
    return Report("", list(_blocks(days, notes, asked)), days, records_table(DayStatus, days), name="days")


def _blocks(days: Sequence[DayStatus], notes: Sequence[str], asked: str) -> Iterator[Block]:
    if not days:
        none = f"There is no data for {asked}." if asked else "No day has data yet."
        yield Note(notes[0] if notes else Advice(f"{none} Load some with ", Action("ingest"), "."))
        return
    yield days_table(days)
    for number, note in enumerate([*notes, *_closes(days), *_runs_due(days)]):
        yield from [Note(""), Note(note)] if number else [Note(note)]


def days_table(days: Sequence[DayStatus]) -> Table:
    findings = Column(
        "findings",
        "number",
        value=lambda day: day.findings or None,
        leads_to=lambda day: Action("check", market=day.market, days=day.operating_day),
    )
    more = [findings] if any(day.findings for day in days) else []
    if any(day.unexplained is not None for day in days):
        more.append(Column("unexplained", "money", only="terminal"))
    held = Column("held", label="data held", value=_held(days), only="terminal")
    columns = [
        Column(
            "operating_day",
            "day",
            leads_to=lambda day: Action("status", market=day.market, days=day.operating_day),
        ),
        Column("state", "state"),
        Column("runs", "number", only="terminal"),
        Column("billed", "number", value=_billed, only="terminal"),
        Column("calendar", "number", value=_calendar, only="terminal"),
        *[*more, held][:2],  # 80 columns leave no room for all three
        Column("note", value=_note, leads_to=_last_correction, only="console"),
    ]
    return Table("", columns, list(_rows(days)))


def _rows(days: Sequence[DayStatus]) -> Iterator[DayStatus | str]:
    for market, own in groupby(days, lambda day: day.market):
        yield market.upper()
        listed = list(own)
        gaps = by_cause((day.operating_day, gap) for day in listed for gap in day.missing)
        alone: dict[date, list[str]] = {}
        for one in (one for one in gaps if not one.days[1:]):
            alone.setdefault(one.days[0], []).append("    missing: " + one.text)
        for day in listed:
            yield day
            if day.differing_lines and not day.unexplained:
                lines = f"    {day.differing_lines:,} lines differ from the operator's and cancel out; see "
                yield Advice(lines, Action("reconcile"))
            yield from _some(alone.get(day.operating_day, []), _GAPS_SHOWN)
        shared = [f"    missing: {days_listed(on)}{caveat}: " + text for on, text, caveat in gaps if on[1:]]
        yield from _some(shared, _SHARED_GAPS_SHOWN)


def _some(gaps: Sequence[str], most: int) -> Iterator[str]:
    yield from gaps[:most]
    if rest := gaps[most:]:
        yield Advice(f"    ... and {len(rest):,} more; ", Action("settle"), " lists them all")


def _held(days: Sequence[DayStatus]) -> Callable[[DayStatus], str]:
    """A long list is not repeated down a month."""
    repeats = {
        (day.market, day.operating_day)
        for before, day in pairwise(days if days[_FEW_DAYS:] else ())
        if (before.market, before.held) == (day.market, day.held) and day.held[2:]
    }
    return lambda day: "the same" if (day.market, day.operating_day) in repeats else ", ".join(day.held)


def _billed(day: DayStatus) -> str:
    return f"run {day.billed_run}" if day.billed_run else "no"


def _calendar(day: DayStatus) -> str:
    if day.due_run:
        return f"{day.due_run} due"
    if day.unchanged_run:
        return f"{day.unchanged_run}: no new data"
    return f"{day.next_run} {day.next_run_on}" if day.next_run else ""


def _note(day: DayStatus) -> str:
    if day.missing:
        return "Lacks: " + day.missing[0] + (", and more" if day.missing[1:] else "")
    return f"Compare runs {day.runs - 1} and {day.runs}" if day.runs > 1 else ""


def _last_correction(day: DayStatus) -> Action | None:
    return None if day.missing else Action("diff", market=day.market, day=day.operating_day, to_run=day.runs)


def _closes(days: Sequence[DayStatus]) -> Iterator[str]:
    for books in ("closed", "reopened"):
        months = (f"{day.market.upper()} {day.operating_day:%Y-%m}" for day in days if day.books == books)
        if names := ", ".join(dict.fromkeys(months)):
            yield f"The books are {books} for {names}."


def _runs_due(days: Sequence[DayStatus]) -> Iterator[str]:
    if due := [day for day in days if day.due_on]:
        first = min(due, key=lambda day: day.due_on or day.operating_day)
        which = f"{first.due_run} of {first.market.upper()} {first.operating_day}"
        yield f"{counted(len(due), 'run')} due{', first' if due[1:] else ':'} {which}, since {first.due_on}."
