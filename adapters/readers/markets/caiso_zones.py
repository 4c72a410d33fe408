"""A CAISO zone's ancillary prices, as the sum of those of the regions that it lies in."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import reduce

import numpy as np

from adapters.readers.cells.columns import where
from adapters.readers.files.options import ReadOptions
from adapters.readers.files.problems import refusal, shown
from adapters.readers.tables.rows import Rows
from domain.advice import Advice, Argument, Blank
from domain.clock import Clock
from domain.data.facts import Column
from domain.data.tables import PRICES
from domain.errors import listed, nearest
from domain.money import EXACT, plain
from domain.tariffs.caiso_nodal.vocabulary import MILEAGE

REGION = "ANC_REGION"


@dataclass(frozen=True)
class WithEarlierZones(ReadOptions):
    """Checked options, and the zones that they do not name and the ledger sums: each one's import and regions."""

    earlier: Mapping[str, tuple[int, Sequence[str]]] = field(default_factory=dict)

    def checked(self) -> "WithEarlierZones":
        return self


def with_zone_prices(rows: Rows, clock: Clock, *, is_nodal: bool) -> list[Rows]:
    frame, options = rows.frame, rows.frame.options
    frame.check()
    parts = [rows, *(_given_zone(rows, zone, regions, clock) for zone, regions in options.regions.items())]
    posted = set(rows.cells["location"].values)
    for zone, (number, regions) in options.earlier.items() if isinstance(options, WithEarlierZones) else ():
        if zone not in posted and not posted.isdisjoint(regions):
            # Programs load parts of reports into the 1998 market. Naming other zones says that this is one.
            strict = is_nodal and not options.regions
            parts += _zone(rows, zone, regions, clock, strict, f", as in import {number}")
    if len(parts) == 1:
        frame.note(
            Advice(
                "Prices are stored by region. To price a zone as a sum of regions, give ",
                Argument("regions", Blank("ZONE=A+B")),
                ".",
            )
        )
    return parts


def _given_zone(rows: Rows, zone: str, regions: Sequence[str], clock: Clock) -> Rows:
    frame, location = rows.frame, rows.cells["location"]
    for region in regions:
        if region not in location.values:
            hint = nearest(region, location.values)
            raise refusal(
                frame.sheet.name,
                Advice(Argument("regions"), f" names {shown(region)}, which is not in the file. {hint}"),
            )
    if zone in location.values:
        raise refusal(
            frame.sheet.name,
            Advice(Argument("regions"), f" names {shown(zone)} as a zone, but it is a region. Rename it."),
        )
    [summed] = _zone(rows, zone, regions, clock)
    return summed


def _zone(
    rows: Rows, zone: str, regions: Sequence[str], clock: Clock, strict: bool = True, whence: str = ""
) -> list[Rows]:
    """A zone's price: the sum of the regions' prices. Where one lacks, there is a refusal or else a warning."""
    frame, location, price = rows.frame, rows.cells["location"], rows.cells["price"]
    groups: defaultdict[tuple[object, ...], dict[str, int]] = defaultdict(dict)
    for at in np.flatnonzero(where(location, regions.__contains__)).tolist():
        key = rows.cells["stage"][at], rows.cells["product"][at], rows.start[at], rows.end[at]
        groups[key].setdefault(location[at], at)
    terms = {min(found.values()): found for found in groups.values()}
    lacking = {
        at: names
        for at, found in terms.items()
        # Mileage is priced for the whole system alone.
        if rows.cells["product"][at] not in MILEAGE and (names := [x for x in regions if x not in found])
    }
    formula = " + ".join(regions) + whence

    def no_sum(at: int) -> str:
        return (
            f"{listed(lacking[at])} has no {rows.cells['product'][at]} price for "
            f"{clock.iso(int(rows.start[at]))}, so there is no sum for {zone}{whence and f' ({formula})'}."
        )

    if strict:
        marked = np.isin(np.arange(len(frame)), list(lacking))
        frame.refuse(marked, REGION, lambda at: f"{no_sum(at)} Download every region.")
    elif lacking:
        frame.note(
            f"{no_sum(min(lacking))} Wherever a region lacks, {zone} keeps any price that it had, "
            "which may now be wrong. Download every region."
        )
        terms = {at: found for at, found in terms.items() if at not in lacking}
    if not terms:
        return []
    sums = (reduce(EXACT.add, (Decimal(price[at]) for at in found.values())) for found in terms.values())
    frame.note(f"The prices of {zone} are the sum of {formula}; each cites the first of its rows.")
    first = rows.take(np.array(list(terms), dtype=np.int64))
    cells: dict[str, Column | str] = {**first.cells, "location": zone, "price": Column.of(map(plain, sums))}
    return [Rows.of(first.frame, PRICES, first.start, first.end, **cells)]
