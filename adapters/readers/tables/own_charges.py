"""What rows of formulas, determinants, positions and contracts must satisfy."""

import re
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from adapters.readers.cells.columns import combine, where
from adapters.readers.files.sheet import constant
from adapters.readers.tables.rows import Rows
from domain.data.facts import Column
from domain.data.user_tables import CHARGES, CONTRACTS, DETERMINANTS, POSITIONS
from domain.formulas.language.checking import check_amounts, check_charge, check_term
from domain.formulas.language.names import NAMES
from domain.formulas.language.syntax import FormulaError
from domain.formulas.periods import PERIODS, Period
from domain.formulas.positions import TRADES, position_type
from domain.formulas.rules import Market


def check_own_rows(rows: Rows, market: Market) -> None:
    """Record a problem for each broken rule. Rows with an unreadable cell are passed over."""
    checks = {
        CHARGES.name: _charges,
        DETERMINANTS.name: _determinants,
        POSITIONS.name: _positions,
        CONTRACTS.name: _contracts,
    }
    if check := checks.get(rows.table.name):
        check(_Checker(rows), market)


class _Checker:
    def __init__(self, rows: Rows) -> None:
        self.rows, self._sound = rows, rows.frame.sound.copy()

    def _cells(self, name: str) -> Column:
        blank = next(one.blank for one in self.rows.table.fields if one.name == name)
        return self.rows.cells.get(name) or constant(blank or "", len(self._sound))

    def refuse(self, column: str, fault: Callable[..., str], *others: str) -> None:
        """`fault` gives what is wrong with a row's cells in `column` and the `others`, or a blank."""
        sound = Column(["", "sound"], self._sound.astype(np.int64))
        cells = [sound, *map(self._cells, (column, *others))]
        faults = combine(cells, lambda sound, *given: fault(*given) if sound else "")
        self.rows.frame.refuse(where(faults, bool), column, faults.__getitem__)


def _mistake(formula: str, check: Callable[[], None]) -> str:
    try:
        check()
    except FormulaError as error:
        return error.marked(formula)
    return ""


def _charges(checker: _Checker, market: Market) -> None:
    periods = {rule.name: rule.per for rule in market.rules}

    def check(formula: str, per: Period) -> None:
        check_charge(formula, per, market.vocabulary)
        check_amounts(formula, per, periods.items())

    def fault(formula: str, per: str) -> str:
        return _mistake(formula, lambda: check(formula, PERIODS[per]))

    checker.refuse("formula", fault, "per")


def _determinants(checker: _Checker, market: Market) -> None:
    def fault(name: str) -> str:
        if name in NAMES:
            return f"{name} already has a meaning in formulas. Choose another name, such as my_{name}."
        usable = re.fullmatch(r"[^\W\d]\w*", name)
        return (
            ""
            if usable
            else "a formula could not use this name. Start with a letter, and use only letters, digits and _."
        )

    checker.refuse("determinant", fault)


def _contracts(checker: _Checker, market: Market) -> None:
    def fault(formula: str, asset: str) -> str:
        return _mistake(formula, lambda: check_term(formula, bool(asset), market.vocabulary))

    checker.refuse("volume", fault, "asset")
    checker.refuse("price", fault, "asset")
    same = "the buyer is also the seller. Name the other party."
    checker.refuse("buyer", lambda buyer, seller: same if buyer == seller else "", "seller")
    _end_at_later_terms(checker.rows)


def _end_at_later_terms(rows: Rows) -> None:
    """A later row changes the terms from its start, so the row before it need not be given that end."""
    names = rows.cells["contract"].codes
    order = np.lexsort((rows.start, names)).tolist()
    for row, later in pairwise(order):
        if (
            names[row] == names[later]
            and rows.start[row] < rows.start[later] < rows.end[row] <= rows.end[later]
        ):
            rows.end[row] = rows.start[later]


def _positions(checker: _Checker, market: Market) -> None:
    def stage(stage: str, kind: str) -> str:
        stages = [
            one for one in market.vocabulary.stages if position_type(kind, one) in market.position_types
        ]
        if kind in TRADES and stage not in stages:
            given = f"{market.title} has no {stage} trades" if stage else f"a {kind} needs a stage"
            return f"{given}. Give {' or '.join(stages)}."
        return f"only a purchase or a sale has a stage. Leave it blank for a {kind}." * (
            kind not in TRADES and stage not in ("", "DA")
        )

    def sink(sink: str, kind: str, source: str) -> str:
        if kind in TRADES:
            return f"a {kind} is at one place. Leave the sink blank." if sink else ""
        if sink == source:
            return "the sink is also the source, so the spread is always 0. Check both."
        return "" if sink else f"this {kind} runs from its location to a sink. Name the sink."

    def product(product: str, kind: str, stage: str) -> str:
        if kind not in TRADES:
            return (
                "" if product == "energy" else f"this {kind} can only be for energy. Leave the product blank."
            )
        if product != "energy" and all(product != one for _, one in market.vocabulary.schedules):
            return f"{product} is a price, and not something that can be traded. Check the product."
        priced = not stage or (stage, product) in market.vocabulary.prices
        return (
            "" if priced else f"this market has no {stage} {product} price. Check the stage and the product."
        )

    def location(location: str, product: str) -> str:
        return (
            ""
            if location or product != "energy"
            else "an energy position needs a location. Name its node or hub."
        )

    checker.refuse("stage", stage, "kind")
    checker.refuse("sink", sink, "kind", "location")
    checker.refuse("product", product, "kind", "stage")
    checker.refuse("location", location, "product")
