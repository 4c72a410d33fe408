"""sync."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from adapters.cli.context import Format, Market, open_part
from adapters.cli.output import deliver, destination
from adapters.ledger.syncing.syncing import Syncing
from adapters.reports.sync import sync_report
from domain.errors import UsageError

app = typer.Typer()


@app.command()
def sync(
    ctx: typer.Context,
    market: Market,
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Where files arrive. It is not changed.")],
    quiet: Annotated[
        bool, typer.Option("--quiet", help="Print only what needs a person, and nothing on a good day.")
    ] = False,
    download: Annotated[
        bool, typer.Option("--download", help="Fetch the public prices that days lack, before settling.")
    ] = False,
    source: Annotated[
        str | None, typer.Option("--from", metavar="URL", help="A mirror, in place of the operator's site.")
    ] = None,
    nodes: Annotated[
        list[str] | None,
        typer.Option("--node", metavar="NAME", help="CAISO: also download this node's prices; repeatable."),
    ] = None,
    day_first: Annotated[
        bool | None, typer.Option("--day-first/--month-first", help="How to read a date such as 7/8/2024.")
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="For text in an unusual encoding.")
    ] = None,
    decimal_mark: Annotated[str | None, typer.Option(metavar=".|,", help="How to read 1,234.")] = None,
    regions: Annotated[
        list[str] | None, typer.Option(metavar="ZONE=A+B", help="Price a zone as the sum of these regions.")
    ] = None,
    format: Format = "table",
) -> None:
    """Keep up with a folder: load, settle, check and reconcile.

    It loads each file that the ledger has never been given, in order of arrival, and keeps statements. It
    exits 1 if anything needs a person: a bad file, a gap, a finding, a difference or a deadline.

    \b
    Example:
      gridledger sync nyiso inbox
      gridledger sync miso inbox --download --quiet
    """
    if any("=" not in given for given in regions or ()):
        raise UsageError("Write --regions as ZONE=REGION+REGION.")
    zones = {zone.strip(): parts.split("+") for zone, parts in (x.split("=", 1) for x in regions or ())}
    # A scheduler mails whatever is printed, so a quiet sync shows no progress either.
    with nullcontext(Syncing(ctx.obj.db, actor=ctx.obj.user)) if quiet else open_part(ctx, Syncing) as ledger:
        result = ledger.sync(
            market,
            folder,
            download=download,
            source=source,
            nodes=nodes or (),
            day_first=day_first,
            encoding=encoding,
            decimal_mark=decimal_mark,
            regions=zones,
        )
    if not (quiet and result.ok) or destination.get():  # or else the file would keep the last bad day's
        deliver(sync_report(result, quiet), format)
    raise typer.Exit(0 if result.ok else 1)
