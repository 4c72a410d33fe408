"""How a market declares its tariff: charges on assets, and shares of pools."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from inspect import getdoc
from typing import Any

from domain.clock import Clock
from domain.data.facts import InputFile
from domain.data.inputs import Inputs
from domain.data.lines import Lines
from domain.data.missing import Missing
from domain.data.vocabulary import Vocabulary
from domain.errors import NotFound, nearest
from domain.formulas.steps import Step, integral, maximum
from domain.formulas.view import AssetDay, MarketDay

Formula = Callable[[AssetDay], Step]
# The market totals that a rule reads for an hour and a zone, as (parameter, its zone, value).
# Loaded as parameters, they stand in for the other participants' data.
Postings = Callable[[MarketDay, int, str], Iterable[tuple[str, str, Decimal]]]


@dataclass(frozen=True, kw_only=True)
class Rule:
    name: str
    summary: str
    section: str
    account: str  # the operator's account that takes the opposite entry
    reading: str = ""  # a choice made where the text is ambiguous or misprinted
    convention: str = ""  # what common practice fills in where the text only refers to a rule
    first_day: date = date.min
    last_day: date = date.max
    postings: Postings | None = None


@dataclass(frozen=True, kw_only=True)
class Charge(Rule):
    """A formula for one asset's hourly amounts, in dollars. Positive: the participant pays."""

    formula: Formula
    applies_to: Collection[str]
    scheduled: str = ""  # a product without whose schedule the amount is 0, so it need not be computed
    only_gfa: bool = False

    @property
    def market_wide(self) -> bool:
        """It reads other assets' data, so any correction may move it."""
        return self.postings is not None

    def applies(self, asset: AssetDay) -> bool:
        return (
            asset.type in self.applies_to
            and (not self.scheduled or asset.has_schedule(self.scheduled))
            and (not self.only_gfa or asset.registration.gfa)
        )


def charge(
    name: str,
    *,
    section: str,
    applies_to: Collection[str],
    account: str,
    scheduled: str = "",
    only_gfa: bool = False,
    postings: Postings | None = None,
    reading: str = "",
    convention: str = "",
    first_day: date = date.min,
    last_day: date = date.max,
) -> Callable[[Formula], Charge]:
    """Declare a formula as a charge. Its docstring is the summary that explanations show."""

    def declare(formula: Formula) -> Charge:
        return Charge(
            name=name,
            summary=" ".join((getdoc(formula) or "").split()),
            formula=formula,
            section=section,
            applies_to=applies_to,
            account=account,
            scheduled=scheduled,
            only_gfa=only_gfa,
            postings=postings,
            reading=reading,
            convention=convention,
            first_day=first_day,
            last_day=last_day,
        )

    return declare


@dataclass(frozen=True, eq=False)
class Payer:
    participant: str
    asset: str
    zone: str
    weight: Step  # by hour
    weight_name: str = ""  # where it is not what the share usually goes by


# The pool that a zone belongs to in an hour, by the hour's index. "" is the pool of all other zones.
PoolOf = Callable[[MarketDay, int, str], str]


def whole_market(day: MarketDay, hour: int, zone: str) -> str:
    return ""


@dataclass(frozen=True, kw_only=True)
class Share(Rule):
    """The cost of some charges, recovered hour by hour from payers in proportion to their weights."""

    covers: tuple[str, ...]
    paid_by: tuple[str, ...]  # asset types
    pool_of: PoolOf = whole_market
    pool_title: Callable[[str], str] = lambda pool: pool or "the whole market"
    weight: str = "MWh"
    unit: str = "MWh"
    # The payers of a pool in an hour. By default each asset of `paid_by`, weighed by its MWh.
    payers: Callable[[MarketDay, int, str], Sequence[Payer]] | None = None
    # The payers' total weight, where it is worked out from posted figures and not posted itself.
    posted_total: Callable[[MarketDay, int, str], Decimal | Missing] | None = None


def withdrawal(asset: AssetDay, symbol: str = "meter") -> Step:
    """A payer's hourly MWh, for which it needs a reading throughout. An hour of net injection counts 0."""
    return asset.day.once(
        ("withdrawal", asset.name, symbol), lambda: maximum(0, integral(asset.reading(symbol)))
    )


@dataclass(frozen=True)
class Report:
    """A table that a market derives from a day's data. `rows` may ask for the day's lines.

    Each row starts with an hour's index. A Missing in any cell refuses the report.
    """

    name: str
    summary: str
    columns: tuple[str, ...]
    rows: Callable[[MarketDay, Callable[[], Lines]], Iterable[tuple[Any, ...]]]


# Sees an import's files before they are stored, with each day's data as it would then stand.
# It may mark offers as rejected, or refuse the import.
Admission = Callable[[Sequence[InputFile], Callable[[date], Inputs]], Sequence[InputFile]]


@dataclass(frozen=True, kw_only=True)
class Market:
    name: str
    title: str
    edition: str  # the tariff texts applied, as runs and invoices name them
    rules_version: int  # raised whenever the same inputs could give another amount
    clock: Clock
    vocabulary: Vocabulary
    charges: Sequence[Charge]
    shares: Sequence[Share]
    admit: Admission
    warnings: Sequence[Callable[[MarketDay], Iterable[str]]] = ()
    reports: Sequence[Report] = ()

    def charges_on(self, day: date) -> list[Charge]:
        return [rule for rule in self.charges if rule.first_day <= day <= rule.last_day]

    def shares_on(self, day: date) -> list[Share]:
        return [rule for rule in self.shares if rule.first_day <= day <= rule.last_day]

    def rules_named(self, name: str, day: date) -> list[Rule]:
        rules: list[Rule] = [*self.charges_on(day), *self.shares_on(day)]
        if found := [rule for rule in rules if rule.name == name]:
            return found
        raise NotFound(f"{self.title} has no charge {name!r}. {nearest(name, (rule.name for rule in rules))}")
