"""Which charges a day carries.

An active day carries all but the month's. Positions are due once a day has prices of its own, which the
dispatch runs around midnight are not. A month's charges are due on its last day, if any day of it is active.
"""

from datetime import date

from domain.clock import month_of
from domain.data.dispatch_runs import any_own_price, starts_within
from domain.data.inputs import Inputs
from domain.data.tables import PRICES
from domain.data.user_tables import POSITIONS


def month_is_due(day: date, inputs: Inputs) -> bool:
    return day == month_of(day)[1] and (inputs.activity.in_month or inputs.is_active)


def positions_are_due(inputs: Inputs) -> bool:
    if POSITIONS.name not in inputs.tables:
        return False
    day = inputs.frame.cuts.item(0), inputs.frame.cuts.item(-1)
    prices = (batch for batch in inputs.batches if batch.table == PRICES.name)
    return inputs.is_active or any(
        starts_within(one.span[0], day) or any_own_price(one.facts, day) for one in prices
    )
