"""Reports on the operator's statements that are kept: which there are, and what changed between two."""

from collections.abc import Sequence
from typing import Any

from adapters.reports.compared_lines import (
    IN_CSV,
    LINES_SHOWN,
    amount_column,
    charge_columns,
    line_columns,
    sheet,
)
from adapters.reports.model import (
    Block,
    Column,
    Figures,
    Note,
    Report,
    Table,
    records_table,
)
from domain.advice import Action, Advice, Argument, Blank
from domain.audit.kept_statements import KeptStatement, by_label, how_to_keep
from domain.audit.restatements import RestatedCharge, RestatedLine, Restatement
from domain.clock import days_listed, days_span
from domain.errors import counted, listed


def kept_report(
    market: str, kept: Sequence[KeptStatement], days: str | None = None, participant: str | None = None
) -> Report:
    """`days` and `participant` are what the list was narrowed to."""

    def reconciling(days: object, one: Any) -> Action:
        return Action("reconcile", market=market, day=days, participant=one.participant, label=one.label)

    def files(one: KeptStatement) -> str:
        return listed(one.files, 2) + (f" through {one.mapping}" if one.mapping else "")

    some_are_own = any(one.participant for one in kept)
    whose = [Column("participant", value=lambda one: one.participant or "All")] * some_are_own
    of_a_label = [
        Column("label", leads_to=lambda one: reconciling(days_span(one.days), one)),
        Column("days", value=lambda one: days_listed(one.days)),
        *whose,
        Column("kept_at", "time", "kept"),
        Column("amount", "money"),
    ]
    of_a_day = [
        Column("operating_day", "day", leads_to=lambda one: reconciling(one.operating_day, one)),
        Column("label", value=lambda one: one.label + " *" * one.latest),
        *whose,
        Column("dated", "day", only="console"),
        Column("lines", "number"),
        Column("amount", "money"),
        Column("change", "money"),
        Column("files", label="from", value=files),
        Column("actor", label="by", only="console"),
    ]
    asked = f" of {participant}" * bool(participant) + " is kept" + f" for {days}" * bool(days)
    none = Advice(f"No statement{asked}. ", how_to_keep(market, days or Blank("DAYS")), " keeps one.")
    blocks: list[Block] = [
        Table("By label", of_a_label, by_label(kept), only="console"),
        Table("By day", of_a_day, kept, empty=none, only="screen"),
        sheet("Statements", KeptStatement, kept),
    ]
    if kept:
        labels = Argument("from_label"), " and ", Argument("to_label")
        blocks += [
            Note("* the latest, which a reconciliation uses.", only="screen"),
            Note(
                Advice("A change is from the statement kept before. ", *labels, " show its lines."),
                only="terminal",
            ),
        ]
    records = records_table(KeptStatement, kept)
    return Report("", blocks, data=kept, records=records, market=market, name=f"{market}-statements")


def restatement_report(result: Restatement) -> Report:
    old, new, change = result.from_label, result.to_label, Column("change", "money", total=True)
    moved = f"The total went from {result.before:,} to {result.after:,}"
    figures = [(old, result.before), (new, result.after), ("change", result.change)]
    columns = [
        *line_columns(result.market),
        amount_column("before", old),
        amount_column("after", new),
        change,
    ]
    blocks: list[Block] = [
        Note(f"{moved}; {counted(len(result.lines), 'line')} changed.", only="terminal"),
        Figures([*figures, ("days that have both", len(result.days))], only="console"),
        Table("By charge", [*charge_columns(result.by_charge), change], result.by_charge, only="screen"),
        Table(
            "Lines, the largest change first",
            columns,
            result.lines,
            total_label="",
            most=LINES_SHOWN,
            more=IN_CSV,
            empty="The two statements agree on these days.",
            only="screen",
        ),
        Note("Dollars. A positive change is against the participant.", only="file"),
        sheet("Summary", RestatedCharge, result.by_charge, ["change"]),
        sheet("Lines", RestatedLine, result.lines),
    ]
    if result.lines:
        sign = "A positive change is against the participant: it is charged more, or paid less."
        blocks.append(Note(sign, only="screen"))
    return Report(
        f"{result.market.upper()} {days_listed(result.days)}, from {old} to {new}",
        blocks,
        data=result,
        records=records_table(RestatedLine, result.lines),
        market=result.market,
        name=f"{result.market}-statement-changes",
        warnings=result.warnings,
    )
