"""The inputs of a demand curve: what the user sets, over what the ledger holds."""

import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from domain.aggregates.books import frame_of
from domain.clock import parse_day
from domain.data.grid import ALL_TIME
from domain.data.inputs import Inputs
from domain.data.tables import PARAMETERS, Table
from domain.data.timeline import Timeline
from domain.data.vocabulary import Parameter
from domain.errors import UsageError, nearest
from domain.formulas.rules import Market
from domain.money import EXACT, plain

_NUMBER = re.compile(r"[-+]?(\d{1,12}(\.\d{0,20})?|\.\d{1,20})", re.ASCII)


@dataclass(frozen=True)
class Holdings:
    """A market's data on any day. Some curves look back over a month or a year."""

    market: Market
    on: Callable[[date], Inputs]
    standing: Inputs
    days_with: Callable[[Table, date, date], Sequence[date]]
    memo: dict[Hashable, Any] = field(default_factory=dict)

    @classmethod
    def empty(cls, market: Market) -> "Holdings":
        return cls(market, lambda day: Inputs(frame_of(market, day), []), Inputs(ALL_TIME, []), lambda *_: ())


@dataclass(frozen=True)
class CurveInput:
    name: str
    value: str
    source: str


class Settings:
    """The parameters at one moment. It remembers which were read, and which were wanted and absent."""

    def __init__(
        self, holdings: Holdings, moment: int, given: Mapping[str, str] | None = None, zone: str = ""
    ) -> None:
        self.holdings, self.moment, self.given, self.zone = holdings, moment, given or {}, zone
        self.day = holdings.market.clock.day_of(moment)
        self.used: dict[str, CurveInput] = {}
        self.missing: list[str] = []
        self.notes: list[str] = []
        self.changing: set[str] = set()  # parameters that have more than one value during the day

    def text(self, parameter: Parameter, timeless: bool = False) -> str | None:
        """A `timeless` parameter counts even on days that its own row does not cover."""
        if parameter.name in self.given:
            return self.record(parameter.name, self.given[parameter.name], "set")
        inputs = self.holdings.on(self.day)
        for zone in dict.fromkeys((self.zone, "")):
            timeline = inputs.timeline(PARAMETERS, (parameter.name, zone))
            if len(set(timeline.texts("value"))) > 1:
                self.changing.add(parameter.name)
            if found := timeline.at(self.moment):
                break
        if not found and timeless:
            found = _newest(self.holdings.standing.timeline(PARAMETERS, (parameter.name, "")))
        if not found:
            return None
        batch, row = found
        source = f"import {batch.source.import_number}, {batch.source.file}, row {batch.facts.row[row]}"
        return self.record(parameter.name, batch.facts.column("value")[row], source)

    def record(self, name: str, value: str, source: str) -> str:
        self.used[name] = CurveInput(name, value, source)
        return value

    def numbers(self, parameter: Parameter, needed: bool = True) -> list[Decimal] | None:
        text = self.text(parameter)
        if text is None and needed:
            self.missing.append(f"{parameter.name} ({parameter.meaning})")
        return None if text is None else [Decimal(item) for item in text.split(",")]

    def number(self, parameter: Parameter, needed: bool = True) -> Decimal | None:
        found = self.numbers(parameter, needed)
        return found[0] if found else None


def _newest(timeline: Timeline) -> Any:
    return timeline.at(int(timeline.grid.starts[timeline.owner.argmax()]))


def parse_number(value: object, name: str) -> Decimal:
    text = f"{value:f}" if isinstance(value, Decimal) else str(value).strip()
    if not _NUMBER.fullmatch(text):
        raise UsageError(f"{name} must be a number such as 1234.5, not {text!r}.")
    return Decimal(plain(Decimal(text)))


def parse_settings(given: Mapping[str, object], declared: Iterable[Parameter]) -> dict[str, str]:
    """Values as the ledger would store them, under the checks that it would make."""
    known = {parameter.name: parameter for parameter in declared}
    parsed = {}
    for written, value in given.items():
        name = written.strip().lower()
        if name not in known:
            raise UsageError(f"No demand curve of this market reads {written!r}. {nearest(name, known)}")
        parsed[name] = _parsed(known[name], value)
    return parsed


def _parsed(parameter: Parameter, value: object) -> str:
    if parameter.kind == "date":
        return parse_day(value if isinstance(value, date) else str(value)).isoformat()
    items = [str(value)]
    if parameter.kind == "numbers":
        items = list(map(str, value)) if isinstance(value, list | tuple) else str(value).split(",")
        if not items or any(re.match(r"0\d", item) for item in items):
            raise UsageError(f"Write {parameter.name} as 1100,2100.5, with no thousands separators.")
    numbers = [
        EXACT.scaleb(parse_number(item[:-1], parameter.name), -2)
        if item.endswith("%") and parameter.name.endswith(("_share", "_probability"))
        else parse_number(item, parameter.name)
        for item in items
    ]
    for number in numbers:
        if parameter.allows and not parameter.allows(number):
            raise UsageError(f"{parameter.name} must be {parameter.expected}, not {plain(number)}.")
    return ",".join(map(plain, numbers))
