"""Gathering the names that one participant must not be shown."""

from sqlalchemy import select

from adapters.store.transaction import Transaction
from domain.audit.redaction import Redaction
from domain.tariffs import get_market, market_names
from projections.totals import run_totals


def redaction_for(books: Transaction, participant: str) -> Redaction:
    markets = [get_market(name) for name in market_names()]
    registries = [(market, [batch for _, batch in books.registry(market).recorded]) for market in markets]
    billed = books.connection.scalars(select(run_totals.c.participant).distinct())
    return Redaction(participant, registries, billed)
