"""curve, form-prices, check-prices and clear."""

import sys
from collections.abc import Iterator
from datetime import datetime
from itertools import groupby
from typing import TYPE_CHECKING, Annotated

import typer

from adapters.cli.context import Day, Days, Format, Market, open_ledger, report
from adapters.cli.terminal import Row, say, shown, table, warn, write
from domain.errors import UsageError, counted

if TYPE_CHECKING:
    from domain.pricing.enquiries import DemandCurve, FormedPrices, PriceAudit
    from domain.tariffs.miso.pricing.clearing.result import Clearing

app = typer.Typer()

_FINDINGS_SHOWN = 20  # of each check
_PRICES_SHOWN = 200
_SIGNS = {"equal to": "", "at least": ">= ", "at most": "<= "}


@app.command()
def curve(
    ctx: typer.Context,
    market: Market,
    product: Annotated[str, typer.Argument(metavar="PRODUCT", help="The reserve.")],
    day: Annotated[
        str, typer.Option("--day", metavar="DAY", help="The operating day: it picks the edition.")
    ],
    requirement: Annotated[str, typer.Option(metavar="MW", help="The requirement, or NYISO's target level.")],
    cleared: Annotated[str | None, typer.Option(metavar="MW", help="Give the price at this level.")] = None,
    zonal: Annotated[bool, typer.Option("--zonal", help="A reserve zone's curve.")] = False,
    hour: Annotated[
        str | None, typer.Option(metavar="10:00", help="Read parameters at this hour. Default: the first.")
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="Override a parameter. Repeatable."),
    ] = None,
    format: Format = "table",
) -> None:
    """Show a reserve demand curve, or its price at one level.

    NYISO has regulation. MISO has operating_reserve, regulation, regulation_spinning, ramp_up, ramp_down
    and short_term. Inputs come from --set, else from the ledger's parameters; a missing one is named.

    \b
    Example:
      gridledger curve nyiso regulation --day 2024-07-15 --requirement 250
      gridledger curve miso regulation --day 2024-07-15 --requirement 400 \\
          --cleared 380 --set gas_price=3.5 --set proxy_heat_rate=50
    """
    from adapters.exports.text import csv_text, json_text

    given = _pairs(settings or [])
    with open_ledger(ctx) as ledger:
        result = ledger.curve(
            market,
            product,
            day=day,
            requirement=requirement,
            cleared=cleared,
            zonal=zonal,
            hour=hour,
            settings=given,
        )
    if format == "table":
        _show_curve(result)
    elif format == "json":
        write(json_text(result))
    elif result.cleared_mw is None:
        rows = (
            (step.from_mw, step.to_mw, step.price, result.edition, result.section) for step in result.steps
        )
        write(csv_text(("from_mw", "to_mw", "price", "edition", "section"), rows))
    else:
        row = result.cleared_mw, result.price, result.edition, result.section
        write(csv_text(("cleared_mw", "price", "edition", "section"), [row]))
    _notes(result.notes)


def _notes(notes: tuple[str, ...]) -> None:
    sys.stdout.flush()
    for note in notes:
        say(f"Note: {note}", "  ", sys.stderr)


def _pairs(settings: list[str]) -> dict[str, str]:
    given: dict[str, str] = {}
    for setting in settings:
        name, equals, value = setting.partition("=")
        if not equals:
            raise UsageError(f"--set takes NAME=VALUE, such as voll=3500, not {setting!r}.")
        if given.setdefault(name.strip().lower(), value) != value:
            raise UsageError(f"--set gives {name} two values. Keep one.")
    return given


def _show_curve(result: "DemandCurve") -> None:
    kind = f"{'zonal ' * result.zonal}{result.product}"
    say(
        f"{result.market.upper()} {kind} on {result.operating_day}, requirement {shown(result.requirement_mw)} MW"
    )
    say(f"Edition: {result.edition}", "  ")
    say(f"Section: {result.section}")
    say()
    if result.cleared_mw is not None:
        say(f"At {shown(result.cleared_mw)} MW the price is ${shown(result.price)}.")
    else:
        bounds = (">above MW", ">up to MW") if result.includes_end else (">from MW", ">below MW")
        table([*bounds, ">price"], ((step.from_mw, step.to_mw, step.price) for step in result.steps))
    if result.inputs:
        say()
        table(
            ["input", "value", "from"],
            ((i.name, i.value.replace(",", ", "), i.source) for i in result.inputs),
        )


def _span(start: datetime, end: datetime) -> str:
    first, last = (f"{moment:%H:%M:%S}".removesuffix(":00") for moment in (start, end))
    return f"{first}-{'24:00' if end.date() > start.date() else last}"


@app.command("form-prices")
def form_prices(
    ctx: typer.Context,
    market: Market,
    day: Day,
    product: Annotated[str | None, typer.Option(metavar="NAME", help="Only this product.")] = None,
    location: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only this node, zone or asset.")
    ] = None,
    format: Format = "table",
) -> None:
    """Work out a day's prices as the tariff forms them.

    They come from shadow prices, weights, offers and price components. They are shown beside the posted
    prices, and are never stored or settled on.

    \b
    Example:
      gridledger form-prices miso 2024-07-15 --product regulation
    """
    from domain.pricing.listing import FormedPrice

    with open_ledger(ctx) as ledger:
        result = ledger.form_prices(market, day, product=product, location=location)
    report(format, result, FormedPrice, lambda: result.prices, lambda: _show_formed(result))
    warn(f"Some prices could not be formed without {lack}." for lack in result.lacks)


def _show_formed(result: "FormedPrices") -> None:
    def rows() -> Iterator[Row]:
        first = result.prices[:_PRICES_SHOWN]
        for (stage, product, place, section), own in groupby(
            first, lambda p: (p.stage, p.product, p.location, p.section)
        ):
            yield f"{stage} {product}, {place or 'market-wide'} ({section})"
            for one in own:
                yield (
                    f"  {_span(one.start, one.end)}",
                    _SIGNS[one.relation] + shown(one.price),
                    one.posted,
                    one.basis,
                )

    say(f"{result.market.upper()} {result.operating_day}: {counted(len(result.prices), 'formed price')}.")
    if result.prices:
        say()
        table(["time", ">formed", ">posted", "from"], rows())
    if len(result.prices) > _PRICES_SHOWN:
        say(
            f"... and {len(result.prices) - _PRICES_SHOWN:,} more. Give --product, --location or --format csv."
        )


@app.command("check-prices")
def check_prices(ctx: typer.Context, market: Market, days: Days, format: Format = "table") -> None:
    """Audit posted prices against the rules that form them.

    Lists each price that does not follow, with the expected value and the section, and says which checks
    had no data. Exits with 1 if it lists any.

    \b
    Example:
      gridledger check-prices miso 2024-07
    """
    from domain.pricing.audit import Finding

    with open_ledger(ctx) as ledger:
        result = ledger.check_prices(market, days)
    report(format, result, Finding, lambda: result.findings, lambda: _show_audit(result))
    if format == "csv":
        warn(
            f"The check {check.check} had no data for: {lack}."
            for check in result.checks
            for lack in check.lacks
        )
    raise typer.Exit(0 if result.ok else 1)


def _show_audit(result: "PriceAudit") -> None:
    first, last = result.days[0], result.days[-1]
    when = str(first) if first == last else f"{first}..{last} ({len(result.days)} days with prices)"
    compared = sum(check.compared for check in result.checks)
    verdict = f"{counted(len(result.findings), 'finding')} in {counted(compared, 'comparison')}"
    say(f"{result.market.upper()} {when}: {verdict if compared else 'nothing could be checked'}.")
    if not result.checks:
        say("This market's tariff text does not say how its prices are made.")
        return
    say()
    table(
        ["check", "rule", ">compared", ">findings"],
        (
            (c.check, c.summary, c.compared or "no data", c.findings if c.compared else None)
            for c in result.checks
        ),
    )
    for check in result.checks:
        if check.findings:
            say()
            say(f"Findings of {check.check}")
            table(["price", ">posted", ">expected"], _findings(result, check.check))
    if lacking := [check for check in result.checks if check.lacks]:
        say()
        say("Not checked, for want of data:")
        for check in lacking:
            days = f" (ran on {check.days} of {len(result.days)} days)" * (0 < check.days < len(result.days))
            more = f"; and {len(check.lacks) - 5:,} more" * (len(check.lacks) > 5)
            say(f"  {check.check}{days} needs {'; '.join(check.lacks[:5])}{more}.", "    ")


def _findings(result: "PriceAudit", check: str) -> Iterator[Row]:
    own = [finding for finding in result.findings if finding.check == check]
    for one in own[:_FINDINGS_SHOWN]:
        when = f"{one.operating_day} {_span(one.start, one.end)} UTC{one.start.isoformat()[-6:-3]}"
        price = f"{when} {one.stage} {one.product}, {one.location or 'market-wide'}"
        yield price, one.posted, _SIGNS[one.relation] + shown(one.expected)
        yield f"    {one.section}: {one.reason}"
    if len(own) > _FINDINGS_SHOWN:
        yield f"... and {len(own) - _FINDINGS_SHOWN:,} more. --format csv lists them all."


@app.command()
def clear(
    ctx: typer.Context,
    file: Annotated[str, typer.Argument(metavar="FILE", help="The case, in TOML or JSON.")],
    format: Format = "table",
) -> None:
    """Co-optimise energy and reserves for one interval.

    It follows MISO's BPM-002 5.2, with no network model and no unit commitment, and uses no ledger. A case:

    \b
      load_mw = 700
      requirements = [{ constraint = "regulation", mw = 50, curve = 175 }]
      [[resources]]
      name = "unit 1"
      min_mw = 200
      max_mw = 800
      offers = { energy = [[500, 20], [800, 26]], regulation = 4 }

    \b
    Example:
      gridledger clear docs/examples/no-scarcity.toml
    """
    from domain.tariffs.miso.pricing.clearing.result import Award

    with open_ledger(ctx) as ledger:
        result = ledger.clear(file)
    report(format, result, Award, lambda: result.awards, lambda: _show_clearing(result))
    if format == "csv":
        _notes(result.notes)


def _show_clearing(result: "Clearing") -> None:
    prices = ((f"{one.product} MCP", one.zone, one.price, one.basis) for one in result.mcps)
    table(["price", "zone", ">$", "from"], [("LMP", "", result.lmp, ""), *prices])
    say()
    awards = (one for one in result.awards if one.cleared_mw or one.dispatch_target_mw)
    table(
        ["resource", "product", ">cleared MW", ">dispatch target MW", ">price"],
        ((one.resource, one.product, one.cleared_mw, one.dispatch_target_mw, one.price) for one in awards),
    )
    say()
    table(
        ["constraint", "zone", ">required MW", ">cleared MW", ">short", ">shadow price"],
        (
            (
                one.constraint,
                one.zone,
                one.requirement_mw,
                one.cleared_mw,
                one.short_mw or None,
                one.shadow_price,
            )
            for one in result.shadow_prices
        ),
    )
    say()
    for note in result.notes:
        say(note, "  ")
