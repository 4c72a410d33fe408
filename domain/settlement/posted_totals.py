"""The operator's posted totals for a pool, for a ledger that holds only part of the market.

They are parameters. Their `zone` is the pool's name: blank for the market's pool, or all other zones'.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cache

import numpy as np

from domain.data.facts import Bools
from domain.data.inputs import Inputs
from domain.data.missing import Missing
from domain.data.tables import PARAMETERS
from domain.data.vocabulary import Parameter, switch
from domain.formulas.rules import Share
from domain.formulas.view import MarketDay
from domain.money import ZERO, to_cents

WHOLE_MARKET = switch(
    "whole_market",
    "1 if the ledger holds the whole market, and 0 if it is a participant's own",
    default=Decimal(1),
    zone="never",
)


@dataclass(frozen=True)
class Totals:
    cents: int
    weight: Decimal
    odd_cents: int | None


@cache
def parameters_of(charge: str) -> tuple[Parameter, Parameter, Parameter]:
    return (
        Parameter(
            f"posted_{charge}_cost",
            "the pool for each hour that the row covers, in dollars; positive when payers pay",
            allows=lambda value: value * 100 % 1 == 0,
            expected="a whole number of cents",
        ),
        Parameter(f"posted_{charge}_total", "the weights of all the pool's payers together, for each hour"),
        Parameter(
            f"posted_{charge}_odd_cent",
            "how many of the pool's odd cents this ledger's payers took",
            allows=lambda value: value >= 0 and value % 1 == 0,
            expected="a whole number, at least 0",
        ),
    )


def parameters(charges: Iterable[str]) -> list[Parameter]:
    return [parameter for charge in charges for parameter in parameters_of(charge)]


def pools(day: MarketDay, share: Share) -> Iterator[tuple[int, str]]:
    """The hours and pools for which a cost or a total is posted."""
    names = {parameter.name for parameter in parameters_of(share.name)[:2]}
    for key in day.inputs.series(PARAMETERS):
        if key[0] in names:
            held = day.inputs.timeline(PARAMETERS, key).on(day.grid).held
            yield from ((hour, key[1]) for hour in np.flatnonzero(held).tolist())


def whole_market(day: MarketDay) -> Bools:
    """The hours in which a pool with no posted totals may be summed from this ledger's own lines."""
    return day.once("whole market", lambda: day.parameter(WHOLE_MARKET).values.astype(bool))


def share_of(parameter: str) -> str:
    """The share that a parameter posts the cost or the total of; blank for any other parameter."""
    found = re.fullmatch(r"posted_(.+)_(?:cost|total)", parameter)
    return found[1] if found else ""


def shares_posted(inputs: Inputs) -> set[str]:
    return {share_of(name) for name, _ in inputs.series(PARAMETERS)} - {""}


def in_use(day: MarketDay) -> bool:
    """Whether any pool's cost is posted, which shows that the ledger holds only part of the market."""
    return any(
        name.startswith("posted_") and name.endswith("_cost") for name, _ in day.inputs.series(PARAMETERS)
    )


def totals(day: MarketDay, share: Share, hour: int, pool: str) -> Totals | Missing:
    cost, weight, odd_cent = (
        day.parameter(parameter, pool, inherit=False).values[hour] for parameter in parameters_of(share.name)
    )
    if cost == ZERO:
        return Totals(0, ZERO, None)
    if share.posted_total:
        weight = share.posted_total(day, hour, pool)
    return Missing.among((cost, weight)) or Totals(
        to_cents(cost), weight, None if isinstance(odd_cent, Missing) else int(odd_cent)
    )
