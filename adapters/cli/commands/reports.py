"""report."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from itertools import groupby
from typing import TYPE_CHECKING, Annotated, cast

import typer

from adapters.cli.context import Days, Format, Market, Participant, open_ledger
from adapters.cli.periods import each
from adapters.cli.terminal import Row, say, table, warn, write

if TYPE_CHECKING:
    from domain.reporting.reports import MarketReport

app = typer.Typer()


@app.command()
def report(
    ctx: typer.Context,
    market: Market,
    day: Days,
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
      gridledger report caiso 1998-07 --format csv
    """
    from adapters.exports.text import csv_text, json_text
    from domain.reporting.daily import Daily

    with open_ledger(ctx) as ledger:
        result = ledger.report(market, day, name, run=run, participant=participant)
    days = result.days if isinstance(result, Daily) else (result,)
    if format == "table":
        each(days, _show)
    elif format == "json":
        write(json_text(result))
    else:
        write(csv_text(days[0].columns, (row.values() for day in days for row in day.rows)))
    warn(result.notes() if isinstance(result, Daily) else ())


def _show(result: "MarketReport") -> None:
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
