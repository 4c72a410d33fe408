"""status and history."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Annotated

import typer

from adapters.cli.context import DAYS_HELP, Day, Format, Market, open_ledger, report
from adapters.cli.terminal import Row, moment, say, table
from domain.errors import counted

if TYPE_CHECKING:
    from domain.reporting.history import HistoryEntry
    from domain.reporting.status import DayStatus

app = typer.Typer()

_GAPS_SHOWN = 5


@app.command()
def status(
    ctx: typer.Context,
    market: Annotated[str | None, typer.Argument(metavar="[MARKET]", help="Default: every market.")] = None,
    days: Annotated[str | None, typer.Argument(metavar="[DAYS]", help=DAYS_HELP)] = None,
    format: Format = "table",
) -> None:
    """Show each day: data, runs made and due, stale, billed.

    \b
    Example:
      gridledger status
      gridledger status nyiso 2024-07
    """
    from domain.reporting.status import DayStatus

    with open_ledger(ctx) as ledger:
        found = ledger.status(market, days)

    def show() -> None:
        if not found:
            say("No day has data yet. Load some with `gridledger ingest`.")
            return
        table([">day", "state", ">runs", ">billed", ">calendar", "data held"], _status_rows(found))
        if due := [day for day in found if day.due_on]:
            first = min(due, key=lambda day: day.due_on or day.operating_day)
            which = f"{first.due_run} of {first.market.upper()} {first.operating_day}"
            say()
            say(
                f"{counted(len(due), 'run')} due{', first' if due[1:] else ':'} {which}, since {first.due_on}."
            )
        if step := next((day.next_step for day in found if day.next_step), ""):
            say()
            say(f"Next: gridledger {step}")

    report(format, found, DayStatus, lambda: found, show)


def _status_rows(found: Sequence["DayStatus"]) -> Iterator[Row]:
    for market, days in groupby(found, lambda day: day.market):
        yield market.upper()
        for day in days:
            billed = f"run {day.billed_run}" if day.billed_run else "no"
            yield day.operating_day, day.state, day.runs, billed, _calendar(day), ", ".join(day.held)
            yield from (f"    missing: {gap}" for gap in day.missing[:_GAPS_SHOWN])
            if len(day.missing) > _GAPS_SHOWN:
                yield f"    ... and {len(day.missing) - _GAPS_SHOWN:,} more; `settle` lists them all"


def _calendar(day: "DayStatus") -> str:
    if day.due_run:
        return f"{day.due_run} due"
    if day.unchanged_run:
        return f"{day.unchanged_run}: no new data"
    return f"{day.next_run} {day.next_run_on}" if day.next_run else ""


@app.command()
def history(ctx: typer.Context, market: Market, day: Day, format: Format = "table") -> None:
    """List a day's events: what, when, who, why, which file.

    \b
    Example:
      gridledger history nyiso 2024-07-15
    """
    from domain.reporting.history import HistoryEntry

    with open_ledger(ctx) as ledger:
        found = ledger.history(market, day)
    report(format, found, HistoryEntry, lambda: found, lambda: _show_history(found))


def _show_history(found: Sequence["HistoryEntry"]) -> None:
    for entry, previous in zip(found, (None, *found), strict=False):
        continued = previous and entry.import_number and entry.import_number == previous.import_number
        if not continued or entry.event == "data withdrawn":
            what = f"import {entry.import_number}" if entry.file else entry.event
            why = f": {entry.reason}" if entry.reason else ""
            say(f"{moment(entry.at)}  {what}, by {entry.actor}{why}", "      ")
        source = f" ({entry.file}, sha256 {entry.sha256[:12]})" if entry.file else ""
        say(f"    {f'{entry.event}: ' if entry.file or continued else ''}{entry.detail}{source}", "      ")
