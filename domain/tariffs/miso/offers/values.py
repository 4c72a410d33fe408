"""The offer parameters that are not plain numbers: limits, which may be NULL, and durations."""

import re
from collections.abc import Mapping
from decimal import Decimal
from functools import lru_cache

from domain.money import plain
from domain.tariffs.miso.offers.inputs import NULL, TERMS

# An asset's offer parameters at one moment, by name.
State = Mapping[str, str]

_NO_LIMIT = "99:99"  # Exhibit 1-17's default for the longest interruption
# One or two digits after a comma cannot be a group of thousands.
_NUMBER = re.compile(r"[+-]?(\d{1,9}(\.\d{0,9}|,\d{1,2})?|\.\d{1,9})", re.ASCII)
_DURATION = re.compile(r"(\d{1,4}):([0-5]\d)(:00)?", re.ASCII)


class Unreadable(ValueError):
    pass


@lru_cache(maxsize=4096)
def spelt(name: str, text: str) -> str:
    """The one spelling that is stored, so that 1.5 hours and 01:30 are the same value."""
    form = TERMS[name].form
    if form not in ("limit", "duration"):
        return text
    number = Decimal(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None
    if form == "limit":
        if number is None and text.upper() != NULL:
            raise Unreadable(f"{name} cannot be {text!r}. Write MW as 1200.5, or NULL.")
        return NULL if number is None else plain(number)
    if text == _NO_LIMIT:
        return text
    if clock := _DURATION.fullmatch(text):
        return f"{int(clock[1]):02}:{clock[2]}"
    if number is None or number < 0 or number * 60 % 1:
        raise Unreadable(f"{name} cannot be {text!r}. Write a duration as 01:30, or in hours as 1.5.")
    return "{:02}:{:02}".format(*divmod(int(number * 60), 60))


@lru_cache(maxsize=4096)
def size(text: str) -> Decimal:
    """A stored number, or a stored duration in minutes."""
    hours, colon, minutes = text.partition(":")
    return Decimal(int(hours) * 60 + int(minutes) if colon else text)


def finer_than_tenths(number: Decimal) -> bool:
    return len(plain(number).partition(".")[2]) > 1


def broken(section: str, words: str) -> str:
    """A rule as a rejection names it."""
    return f"{words} (BPM-002 {section})"
