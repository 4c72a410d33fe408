"""Gridledger's public Python API: the names in `__all__`, and the attributes of what `Ledger` returns."""

from adapters.ledger.disputes import Dispute
from adapters.ledger.importing import ImportResult
from adapters.ledger.integrity import Verification
from adapters.ledger.overview import DayStatus
from adapters.ledger.reconciling import Reconciliation
from adapters.ledger.settling import DaysRefused, SettleResult
from adapters.ledger.statements import Diff, Line, Statement
from adapters.ledger.whole import Ledger
from domain.billing.invoice import Invoice, InvoiceLine
from domain.errors import GridledgerError, InvalidInput, NotFound, StoreError, UsageError
from domain.explanation import Explanation

__all__ = [
    "DayStatus",
    "DaysRefused",
    "Diff",
    "Dispute",
    "Explanation",
    "GridledgerError",
    "ImportResult",
    "InvalidInput",
    "Invoice",
    "InvoiceLine",
    "Ledger",
    "Line",
    "NotFound",
    "Reconciliation",
    "SettleResult",
    "Statement",
    "StoreError",
    "UsageError",
    "Verification",
]
