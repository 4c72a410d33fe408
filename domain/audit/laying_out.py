"""From a rule's result to its grid. Every branch is laid out, so that a workbook can take any of them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import reduce
from typing import Any

import numpy as np

from domain.audit.line_grid import Cell, Column, LineGrid, Row, Value, figure, in_words
from domain.audit.workings import InputValue, Span, input_values, spans_used, summed_inputs
from domain.clock import HOUR, Clock
from domain.data.curve import Curve
from domain.data.grid import Grid, merge
from domain.data.missing import Missing
from domain.formulas.notation import HOURLY_SUMS, formula, is_total, operands_used, shown
from domain.formulas.steps import Operand, Step
from domain.formulas.terms import Part, Term, traced
from domain.formulas.view import MarketDay
from domain.money import dollars, plain
from domain.settlement.pools import Pool, Portion
from domain.settlement.posted_totals import parameters_of

AMOUNT, POOL = "amount", "pool"
_TOTAL = "a market total"
# Leaves: a column's cell in this row, its figure for the hour, and the seconds of its source's row.
CELL, FOR_THE_HOUR, ROW_SECONDS = "cell", "hour", "row seconds"
SECONDS, BLOCK_PRICE, BLOCK_REFERENCE = Term("seconds"), Term("block price"), Term("block reference")
SUM, REPRICED = "sum", "repriced"


def lay_out(result: Step, hour: int, clock: Clock) -> LineGrid:
    layout = _Layout(result, hour, clock)
    layout.step(result.named(AMOUNT), False)
    return layout.grid()


def lay_out_share(day: MarketDay, pool: Pool, own: Portion) -> LineGrid:
    """The other payers are in it only as the total of all the weights."""
    share, name = pool.share, own.payer.weight_name or pool.share.weight
    cost = day.constant(dollars(pool.cents), POOL, f"the cost in {share.pool_title(pool.name)}", _TOTAL)
    total = day.constant(
        pool.total_weight, f"total {name}", f"of all the pool's payers, {share.unit}", _TOTAL
    )
    if pool.posted:
        posted_cost, posted_total, _ = parameters_of(share.name)
        cost = day.parameter(posted_cost, pool.name, POOL, inherit=False)
        if not share.posted_total:
            total = day.parameter(posted_total, pool.name, f"total {name}", inherit=False)
    weight, rate = own.payer.weight.named(name), (cost / total).named("rate", f"$/{share.unit}")
    amount = rate * weight
    layout = _Layout(amount, day.hours[pool.hour], day.clock)
    parts = [layout.part(one, False) for one in (weight, cost, total)]
    at = layout.step(rate, False).of
    layout.step(amount.named(AMOUNT), False)
    if at is not None and not (pool.posted or share.posted_total):
        # This total is a sum over the ledger's payers, so it moves with the line's own weight.
        moved = Term("+", (parts[2], Term("−", (parts[0], own.weight))))
        column = layout.columns[at]
        assert column.hour
        layout.columns[at] = replace(column, hour=replace(column.hour, term=Term("/", (parts[1], moved))))
    return layout.grid()


class _Layout:
    def __init__(self, result: Step, hour: int, clock: Clock) -> None:
        self.clock, self.hour, self.used = clock, (hour, hour + HOUR), spans_used(result, hour)
        grid = reduce(merge, _grids(result, set()))
        self.spans = [grid.span(index) for index in grid.within(*self.hour)]
        self.columns: list[Column] = []
        self._places: dict[object, int] = {}
        self._parts: dict[tuple[Step, bool], Part] = {}
        self._portions: set[Step] = set()  # totals that are summed as they are, not as rates

    def grid(self) -> LineGrid:
        rows = tuple(Row(self.clock.span(start, end), end - start) for start, end in self.spans)
        return LineGrid(rows, tuple(self.columns))

    def part(self, node: Operand, by_row: bool) -> Part:
        """`by_row` is set inside a sum over the hour."""
        if not isinstance(node, Step):
            return Decimal(node)
        if (node, by_row) not in self._parts:
            self._parts[node, by_row] = self._part(node, by_row)
        return self._parts[node, by_row]

    def _part(self, node: Step, by_row: bool) -> Part:
        if node.op in ("input", "first"):
            return self._input(node, by_row)
        if node.op == "named":
            return self.step(node, by_row)
        if node.op in HOURLY_SUMS:
            return self._sum(node, node, formula(node), "")
        args = tuple(self.part(arg, by_row) for arg in node.args)
        if callable(node.info):
            bid, reference, price = args
            return Term(REPRICED, (bid, reference, traced(node.info, BLOCK_PRICE, BLOCK_REFERENCE, price)))
        return Term(node.op, args)

    def step(self, node: Step, by_row: bool) -> Term:
        (name, note), inner = node.info, node.args[0]
        assert isinstance(inner, Step)
        summed = inner.args[0] if inner.op == "neg" else inner
        if isinstance(summed, Step) and summed.op in HOURLY_SUMS:
            return self._sum(inner, summed, name, note)
        term = self.part(inner, by_row)
        cells = [self._cell(inner, span, node.at(span[0]), term) for span in self._spans(by_row)]
        is_offer = isinstance(term, Term) and term.op == REPRICED
        column = Column(name, False, formula(inner), note, is_offer=is_offer)
        return self._place((name, term), _filled(column, cells, by_row))

    def _sum(self, whole: Step, node: Step, name: str, note: str) -> Term:
        """A column of each interval's part, with `whole` at its foot: the sum `node`, or its negative."""
        (summand,), periods = node.args, node.info
        assert isinstance(summand, Step)
        period, sign = int(periods.even or HOUR) if periods else HOUR, 1 if whole is node else -1
        totals = (
            [one for one in summed_inputs(node) if is_total(one)] if node.op == "Σ" and not periods else []
        )
        self._portions.update(totals)
        term = self.part(summand, True)
        if not totals:
            term = Term("/", (Term("×", (term, SECONDS)), Decimal(period)))
        term = term if whole is node else Term("neg", (term,))
        cells = [
            self._cell(whole, (start, end), summand.at(start) * (sign * (end - start)) / period, term)
            for start, end in self.spans
        ]
        foot = self._cell(whole, self.hour, whole.at(self.hour[0]), Term(SUM))
        placed = self._place((name, term), Column(name, False, formula(whole), note, tuple(cells), foot))
        return replace(placed, op=FOR_THE_HOUR)

    def _input(self, node: Step, by_row: bool) -> Term:
        """An input as its file gives it. A total is followed by the step that makes a rate or a part of it."""
        spans, (first, *others) = self._spans(by_row), _choices(node)
        name, source = first.info.symbol, first.info
        stand_ins = {one: self.part(one, by_row) for one in others if formula(one) != name}
        sources = {one: list(input_values(one, spans, self.clock)) for one in {first, *others} - {*stand_ins}}
        cells, meanings = [], []
        for at, span in enumerate(spans):
            chosen = _chosen(node, span[0])
            cell = self._cell(node, span, node.at(span[0]), stand_ins.get(chosen))
            if chosen in sources:
                cells.append(_as_given(cell, chosen, span[0], sources[chosen][at]))
                meanings.append(chosen.info.meaning)
            else:
                said = f"as {formula(chosen)}, with no row of its own"
                stamps = self.clock.stamp(span[0]), self.clock.stamp(span[1])
                cells.append(replace(cell, source=InputValue(name, source.meaning, *stamps, cell.text, said)))
        periods = [end - start if node in self._portions else source.period for start, end in spans]
        as_is = all(cell.row_seconds in (0, period) for cell, period in zip(cells, periods, strict=True))
        meaning = ", or else ".join(dict.fromkeys(meanings)) or source.meaning
        column = Column(
            name if as_is else f"{name} as read", True, meaning, is_offer=source.column == "curve"
        )
        given = self._place(
            (column.name, source.meaning, meaning, tuple(c.text for c in cells)),
            _filled(column, cells, by_row),
        )
        if as_is:
            return given
        length = SECONDS if node in self._portions else Decimal(source.period)
        term = Term("/", (Term("×", (given, length)), Term(ROW_SECONDS, of=given.of)))
        scaled = [
            self._cell(
                node, span, node.at(span[0]) * period / source.period, term if cell.row_seconds else given
            )
            for span, period, cell in zip(spans, periods, cells, strict=True)
        ]
        text = f"{column.name} × {'seconds' if length is SECONDS else length} / its row's seconds"
        note = "as a rate per hour" if length == HOUR else "the interval's part"
        return self._place((name, term), _filled(Column(name, False, text, note), scaled, by_row))

    def _spans(self, by_row: bool) -> list[Span]:
        return self.spans if by_row else [self.hour]

    def _cell(self, node: Step, span: Span, value: Any, term: "Part | None") -> Cell:
        used = node.grid.span(node.grid.index(span[0])) in self.used.get(node, ())
        value = _own(value)
        return Cell(value, _text(value), used, term=term)

    def _place(self, key: object, column: Column) -> Term:
        """A rule may build the same step twice, and use each in different intervals."""
        at = self._places.setdefault(key, len(self.columns))
        if at == len(self.columns):
            same = sum(one.name.partition(" #")[0] == column.name for one in self.columns)
            self.columns.append(replace(column, name=f"{column.name} #{same + 1}") if same else column)
        elif len((held := self.columns[at]).cells) == len(column.cells):
            cells = (
                replace(a, used=a.used or b.used)
                for a, b in zip(held.every_cell, column.every_cell, strict=True)
            )
            merged = tuple(cells)
            self.columns[at] = replace(held, cells=merged[: len(held.cells)], hour=held.hour and merged[-1])
        return Term(CELL if self.columns[at].cells else FOR_THE_HOUR, of=at)


def _filled(column: Column, cells: Sequence[Cell], by_row: bool) -> Column:
    return replace(column, cells=tuple(cells)) if by_row else replace(column, hour=cells[0])


def _grids(node: Step, seen: set[Step]) -> Iterator[Grid]:
    seen.add(node)
    yield node.grid
    if isinstance(node.info, Grid):
        yield node.info
    for arg in node.args:
        if isinstance(arg, Step) and arg not in seen:
            yield from _grids(arg, seen)


def _choices(node: Step) -> list[Step]:
    """The series that may give an input, the preferred first."""
    if node.op != "first":
        return [node]
    return [one for arg in node.args if isinstance(arg, Step) for one in _choices(arg)]


def _chosen(node: Step, moment: int) -> Step:
    while node.op == "first":
        (chosen,) = operands_used(node, moment)
        assert isinstance(chosen, Step)
        node = chosen
    return node


def _as_given(cell: Cell, node: Step, moment: int, source: InputValue) -> Cell:
    cell = replace(cell, source=source)
    if not (node.info.timeline and (found := node.info.timeline.at(moment))):
        return cell
    if is_total(node):
        record = found[0].facts.record(found[1])
        total = Decimal(record.cells.get(node.info.column) or 0)
        cell = replace(cell, value=total, row_seconds=record.end - record.start)
    # Every digit of an input is shown, unless it is a posted total that never ends.
    return replace(cell, text=figure(cell.value, 8)) if isinstance(cell.value, Decimal) else cell


def _own(value: Any) -> Value:
    if isinstance(value, Missing):
        # What a market total lacks may be another participant's data, so only its kind is kept.
        return Missing.of("", "", all(want.is_price for want in value.wants))
    if isinstance(value, bool | np.bool_):
        return bool(value)
    return value if isinstance(value, Curve) else Decimal(value)


def _text(value: Value) -> str:
    if isinstance(value, Curve):
        return in_words(value) if value.breakpoints else plain(value.first_price)
    return figure(value) if isinstance(value, Decimal) else shown(value)
