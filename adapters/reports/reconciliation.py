"""Reports on how the operator's statements differ from the runs, and on a mapping suggested for one."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from adapters.reports.compared_lines import (
    IN_CSV,
    LINES_SHOWN,
    amount_column,
    charge_columns,
    line_columns,
    sheet,
    when,
)
from adapters.reports.model import (
    Block,
    Column,
    Figures,
    Heading,
    Note,
    Report,
    Table,
    records_table,
)
from domain.advice import Action, Advice, Argument, Blank
from domain.audit.reconciled_days import (
    ChargeDifference,
    DayDifference,
    ReconciledDays,
    days_compared,
    not_compared_in_words,
    nothing_compared,
)
from domain.audit.reconciliation import ReconciledLine
from domain.audit.suggested_mapping import SuggestedMapping, Suggestion
from domain.clock import days_listed, days_span
from domain.errors import counted, listed
from domain.formulas.periods import PERIODS

FINDINGS_SHOWN = 10
DIFFERING_LINES = "Lines, the largest difference first"
_SIDES = ("ours", "theirs", "difference")


def reconciliation_report(result: ReconciledDays, most: int | None = LINES_SHOWN) -> Report:
    """A terminal lists at `most` so many lines."""
    return Report(
        _title(result),
        [
            *_opening(result),
            *_findings(result, most),
            *_tables(result, most),
            *_left_out(result),
            *_verdict(result),
            *_sheets(result),
        ],
        data=result,
        records=records_table(ReconciledLine, result.lines),
        market=result.market,
        name=f"{result.market}-reconciliation",
        warnings=result.warnings,
        own_charges=result._own,
    )


def _days(result: ReconciledDays) -> str:
    return days_span([result.coverage.first_day, result.coverage.last_day])


def _several_days(result: ReconciledDays) -> bool:
    return result.coverage.first_day != result.coverage.last_day


def labels_compared(result: ReconciledDays) -> list[str]:
    """The labels of the kept statements that were compared. There are none for files that were not kept."""
    return list(dict.fromkeys(day.label for day in result.by_day if day.label))


def _title(result: ReconciledDays) -> str:
    labels = labels_compared(result) or list(filter(None, [result._terms.keep or result._terms.label]))
    against = f"statement {listed(labels)}" if labels else listed(result.files, 3) or "the statement"
    run = f"run {result.by_day[0].run}" if result.by_day and not _several_days(result) else None
    return ", ".join(filter(None, [result.coverage.heading(), run, result.participant, f"against {against}"]))


def kept_in_words(result: ReconciledDays) -> list[str]:
    kept = ((label, sorted(set(days))) for label, days in result._kept.items())
    return [f"Kept {counted(len(days), 'day')} as {label}: {days_listed(days)}." for label, days in kept]


def _findings(result: ReconciledDays, most: int | None) -> Iterator[Block]:
    shown = result.findings[: None if most is None else FINDINGS_SHOWN]
    if shown:
        yield Heading("Why it differs, largest first", only="terminal")
    yield from (Note(one.finding, only="terminal") for one in shown)
    if rest := result.findings[len(shown) :]:
        net, gross = sum(one.difference for one in rest), sum(one.gross for one in rest)
        said = f"... and {len(rest):,} more, of {net:,} net{f' and {gross:,} gross' * (gross != abs(net))}; "
        yield Note(Advice(said, Argument("every_line", True), " lists them."), only="terminal")
    columns = [
        Column("finding"),
        Column("lines", "number", total=True),
        Column("difference", "money", total=True),
    ]
    yield Table("Why it differs", columns, result.findings, only="console")


def _left_out(result: ReconciledDays) -> Iterator[Table]:
    columns = [
        Column("reason", label="not compared, as"),
        Column("days", value=lambda one: days_listed(one.days)),
        Column("ours", "money"),
        Column("theirs", "money"),
    ]
    if any(
        x.their_gross and x.their_gross != abs(x.theirs or 0) and not x.on_request
        for x in result.not_compared
    ):
        columns.append(Column("their_gross", "money", "theirs, gross"))
    yield Table("Not compared", columns, result.not_compared, total_label="", only="screen")


def _opening(result: ReconciledDays) -> Iterator[Block]:
    yield from (Note(said, only="terminal") for said in kept_in_words(result))
    if not result.by_day:
        return
    days = counted(len(days_compared(result)), "day")
    within = f", within {result.tolerance:,}" if result.tolerance else ""
    unmatched = (
        f"{result.different:,} different, {result.only_ours:,} only ours, {result.only_theirs:,} only theirs"
    )
    counts = f"{result.matched:,} matched, {unmatched}."
    if _several_days(result):
        yield Note(f"{days} compared{within}. Lines: {counts}", only="terminal")
    else:
        grains = (
            (" or ".join(part.periods) or "day", *(one for one in part.grain if one != "hour"))
            for part in result._parts
        )
        yield Note(
            f"Compared by {'; '.join(dict.fromkeys(map(', '.join, grains)))}{within}.", only="terminal"
        )
        yield Note(counts, only="terminal")
    if months := sorted({part.day for part in result._parts if part.basis.month[1:]}):
        yield Note(
            f"Charges that are summed over the month are shown on {days_listed(months)}.", only="screen"
        )
    if result.ok:
        agreed = f"Every line matches on the {days} compared, to within ${result.tolerance:,}."
        whole = all(one.on_request for one in result.not_compared)
        yield Note(agreed if whole else result.verdict, "good" if result.complete else "warn", only="console")
    yield Figures([(side, getattr(result, side)) for side in _SIDES], only="console")
    yield Note(f"Lines: {counts} The difference is theirs less ours.", only="console")


def _tables(result: ReconciledDays, most: int | None) -> Iterator[Table]:
    market, runs = result.market, {day.operating_day: day.run for day in result.by_day}
    figures = [
        Column("differing", "number", "lines that differ", total=True, only="console"),
        *(Column(side, "money", total=True) for side in _SIDES),
        Column("differing", "number", "differ", True, lambda one: one.differing or None, only="terminal"),
    ]
    yield Table("By charge", [*charge_columns(result.by_charge), *figures], result.by_charge, only="screen")

    def day_run(day: DayDifference) -> Action | None:
        (charge, *charges), (asset, *assets) = result._terms.charges or [None], result._terms.assets or [None]
        chosen = {"participant": result.participant, "asset": asset, "charge": charge}
        if charges or assets:  # no page is narrowed to several, so none would have this total
            return None
        return Action("statement", market=market, day=day.operating_day, run=day.run, **chosen)

    labels = labels_compared(result)
    label = [Column("label", only="screen" if labels[1:] else "console")] if labels else []
    columns = [Column("operating_day", "day", leads_to=day_run), Column("run", "number"), *label, *figures]
    yield Table("By day", columns, result.by_day, only="screen" if _several_days(result) else "console")

    def explanation(line: ReconciledLine) -> Action | None:
        if not (line.ours and line.charge) or line.asset is None or " + " in line.charge:
            return None
        own = result._own.get(line.charge)
        if not (line.hour_start or (own and PERIODS[own.per].is_long)):
            return None
        day, hour = line.operating_day, when(market, line, dated=False) or None
        names = {"asset": line.asset, "participant": line.participant, "zone": line.zone}
        return Action(
            "explain", market=market, day=day, charge=line.charge, hour=hour, **names, run=runs[day]
        )

    origins = result._origins
    name, day, who, charge, source = line_columns(
        market, _several_days(result), lambda line: bool(line.number and origins[line.number - 1][1].month)
    )
    columns = [
        Column("number", "number", "no.", value=lambda line: line.number or None, only="terminal"),
        name,
        day,
    ]
    columns += [Column("status", "state", only="console"), who, replace(charge, leads_to=explanation), source]
    columns += [*map(amount_column, _SIDES), Column("likely", value=_why, only="console")]
    if any(line.dispute for line in result.lines):
        columns.append(Column("dispute", "number", leads_to=_dispute))
    more = Advice(Argument("every_line", True), " or ", IN_CSV)
    yield Table(
        DIFFERING_LINES,
        columns,
        list(_summed_up(result)),
        total_label="",
        most=most,
        more=more,
        only="screen",
    )


def _why(line: ReconciledLine) -> str:
    """The likely cause with its figures, in one cell, as the page has no room for a column for each."""
    if line.likely not in ("quantity", "both") or line.our_quantity is None or line.their_quantity is None:
        return line.likely
    quantities = f"{line.their_quantity:,f} for our {line.our_quantity:,f}"
    if line.likely == "quantity":
        return f"quantity: {quantities}"
    return f"both: {line.by_quantity:,} by quantity ({quantities}), {line.by_price:,} by price"


def _dispute(line: ReconciledLine) -> Action | None:
    return Action("dispute", number=line.dispute) if line.dispute else None


def _summed_up(result: ReconciledDays) -> Iterator[ReconciledLine]:
    """A charge that the statement never mentions has one row, with no number, in place of its many lines."""
    sizes = Counter(line.finding for line in result.lines if line.finding in result._unmentioned)
    sums = {one.finding: one for one in result.findings if sizes[one.finding] > 1}
    yield from (line for line in result.lines if line.finding not in sums)
    firsts = {line.finding: line for line in reversed(result.lines)}
    for finding, one in sums.items():
        line = ReconciledLine(
            0,
            "only_ours",
            one.days[0],
            None,
            None,
            None,
            None,
            one.charge,
            -one.difference,
            None,
            one.difference,
            "",
        )
        yield replace(
            line, asset=f"all {one.lines:,} lines of", component=firsts[finding].component, likely="missing"
        )


def _verdict(result: ReconciledDays) -> Iterator[Note]:
    said = list(result.notes)
    if not result.by_day:
        yield from (Note(note, only="terminal") for note in said)
        yield Note(nothing_compared(result), "warn", only="screen")
        return
    if result.ok:
        whole = all(one.on_request for one in result.not_compared)
        said.append(
            result.verdict
            if whole
            else "The lines that were compared match, but some dollars were not compared."
        )
    else:
        keep = "" if labels_compared(result) else Advice("add ", Argument("keep", Blank("LABEL")), ", then ")
        disputing = Action("open_disputes", market=result.market, days=_days(result), over=Blank("DOLLARS"))
        said += [
            "A positive difference is against the participant: the statement charges it more, or pays it less.",
            Advice("To dispute them, ", keep, "run ", disputing, "."),
        ]
    yield from (Note(note, only="terminal") for note in said)


def _sheets(result: ReconciledDays) -> Iterator[Block]:
    within = f" Lines within {result.tolerance} match." if result.tolerance else ""
    sign = "Dollars. The difference is theirs less ours, so a positive one is against the participant."
    yield Note(f"Against {listed(result.files) or 'nothing'}.{within}", only="file")
    yield Note(sign, only="file")
    yield from (Note(one.finding, only="file") for one in result.findings[:FINDINGS_SHOWN])
    yield from (Note(not_compared_in_words(x), only="file") for x in result.not_compared if x.on_request)
    yield sheet("Summary", ChargeDifference, result.by_charge, _SIDES)
    yield sheet("Days", DayDifference, result.by_day)
    yield sheet("Lines", ReconciledLine, result.lines)


def mapping_report(found: SuggestedMapping) -> Report:
    return Report(
        "",
        (),
        data=found,
        records=records_table(Suggestion, found.suggestions),
        market=found.market,
        name=f"{found.market}-mapping",
        warnings=found.warnings,
    )
