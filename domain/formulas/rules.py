"""How a market declares its tariff: charges on assets, and shares of pools."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from functools import cached_property
from inspect import getdoc
from typing import Any, Literal, Self

from domain.clock import Clock
from domain.data.facts import InputFile
from domain.data.inputs import Inputs
from domain.data.lines import Lines
from domain.data.missing import Missing
from domain.data.vocabulary import StageProduct, Vocabulary
from domain.errors import GridledgerError, NotFound, nearest
from domain.formulas.periods import HOURLY, Period
from domain.formulas.steps import Step, in_cents, integral, maximum, over_periods, where
from domain.formulas.view import AssetDay, MarketDay

Formula = Callable[[AssetDay], Step]
# The market totals that a rule reads for an hour and a zone, as (parameter, its zone, value).
# Loaded as parameters, they stand in for the other participants' data.
Postings = Callable[[MarketDay, int, str], Iterable[tuple[str, str, Decimal]]]


@dataclass(frozen=True)
class Revision:
    """A change in a market's rules from one release to the next. Runs record its number."""

    number: int
    why: str
    previous_edition: str = ""  # the market's `edition` until then, if this changed it
    # Users' fees and adjustments may already go by the names of its new charges, and may go on doing so.
    frees_names: bool = False


FIRST = Revision(1, "as first released")


@dataclass(frozen=True, kw_only=True)
class Rule:
    name: str
    title: str  # its name in words, for people
    summary: str
    section: str
    account: str  # the operator's account that takes the opposite entry
    reading: str = ""  # a choice made where the text is ambiguous or misprinted
    convention: str = ""  # what common practice fills in where the text only refers to a rule
    first_day: date = date.min
    last_day: date = date.max
    postings: Postings | None = None
    revision: Revision = FIRST
    per: Period = HOURLY  # for which it is worked out and rounded
    codes: tuple[str, ...] = ()  # the operator's own names for it


@dataclass(frozen=True, kw_only=True)
class Charge(Rule):
    """A formula for one asset's dollars in each period. Positive: the participant pays."""

    formula: Formula
    applies_to: Collection[str]
    scheduled: str = ""  # a product without whose schedule the amount is 0, so it need not be computed
    only_gfa: bool = False
    on_positions: bool = False  # it applies to types of position, and not of asset
    # By component, a line is `split` by the parts of its price, or is all `congestion`.
    components: Literal["", "split", "congestion"] = ""

    def amounts(self, asset: AssetDay) -> Step:
        """The dollars of each hour's line, before their last rounding."""
        return by_hour(self.formula(asset), self.per, asset.day)

    def applies(self, asset: AssetDay) -> bool:
        return (
            asset.type in self.applies_to
            and (not self.scheduled or asset.has_schedule(self.scheduled))
            and (not self.only_gfa or asset.registration.gfa)
        )

    def revised(self, revision: Revision, **changes: Any) -> Callable[[Formula], "Charge"]:
        """Declare a new formula for this charge. The old one stays, for the runs that were made with it.

        It reaches every type that has the charge, unless `applies_to` is given.
        """
        changes = {"applies_to": (), **changes}
        return lambda formula: replace(
            self, revision=revision, formula=formula, summary=_summary(formula), **changes
        )

    def extended(self, revision: Revision, *types: str, reading: str = "") -> "Charge":
        """The same formula, for more types of asset."""
        return replace(self, revision=revision, applies_to=types, reading=f"{self.reading} {reading}".strip())


def by_hour(amounts: Step, per: Period, day: MarketDay) -> Step:
    """An hour's line is the sum of its rounded intervals. A day's or a month's is in the day's first hour."""
    if per.is_short:
        return over_periods(in_cents(amounts), per.seconds)
    return where(day.first_hour(), amounts) if per.is_long else amounts


def in_words(charge: str) -> str:
    words = charge.replace("_", " ")
    return words[:1].upper() + words[1:]


def _summary(formula: Formula) -> str:
    return " ".join((getdoc(formula) or "").split())


def charge(
    name: str, title: str, *, section: str, applies_to: Collection[str], account: str, **more: Any
) -> Callable[[Formula], Charge]:
    """Declare a formula as a charge, with any other fields of `Charge`. Its docstring is its summary."""
    return lambda formula: Charge(
        name=name,
        title=title,
        summary=_summary(formula),
        formula=formula,
        section=section,
        applies_to=applies_to,
        account=account,
        **more,
    )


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
    always_posted: bool = False  # every load pays it, so a participant's own ledger must have its totals
    self_provided: StageProduct | None = None  # the schedule whose self_mw is set against a payer's weight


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
    revision: Revision = FIRST


# Sees an import's files before they are stored, with each day's data as it would then stand.
# It may mark offers as rejected, or refuse the import.
Admission = Callable[[Sequence[InputFile], Callable[[date], Inputs]], Sequence[InputFile]]


class RulesUnknown(GridledgerError):
    """A revision that this release does not have."""


@dataclass(frozen=True, kw_only=True)
class Market:
    name: str
    title: str
    edition: str  # the tariff texts applied, as runs and invoices name them
    tariff: str  # the same in a few words, for headings
    rules_version: int  # the number of the latest revision
    clock: Clock
    vocabulary: Vocabulary
    charges: Sequence[Charge]  # every revision of each; `charges_on` gives those in force
    shares: Sequence[Share]
    admit: Admission
    warnings: Sequence[Callable[[MarketDay], Iterable[str]]] = ()
    reports: Sequence[Report] = ()
    # A charge that changes another's position, though its name does not begin with a stage.
    counted_as: Mapping[str, str] = field(default_factory=dict)
    # Earlier days are refused, though their data loads. `since` completes "the day on which".
    first_day: date = date.min
    since: str = ""

    def too_early(self, day: date) -> str:
        """Why these rules cannot settle a day, or a blank."""
        why = f"Gridledger has {self.title}'s rules from {self.first_day}, the day on which {self.since}."
        return why if day < self.first_day else ""

    def charges_on(self, day: date) -> list[Charge]:
        """A revision takes over from earlier ones of its name, for the days and asset types that it covers."""
        dated = [
            rule if rule.applies_to else replace(rule, applies_to=self.reach_of(rule))
            for rule in self.charges
            if max(self.first_day, rule.first_day) <= day <= rule.last_day
        ]
        in_force = []
        for rule in dated:
            later = (r for r in dated if r.name == rule.name and r.revision.number > rule.revision.number)
            taken = {kind for one in later for kind in one.applies_to}
            if left := tuple(kind for kind in rule.applies_to if kind not in taken):
                in_force.append(rule if taken.isdisjoint(rule.applies_to) else replace(rule, applies_to=left))
        return in_force

    def reach_of(self, rule: Charge) -> Collection[str]:
        """The types that a rule is for. A revision that names none is for all that had the charge before it."""
        earlier = (
            r for r in self.charges if r.name == rule.name and r.revision.number < rule.revision.number
        )
        return rule.applies_to or tuple(dict.fromkeys(kind for one in earlier for kind in one.applies_to))

    def shares_on(self, day: date) -> list[Share]:
        dated = (rule for rule in self.shares if rule.first_day <= day <= rule.last_day)
        return list({rule.name: rule for rule in sorted(dated, key=lambda r: r.revision.number)}.values())

    @property
    def rules(self) -> tuple[Rule, ...]:
        return (*self.charges, *self.shares)

    @cached_property
    def revisions(self) -> dict[int, Revision]:
        return dict(sorted({rule.revision.number: rule.revision for rule in self.rules}.items()))

    def under(self, version: int) -> Self:
        """The rules as they were at an earlier revision."""
        if version == self.rules_version:
            return self
        if not FIRST.number <= version < self.rules_version:
            advice = "Upgrade Gridledger to use it." if version > 0 else "The first is 1."
            raise RulesUnknown(
                f"This release has {self.title}'s rules up to revision {self.rules_version}, "
                f"and not revision {version}. {advice}"
            )
        editions = (one.previous_edition for one in self.revisions.values() if one.number > version)
        return replace(
            self,
            rules_version=version,
            edition=next(filter(None, editions), self.edition),
            charges=[rule for rule in self.charges if rule.revision.number <= version],
            shares=[rule for rule in self.shares if rule.revision.number <= version],
            reports=[report for report in self.reports if report.revision.number <= version],
        )

    @property
    def reserved_names(self) -> set[str]:
        """What a fee or an adjustment may not be called: the names that were taken before users had those."""
        free = (rule for rule in self.charges if rule.on_positions or rule.revision.frees_names)
        return self.charge_names - {rule.name for rule in free}

    @property
    def charge_names(self) -> set[str]:
        """Every charge that Gridledger works out itself."""
        return {*self._titles, "interest"}

    @property
    def position_types(self) -> tuple[str, ...]:
        return tuple(
            dict.fromkeys(kind for rule in self.charges if rule.on_positions for kind in rule.applies_to)
        )

    def title_of(self, charge: str) -> str:
        """Any charge's name in words. One that is not the tariff's goes by its own: `admin_fee` is "Admin fee"."""
        return self._titles.get(charge) or in_words(charge)

    def counted_with(self, charge: str) -> str:
        """The charge whose quantity this one's adds to. A later stage changes the day-ahead position."""
        stage, _, product = charge.partition("_")
        later = stage.upper() in self.vocabulary.stages and {charge, f"da_{product}"} <= self._titles.keys()
        return self.counted_as.get(charge) or (f"da_{product}" if later and product != "trade" else charge)

    @cached_property
    def _titles(self) -> dict[str, str]:
        return {rule.name: rule.title for rule in self.rules}

    def tariff_of(self, edition: str) -> str:
        """A few words for a stored edition. Any but today's is given in full."""
        return edition.replace(self.edition, self.tariff)

    def rules_named(self, name: str, day: date, others: Iterable[str] = ()) -> list[Rule]:
        """`others` are the names of users' charges, for a better hint."""
        rules: list[Rule] = [*self.charges_on(day), *self.shares_on(day)]
        if found := [rule for rule in rules if rule.name == name]:
            return found
        known = {*others, *(rule.name for rule in rules)}
        coded = ", ".join(dict.fromkeys(rule.name for rule in rules if name.strip().upper() in rule.codes))
        hint = self.too_early(day) or (coded and f"That is the operator's code for {coded}.")
        hint = hint or self.vocabulary.known_as(name, known) or nearest(name, known)
        raise NotFound(f"{self.title} has no charge {name!r}. {hint}")
