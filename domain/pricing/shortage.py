"""The price that a demand curve gives to a reserve level that fell short."""

from collections.abc import Callable
from decimal import Decimal

import numpy as np

from domain.data.tables import Key, Table
from domain.errors import GridledgerError
from domain.money import brief
from domain.pricing.audit import Value
from domain.pricing.demand import Demand
from domain.pricing.series import PriceDay, Series, combine
from domain.pricing.settings import Settings

CurveRule = Callable[[str, Decimal, bool, Settings], Demand]


def curve_prices(
    day: PriceDay, levels: Table, key: Key, curve: CurveRule, zone: str = ""
) -> tuple[Series, Series]:
    """The least and the most that a constraint's shadow price can be, while it is short.

    They differ only where the level is exactly on a step, which is a vertical segment of the curve.
    """
    constraint = key[0]
    required, cleared = (day.numbers(levels, key, column) for column in levels.values)

    def bounds(start: int, requirement: Decimal | None, level: Decimal | None) -> tuple[object, object]:
        if requirement is None or level is None or level >= requirement:
            return None, None
        settings = day.settings(start, zone)
        try:
            demand = curve(constraint, requirement, bool(zone), settings)
        except GridledgerError as error:
            return (f"a curve for {constraint}: {str(error).rstrip('.')}",) * 2
        prices = [price for price in demand.prices_at(level) if price is not None]
        if len(prices) < len(demand.prices_at(level)):
            return (f"for the {constraint} curve, {'; '.join(dict.fromkeys(settings.missing))}",) * 2
        basis = f"the {constraint} curve ({demand.section}) at {brief(level)} of {brief(requirement)} MW"
        if len(prices) == 1:
            return Value(prices[0], basis), None
        return Value(min(prices), basis, relation="at least"), Value(max(prices), basis, relation="at most")

    starts = Series(required.grid, np.array(required.grid.starts.tolist(), dtype=object))
    both = combine(bounds, starts, required, cleared)
    return combine(lambda pair: pair[0], both), combine(lambda pair: pair[1], both)
