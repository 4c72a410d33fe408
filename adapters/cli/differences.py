"""Differences from the operator's statements, as tables for a terminal."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import groupby

from adapters.cli.terminal import Row, say, table
from domain.audit.kept_statements import KeptStatement
from domain.audit.reconciled_days import ReconciledDays
from domain.audit.reconciliation import ReconciledLine, Reconciliation
from domain.audit.restatements import RestatedLine, Restatement
from domain.clock import days_listed, days_span
from domain.errors import counted, listed
from domain.tariffs import get_market

_SHOWN = 25
_SIGN = "A positive difference is against the participant: the statement charges it more, or pays it less."
_SIDES = (">ours", ">theirs", ">difference")


def show_day(result: Reconciliation, lines: Sequence[ReconciledLine], every_line: bool) -> None:
    say(
        f"{result.market.upper()} {result.operating_day}, run {result.run}, against {', '.join(result.files)}"
    )
    grain = ", ".join(result.grain if "hour" in result.grain else ("day", *result.grain))
    say(f"Compared by {grain}{f', within {result.tolerance:,}' if result.tolerance else ''}.")
    say(_counts(result))
    say()
    rows = [
        *_differences(result, lines, every_line),
        ("", "all lines", result.ours, result.theirs, result.difference),
    ]
    table([">no.", "line", *_SIDES], rows)
    say()
    if result.ok:
        say("The statement agrees with the run.")
    else:
        say(_SIGN)
        say("To dispute one, give `dispute open` this --statement and its --difference no.")


def show_days(
    result: ReconciledDays, lines: Sequence[ReconciledLine], every_line: bool, kept: bool, label: str | None
) -> None:
    days = days_span([result.coverage.first_day, result.coverage.last_day])
    labels = list(dict.fromkeys(day.label for day in result.by_day if day.label))
    against = f"statement {listed(labels or [label or 'as kept'])}" if kept else listed(result.files, 3)
    say(
        f"{result.market.upper()} {days}{f', {result.participant}' if result.participant else ''}, against {against}"
    )
    if result.kept:
        say(f"Kept {counted(len(result.kept), 'day')} as {label}: {days_listed(result.kept)}.")
    if result.by_day:
        within = f", within {result.tolerance:,}" if result.tolerance else ""
        say(f"{counted(len(result.by_day), 'day')} compared{within}. Lines: {_counts(result)}")
        _show_totals(result, len(labels) > 1)
    if lines:
        say()
        table([">no.", "line", *_SIDES], _differences(result, lines, every_line))
    say()
    for note in result.notes:
        say(note)
    if not result.by_day:
        say("Nothing was compared: no day has both a run and a statement.")
    elif result.ok:
        say(f"The statement agrees with the runs{' on the days compared' if result.notes else ''}.")
    else:
        say(_SIGN)
        then = f"`gridledger dispute open {result.market} {days} --over DOLLARS`"
        say(
            f"To dispute them, run {then}."
            if kept
            else f"To dispute them, add --keep LABEL, then run {then}."
        )


def _show_totals(result: ReconciledDays, labelled: bool) -> None:
    total = (
        result.ours,
        result.theirs,
        result.difference,
        result.different + result.only_ours + result.only_theirs,
    )
    charges = [
        (_charge(one.charge, one.title), one.ours, one.theirs, one.difference, one.differing or None)
        for one in result.by_charge
    ]
    days = [
        (
            f"{one.operating_day}, run {one.run}{f', {one.label}' if labelled else ''}",
            *(one.ours, one.theirs, one.difference, one.differing or None),
        )
        for one in result.by_day
    ]
    for name, rows in (("charge", charges), ("day", days)):
        say()
        table([name, *_SIDES, ">differ"], [*rows, ("total", *total)])


def show_restatement(result: Restatement) -> None:
    say(f"{result.market.upper()} {days_listed(result.days)}, from {result.from_label} to {result.to_label}")
    say(
        f"The total went from {result.before:,} to {result.after:,}; {counted(len(result.lines), 'line')} changed."
    )
    if not result.lines:
        return
    say()
    charges = [(_charge(one.charge, one.title), one.change) for one in result.by_charge]
    table(["charge", ">change"], [*charges, ("total", result.change)])
    say()
    shown = result.lines[:_SHOWN]
    names = _names(result.market, shown, len({line.participant for line in result.lines}) > 1, dated=True)
    rows: list[Row] = [
        (name, _or_none(line.before), _or_none(line.after), line.change)
        for name, line in zip(names, shown, strict=True)
    ]
    if more := len(result.lines) - len(shown):
        rows.append(f"... and {more:,} more; --format csv lists them")
    table(["line", f">{result.from_label}", f">{result.to_label}", ">change"], rows)
    say()
    say("A positive change is against the participant: it is charged more, or paid less.")


def show_kept(kept: Sequence[KeptStatement]) -> None:
    if not kept:
        say("No statement is kept. `gridledger reconcile MARKET DAYS FILE --keep LABEL` keeps one.")
        return
    rows: list[Row] = []
    for day, of_day in groupby(kept, key=lambda one: one.operating_day):
        for at, one in enumerate(of_day):
            label = one.label + (f" ({one.participant})" if one.participant else "") + " *" * one.latest
            rows.append((None if at else day, label, one.lines, one.amount, one.change, listed(one.files, 2)))
    table([">day", "label", ">lines", ">amount", ">change", "from"], rows)
    say()
    say("* the latest, which `reconcile` uses.")
    say("A change is from the statement kept before. --from and --to show its lines.")


def _counts(result: Reconciliation | ReconciledDays) -> str:
    return (
        f"{result.matched:,} matched, {result.different:,} different, {result.only_ours:,} only ours, "
        f"{result.only_theirs:,} only theirs."
    )


def _charge(charge: str | None, title: str) -> str:
    return f"{title} ({charge})" if charge and title != charge else charge or "all charges"


def _or_none(amount: Decimal | None) -> Decimal | str:
    return "none" if amount is None else amount


def _differences(
    result: Reconciliation | ReconciledDays, lines: Sequence[ReconciledLine], every_line: bool
) -> Iterator[Row]:
    shown = lines if every_line else lines[:_SHOWN]
    several = len({line.participant for line in result.lines}) > 1
    dated = isinstance(result, ReconciledDays)
    for name, line in zip(_names(result.market, shown, several or dated, dated), shown, strict=True):
        yield line.number, name, _or_none(line.ours), _or_none(line.theirs), line.difference
    if len(shown) < len(lines):
        yield f"... and {len(lines) - len(shown):,} more; --all or --format csv lists them"


def _names(
    market: str, lines: Sequence[ReconciledLine | RestatedLine], several: bool, dated: bool
) -> Iterator[str]:
    clock = get_market(market).clock
    for line in lines:
        day = str(line.operating_day) if dated else None
        hour = clock.time_of_day(int(line.hour_start.timestamp())) if line.hour_start else None
        whose = line.asset or ", ".join(filter(None, (line.participant if several else None, line.zone)))
        yield " ".join(filter(None, (day, hour, whose, line.charge))) or "the day"
