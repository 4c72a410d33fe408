"""The days of a range that are missing, stale or provisional, from the days' read model."""

from datetime import date

from sqlalchemy import Connection

from domain.data.coverage import Coverage
from domain.formulas.rules import Market
from projections import days


def coverage_of(connection: Connection, market: Market, first: date, last: date) -> Coverage:
    rows = [row for row in days.between(connection, market.name, first, last) if row.runs]
    stale = [row.day for row in rows if days.is_stale(row, market)]
    provisional = [row.day for row in rows if row.provisional]
    return Coverage.of(market.name, first, last, [row.day for row in rows], stale, provisional)
