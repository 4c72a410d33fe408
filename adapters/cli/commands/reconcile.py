"""reconcile and statements."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from adapters.cli.context import DAYS_HELP, Days, Format, Market, Participant, RunNumber, open_ledger, report
from adapters.cli.periods import Output, format_of
from adapters.cli.terminal import complain, say, warn
from domain.errors import UsageError, counted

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
    label: Label = None,
    tolerance: Annotated[str, typer.Option(metavar="DOLLARS", help="Lines this close match.")] = "0",
    run: RunNumber = None,
    participant: Participant = None,
    every_line: Annotated[bool, typer.Option("--all", help="List every line, matched ones too.")] = False,
    day_first: DayFirst = None,
    encoding: Encoding = None,
    decimal_mark: DecimalMark = None,
    output: Output = None,
    format: Format = "table",
) -> None:
    """Compare your runs with the operator's statement.

    Lists the differences, largest first, and exits 1 if there is one.

    \b
    Example:
      gridledger reconcile nyiso 2024-07-15 statement.csv
      gridledger reconcile miso 2024-07 july.zip --mapping miso.toml --keep S14
      gridledger reconcile miso 2024-07 --output july.xlsx
    """
    from adapters.cli.differences import show_day, show_days
    from domain.audit.reconciliation import ReconciledLine, Reconciliation

    chosen = _format_of(format, output, files or [])
    with open_ledger(ctx) as ledger:
        result = ledger.reconcile(
            market,
            # A workbook has the totals of a range, even for one day.
            f"{days}..{days}" if chosen == "xlsx" and ".." not in days else days,
            files,
            mapping=mapping_of(mapping, no_mapping),
            tolerance=tolerance,
            run=run,
            participant=participant,
            day_first=day_first,
            encoding=encoding,
            decimal_mark=decimal_mark,
            keep=keep,
            label=label,
            every_line=every_line,
        )
    lines = tuple(line for line in result.lines if every_line or line.status != "matched")

    def show() -> None:
        if isinstance(result, Reconciliation):
            show_day(result, lines, every_line)
        else:
            show_days(result, lines, every_line, kept=bool(keep or not files), label=keep or label)

    _deliver(chosen, output, market, replace(result, lines=lines), ReconciledLine, lines, show)
    if chosen != "table" and not isinstance(result, Reconciliation) and result.kept:
        complain(f"Kept {counted(len(result.kept), 'day')} as {keep}.")
    warn(result.warnings)
    if not result.ok:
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
    from adapters.cli.differences import show_kept, show_restatement
    from domain.audit.kept_statements import KeptStatement
    from domain.audit.restatements import RestatedLine
    from domain.clock import days_listed

    comparing = from_label is not None or to_label is not None
    if comparing and (from_label is None or to_label is None or withdraw is not None):
        raise UsageError("To compare two statements, give both --from and --to, and no --withdraw.")
    if (withdraw is None and reason) or (withdraw is not None and not days):
        raise UsageError("To withdraw a statement, give its DAYS, --withdraw LABEL and --reason.")
    chosen = _format_of(format, output, [])
    if from_label is not None and to_label is not None:
        with open_ledger(ctx) as ledger:
            changed = ledger.statement_changes(
                market, days, from_label=from_label, to_label=to_label, participant=participant
            )
        _deliver(
            chosen, output, market, changed, RestatedLine, changed.lines, lambda: show_restatement(changed)
        )
        warn(changed.warnings)
        return
    with open_ledger(ctx) as ledger:
        if withdraw is not None and days:
            gone = ledger.withdraw_statement(market, days, withdraw, reason=reason, participant=participant)
            if format == "table":
                say(f"Withdrew {gone[0].label} for {days_listed(sorted({x.operating_day for x in gone}))}.")
        kept = ledger.statements(market, days, participant=participant)
    _deliver(chosen, output, market, kept, KeptStatement, kept, lambda: show_kept(kept))


def _format_of(format: str, output: Path | None, read: list[Path]) -> str:
    """A path that cannot do is refused now, before any statement is kept."""
    if output and (path := output.expanduser().resolve()) in {one.resolve() for one in read}:
        raise UsageError(f"--output would write over the statement {output.name}. Choose another name.")
    if output and not path.parent.is_dir():
        raise UsageError(f"--output: there is no folder {output.parent}. Make it, or choose another.")
    return format_of(format, output)


def _deliver(
    format: str,
    output: Path | None,
    market: str,
    result: Any,
    kind: type,
    rows: Sequence[Any],
    show: Callable[[], None],
) -> None:
    from adapters.exports.files import save
    from adapters.exports.text import json_text, records_csv

    if output is None:
        report(format, result, kind, lambda: rows, show)
        return
    if format == "xlsx":
        from adapters.exports.reconciliations import export, kept_workbook

        content = kept_workbook(market, rows) if result is rows else export(result).content
    else:
        content = (json_text(result) if format == "json" else records_csv(kind, rows)).encode()
    save(output.expanduser(), content)
    complain(f"Wrote {output}.")
