"""Terms such as `7`, `9B`, `11M` and `EOM+5B`: how long after one date another falls."""

import re
from calendar import monthrange
from collections.abc import Collection
from datetime import date, timedelta

from domain.errors import UsageError

_STEP = re.compile(r"EOM|([0-9]{1,4})([DBM]?)")
_LONGEST = {"": 3660, "B": 2600, "M": 120}
_MOST_STEPS = 6
_SATURDAY = 5


def parse_term(term: str | int) -> str:
    """The term in its one spelling, or UsageError."""
    steps: list[str] = []
    for text in "".join(str(term).upper().split()).removeprefix("T+").split("+"):
        found = _STEP.fullmatch(text)
        if not found or len(steps) == _MOST_STEPS:
            raise UsageError(
                f"{str(term)!r} is not a term. Write days (7), business days (9B), months (11M) "
                "or the end of the month (EOM), joined by + if there are several: EOM+5B."
            )
        unit = (found[2] or "").replace("D", "")
        if found[1] and int(found[1]) > _LONGEST[unit]:
            raise UsageError(f"The term {text} is longer than ten years. Check it.")
        steps.append(f"{int(found[1])}{unit}" if found[1] else text)
    return "+".join(steps)


def after(day: date, term: str, holidays: Collection[date] = ()) -> date:
    """The date that a parsed term gives, its steps taken from left to right."""
    for step in term.split("+"):
        if step == "EOM":
            day = day.replace(day=monthrange(day.year, day.month)[1])
        elif step.endswith("M"):
            year, month = divmod(day.year * 12 + day.month - 1 + int(step[:-1]), 12)
            day = date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))
        elif step.endswith("B"):
            left = int(step[:-1])
            while left:
                day += timedelta(days=1)
                left -= day.weekday() < _SATURDAY and day not in holidays
        else:
            day += timedelta(days=int(step))
    return day
