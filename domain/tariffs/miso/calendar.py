"""When MISO settles an operating day."""

from domain.billing.calendar import Calendar, Term

_HELP_CENTER = "MISO Help Center, article KA-01143."

CALENDAR = Calendar(
    runs=tuple(Term(f"S{days}", str(days), "confirmed", _HELP_CENTER) for days in (7, 14, 55, 105)),
    disputes=Term("disputes", "120", "confirmed", _HELP_CENTER),
    payment=Term("payment", "7", "unconfirmed", "MISO's term for transmission invoices; check BPM-005."),
)
