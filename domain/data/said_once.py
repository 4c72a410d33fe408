"""Saying one thing once, for all the days or files that it is true of."""

import re
from collections import Counter
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from domain.advice import Advice, parts_of
from domain.clock import days_listed

_HOURS = re.compile(r"\b\d\d:\d\d((, |-)\d\d:\d\d)*")
# Not whole numbers, which may be names: unit 1 is not unit 2.
_FIGURES = re.compile(r"(?<![\w.])(-?\$?\d[\d,]*\.\d+|\d{4}-\d\d-\d\d)\b")
_EXAMPLE = re.compile(r"such as '[^']*'")


class UntilLoaded(str):
    """A warning that something is not in the ledger, which the next file may make untrue."""

    __slots__ = ()


class Said(NamedTuple):
    """`text` is as it was said of the first day. If other days had other hours or figures, `caveat` says so."""

    days: tuple[date, ...]
    text: str
    caveat: str


def cause_of(message: str) -> str:
    return _FIGURES.sub("", _HOURS.sub("", message))


def by_cause(said: Iterable[tuple[date, str]]) -> list[Said]:
    """Messages that differ only in their hours or figures are one. Those of the same day stay apart."""
    causes: dict[tuple[str, int], dict[date, str]] = {}
    seen: Counter[tuple[date, str]] = Counter()
    for day, message in dict.fromkeys(said):
        cause = cause_of(message)
        seen[day, cause] += 1
        causes.setdefault((cause, seen[day, cause]), {})[day] = message
    found = []
    for by_day in causes.values():
        days, texts = tuple(sorted(by_day)), set(by_day.values())
        what = "figures" if len({_HOURS.sub("", text) for text in texts}) > 1 else "hours"
        found.append(Said(days, by_day[days[0]], f" (the {what} are those of {days[0]})" * (len(texts) > 1)))
    return found


def once_each(said: Iterable[tuple[date, str]]) -> list[str]:
    """Each message once, after the days that it is said of."""
    return [f"{days_listed(days)}{caveat}: " + text for days, text, caveat in by_cause(said)]


def once_for_files(said: Iterable[tuple[str, str]]) -> list[str]:
    """Each message once, after the files that it is said of. An example in it is that of the first."""
    causes: dict[str, tuple[str, dict[str, None]]] = {}
    for file, message in said:
        causes.setdefault(_EXAMPLE.sub("", message), (message, {}))[1][file] = None
    return [f"{_named(list(names))}: " + message for message, names in causes.values()]


def skipped_once(skipped: Iterable[str]) -> list[str]:
    """Each of `skipped` is "name: why"."""
    return once_for_files((name, why) for name, _, why in (one.rpartition(": ") for one in skipped))


def without_prefix(message: str, prefix: str) -> str:
    """As `removeprefix`, but keeping the message's remedies."""
    parts = list(parts_of(message))
    while prefix and parts and isinstance(first := parts[0], str):
        parts[:1], prefix = [rest] if (rest := first[len(prefix) :]) else [], prefix[len(first) :]
    return Advice(*parts)


def _named(files: list[str]) -> str:
    return f"{files[0]} and {len(files) - 1:,} more" if files[3:] else ", ".join(files)
