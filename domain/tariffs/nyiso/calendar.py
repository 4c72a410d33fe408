"""When NYISO settles an operating day: with the rest of its month."""

from domain.billing.calendar import Calendar, Term

_CHECK = "Check section 7 of the Services Tariff and NYISO's invoice schedule."

CALENDAR = Calendar(
    runs=(
        Term("initial", "EOM+5B", "unconfirmed", _CHECK),
        Term("true-up", "4M+EOM+5B", "unconfirmed", _CHECK),
        Term("close-out", "8M+EOM+5B", "unconfirmed", _CHECK),
    ),
    disputes=Term("disputes", "EOM+5B+5M", "unconfirmed", _CHECK),
    payment=Term("payment", "2B", "unconfirmed", _CHECK),
)
