from adapters.ledger.base import LedgerBase


class Copying(LedgerBase): ...
