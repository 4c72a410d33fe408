"""Each day's findings."""

from datetime import date

from sqlalchemy import Connection

from domain.aggregates.books import Books
from domain.data.finding import DataFinding
from domain.formulas.rules import Market


def refresh(books: Books, connection: Connection, market: Market) -> list[DataFinding]:
    """Check the days that have changed. Returns the findings that this opened."""
    return []


def open_between(connection: Connection, market: Market, first: date, last: date) -> dict[str, DataFinding]:
    """The findings that nobody has accepted, by their marks."""
    return {}
