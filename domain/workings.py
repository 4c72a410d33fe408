"""Taking a rule's result apart for one hour: each step of the arithmetic, and each input that it used."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from typing import Any, cast

from domain.clock import HOUR, Clock
from domain.curve import parse_curve
from domain.grid import Grid, merge
from domain.missing import Missing
from domain.notation import HOURLY_SUMS, formula, is_total, operands_used, shown, substituted, weighed
from domain.steps import Input, Step

Span = tuple[int, int]


@dataclass(frozen=True)
class Interval:
    start: datetime
    end: datetime
    working: str  # the formula with this interval's values in it
    value: str


@dataclass(frozen=True)
class Working:
    """One step. `total` is the sum of the intervals, for a step that sums over the hour."""

    name: str
    formula: str
    note: str
    intervals: tuple[Interval, ...]
    total: str = ""


@dataclass(frozen=True)
class InputValue:
    """A value that the formula used. With no `file`, `note` says where it came from."""

    symbol: str
    meaning: str
    start: datetime
    end: datetime
    value: str
    note: str = ""
    file: str = ""
    row: str = ""
    import_number: int | None = None
    sha256: str = ""


def take_apart(result: Step, name: str, hour: int, clock: Clock) -> tuple[list[Working], list[InputValue]]:
    """The steps, each after those that it uses and ending with `name`, and the inputs."""
    root = result.named(name)
    used: dict[Step, set[Span]] = {}
    _visit(root, (hour, hour + HOUR), used)
    in_named = {node.args[0] for node in used if node.op == "named"}
    portioned = {leaf for node in used if node.op == "Σ" for leaf in _leaves(node)}

    workings: dict[tuple[str, str], Working] = {}
    inputs: list[InputValue] = []
    for node, spans in used.items():
        working = None
        if node.op == "named":
            working = _step(cast(Step, node.args[0]), sorted(spans), clock, *node.info)
        elif node.op in HOURLY_SUMS and node not in in_named:
            working = _step(node, sorted(spans), clock, "", "")
            if [one.working for one in working.intervals] == [working.total]:
                continue  # one value for the whole hour, which the step that uses it shows
        elif node.op == "input":
            inputs.extend(_inputs(node, sorted(spans), clock))
            if is_total(node) and node not in portioned:
                working = _rate(node, sorted(spans), clock)
        if working and working.intervals:
            workings.setdefault((working.name, working.formula), working)
    return list(workings.values()), _joined(inputs)


def _visit(node: Step, span: Span, used: dict[Step, set[Span]]) -> None:
    for index in node.grid.within(*span):
        interval = node.grid.span(index)
        if interval in used.get(node, ()):
            continue
        for operand in operands_used(node, interval[0]):
            if isinstance(operand, Step):
                _visit(operand, interval, used)
        # Entered again at the end, so that a step always comes after the steps that it uses.
        used[node] = (
            used.pop(node, set()) | {interval} if node.op != "input" else {*used.get(node, ()), interval}
        )


def _leaves(node: Step) -> Iterator[Step]:
    for arg in node.args:
        if isinstance(arg, Step) and arg.op != "named":
            yield from [arg] if arg.op == "input" else _leaves(arg)


def _step(node: Step, spans: list[Span], clock: Clock, name: str, note: str) -> Working:
    if node.op in HOURLY_SUMS:
        intervals = tuple(_summands(node, spans[0], clock))
        return Working(name, formula(node), note, intervals, shown(node.at(spans[0][0])))
    rows: list[Interval] = []
    for start, end in spans:
        (text, _), failed = substituted(node, start, end)
        row = Interval(clock.stamp(start), clock.stamp(end), _with(text, failed), shown(node.at(start)))
        if rows and replace(rows[-1], start=rows[-1].end, end=row.end) == row:
            row = replace(row, start=rows.pop().start)
        rows.append(row)
    return Working(name, formula(node), note, tuple(rows))


def _summands(node: Step, hour: Span, clock: Clock) -> Iterator[Interval]:
    term = node.args[0]
    assert isinstance(term, Step)
    periods: Grid | None = node.info
    period = int(periods.even or HOUR) if periods else HOUR
    portions = node.op == "Σ" and periods is None
    grid = merge(term.grid, periods) if periods else term.grid
    for start, end in map(grid.span, grid.within(*hour)):
        text, failed = substituted(term, start, end, portions)
        working = text[0] if portions else weighed(text, end - start, period)
        value = term.at(start) * (end - start) / period
        yield Interval(clock.stamp(start), clock.stamp(end), _with(working, failed), shown(value))


def _with(text: str, failed: list[str]) -> str:
    return f"{text} ({'; '.join(failed)})" if failed else text


def _rate(node: Step, spans: list[Span], clock: Clock) -> Working:
    source: Input = node.info
    rows = []
    for start, end in spans:
        if source.timeline and (found := source.timeline.at(start)):
            record = found[0].facts.record(found[1])
            if record.end - record.start == HOUR:
                continue
            text = f"{shown(Decimal(record.cells[source.column]))} × {HOUR}/{record.end - record.start}"
            rows.append(Interval(clock.stamp(start), clock.stamp(end), text, shown(node.at(start))))
    note = "the row's total as a rate per hour"
    return Working(source.symbol, f"{source.column} × {HOUR}/seconds", note, tuple(rows))


def _inputs(node: Step, spans: list[Span], clock: Clock) -> Iterator[InputValue]:
    source: Input = node.info
    for start, end in spans:
        value: Any = node.at(start)
        given = InputValue(source.symbol, source.meaning, clock.stamp(start), clock.stamp(end), shown(value))
        found = source.timeline.at(start) if source.timeline else None
        if found is None:
            yield replace(given, note="not in the ledger" if isinstance(value, Missing) else source.otherwise)
            continue
        batch, record = found[0], found[0].facts.record(found[1])
        text, note = record.cells.get(source.column, ""), ""
        if is_total(node) and (record.start < spans[0][0] or record.end > spans[-1][1]):
            note = f"total for {clock.iso(record.start)} to {clock.iso(record.end)}"
        elif record.cells.get("version") == "preliminary":
            note = "preliminary"
        yield replace(
            given,
            value=str(parse_curve(text)) if source.column == "curve" else text or shown(value),
            note=note,
            file=batch.source.file,
            row=record.cells.get("rows") or str(record.row),
            import_number=batch.source.import_number,
            sha256=batch.source.sha256,
        )


def _joined(inputs: list[InputValue]) -> list[InputValue]:
    """One entry for each stretch of one row, grouped by symbol in order of first use."""
    order = {symbol: rank for rank, symbol in enumerate(dict.fromkeys(value.symbol for value in inputs))}
    joined: list[InputValue] = []
    for value in sorted(
        set(inputs), key=lambda value: (order[value.symbol], value.meaning, value.start, value.end)
    ):
        last = joined[-1] if joined else None
        if last and value.start <= last.end and replace(last, start=value.start, end=value.end) == value:
            joined[-1] = replace(last, end=max(last.end, value.end))
        else:
            joined.append(value)
    return joined
