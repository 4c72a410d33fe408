"""invoice issue and invoice export."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from adapters.cli.context import Days, Format, Market, open_ledger
from adapters.cli.terminal import say, table, write

if TYPE_CHECKING:
    from adapters.ledger.billing import Invoice

app = typer.Typer()
invoice = typer.Typer(no_args_is_help=True)
app.add_typer(invoice, name="invoice")


@invoice.callback()
def about() -> None:
    """Issue invoices, and export them for billing.

    \b
    Example:
      gridledger invoice issue nyiso 2024-07
    """


@invoice.command()
def issue(
    ctx: typer.Context,
    market: Market,
    days: Days,
    on: Annotated[str | None, typer.Option(metavar="DAY", help="The invoice date. Default: today.")] = None,
    format: Format = "table",
) -> None:
    """Bill each participant for what is settled and not yet billed.

    \b
    Example:
      gridledger invoice issue nyiso 2024-07 --on 2024-08-05
    """
    with open_ledger(ctx) as ledger:
        issued = ledger.issue_invoices(market, days, on=on)
    if format == "table" and not issued:
        say("Nothing to bill: every settled amount is already on an invoice.")
    else:
        _show(issued, format, None)


@invoice.command()
def export(
    ctx: typer.Context,
    market: Market,
    invoice: Annotated[str | None, typer.Option(metavar="ID", help="Only this invoice.")] = None,
    output: Annotated[Path | None, typer.Option(metavar="PATH", help="Write here, not to stdout.")] = None,
    format: Format = "table",
) -> None:
    """Export issued invoices for a billing system.

    \b
    Example:
      gridledger invoice export nyiso --format csv --output invoices.csv
    """
    with open_ledger(ctx) as ledger:
        found = ledger.invoices(market, invoice=invoice)
    _show(found, format, output)


def _show(invoices: list["Invoice"], format: str, output: Path | None) -> None:
    from adapters.exports.text import csv_text, json_text

    if format == "table" and not output:
        table(
            ["invoice", "participant", "date", ">total"],
            [(i.id, i.participant, i.issued_on, i.total) for i in invoices],
        )
        return
    columns = ("invoice", "participant", "operating_day", "run", "charge", "amount")
    rows = (
        (i.id, i.participant, one.operating_day, one.run, one.charge, one.amount)
        for i in invoices
        for one in i.lines
    )
    text = json_text(invoices) if format == "json" else csv_text(columns, rows)
    if output:
        output.write_bytes(text.encode())
    else:
        write(text)
