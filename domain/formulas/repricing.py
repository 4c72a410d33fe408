"""An offer with each block's price limited by another offer's price for the same MW."""

from collections.abc import Callable
from decimal import Decimal
from functools import lru_cache

from domain.data.curve import Curve
from domain.formulas.steps import Step, each

# From a block's price, the reference's price there and the market's, to the price that counts.
Limit = Callable[[Decimal, Decimal, Decimal], Decimal]


def repriced(name: str, limit: Limit, bid: Step, reference: Step, price: Step) -> Step:
    """Blocks up to each breakpoint of either curve. Where the reference is False, the bid stands as it is."""

    def one(bid: Curve, reference: Curve | bool, price: Decimal) -> Curve:
        if isinstance(reference, bool):
            return bid
        return Curve(tuple((mw, limit(own, other, price)) for mw, own, other in _blocks(bid, reference)))

    step = each(name, one, bid, reference, price)
    step.info = limit  # a workbook's formula is traced from it
    return step


@lru_cache(maxsize=256)
def _blocks(bid: Curve, reference: Curve) -> list[tuple[Decimal | None, Decimal, Decimal]]:
    quantities = sorted({*bid.breakpoints, *reference.breakpoints})
    if not quantities:
        return [(None, bid.first_price, reference.first_price)]
    return [(mw, bid.price_at(mw), reference.price_at(mw)) for mw in quantities]
