"""reconcile and statements."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from adapters.cli.context import DAYS_HELP, Days, Format, Market, Participant, RunNumber, open_part
from adapters.cli.output import Output, deliver, format_before_storing, save_draft
from adapters.cli.terminal import complain, say, write
from adapters.ledger.audit.reconciling import Reconciling
from adapters.reports.compared_lines import LINES_SHOWN
from adapters.reports.kept_statements import kept_report, restatement_report
from adapters.reports.reconciliation import (
    kept_in_words,
    mapping_report,
    reconciliation_report,
)
from domain.advice import Argument
from domain.audit.reconciled_days import without_matches
from domain.audit.terms import parse_label
from domain.clock import days_listed, parse_days
from domain.errors import UsageError
from domain.one_day import asks_for_one_day
from domain.one_day.reconciliation import Reconciliation, period_of

app = typer.Typer()

MappingFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A TOML file that adapts the statement's layout.")
]
DayFirst = Annotated[
    bool | None, typer.Option("--day-first/--month-first", help="How to read the statement's 7/8/2024.")
]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="For a statement in an unusual encoding.")]
DecimalMark = Annotated[str | None, typer.Option(metavar=".|,", help="How to read the statement's 1,234.")]
NoMapping = Annotated[bool, typer.Option("--no-mapping", help="Do not use the market's last kept mapping.")]
Label = Annotated[
    str | None,
    typer.Option("--label", metavar="LABEL", help="The kept statement. Default: each day's latest."),
]


def mapping_of(mapping: Path | None, no_mapping: bool) -> Path | bool | None:
    if mapping and no_mapping:
        raise UsageError("Give --mapping or --no-mapping, not both.")
    return False if no_mapping else mapping


@app.command()
def reconcile(
    ctx: typer.Context,
    market: Market,
    days: Days,
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="FILE...", help="The operator's files, folders or zips. Default: what is kept."
        ),
    ] = None,
    mapping: MappingFile = None,
    no_mapping: NoMapping = False,
    keep: Annotated[
        str | None, typer.Option(metavar="LABEL", help="Store the statement under a label, such as S14.")
    ] = None,
    no_keep: Annotated[
        bool, typer.Option("--no-keep", help="Do not store ERCOT's statement under its own type.")
    ] = False,
    on: Annotated[
        str | None, typer.Option(metavar="DAY", help="The kept statement's date. Default: its own, or today.")
    ] = None,
    label: Label = None,
    tolerance: Annotated[str, typer.Option(metavar="DOLLARS", help="Lines this close match.")] = "0",
    run: RunNumber = None,
    participant: Participant = None,
    charge: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Compare only this charge. Repeat for several.")
    ] = None,
    asset: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Compare only this asset. Repeat for several.")
    ] = None,
    strict: Annotated[
        bool,
        typer.Option("--strict", help="Also fail on dollars not compared, and stale or provisional days."),
    ] = False,
    suggest_mapping: Annotated[
        bool,
        typer.Option(
            "--suggest-mapping",
            help="Print a draft mapping for the files, or write it to --output FILE.toml.",
        ),
    ] = False,
    every_line: Annotated[bool, typer.Option("--all", help="List every line, matched ones too.")] = False,
    day_first: DayFirst = None,
    encoding: Encoding = None,
    decimal_mark: DecimalMark = None,
    output: Output = None,
    format: Format = "table",
) -> None:
    """Compare your runs with the operator's statement.

    Says why it differs, lists the differences, and exits 1 if there is one.

    \b
    Example:
      gridledger reconcile nyiso 2024-07-15 statement.csv
      gridledger reconcile miso 2024-07 july.zip --suggest-mapping --output m.toml
      gridledger reconcile miso 2024-07 july.zip --mapping m.toml --keep S14
      gridledger reconcile miso 2024-07 --output july.xlsx
    """
    spelling: dict[str, Any] = {"day_first": day_first, "encoding": encoding, "decimal_mark": decimal_mark}
    if suggest_mapping:
        if mapping or keep or label:
            raise UsageError("--suggest-mapping only makes a draft. Leave out --mapping, --keep and --label.")
        with open_part(ctx, Reconciling) as ledger:
            draft = ledger.suggest_mapping(market, days, files or [], participant=participant, **spelling)
        if format == "table" and output is None:
            write(draft.text)
        elif format == "table" and output and output.suffix.lower() == ".toml":
            save_draft(output, draft.text, "your own mapping")
            output = None
        deliver(mapping_report(draft), format, output)
        return
    if keep and no_keep:
        raise UsageError("Give --keep or --no-keep, not both.")
    chosen, one_day = format_before_storing(format, output), files and asks_for_one_day(days, keep)
    with open_part(ctx, Reconciling) as ledger:
        # As a range, even one day makes objects only for the lines that differ.
        period = period_of(
            ledger.reconcile(
                market,
                "{}..{}".format(*parse_days(days)) if one_day else days,
                files,
                mapping=mapping_of(mapping, no_mapping),
                tolerance=tolerance,
                run=run,
                participant=participant,
                keep=False if no_keep else keep,
                label=label,
                every_line=every_line,
                on=on,
                charge=charge,
                asset=asset,
                **spelling,
            )
        )
    period = period if every_line else without_matches(period)
    report = reconciliation_report(period, None if every_line else LINES_SHOWN)
    # The JSON and the warnings keep the shape of the result, which for one day's files is its own.
    result = Reconciliation.of(period) if one_day and period.by_day else period
    deliver(replace(report, data=result, warnings=result.warnings), format, output)
    for said in kept_in_words(period) if chosen != "table" else ():
        complain(said)
    unkept = not any(day.label for day in period.by_day)
    if chosen == "table" and not result.ok and unkept and files and len(files) == len(period.by_day) == 1:
        say("To dispute one, give `dispute open` this --statement and its --difference no.")
    if not result.ok or (strict and not result.complete):
        raise typer.Exit(1)


@app.command()
def statements(
    ctx: typer.Context,
    market: Market,
    days: Annotated[str | None, typer.Argument(metavar="[DAYS]", help=DAYS_HELP)] = None,
    from_label: Annotated[
        str | None, typer.Option("--from", metavar="LABEL", help="Show what changed from this statement...")
    ] = None,
    to_label: Annotated[str | None, typer.Option("--to", metavar="LABEL", help="...to this one.")] = None,
    withdraw: Annotated[
        str | None, typer.Option(metavar="LABEL", help="Take back a statement that was kept by mistake.")
    ] = None,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why it is withdrawn.")] = "",
    participant: Participant = None,
    output: Output = None,
    format: Format = "table",
) -> None:
    """List the operator's kept statements, or compare two.

    \b
    Example:
      gridledger statements miso
      gridledger statements miso 2024-07 --from S14 --to S55
      gridledger statements miso 2024-07 --withdraw S55 --reason "Wrong file"
    """
    comparing = from_label is not None or to_label is not None
    if comparing and (from_label is None or to_label is None or withdraw is not None):
        raise UsageError("To compare two statements, give both --from and --to, and no --withdraw.")
    if (withdraw is None and reason) or (withdraw is not None and not days):
        raise UsageError("To withdraw a statement, give its DAYS, --withdraw LABEL and --reason.")
    format_before_storing(format, output)
    if from_label is not None and to_label is not None:
        with open_part(ctx, Reconciling) as ledger:
            changed = ledger.statement_changes(
                market, days, from_label=from_label, to_label=to_label, participant=participant
            )
        deliver(restatement_report(changed), format, output)
        return
    with open_part(ctx, Reconciling) as ledger:
        if withdraw is not None and days:
            label = parse_label(withdraw, Argument("withdraw"))
            gone = ledger.withdraw_statement(market, days, label, reason=reason, participant=participant)
            if format == "table":
                say(f"Withdrew {gone[0].label} for {days_listed(sorted({x.operating_day for x in gone}))}.")
        kept = ledger.statements(market, days, participant=participant)
    deliver(kept_report(market, kept, days, participant), format, output)
