"""What a check of posted prices reports, and the comparison of a posted price with a formed one."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import Literal

from domain.data.tables import Key
from domain.money import ZERO, brief, dollars, plain, rounded, to_cents
from domain.pricing.series import PriceDay, Series

# Prices are posted to the cent, so each may be out by this much.
ROUNDING = Decimal("0.005")
PLACES = 6

Relation = Literal["equal to", "at least", "at most"]


@dataclass(frozen=True)
class Finding:
    """A posted price that should be `relation` (equal to, at least, at most) `expected`, and is not."""

    operating_day: date
    start: datetime
    end: datetime
    check: str
    stage: str
    product: str
    location: str
    posted: Decimal
    relation: str
    expected: Decimal
    section: str
    reason: str


@dataclass(frozen=True)
class Value:
    """A price as the tariff forms it. `slack` is how far the rounding of its inputs could have moved it."""

    price: Decimal
    basis: str
    slack: Decimal = ZERO
    relation: Relation = "equal to"


@dataclass(frozen=True)
class Formed:
    """A Value at each moment, or a text that says what it lacks. `posted` is what it is checked against."""

    key: Key  # location, stage, product
    section: str
    values: Series
    posted: Series | None = None


@dataclass
class Tally:
    """One check's work on one day."""

    day: PriceDay
    check: str
    compared: int = 0
    findings: list[Finding] = field(default_factory=list)
    gaps: dict[str, None] = field(default_factory=dict)

    def flag(self, key: Key, span: tuple[int, int], posted: Decimal, value: Value, section: str) -> None:
        start, end = map(self.day.clock.stamp, span)
        location, stage, product = key
        prices = figure(posted), value.relation, figure(value.price)
        self.findings.append(
            Finding(
                self.day.day, start, end, self.check, stage, product, location, *prices, section, value.basis
            )
        )

    def lacks(self, what: str) -> None:
        self.gaps[what] = None

    def compare(self, formed: Iterable[Formed]) -> None:
        for one in formed:
            for start, end, posted in one.posted.held() if one.posted else ():
                value = mean(one.values, start, end)
                if isinstance(value, str):
                    self.lacks(value)
                elif value:
                    self.compared += 1
                    if not follows(posted, value):
                        self.flag(one.key, (start, end), posted, value, one.section)


@dataclass(frozen=True)
class Check:
    name: str
    section: str
    summary: str
    needs: str
    run: Callable[[PriceDay, Tally], None]


def comparing(*rules: Callable[[PriceDay], Iterable[Formed]]) -> Callable[[PriceDay, Tally], None]:
    return lambda day, tally: tally.compare(formed for rule in rules for formed in rule(day))


def mean(values: Series, start: int, end: int) -> Value | str | None:
    """The time-weighted value over a span: an hourly price stands for the intervals within it."""
    parts = values.during(start, end)
    distinct = list(dict.fromkeys(value for _, value in parts))
    if len(distinct) == 1:
        only: Value | str | None = distinct[0]
        return only
    if unformed := [value for value in distinct if not isinstance(value, Value)]:
        return next(filter(None, unformed), "inputs for the whole of a posted price's interval")
    relations = {value.relation for value in distinct} - {"equal to"}
    if len(relations) > 1:
        return None
    price = sum((seconds * value.price for seconds, value in parts), ZERO) / (end - start)
    basis = f"the time-weighted mean of {len(parts)} intervals; the first is {distinct[0].basis}"
    slack = max(value.slack for value in distinct)
    return Value(price, basis, slack, relations.pop() if relations else "equal to")


def follows(posted: Decimal, value: Value) -> bool:
    excess = posted - value.price
    miss = {"equal to": abs(excess), "at least": -excess, "at most": excess}[value.relation]
    return miss < ROUNDING + value.slack or posted == dollars(to_cents(value.price))


def figure(price: Decimal) -> Decimal:
    """With two decimals, or as many as six if it has them."""
    cents = dollars(to_cents(price))
    return cents if cents == rounded(price, PLACES) else Decimal(plain(rounded(price, PLACES)))


def added(terms: Iterable[tuple[str, Decimal]]) -> str:
    """`energy 25 + loss -1.2`."""
    return " + ".join(f"{name} {brief(value)}" for name, value in terms)
