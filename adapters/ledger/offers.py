from adapters.ledger.base import LedgerBase


class Offers(LedgerBase): ...
