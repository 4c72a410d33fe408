"""`Ledger`: everything that the commands and the web console do."""

from adapters.ledger.access import Access
from adapters.ledger.billing import Billing
from adapters.ledger.calendars import Calendars
from adapters.ledger.causes import Causes
from adapters.ledger.copying import Copying
from adapters.ledger.disputes import Disputes
from adapters.ledger.examples import Examples
from adapters.ledger.importing import Importing
from adapters.ledger.integrity import Integrity
from adapters.ledger.offers import Offers
from adapters.ledger.overview import Overview
from adapters.ledger.pricing import Pricing
from adapters.ledger.reconciling import Reconciling
from adapters.ledger.reports import Reports
from adapters.ledger.settling import Settling
from adapters.ledger.statements import Statements


class Ledger(
    Disputes,
    Reconciling,
    Causes,
    Reports,
    Offers,
    Pricing,
    Billing,
    Calendars,
    Access,
    Copying,
    Examples,
    Importing,
    Settling,
    Overview,
    Statements,
    Integrity,
):
    """A settlement ledger at `db`: else at $GRIDLEDGER_DB, else in ./gridledger.db.

    Events record `actor` (else $GRIDLEDGER_USER, else the login name). `progress` is called with
    a label, the work done and the work in all. Nothing stays open between calls.
    """
