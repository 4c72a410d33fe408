"""An operator's statement for the example month: our own lines, with a few errors planted in them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal

from domain.money import dollars, to_cents
from domain.reporting.statements import Line


@dataclass(frozen=True)
class PlantedError:
    operating_day: date
    hour_start: datetime
    participant: str
    asset: str
    zone: str
    charge: str
    ours: Decimal
    theirs: Decimal
    error: str


# What went wrong, which line of a day it happened to, and what became of its cents.
_ERRORS: Sequence[tuple[str, Callable[[list[Line]], Line], Callable[[int], int]]] = (
    ("billed on a quantity 8% too high", lambda lines: lines[-1], lambda cents: cents * 108 // 100),
    ("a payment left out", lambda lines: lines[len(lines) // 8], lambda cents: 0),
    ("billed twice", lambda lines: lines[len(lines) * 3 // 4], lambda cents: cents * 2),
    ("rounded differently", lambda lines: lines[len(lines) * 7 // 8], lambda cents: cents + 2),
)


def plant_errors(lines: Sequence[Line]) -> tuple[list[Line], tuple[PlantedError, ...]]:
    """The operator's lines, and how they differ. The errors are spread over the days, and all are overcharges."""
    days = sorted({line.operating_day for line in lines})
    altered: dict[Line, Line] = {}
    errors = []
    for number, (error, choose, alter) in enumerate(_ERRORS):
        day = days[len(days) * (2 * number + 1) // (2 * len(_ERRORS))]
        own = (line for line in lines if line.operating_day == day and line not in altered)
        line = choose(sorted(own, key=lambda line: line.amount))
        altered[line] = theirs = replace(line, amount=dollars(alter(to_cents(line.amount))))
        where = line.operating_day, line.hour_start, line.participant, line.asset, line.zone, line.charge
        errors.append(PlantedError(*where, line.amount, theirs.amount, error))
    return [line for line in (altered.get(line, line) for line in lines) if line.amount], tuple(errors)
