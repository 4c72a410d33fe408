"""verify and rebuild."""

from typing import Annotated

import typer

from adapters.cli.context import Format, open_ledger, report
from adapters.cli.terminal import say
from domain.errors import counted

app = typer.Typer()


@app.command()
def verify(
    ctx: typer.Context,
    expect: Annotated[
        str | None, typer.Option(metavar="DIGEST", help="A head digest that you kept from an earlier check.")
    ] = None,
    format: Format = "table",
) -> None:
    """Check the hash chain and the books; print the head digest.

    Keep the digest somewhere else: only --expect catches a log rewritten whole or cut short.

    \b
    Example:
      gridledger verify
    """
    with open_ledger(ctx) as ledger:
        result = ledger.verify(expect=expect)

    def show() -> None:
        for fault in result.faults:
            say(f"FAULT: {fault}", "  ")
        if result.ok:
            held = (
                counted(result.events, "event"),
                counted(result.runs, "run"),
                counted(result.invoices, "invoice"),
            )
            say(f"The chain is whole and the books balance: {', '.join(held)}.")
            if result.expected_at is not None:
                say(
                    f"The expected digest is that of event {result.expected_at}, so all up to there is unchanged."
                )
            say(f"Head digest: {result.head}")

    report(format, result, type(result), lambda: [result], show)
    raise typer.Exit(0 if result.ok else 1)


@app.command()
def rebuild(ctx: typer.Context) -> None:
    """Drop the read models and make them again from the events.

    \b
    Example:
      gridledger rebuild
    """
    with open_ledger(ctx) as ledger:
        count = ledger.rebuild()
    say(f"Rebuilt the read models from {counted(count, 'event')}.")
