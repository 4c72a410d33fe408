"""status, check, accept and history."""

from typing import Annotated

import typer

from adapters.cli.context import DAYS_HELP, Days, Format, Market, open_part
from adapters.cli.output import deliver
from adapters.cli.terminal import printable, say, warn, write
from adapters.cli.wording import command_words
from adapters.ledger.checks.checking import Checking
from adapters.reports.findings import acceptance_of, accepted_report, check_report
from adapters.reports.history import history_report
from adapters.reports.status import status_report
from domain.data.finding import still_open
from domain.reporting.status import next_action

app = typer.Typer()


@app.command()
def status(
    ctx: typer.Context,
    market: Annotated[str | None, typer.Argument(metavar="[MARKET]", help="Default: every market.")] = None,
    days: Annotated[str | None, typer.Argument(metavar="[DAYS]", help=DAYS_HELP)] = None,
    format: Format = "table",
) -> None:
    """Show each day: data, runs made and due, stale, billed, findings.

    \b
    Example:
      gridledger status
      gridledger status nyiso 2024-07
    """
    with open_part(ctx, Checking) as ledger:
        found = ledger.status(market, days)
        markets = [market] if market else dict.fromkeys(day.market for day in found)
        notes = [
            note for name in markets for note in still_open(name.lower(), ledger.check(name, days or None))
        ]

    asked = " ".join(filter(None, [(market or "").upper(), days]))
    deliver(status_report(found, notes, asked), format)
    if format != "table":
        warn(notes)
    elif step := next(filter(None, map(next_action, found)), None):
        say()
        say(f"Next: gridledger {command_words(step)}")


@app.command()
def check(
    ctx: typer.Context,
    market: Market,
    days: Days,
    accepted: Annotated[bool, typer.Option("--accepted", help="List the accepted findings instead.")] = False,
    format: Format = "table",
) -> None:
    """List doubtful data, largest first. Exits 1 if there is any.

    A finding goes away when its data is mended, or when someone accepts it.

    \b
    Example:
      gridledger check nyiso 2024-07
    """
    with open_part(ctx, Checking) as ledger:
        found = ledger.check(market, days, accepted=accepted)

    deliver(check_report(market, days, found, accepted), format)
    if accepted:
        return
    if found and format == "table":
        # Not wrapped, so that it can be pasted.
        write(f"  gridledger {printable(command_words(acceptance_of(market, found[0])))}\n")
    raise typer.Exit(1 if found else 0)


@app.command()
def accept(
    ctx: typer.Context,
    market: Market,
    days: Days,
    finding: Annotated[str, typer.Argument(metavar="FINDING", help="Its kind, as `check` names it.")],
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why the data is right, for the audit trail.")],
    asset: Annotated[str | None, typer.Option(metavar="NAME", help="Only this asset's findings.")] = None,
    id: Annotated[
        str | None, typer.Option("--id", metavar="ID", help="Only this finding, as `check` shows it.")
    ] = None,
    undo: Annotated[bool, typer.Option("--undo", help="Open accepted findings again.")] = False,
    format: Format = "table",
) -> None:
    """Record that findings were looked at, and the data is right.

    It covers only the findings that are open now.

    \b
    Example:
      gridledger accept nyiso 2024-07-15 meter_gap --reason "feeder was out"
    """
    with open_part(ctx, Checking) as ledger:
        found = ledger.accept(market, days, finding, asset=asset, reason=reason, id=id, undo=undo)
    deliver(accepted_report(market, found, undo), format)


@app.command()
def history(ctx: typer.Context, market: Market, days: Days, format: Format = "table") -> None:
    """List the days' events: what, when, who, why, which file.

    \b
    Example:
      gridledger history nyiso 2024-07-15
      gridledger history nyiso 2024-07
    """
    with open_part(ctx, Checking) as ledger:
        found = ledger.history(market, days)
    deliver(history_report(market, found), format)
