from adapters.ledger.base import LedgerBase


class Reconciling(LedgerBase): ...
