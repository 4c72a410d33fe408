"""The days that hold an interest rate of their own: a short row is stored with its day, not in the registry."""

from datetime import date

from sqlalchemy import Connection

from projections.holdings import days_with


def days(connection: Connection, market: str) -> set[date]:
    return days_with(connection, market, interest_rate=True)
