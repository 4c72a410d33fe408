from adapters.ledger.base import LedgerBase


class Pricing(LedgerBase): ...
