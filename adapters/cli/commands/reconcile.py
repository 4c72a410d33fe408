"""reconcile."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from adapters.cli.context import Day, Format, Market, Participant, RunNumber, open_ledger, report
from adapters.cli.terminal import Row, say, table, warn

if TYPE_CHECKING:
    from domain.audit.reconciliation import ReconciledLine, Reconciliation

app = typer.Typer()

MappingFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A TOML file that adapts the statement's layout.")
]
DayFirst = Annotated[
    bool | None, typer.Option("--day-first/--month-first", help="How to read the statement's 7/8/2024.")
]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="For a statement in an unusual encoding.")]
DecimalMark = Annotated[str | None, typer.Option(metavar=".|,", help="How to read the statement's 1,234.")]
_SHOWN = 25


@app.command()
def reconcile(
    ctx: typer.Context,
    market: Market,
    day: Day,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The operator's statement.")],
    mapping: MappingFile = None,
    tolerance: Annotated[str, typer.Option(metavar="DOLLARS", help="Lines this close match.")] = "0",
    run: RunNumber = None,
    participant: Participant = None,
    every_line: Annotated[bool, typer.Option("--all", help="List every line, matched ones too.")] = False,
    day_first: DayFirst = None,
    encoding: Encoding = None,
    decimal_mark: DecimalMark = None,
    format: Format = "table",
) -> None:
    """Compare a run with the operator's statement.

    Lists the differences, largest first, and exits 1 if there is one.

    \b
    Example:
      gridledger reconcile nyiso 2024-07-15 statement.csv
      gridledger reconcile miso 2024-07-15 bill.xlsx --mapping miso.toml \\
          --tolerance 0.01
    """
    from domain.audit.reconciliation import ReconciledLine

    with open_ledger(ctx) as ledger:
        result = ledger.reconcile(
            market,
            day,
            file,
            mapping=mapping,
            tolerance=tolerance,
            run=run,
            participant=participant,
            day_first=day_first,
            encoding=encoding,
            decimal_mark=decimal_mark,
        )
    lines = [line for line in result.lines if every_line or line.status != "matched"]
    listed = replace(result, lines=tuple(lines))
    report(format, listed, ReconciledLine, lambda: lines, lambda: _show(result, lines, every_line))
    warn(result.warnings)
    if not result.ok:
        raise typer.Exit(1)


def _show(result: "Reconciliation", lines: list["ReconciledLine"], every_line: bool) -> None:
    say(
        f"{result.market.upper()} {result.operating_day}, run {result.run}, against {', '.join(result.files)}"
    )
    grain = ", ".join(result.grain if "hour" in result.grain else ("day", *result.grain))
    say(f"Compared by {grain}{f', within {result.tolerance:,}' if result.tolerance else ''}.")
    say(
        f"{result.matched:,} matched, {result.different:,} different, {result.only_ours:,} only ours, "
        f"{result.only_theirs:,} only theirs."
    )
    say()
    shown = lines if every_line else lines[:_SHOWN]
    rows: list[Row] = list(_rows(result, shown))
    if len(shown) < len(lines):
        rows.append(f"... and {len(lines) - len(shown):,} more; --all or --format csv lists them")
    rows.append(("", "all lines", result.ours, result.theirs, result.difference))
    table([">no.", "line", ">ours", ">theirs", ">difference"], rows)
    say()
    if result.ok:
        say("The statement agrees with the run.")
    else:
        say(
            "A positive difference is against the participant: the statement charges it more, or pays it less."
        )
        say("To dispute one, give `dispute open` this --statement and its --difference no.")


def _rows(result: "Reconciliation", lines: list["ReconciledLine"]) -> Iterator[Row]:
    from domain.tariffs import get_market

    clock = get_market(result.market).clock
    several = len({line.participant for line in result.lines}) > 1
    for line in lines:
        hour = clock.time_of_day(int(line.hour_start.timestamp())) if line.hour_start else None
        whose = line.asset or ", ".join(filter(None, (line.participant if several else None, line.zone)))
        name = " ".join(filter(None, (hour, whose, line.charge))) or "the day"
        ours, theirs = ("none" if amount is None else amount for amount in (line.ours, line.theirs))
        yield line.number, name, ours, theirs, line.difference
