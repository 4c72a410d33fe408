from adapters.ledger.base import LedgerBase


class Access(LedgerBase): ...
