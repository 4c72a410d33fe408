"""report."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from itertools import groupby
from typing import TYPE_CHECKING, Annotated, cast

import typer

from adapters.cli.context import Day, Format, Market, Participant, open_ledger
from adapters.cli.terminal import Row, say, table, write

if TYPE_CHECKING:
    from domain.reporting.reports import MarketReport

app = typer.Typer()


@app.command()
def report(
    ctx: typer.Context,
    market: Market,
    day: Day,
    name: Annotated[str, typer.Argument(metavar="[NAME]", help="The report.")] = "obligations",
    run: Annotated[
        int | None, typer.Option(metavar="N", help="As this run saw the data. Default: as it stands.")
    ] = None,
    participant: Participant = None,
    format: Format = "table",
) -> None:
    """Show hourly reserve obligations beside self provision.

    MISO's needs the parameter regulation_requirement. CAISO's also gives the user rates.

    \b
    Example:
      gridledger report miso 2024-07-15
      gridledger report caiso 1998-07-15 --format csv
    """
    from adapters.exports.text import csv_text, json_text

    with open_ledger(ctx) as ledger:
        result = ledger.report(market, day, name, run=run, participant=participant)
    if format != "table":
        write(
            json_text(result)
            if format == "json"
            else csv_text(result.columns, (r.values() for r in result.rows))
        )
        return
    say(f"{result.market.upper()} {result.operating_day}. {result.summary}.")
    say()
    figures = result.columns[result.columns.index("participant") + 1 :]
    titles = (figure.replace("_scheduled", "").removesuffix("_mw").replace("_", " ") for figure in figures)
    table(["participant", *(f">{title}" for title in titles)], _rows(result))


def _rows(result: "MarketReport") -> Iterator[Row]:
    from domain.tariffs import get_market

    clock, split = get_market(result.market).clock, result.columns.index("participant")
    for (hour, *group), rows in groupby(result.rows, lambda row: list(row.values())[:split]):
        yield " ".join([clock.time_of_day(int(cast(datetime, hour).timestamp())), *map(str, group)])
        for row in rows:
            name, *figures = list(row.values())[split:]
            yield f"  {name}", *(figure if isinstance(figure, Decimal) else "none" for figure in figures)
