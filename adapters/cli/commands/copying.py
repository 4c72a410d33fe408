"""copy."""

from typing import Annotated

import typer

from adapters.cli.context import Format, open_ledger, report
from adapters.cli.terminal import say
from domain.errors import UsageError, counted

app = typer.Typer()


# A second argument is most likely a source, which deserves a better message than the parser's.
@app.command(context_settings={"allow_extra_args": True})
def copy(
    ctx: typer.Context,
    target: Annotated[
        str, typer.Argument(metavar="TARGET", help="A new file, or the URL of an empty PostgreSQL database.")
    ],
    format: Format = "table",
) -> None:
    """Copy the ledger to a backup file or another database.

    The copy has the same head digest. Others may go on working meanwhile, and nothing is ever overwritten.

    \b
    Example:
      gridledger copy backup-2024-07-31.db
      gridledger copy postgresql://ana@db.example.com/ledger
      gridledger --db backup-2024-07-31.db copy restored.db
    """
    if ctx.args:
        raise UsageError(
            "copy takes only the target. Name the source first: gridledger --db SOURCE copy TARGET"
        )
    with open_ledger(ctx) as ledger:
        result = ledger.copy(target)

    def show() -> None:
        say(f"Copied {counted(result.events, 'event')} to {result.target}.")
        say(f"Head digest: {result.head}")

    report(format, result, type(result), lambda: [result], show)
