"""Setting two sets of a day's rows side by side, each charge at the grain that both tell apart."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from domain.audit.their_statement import NAMED_PARTS, NO_HOUR, Amounts, Groups, Key, Rows, grouped
from domain.data.facts import Bools, Ints
from domain.settlement.components import ROUNDING, UNSPLIT

HOURS = 25  # the most that a day has
_MOST_ROUNDING = 100  # cents: anything larger that is called rounding is something else

Charges = tuple[str, ...]
# A participant, asset, zone, charges and component.
Place = tuple[str | None, str | None, str | None, Charges, str]


class Grain(NamedTuple):
    hour: bool
    participant: bool
    asset: bool
    zone: bool


class Grains:
    """How finely each charge is compared. `default` is for those that `theirs` does not mention."""

    def __init__(
        self,
        ours: Rows,
        theirs: Rows,
        default: Collection[str],
        groups: Groups,
        daily: Collection[str] = (),
    ) -> None:
        named = {key.charges for rows in (ours, theirs) for key in rows.keys}
        self._by_charge = () not in named and (len(theirs) > 0 or "charge" in default)
        self._groups = grouped([*groups.values(), *named])
        self._default, self._daily = Grain(*(part in default for part in Grain._fields)), set(daily)
        self._known: dict[Charges, tuple[Charges, Grain]] = {}
        self._told: dict[Charges, Grain] = {}
        self.untimed: set[Charges] = set()  # some row has no hour, so each line has a grain of its own
        own = self._shapes(ours)
        for group, shapes in self._shapes(theirs).items():
            beside = own.get(group, set())
            hour, *names = (set(part) for part in zip(*shapes, *beside, strict=True))
            told = [None not in part for part in names]
            for at in range(len(NAMED_PARTS)):
                # A column that they leave blank for a charge, and that we fill, tells nothing apart.
                if {one[at + 1] for one in shapes} == {False} and {one[at + 1] for one in beside} == {True}:
                    told[at] = False
            self._told[group] = Grain(False not in hour, *told)
            if False in hour and self._daily.isdisjoint(group):
                self.untimed.add(group)

    def _shapes(self, rows: Rows) -> dict[Charges, set[tuple[bool | None, ...]]]:
        """For each group, whether its rows have hours, and whether each name is absent, blank or filled."""
        hourly = np.ones(len(rows.keys), dtype=bool)
        hourly[rows.key[rows.hour == NO_HOUR]] = False
        found = {
            (key[3], hours, key[0] and "x", key[1] and "x", key[2] and "x")
            for key, hours in zip(rows.keys, hourly.tolist(), strict=True)
        }
        shapes: dict[Charges, set[tuple[bool | None, ...]]] = {}
        for charges, hours, *names in found:
            shape = (hours, *(None if name is None else bool(name) for name in names))
            shapes.setdefault(self.group(charges), set()).add(shape)
        return shapes

    def group(self, charges: Charges) -> Charges:
        return self._groups.get(charges[0], charges) if self._by_charge else ()

    def of(self, charges: Charges) -> tuple[Charges, Grain]:
        if charges not in self._known:
            group = self.group(charges)
            grain = self._told.get(group, self._default)
            self._known[charges] = group, grain._replace(hour=grain.hour and self._daily.isdisjoint(group))
        return self._known[charges]

    def places(self, keys: Iterable[Key]) -> Iterator[Place]:
        for who, asset, zone, charges, component, _, _ in keys:
            group, (_, by_who, by_asset, by_zone) = self._known.get(charges) or self.of(charges)
            yield (
                who if by_who else None,
                asset if by_asset else None,
                zone if by_zone else None,
                group,
                component,
            )


def without_components(rows: Rows, where: Sequence[bool] | None = None) -> Rows:
    marked = zip(rows.keys, where or [True] * len(rows.keys), strict=True)
    return replace(rows, keys=[key._replace(component="") if whole else key for key, whole in marked])


def by_components(
    ours: Rows, theirs: Rows, grains: Grains, split: Callable[[], Rows]
) -> tuple[Rows, Rows, set[Charges]]:
    """Our rows in parts wherever theirs are. Also gives the charges that stay whole, on either side's account.

    `split` gives all our rows by component. Ours for rounding are left out, as each part is rounded by itself.
    """
    wanted = {place[:4] for place in grains.places(theirs.keys) if place[4]}
    if not wanted:
        return ours, theirs, set()

    def line(key: Key) -> tuple[object, ...]:
        return next(grains.places([key]))[:4]

    parts = split()
    whole = wanted & {line(key) for key in parts.keys if key.component == UNSPLIT}
    whole |= wanted & {place[:4] for place in grains.places(theirs.keys) if not place[4]}
    wanted -= whole
    theirs = without_components(theirs, [line(key) in whole for key in theirs.keys])
    rounding = theirs.parted(lambda key: key.component == ROUNDING)[0]
    rounding = rounding.take(abs(rounding.in_cents(rounding.amount)) <= _MOST_ROUNDING)
    parts = parts.parted(lambda key: key.component != ROUNDING and line(key) in wanted)[0]
    rest = ours.parted(lambda key: line(key) in wanted)[1]
    return Rows.joined([rest, parts, rounding]), theirs, {one[3] for one in whole}


class Side(NamedTuple):
    """A row for each place and a column for each hour. A day's line is in the first."""

    cents: Amounts
    rows: Ints  # how many were summed; 0 where this side has no such line
    cell: Ints  # where each of the rows went


@dataclass(frozen=True, eq=False)
class Matched:
    places: Sequence[Place]
    hourly: Bools  # of each place
    ours: Side
    theirs: Side
    summed: Sequence[Place] = ()  # where they have hours, and a row with none makes it a day's line

    @cached_property
    def difference(self) -> Amounts:
        return self.theirs.cents - self.ours.cents

    @cached_property
    def present(self) -> Bools:
        return (self.ours.rows > 0) | (self.theirs.rows > 0)


def match(ours: Rows, theirs: Rows, grains: Grains) -> Matched:
    index: dict[Place, int] = {}
    numbered = [
        np.array([index.setdefault(place, len(index)) for place in grains.places(rows.keys)], dtype=np.int64)
        for rows in (ours, theirs)
    ]
    by_hour = {group: grains.of(group)[1].hour for group in {place[3] for place in index}}
    hourly = np.array([by_hour[place[3]] for place in index], dtype=bool)
    summed: list[Place] = []
    if grains.untimed and (has_hour := theirs.hour != NO_HOUR).any():
        timed, daily = np.zeros((2, len(index)), dtype=bool)
        timed[numbered[1][theirs.key[has_hour]]] = True
        timed &= np.array([place[3] in grains.untimed for place in index], dtype=bool)
        for rows, places in zip((ours, theirs), numbered, strict=True):
            daily[places[rows.key[rows.hour == NO_HOUR]]] = True
        hourly |= timed & ~daily
        summed = list(compress(index, (timed & daily).tolist()))

    def side(rows: Rows, places: Ints) -> Side:
        cell = (places * HOURS)[rows.key] + rows.hour * hourly[places][rows.key]
        sums = np.zeros(len(index) * HOURS, dtype=rows.amount.dtype)
        np.add.at(sums, cell, rows.amount)
        counts = np.bincount(cell, minlength=len(sums))
        return Side(rows.in_cents(sums).reshape(-1, HOURS), counts.reshape(-1, HOURS), cell)

    return Matched(list(index), hourly, side(ours, numbered[0]), side(theirs, numbered[1]), summed)
