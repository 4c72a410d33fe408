from adapters.ledger.base import LedgerBase


class Calendars(LedgerBase): ...
