from adapters.ledger.base import LedgerBase


class Disputes(LedgerBase): ...
