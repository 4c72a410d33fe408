"""What a run's lines were for. A quantity is signed as its amount is: positive if bought, negative if sold.

So amount / quantity is the price, for a buyer and a seller alike.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal, localcontext
from functools import cached_property

import numpy as np

from domain.data.facts import Bools, Objects
from domain.data.lines import Item
from domain.money import EXACT, dollars, plain, rounded

# Quantities are whole numbers of parts, as amounts are of cents, so that twelfths of an hour add up exactly.
PARTS = 3600 * 10**30


def in_units(parts: int, places: int = 6) -> Decimal:
    """A quantity in MWh or MW, without trailing zeros. Add the parts first, and call this last."""
    return Decimal(plain(rounded(EXACT.divide(parts, PARTS), places)))


def average_price(cents: int, parts: int, places: int = 4) -> Decimal | None:
    """Dollars for each unit, or None where the quantity nets to nothing."""
    if not in_units(parts, 20):
        return None
    with localcontext(EXACT):
        return rounded(dollars(cents) * PARTS / parts, places)


@dataclass(frozen=True, eq=False)
class Quantities:
    """A row of parts for each item, and a column for each hour.

    An hour at a price of 0 has a quantity and no line, so these items need not be those of the run's `Lines`.
    """

    items: Sequence[Item]  # in statement order; none is zero all day
    parts: Objects  # Python integers
    units: Mapping[str, str]  # by charge; one that names no quantity is absent

    @cached_property
    def rows(self) -> dict[Item, Objects]:
        return dict(zip(self.items, self.parts, strict=True))

    def at(self, item: Item, hour: int) -> int:
        return int(self.rows[item][hour]) if item in self.rows else 0

    def where(self, keep: Bools | Sequence[bool]) -> "Quantities":
        rows = np.flatnonzero(keep)
        return Quantities([self.items[row] for row in rows.tolist()], self.parts[rows], self.units)

    def totals(self) -> dict[tuple[str, str], int]:
        """The day's parts by participant and charge, in that order."""
        totals: Counter[tuple[str, str]] = Counter()
        for item, parts in zip(self.items, self.parts.sum(axis=1).tolist(), strict=True):
            totals[item.participant, item.charge] += parts
        return dict(sorted(totals.items()))


class Tally:
    """Quantities as they are worked out."""

    def __init__(self, hours: int) -> None:
        self._hours = hours
        self._rows: dict[Item, Objects] = {}
        self._units: dict[str, str] = {}

    def add(self, item: Item, unit: str, hour: int, quantity: Decimal) -> None:
        self._units[item.charge] = unit
        if item not in self._rows:
            self._rows[item] = np.zeros(self._hours, dtype=object)
        self._rows[item][hour] += round(EXACT.multiply(quantity, PARTS))

    def add_rows(self, items: Sequence[Item], unit: str, parts: Objects) -> None:
        for item, row in zip(items, parts.astype(object), strict=True):
            self._units[item.charge] = unit
            self._rows[item] = self._rows[item] + row if item in self._rows else row

    def result(self) -> Quantities:
        items = sorted(item for item, row in self._rows.items() if any(row))
        parts = np.array([self._rows[item] for item in items], dtype=object).reshape(len(items), self._hours)
        return Quantities(items, parts, self._units)
