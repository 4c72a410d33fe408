"""invoice issue, show, export, accounts and schema."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from adapters.cli.context import Days, Format, Market, Participant, open_ledger
from adapters.cli.terminal import complain, say, shown, table, warn, write
from domain.errors import GridledgerError, UsageError, counted

if TYPE_CHECKING:
    from domain.billing.invoice import Invoice

app = typer.Typer()
invoice = typer.Typer(no_args_is_help=True)
app.add_typer(invoice, name="invoice")

ExportFormat = Literal["table", "csv", "json", "xlsx", "pdf", "journal"]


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
    due: Annotated[
        str | None, typer.Option(metavar="DAY", help="The due date. Default: from the calendar.")
    ] = None,
    no_interest: Annotated[
        bool, typer.Option("--no-interest", help="Waive interest on resettled differences.")
    ] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show the invoices, and store nothing.")] = False,
    format: Format = "table",
) -> None:
    """Bill each participant what is settled and not yet billed.

    \b
    Example:
      gridledger invoice issue nyiso 2024-07 --on 2024-08-05
    """
    with open_ledger(ctx) as ledger:
        issued = ledger.issue_invoices(
            market, days, on=on, due=due, interest=not no_interest, dry_run=dry_run
        )
    if format != "table":
        _write(issued, format)
    elif not issued:
        say("Nothing to bill: every settled amount is already on an invoice.")
    else:
        first = issued[0]
        what = f"{'Would issue' if dry_run else 'Issued'} {counted(len(issued), 'invoice')}"
        say(f"{what} dated {first.issued_on}, due {first.due_on}.")
        say()
        _list_issued(issued)
    warn(issued.warnings)
    if dry_run:
        complain("This was a dry run: nothing was stored.")


@invoice.command()
def show(
    ctx: typer.Context,
    market: Market,
    invoice: Annotated[str, typer.Argument(metavar="ID", help="Such as NYISO-000001, or 1.")],
    format: Format = "table",
) -> None:
    """Show one invoice: its charges, runs and interest.

    \b
    Example:
      gridledger invoice show nyiso NYISO-000001
    """
    with open_ledger(ctx) as ledger:
        found = ledger.invoices(market, invoice=invoice)
    if format == "table":
        _show(found[0])
    else:
        _write(found, format)


@invoice.command()
def export(
    ctx: typer.Context,
    market: Market,
    invoice: Annotated[str | None, typer.Option(metavar="ID", help="Only this invoice.")] = None,
    participant: Participant = None,
    days: Annotated[
        str | None, typer.Option("--days", metavar="DAYS", help="Only invoices that bill any of these days.")
    ] = None,
    after: Annotated[
        str | None, typer.Option(metavar="ID", help="Only invoices after this one, the last that you took.")
    ] = None,
    limit: Annotated[int | None, typer.Option(metavar="N", help="At most this many invoices.")] = None,
    output: Annotated[
        str | None,
        typer.Option(metavar="PATH", help="A file, or a folder (ending in /) for one file per invoice."),
    ] = None,
    format: Annotated[
        ExportFormat | None, typer.Option(help="Default: by the ending of --output, else a table.")
    ] = None,
    accounts: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Journal: your codes; see `invoice accounts`.")
    ] = None,
    side: Annotated[
        Literal["operator", "participant"], typer.Option(help="Journal: whose books it is for.")
    ] = "operator",
    parties: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="PDF: a table of participant,name,address,tax_id,payment_details."),
    ] = None,
) -> None:
    """Export invoices as CSV, JSON, XLSX, PDF or a journal.

    \b
    Example:
      gridledger invoice export nyiso --output invoices.xlsx
      gridledger invoice export nyiso --after NYISO-000006 --format json
      gridledger invoice export nyiso --format pdf --output invoices/
      gridledger invoice export nyiso --format journal --accounts chart.csv
    """
    chosen = _format(
        format, output, "journal" if accounts or side != "operator" else "pdf" if parties else ""
    )
    if chosen == "table":
        with open_ledger(ctx) as ledger:
            found = ledger.invoices(
                market, invoice=invoice, participant=participant, days=days, after=after, limit=limit
            )
        if not found:
            say("No invoices.")
        elif invoice:
            _show(found[0])
        else:
            rows = [(one.id, one.participant, one.issued_on, one.due_on, one.total) for one in found]
            table([">invoice", "participant", ">date", ">due", ">total"], rows)
        return
    if chosen in ("xlsx", "pdf") and output is None and sys.stdout.isatty():
        raise UsageError(f"A terminal cannot show this format. Add --output invoices.{chosen}.")
    with open_ledger(ctx) as ledger:
        made = ledger.export_invoices(
            market,
            chosen,
            invoice=invoice,
            participant=participant,
            days=days,
            after=after,
            limit=limit,
            accounts=accounts,
            side=side,
            parties=parties,
            output=output,
        )
    if output is not None:
        last = f" The last is {made.invoices[-1]}." if made.invoices else ""
        complain(f"Wrote {counted(len(made.invoices), 'invoice')} to {output}.{last}")
    elif chosen in ("xlsx", "pdf"):
        sys.stdout.buffer.write(made.content)
    else:
        write(made.content.decode())
    warn(made.warnings)


@invoice.command()
def accounts(
    market: Market,
    output: Annotated[Path | None, typer.Option(metavar="PATH", help="Write here, not to stdout.")] = None,
) -> None:
    """Print a chart of accounts to fill in with your own codes.

    \b
    Example:
      gridledger invoice accounts nyiso --output chart.csv
    """
    from adapters.exports.files import save
    from adapters.exports.text import csv_text
    from domain.billing.journal import account_names
    from domain.tariffs import get_market

    chart = csv_text(("name", "account"), account_names(get_market(market)).items())
    if output is None:
        write(chart)
    elif output.is_file() and output.read_bytes() != chart.encode():
        raise GridledgerError(f"{output} exists, and may hold your own codes. Choose another path.")
    else:
        save(output, chart.encode())
        complain(f"Wrote {output}. Put your own codes in its `account` column.")


@invoice.command()
def schema() -> None:
    """Print the JSON Schema of `invoice export --format json`.

    \b
    Example:
      gridledger invoice schema > invoices.schema.json
    """
    from adapters.exports import invoices

    write(invoices.schema())


def _format(asked: str | None, output: str | None, implied: str) -> str:
    """The format asked for, else the one that the other options imply."""
    if output == "":
        raise UsageError("--output is blank. Name a file or a folder.")
    if asked and asked != "table":
        return asked
    ending = Path(output or "").suffix.lower().removeprefix(".")
    if ending in ("json", "xlsx", "pdf"):
        return ending
    if ending in ("xls", "xlsm", "ods", "xml", "html", "docx", "zip"):
        raise UsageError(
            f"Invoices are not written as .{ending}. End --output in .csv, .json, .xlsx or .pdf."
        )
    return implied or ("csv" if output else "table")


def _write(invoices: Sequence["Invoice"], format: str) -> None:
    from adapters.exports.invoices import invoices_text

    write(invoices_text(invoices, format))


def _list_issued(issued: Sequence["Invoice"]) -> None:
    parts = ["difference", "interest", "total"] if any(one.interest for one in issued) else ["total"]
    table(
        [">invoice", "participant", "kind", *(f">{part}" for part in parts)],
        [
            (one.id, one.participant, one.kind.replace("_", " "), *(getattr(one, part) for part in parts))
            for one in issued
        ],
    )


def _show(one: "Invoice") -> None:
    period = " to ".join(dict.fromkeys(map(str, (one.first_day, one.last_day))))
    say(f"{one.kind.replace('_', ' ').capitalize()} {one.id} to {one.participant}", "  ")
    say(f"Dated {one.issued_on}, due {one.due_on}, for {period}")
    say(f"Tariff: {one.edition}", "  ")
    say()
    columns = [">previously billed", ">now", ">difference"] if one.resettlement else [">amount"]

    def amounts(*three: object) -> Sequence[object]:
        return three[-len(columns) :]

    charges = [c for c in one.charges if c.charge != "interest"]
    rows = [(c.charge, *amounts(c.previously_billed, c.now, c.amount)) for c in charges]
    settled = amounts(one.previously_billed, one.now, one.difference)
    totals = [("total", *settled)]
    if len(charges) < len(one.charges):  # interest stands apart, so that `now` is the statement's total
        totals = [
            ("charges", *settled),
            ("interest", *amounts(None, None, one.interest)),
            ("total", *amounts(None, None, one.total)),
        ]
    table(["charge", *columns], [*rows, *totals])
    say()
    table(
        [">day", ">run", *(["follows"] if one.resettlement else []), *columns],
        [
            (
                run.operating_day,
                run.run,
                *([run.previous_invoice] if one.resettlement else []),
                *amounts(run.previously_billed, run.now, run.difference),
            )
            for run in one.runs
        ],
    )
    for run in one.runs:
        if run.interest:
            say()
            say(f"Interest on {shown(run.difference)} for {run.operating_day}: {shown(run.interest)}")
            for part in run.interest_periods:
                say(f"  from {part.start}, {counted(part.days, 'day')} at {part.annual_percent:f}% a year")
    if one.total:
        say()
        say(
            f"The participant {'pays' if one.total > 0 else 'is paid'} {shown(abs(one.total))} {one.currency}."
        )
