"""The quantities behind a stored run. They are worked out again from what it saw, so every run has them."""

from domain.aggregates.books import Books
from domain.aggregates.operating_day import OperatingDay, Run
from domain.data.quantities import Quantities
from domain.formulas.rules import Market
from domain.settlement.calculation import measure
from domain.settlement.runs import rules_of


def quantities_of(books: Books, market: Market, day: OperatingDay, run: Run) -> Quantities:
    return measure(rules_of(market, run), day.day, books.inputs(market, day, run))
