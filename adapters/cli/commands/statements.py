"""statement and diff."""

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from itertools import groupby
from typing import TYPE_CHECKING, Annotated

import typer

from adapters.cli.context import Day, Format, Market, Participant, RunNumber, open_ledger, open_part, report
from adapters.cli.terminal import Row, moment, say, table, warn
from domain.errors import counted

if TYPE_CHECKING:
    from domain.audit.causes import DiffByCause
    from domain.reporting.diffs import Diff
    from domain.reporting.statements import Statement

app = typer.Typer()

Lines = Annotated[bool, typer.Option("--lines", help="List every hourly line. CSV and JSON always do.")]
SIGNS = "Positive: the participant pays. Negative: it is paid."
_CHANGES_SHOWN = 40


@app.command()
def statement(
    ctx: typer.Context,
    market: Market,
    day: Day,
    run: RunNumber = None,
    participant: Participant = None,
    lines: Lines = False,
    format: Format = "table",
) -> None:
    """Show a run: totals by participant and charge, or its lines.

    \b
    Example:
      gridledger statement nyiso 2024-07-15
      gridledger statement nyiso 2024-07-15 --participant "Alder Power" --lines
      gridledger statement nyiso 2024-07-15 --run 1 --format csv
    """
    from adapters.ledger.reporting import Reporting
    from domain.reporting.statements import Line

    with open_part(ctx, Reporting) as ledger:
        result = ledger.statement(market, day, run=run, participant=participant)
    report(format, result, Line, lambda: result.lines, lambda: _show_statement(result, lines))
    if result.stale:
        warn([f"The day is stale: its data or rules changed after run {result.latest_run}. Settle it again."])
    if result.run.provisional:
        warn(
            [
                f"Run {result.run.number} is provisional, and may lack lines.",
                *(f"Left out: {gap}" for gap in result.run.left_out),
            ]
        )
    warn(result.run.warnings)


def _show_statement(result: "Statement", lines: bool) -> None:
    run = result.run
    label = f' "{run.label}"' if run.label else ""
    say(f"{result.market.upper()} {result.operating_day}, run {run.number} of {result.latest_run}{label}")
    say(f"Settled {moment(run.at)} by {run.actor}. Tariff: {run.edition}.")
    say()
    if not result.totals:
        say("There are no lines.")
        return
    if lines:
        table(["hour", "asset", "charge", ">amount"], _line_rows(result))
    else:
        table(["participant and charge", ">amount"], _total_rows(result))
    say()
    say(SIGNS if lines else f"{SIGNS} Add --lines for each hour.")


def _total_rows(result: "Statement") -> Iterator[Row]:
    for participant, group in groupby(result.totals, lambda total: total.participant):
        totals = list(group)
        yield participant
        yield from ((f"  {total.charge}", total.amount) for total in totals)
        net = sum((total.amount for total in totals), Decimal(0))
        yield f"  total, {'to be paid' if net < 0 else 'to pay'}", net
        yield ""
    if result.participant is None:
        yield "All participants", result.total
        yield "The operator's accounts"
        yield from ((f"  {account}", amount) for account, amount in result.operator.items())


def _line_rows(result: "Statement") -> Iterator[Row]:
    hour = _hours(result)
    ordered = sorted(result.lines, key=lambda line: line.participant)
    for participant, lines in groupby(ordered, lambda line: line.participant):
        yield participant
        yield from (
            (f"  {hour[line.hour_start]}", line.asset or line.zone, line.charge, line.amount)
            for line in lines
        )
    yield "", "", "total", result.total


def _hours(result: "Statement | Diff | DiffByCause") -> dict[object, str]:
    from domain.tariffs import get_market

    clock = get_market(result.market).clock
    return {clock.stamp(hour): clock.time_of_day(hour) for hour in clock.hours(result.operating_day)}


@app.command()
def diff(
    ctx: typer.Context,
    market: Market,
    day: Day,
    from_run: Annotated[
        int | None, typer.Option("--from", metavar="N", help="Default: the run before --to.")
    ] = None,
    to_run: Annotated[int | None, typer.Option("--to", metavar="N", help="Default: the latest run.")] = None,
    participant: Participant = None,
    by_cause: Annotated[
        bool, typer.Option("--by-cause", help="Split each change among the imports behind it.")
    ] = False,
    lines: Lines = False,
    format: Format = "table",
) -> None:
    """Show what moved between two runs, and why.

    \b
    Example:
      gridledger diff nyiso 2024-07-15
      gridledger diff nyiso 2024-07-15 --from 1 --to 3 --by-cause
    """
    from domain.audit.causes import CausedChange
    from domain.reporting.diffs import ChangedLine

    if by_cause:
        with open_ledger(ctx) as ledger:
            split = ledger.diff_by_cause(
                market, day, from_run=from_run, to_run=to_run, participant=participant
            )
        parts = [line for cause in split.causes for line in cause.lines]
        report(format, split, CausedChange, lambda: parts, lambda: _show_causes(split, lines))
        return
    with open_ledger(ctx) as ledger:
        result = ledger.diff(market, day, from_run=from_run, to_run=to_run, participant=participant)
    report(format, result, ChangedLine, lambda: result.lines, lambda: _show_diff(result, lines))


def _show_diff(result: "Diff", every_line: bool) -> None:
    old, new = result.from_run, result.to_run
    changed = counted(len(result.lines), "line")
    say(
        f"{result.market.upper()} {result.operating_day}, run {old.number} to run {new.number}: {changed} changed"
    )
    _show_corrections(result, every_line)
    if old.rules_version != new.rules_version:
        say(f"The rules changed from version {old.rules_version} to {new.rules_version}.")
    if not result.lines:
        return
    say()
    if every_line or len(result.lines) <= _CHANGES_SHOWN:
        table(["hour", "charge", ">before", ">after", ">change"], _changed_rows(result))
        say()
    net: Counter[str] = Counter()
    for line in result.lines:
        net[line.participant] += int(line.change * 100)
    table(
        ["participant", ">change"], [(name, Decimal(cents).scaleb(-2)) for name, cents in sorted(net.items())]
    )
    if not every_line and len(result.lines) > _CHANGES_SHOWN:
        say()
        say("Add --lines for each changed line.")


def _changed_rows(result: "Diff") -> Iterator[Row]:
    hour = _hours(result)
    ordered = sorted(result.lines, key=lambda line: (line.participant, line.asset, line.zone))
    for whose, lines in groupby(ordered, lambda line: f"{line.participant}, {line.asset or line.zone}"):
        yield whose
        yield from (
            (f"  {hour[one.hour_start]}", one.charge, one.before, one.after, one.change) for one in lines
        )


def _show_corrections(result: "Diff", every_line: bool) -> None:
    from domain.tariffs import get_market

    span = get_market(result.market).clock.span
    ordered = sorted(result.corrections, key=lambda one: (one.import_number, one.retracted))
    for (number, retracted), group in groupby(ordered, lambda one: (one.import_number, one.retracted)):
        found, reason = list(group), result.reasons[number]
        say()
        say(f"Import {number}{' retracted' if retracted else ''}{f': {reason}' if reason else ''}", "    ")
        rows: list[Row] = []
        shown = found if every_line else found[:10]
        for heading, values in groupby(shown, lambda one: f"{one.table}, {one.series} ({one.file})"):
            rows.append(heading)
            for one in values:
                when = span(int(one.start.timestamp()), int(one.end.timestamp()))
                rows.append(
                    (f"  {when}", f"{one.before or 'none'} -> {one.after or 'none'}", f"row {one.row}")
                )
        table([">", "", ">"], rows, "  ")
        if not every_line and len(found) > 10:
            say(f"  ... and {len(found) - 10:,} more; --lines lists them")


def _show_causes(result: "DiffByCause", every_line: bool) -> None:
    say(
        f"{result.market.upper()} {result.operating_day}, run {result.from_run} to run {result.to_run}, by cause"
    )
    hour = _hours(result)
    for cause in result.causes:
        say()
        files = f" ({', '.join(cause.files)})" if cause.files else ""
        say(f"{cause.name.capitalize()}{f': {cause.reason}' if cause.reason else ''}{files}", "    ")
        rows: list[Row] = []
        ordered = sorted(cause.lines, key=lambda line: line.participant)
        for participant, lines in groupby(ordered, lambda line: line.participant):
            rows.append((participant, cause.by_participant[participant]))
            if every_line:
                rows += [(f"  {hour[x.hour_start]} {x.asset or x.zone} {x.charge}", x.change) for x in lines]
        table(["", ">"], [*rows, ("net", cause.total)] if rows else ["No amount moved."], "  ")
    if not result.causes:
        say("Nothing changed.")
