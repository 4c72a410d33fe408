"""The words that a market's input may use, and the values that they may take."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, Literal

from domain.data.tables import OFFERS, PRICES, SCHEDULES, STAGES, Table
from domain.data.user_tables import HOURLY, METERED

StageProduct = tuple[str, str]

# In whichever market has them: the prices of one node, hub or load zone, for which no other place's stands in.
ENERGY_PRICES = ("energy", "lmp", "meter_energy", "charging_energy", "energy_weighted", "energy_hourly")
# Those of them that a rule works out itself, unless they are loaded.
WORKED_OUT_PRICES = ("meter_energy", "charging_energy")
# The asset types of a virtual bid, in every market that has them.
VIRTUALS = VIRTUAL_SUPPLY, VIRTUAL_DEMAND = "virtual_supply", "virtual_demand"


def is_adder(product: str) -> bool:
    """Whether it is a price adder, of which there is one for the whole market."""
    return product.endswith("_adder")


@dataclass(frozen=True)
class Parameter:
    """A named value of the parameters table, or of the offer parameters table.

    A number is stored as `money.plain` text, `numbers` as such texts joined by commas, a date
    as 2024-07-15, and a keyword as it is spelt in `choices`.
    """

    name: str
    meaning: str
    kind: Literal["number", "numbers", "date", "keyword", "text"] = "number"
    default: Decimal | None = None
    zone: Literal["optional", "required", "never"] = "optional"
    choices: tuple[str, ...] = ()
    allows: Callable[[Decimal], bool] | None = None  # of a number, or each of several
    expected: str = ""  # what `allows` allows, to follow "must be"
    settles: bool = True  # a change makes a settled day stale
    longest_days: int | None = None  # the most that one row may span


@dataclass(frozen=True)
class NotSettled:
    """Something of the operator's that the market's rules leave out."""

    title: str  # to follow "Gridledger does not settle"
    codes: tuple[str, ...] = ()  # on the operator's statements
    names: tuple[str, ...] = ()  # what a file might call it, as a product, a type or a charge
    instead: str = "Enter the operator's amount as an adjustment."

    def __str__(self) -> str:
        return f"Gridledger does not settle {self.title}. {self.instead}"


@dataclass(frozen=True)
class OtherNames:
    """What a file might call a product, where the name that looks most alike would be another product's."""

    product: str
    same: tuple[str, ...]  # the operator's own names for it
    akin: tuple[str, ...] = ()  # other markets' products, to which this is the nearest


def _bare(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


@dataclass(frozen=True)
class Vocabulary:
    tables: tuple[Table, ...]
    asset_types: tuple[str, ...]
    prices: Collection[StageProduct]
    schedules: Mapping[StageProduct, Collection[str]]  # the asset types for which each one counts
    offers: Collection[StageProduct]
    parameters: Mapping[str, Parameter]
    offer_parameters: Mapping[str, Parameter] = field(default_factory=dict)
    # Products whose schedule may be below 0 MW. For all others 0 <= self_mw <= mw.
    signed_schedules: Collection[str] = ()
    # Rows start and end on a multiple of this many seconds.
    resolution: int = 1
    has_gfa: bool = False
    # Prices that come in the same reports as others. They make a day stale only if it schedules their product.
    spare_prices: Collection[StageProduct] = ()
    # Schedules whose self_mw is a quantity of its own, which need not lie between 0 and mw.
    self_arranged: Collection[StageProduct] = ()
    not_settled: Sequence[NotSettled] = ()
    other_names: Sequence[OtherNames] = ()

    def left_out(self, name: str) -> NotSettled | None:
        """What an unknown code or name stands for, if it is known and not settled. Say that, and hint at no other."""
        bare = _bare(name)
        spellings = {bare, bare.removesuffix("qsetot"), re.sub("^(da|ha|fmm|rt|cc)", "", bare)}
        known = (one for one in self.not_settled if spellings & set(map(_bare, (*one.codes, *one.names))))
        return next(known, None)

    def known_as(self, name: str, choices: Collection[str]) -> str:
        """What to say of a name that is known and is none of the `choices`, in place of a hint by its looks."""
        if left_out := self.left_out(name):
            return str(left_out)
        bare = _bare(name)

        def meant(names: Callable[[OtherNames], tuple[str, ...]]) -> str:
            # A product's name is also part of others, such as those of its adder and its charges.
            found = {
                choice
                for one in self.other_names
                for other in names(one)
                if _bare(other) in bare
                for choice in choices
                if one.product in choice and _bare(choice.replace(one.product, other)) == bare
            }
            return " or ".join(map(repr, sorted(found)))

        if same := meant(lambda one: one.same):
            return f"Gridledger calls it {same}."
        akin = meant(lambda one: one.akin)
        return akin and f"This market has no such service. The nearest is {akin}."

    @property
    def stages(self) -> tuple[str, ...]:
        """In order of time."""
        used = {stage for stage, _ in (*self.prices, *self.schedules, *self.offers)}
        return tuple(stage for stage in STAGES if stage in used)

    def stage_products(self, table: str) -> Collection[StageProduct]:
        """What a table's rows may be for, or nothing if it has no stage and product."""
        by_table: dict[str, Collection[StageProduct]] = {
            PRICES.name: self.prices,
            SCHEDULES.name: self.schedules,
            OFFERS.name: self.offers,
        }
        return by_table.get(table, ())

    @property
    def fee_bases(self) -> tuple[str, ...]:
        return (METERED, HOURLY, *(" ".join(schedule) for schedule in self.schedules))

    def table(self, name: str) -> Table:
        return next(table for table in self.tables if table.name == name)


def by_name(*parameters: Parameter) -> dict[str, Parameter]:
    return {parameter.name: parameter for parameter in parameters}


def at_least_zero(name: str, meaning: str, **more: Any) -> Parameter:
    return Parameter(name, meaning, allows=lambda value: value >= 0, expected="at least 0", **more)


def switch(name: str, meaning: str, **more: Any) -> Parameter:
    return Parameter(name, meaning, allows=lambda value: value in (0, 1), expected="0 or 1", **more)
