"""The quantities of a line that differs: ours, and what the statement's rows come to."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from functools import reduce
from typing import NamedTuple

import numpy as np

from domain.audit.matching import Charges, Grains
from domain.audit.reconciliation import Comparison
from domain.audit.their_statement import Key, Rows
from domain.data.quantities import Quantities, Whole, in_units
from domain.money import ZERO, plain

_NEAR = Decimal("0.25")  # under a third, so that a quantity and its double are never both near ours


def with_quantities(
    found: Sequence[Comparison], theirs: Rows, grains: Grains, measure: Callable[[], Iterable[Quantities]]
) -> Sequence[Comparison]:
    """The lines with both sides' quantities, where each has one. `measure` is slow, and is asked only then."""
    cells = theirs.quantity
    if cells is None:
        return found
    stated = {key.charges for key in theirs.take(~cells.holds("")).keys}
    groups = set(map(grains.group, stated))
    if not any(one.subject.charges in groups for one in found):
        return found
    ours: dict[object, list[tuple[Whole, int]]] = {}
    units: dict[Charges, set[str]] = {}
    for day in measure():
        keys = [Key(*item[:3], (item.charge,)) for item in day.items]
        for place, counts in zip(grains.places(keys), day.counts, strict=True):
            ours.setdefault(place[:4], []).append((counts, day.scale))
        for charge, unit in day.units.items():
            units.setdefault(grains.group((charge,)), set()).add(unit)

    def both(one: Comparison) -> tuple[Decimal, Decimal] | None:
        hour, charges = one.subject.hour, one.subject.charges
        # MWh and MW cannot be added, and an amount that we have no quantity for has no price.
        if charges not in groups or len(units.get(charges, ())) > 1 or (one.ours and charges not in units):
            return None
        rows = ours.get(one.subject[1:], ())
        hours = [(x if hour is None else x[hour : hour + 1], scale) for x, scale in rows]
        own = in_units(sum(int(x.sum()) * scale for x, scale in hours))

        def gross() -> Decimal:
            return in_units(sum(int(abs(x).sum()) * scale for x, scale in hours))

        other = _their_quantity(one, theirs, own, gross) if one.entries else ZERO
        return None if other is None else (own, Decimal(plain(other)))

    return _turned([one._replace(quantities=both(one)) for one in found], theirs)


class _Stated(NamedTuple):
    """The quantity of some rows of theirs."""

    total: Decimal = ZERO
    net: Decimal = ZERO  # with the signs of their amounts

    def plus(self, other: "_Stated") -> "_Stated":
        return _Stated(self.total + other.total, self.net + other.net)


def _their_quantity(
    one: Comparison, theirs: Rows, ours: Decimal, gross: Callable[[], Decimal]
) -> Decimal | None:
    """None if their rows have none, or it cannot be told what they come to. `gross` is ours without signs."""
    assert theirs.quantity
    parts: dict[str, dict[str, _Stated]] = {}
    for entry in one.entries:
        if text := theirs.quantity[entry.at]:
            key, size = theirs.keys[theirs.key[entry.at]], Decimal(text)
            row = _Stated(size, -size if theirs.amount[entry.at] < 0 else size)
            codes = parts.setdefault(key.component, {})
            codes[key.code] = codes[key.code].plus(row) if key.code in codes else row

    def read(stated: _Stated) -> Decimal | None:
        if one.entries[0].file in theirs.signed:
            return stated.total
        # With no signs, rows that buy and rows that sell are told apart only by their amounts.
        size = min(stated.total, abs(stated.net), key=lambda size: abs(size - abs(ours)))
        if abs(stated.total - gross()) < abs(size - abs(ours)):
            return None  # it adds what was bought to what was sold, and so has no price
        return size.copy_sign(ours or Decimal(one.theirs or 1))

    def of_codes(codes: Sequence[_Stated]) -> Decimal | None:
        added = read(reduce(_Stated.plus, codes))
        if len(codes) == 1 or len({code.total for code in codes}) > 1:
            return added
        # Equal quantities may be shares, or each the whole. If each has our amount too, it may be billed again.
        whole = None if one.theirs == len(codes) * (one.ours or 0) else read(codes[0])
        near = (x for x in (added, whole) if x is not None and abs(abs(x) - abs(ours)) <= _NEAR * abs(ours))
        return next(near, None)

    # The parts of a price are all for the one quantity.
    found = {part: of_codes(list(codes.values())) for part, codes in parts.items()}
    if len(sizes := set(found.values())) == 1:
        return sizes.pop()
    return None if "" in found else found.get("energy")


def _turned(found: list[Comparison], theirs: Rows) -> list[Comparison]:
    """A file may sign its quantities the other way from its amounts, as one does that counts output as positive."""
    assert theirs.quantity
    signs = np.array([0 if x in ("", "0") else -1 if x[0] == "-" else 1 for x in theirs.quantity.values])
    agreement = signs[theirs.quantity.codes] * np.where(theirs.amount < 0, -1, theirs.amount > 0)
    votes: Counter[tuple[str, str]] = Counter()
    for key, vote in zip(theirs.keys, np.bincount(theirs.key, agreement).tolist(), strict=True):
        # A loss or congestion part is as often negative as not, so it is no evidence.
        if key.file in theirs.signed and key.component in ("", "energy"):
            votes[key.file, key.charges[0] if key.charges else ""] += vote

    def turned(one: Comparison) -> Comparison:
        if not (one.quantities and one.entries):
            return one
        ours, other = one.quantities
        against = sum(votes.get((one.entries[0].file, x), 0) for x in one.subject.charges or ("",)) < 0
        # Where prices were negative the amounts mislead, so a quantity that has our sign is left alone.
        return one._replace(quantities=(ours, -other)) if against and ours * other < 0 else one

    return list(map(turned, found))
