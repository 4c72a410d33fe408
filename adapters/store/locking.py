"""How long a writer waits for its turn."""

import math
import os

from domain.errors import UsageError

LOCK_TIMEOUT = "GRIDLEDGER_LOCK_TIMEOUT"


_DEFAULT_LOCK_SECONDS = 300


_LONGEST_LOCK_SECONDS = 86_400


def lock_seconds() -> float:
    given = os.environ.get(LOCK_TIMEOUT) or _DEFAULT_LOCK_SECONDS
    try:
        seconds = float(given)
    except ValueError:
        seconds = math.nan
    if not 0 <= seconds <= _LONGEST_LOCK_SECONDS:
        raise UsageError(
            f"{LOCK_TIMEOUT} must be a number of seconds from 0 to {_LONGEST_LOCK_SECONDS}, not {given!r}."
        )
    return seconds


def busy(name: str) -> str:
    return (
        f"The ledger {name} is busy: another command has held it for over {lock_seconds():g} s. "
        f"Try again when that has finished, or set {LOCK_TIMEOUT} to wait longer."
    )
