"""offers."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime
from itertools import groupby
from typing import TYPE_CHECKING, Annotated

import typer

from adapters.cli.context import Days, Format, Market, Participant, open_ledger, report
from adapters.cli.periods import each
from adapters.cli.terminal import say, warn

if TYPE_CHECKING:
    from domain.importing.offers_in_force import DayOffers, Offer

app = typer.Typer()


@app.command()
def offers(
    ctx: typer.Context,
    market: Market,
    day: Days,
    asset: Annotated[str | None, typer.Option(metavar="NAME", help="Only this asset.")] = None,
    participant: Participant = None,
    run: Annotated[
        int | None, typer.Option(metavar="N", help="As this run saw the offers. Default: as they stand.")
    ] = None,
    format: Format = "table",
) -> None:
    """Show the offer in force each hour, and what it replaced.

    Rejected offers are listed with the rule that they broke. The table joins hours that are alike;
    CSV and JSON have a row for each hour.

    \b
    Example:
      gridledger offers miso 2024-07-15 --asset PRAIRIE_1
      gridledger offers nyiso 2024-07 --format csv
    """
    from domain.importing.offers_in_force import Offer
    from domain.reporting.daily import Daily

    with open_ledger(ctx) as ledger:
        result = ledger.offers(market, day, asset=asset, participant=participant, run=run)
    days = result.days if isinstance(result, Daily) else (result,)
    report(
        format, result, Offer, lambda: (one for day in days for one in day.offers), lambda: each(days, _show)
    )
    warn(result.notes() if isinstance(result, Daily) else ())


def _show(result: "DayOffers") -> None:
    from domain.tariffs import get_market

    clock = get_market(result.market).clock
    seen = "" if result.run is None else f", as run {result.run} saw them"
    say(f"{result.market.upper()} {result.operating_day}. Offers{seen}, on the market's clock.")
    if not result.offers:
        say("There are none.")
    for (asset, stage, name), series in groupby(result.offers, lambda one: (one.asset, one.stage, one.name)):
        say()
        say(f"{asset} {stage} {name}", "  ")
        for one in _joined(series):
            span = clock.span(int(one.start.timestamp()), int(one.end.timestamp()))
            say(f"  {span}  {one.status.replace('_', ' '):<10}  {one.value}", " " * 27)
            rows = f"row{'s' if ',' in one.rows else ''} {one.rows}"
            source = f"{one.origin}{_when(one.submitted_at)}: import {one.import_number}, {one.file}, {rows}"
            for line in filter(None, (source, one.note)):
                say(f"{'':15}{line}")


def _joined(series: Iterable["Offer"]) -> Iterator["Offer"]:
    """Consecutive hours in which one row fared alike, as one."""
    spans: list[Offer] = []
    latest: dict[tuple[object, ...], int] = {}
    for one in series:
        alike = one.status, one.value, one.import_number, one.file, one.rows, one.note
        if alike in latest and spans[latest[alike]].end == one.start:
            spans[latest[alike]] = replace(spans[latest[alike]], end=one.end)
        else:
            latest[alike] = len(spans)
            spans.append(one)
    return iter(spans)


def _when(at: datetime | None) -> str:
    return "" if at is None else f" of {at.isoformat(' ', 'seconds' if at.second else 'minutes')}"
