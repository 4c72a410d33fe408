"""`Ledger`: everything that the commands and the web console do. Each module here is one of its jobs."""

from adapters.ledger.billing import Billing
from adapters.ledger.examples import Examples
from adapters.ledger.importing import Importing
from adapters.ledger.integrity import Integrity
from adapters.ledger.overview import Overview
from adapters.ledger.settling import Settling
from adapters.ledger.statements import Statements


class Ledger(Examples, Importing, Settling, Overview, Statements, Billing, Integrity):
    """A settlement ledger at `db`: else at $GRIDLEDGER_DB, else in ./gridledger.db.

    Events record `actor` (else $GRIDLEDGER_USER, else the login name). `progress` is called with
    a label, the work done and the work in all. Nothing stays open between calls.
    """
