"""example, ingest, retract and imports."""

import shlex
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from adapters.cli.context import Format, Market, open_ledger, report
from adapters.cli.terminal import Row, moment, say, table, warn, width
from domain.errors import UsageError, counted

if TYPE_CHECKING:
    from domain.importing.results import ImportResult

app = typer.Typer()


@app.command()
def example(
    ctx: typer.Context,
    market: Market,
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Where to write.")],
) -> None:
    """Write a made-up day and a correction, as input tables.

    The files double as templates for your own.

    \b
    Example:
      gridledger example nyiso day
    """
    with open_ledger(ctx) as ledger:
        made = ledger.example(market, folder)
    name, day = made.market, made.operating_day
    say(f"Wrote a made-up {name.upper()} day, {day}, and a correction to it. Try:")
    for command in (
        f"ingest {name} {shlex.quote(str(made.input))}",
        f"settle {name} {day}",
        f"statement {name} {day}",
        f"ingest {name} {shlex.quote(str(made.correction))} --reason 'a correction'",
        f"settle {name} {day}",
        f"diff {name} {day}",
    ):
        say(f"  gridledger {command}", "      ")


@app.command()
def ingest(
    ctx: typer.Context,
    market: Market,
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Files, folders or zips.")],
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why, for the audit trail.")] = "",
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show what would change, bills too; store nothing.")
    ] = False,
    stage: Annotated[
        str | None, typer.Option(metavar="DA|RT", help="For a report whose name does not say.")
    ] = None,
    day_first: Annotated[
        bool | None, typer.Option("--day-first/--month-first", help="How to read a date such as 7/8/2024.")
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="For text in an unusual encoding.")
    ] = None,
    decimal_mark: Annotated[str | None, typer.Option(metavar=".|,", help="How to read 1,234.")] = None,
    version: Annotated[
        str | None, typer.Option(metavar="preliminary|final", help="For files that do not say.")
    ] = None,
    regions: Annotated[
        list[str] | None, typer.Option(metavar="ZONE=A+B", help="Price a zone as the sum of these regions.")
    ] = None,
    format: Format = "table",
) -> None:
    """Load tables and operators' reports: all of them or none.

    A later import wins over the span that it covers; that is all a correction is.

    \b
    Example:
      gridledger ingest nyiso day/input 20240715realtime_zone.csv
      gridledger ingest nyiso meter.csv --reason "meter re-read" --dry-run
    """
    from domain.importing.results import FileSummary

    if any("=" not in given for given in regions or ()):
        raise UsageError("Write --regions as ZONE=REGION+REGION.")
    zones = {given.partition("=")[0].strip(): given.partition("=")[2].split("+") for given in regions or ()}
    with open_ledger(ctx) as ledger:
        result = ledger.ingest(
            market,
            paths,
            reason=reason,
            dry_run=dry_run,
            stage=stage,
            day_first=day_first,
            encoding=encoding,
            decimal_mark=decimal_mark,
            version=version,
            regions=zones,
        )
    report(format, result, FileSummary, lambda: result.files, lambda: _show_import(result))
    warn(result.warnings)


def _show_import(result: "ImportResult") -> None:
    files = result.files
    counts = ["new", "corrected", "unchanged"]
    counts += [name for name in ("outranked", "rejected") if any(getattr(file, name) for file in files)]
    # Long names would be broken across lines, so then each file gets a line of its own.
    roomy = all(len(file.file) + len(file.kind) + 11 * len(counts) < width() - 8 for file in files)
    rows: list[Row] = []
    for file in files:
        figures = (getattr(file, name) for name in counts)
        rows += [(file.file, file.kind, *figures)] if roomy else [file.file, (f"  {file.kind}", *figures)]
    table([*(("file", "read as") if roomy else ("file",)), *(f">{name}" for name in counts)], rows)
    say()
    for skipped in result.skipped:
        say(f"Skipped {skipped}", "  ")
    for one in result.rejections:
        say(f"Rejected {one.file}, row {one.row}: {one.asset} {one.offer}: {one.rule}", "  ")
    if "outranked" in counts:
        say("Outranked values are kept on record; a final value or a later offer stands.")
    if result.dry_run:
        say(f"Dry run for {_days(result.days)}: nothing was stored.")
    elif result.number is None:
        say("Nothing changed: the ledger already holds all of this.")
    else:
        say(f"Stored as import {result.number}, for {_days(result.days)}.")
    _show_staleness(result)
    if result.bill_changes:
        say()
        rows = [(c.operating_day, c.participant, c.before, c.after, c.change) for c in result.bill_changes]
        table([">day", "participant", ">now", ">would be", ">change"], rows)
    elif result.dry_run and result.stale:
        say("No participant's total is known to change.")


def _show_staleness(result: "ImportResult") -> None:
    if result.stale and result.dry_run:
        say(f"Would go stale: {_days(result.stale)}.")
    elif result.stale:
        say(f"Now stale: {_days(result.stale)}.")
        say(f"Resettle with `gridledger settle {result.market} --stale`.")
    if result.restored:
        say(f"Back to the data of the last run, so no longer stale: {_days(result.restored)}.")


def _days(days: Sequence[date]) -> str:
    if len(days) > 5:
        return f"{counted(len(days), 'day')} from {days[0]} to {days[-1]}"
    return ", ".join(map(str, days)) or "standing data"


@app.command()
def retract(
    ctx: typer.Context,
    market: Market,
    number: Annotated[int, typer.Argument(metavar="IMPORT", help="Its number, from `imports` or `history`.")],
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why, for the audit trail.")],
    format: Format = "table",
) -> None:
    """Withdraw a wrong import; what it overrode stands again.

    \b
    Example:
      gridledger retract nyiso 2 --reason "loaded the wrong file"
    """
    with open_ledger(ctx) as ledger:
        result = ledger.retract(market, number, reason=reason)

    def show() -> None:
        say(f"Retracted import {number}, for {_days(result.days)}.")
        _show_staleness(result)

    report(format, result, type(result), lambda: [result], show)


@app.command()
def imports(ctx: typer.Context, market: Market, format: Format = "table") -> None:
    """List the imports: who loaded what, when and why.

    \b
    Example:
      gridledger imports nyiso
    """
    from domain.importing.results import ImportRecord

    with open_ledger(ctx) as ledger:
        found = ledger.imports(market)

    def show() -> None:
        for one in found:
            why = f": {one.reason}" if one.reason else ""
            say(f"Import {one.number}, {moment(one.at)}, by {one.actor}{why}", "    ")
            table(
                ["", "", ">"],
                [(file.file, file.kind, f"sha256 {file.sha256[:12]}") for file in one.files],
                "  ",
            )
            if one.retracted_because:
                say(f"  Retracted: {one.retracted_because}", "    ")
        if not found:
            say("There are no imports for this market.")

    report(format, found, ImportRecord, lambda: found, show)
