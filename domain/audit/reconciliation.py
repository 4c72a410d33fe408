"""The lines of a comparison between a run and someone else's statement."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from typing import Literal, NamedTuple

import numpy as np

from domain.audit.matching import HOURS, Charges, Matched
from domain.audit.their_statement import Rows
from domain.data.facts import Bools
from domain.data.subject import Subject
from domain.money import dollars
from domain.reporting.variance import Variance, variance

Status = Literal["matched", "different", "only_ours", "only_theirs"]
Likely = Literal["quantity", "price", "both", "rounding", "missing", "doubled", "shifted", "sign", ""]


class Entry(NamedTuple):
    """A row of their statement."""

    file: str
    row: int
    at: int  # among the day's `Rows`


class Comparison(NamedTuple):
    subject: Subject
    status: Status
    ours: int | None  # cents
    theirs: int | None
    entries: Sequence[Entry]
    component: str = ""
    pieces: int = 1  # the most amounts that either side summed, each of which may have been rounded
    an_hour_off: bool = False  # their whole day is ours, moved by an hour
    quantities: tuple[Decimal, Decimal] | None = None  # ours and theirs

    @property
    def difference(self) -> int:
        return (self.theirs or 0) - (self.ours or 0)

    @property
    def variance(self) -> Variance | None:
        if self.quantities is None:
            return None
        ours, theirs = self.quantities
        return (
            variance(self.ours or 0, ours, self.theirs or 0, theirs) if ours else Variance(self.difference, 0)
        )


@dataclass(frozen=True, slots=True)
class ReconciledLine:
    """`difference` is theirs less ours. A part that the statement does not tell apart is None."""

    number: int  # its rank, which `dispute_difference` takes
    status: Status
    operating_day: date
    hour_start: datetime | None
    participant: str | None
    asset: str | None
    zone: str | None
    charge: str | None  # charges that the statement shows as one are joined by " + "
    ours: Decimal | None
    theirs: Decimal | None
    difference: Decimal
    source: str  # the statement's file and rows
    our_quantity: Decimal | None = None  # these four, only where the statement has quantities
    their_quantity: Decimal | None = None
    by_quantity: Decimal | None = None
    by_price: Decimal | None = None
    component: str | None = None
    likely: Likely = ""
    finding: str = ""  # the sentence that the report gives for this line and those like it
    dispute: int | None = None  # the one that claims it


class Basis(NamedTuple):
    """The run and the statement's files that a day's lines came from, which a dispute cites."""

    run: int
    participant: str | None
    files: tuple[tuple[str, str], ...]
    month: tuple[date, ...] = ()  # for a month's lines, each day of ours that they sum; the run is the last's


class Total(NamedTuple):
    ours: int = 0
    theirs: int = 0
    differing: int = 0  # lines

    def plus(self, other: "Total") -> "Total":
        return Total(*map(sum, zip(self, other, strict=True)))


@dataclass(frozen=True)
class Compared:
    """One day's statement compared with a run. `found` has the largest difference first."""

    day: date
    basis: Basis
    grain: tuple[str, ...]
    label: str
    found: Sequence[Comparison]  # the lines that differ, unless every line was asked for
    totals: Mapping[Charges, Total]
    counts: Mapping[Status, int]
    mentioned: frozenset[tuple[Charges, str]]  # the charges and components that the statement has
    warnings: tuple[str, ...]
    latest_run: int = 0  # of the day, which may be later than the run compared
    periods: tuple[str, ...] = ()  # of hour, day and month, what its lines are for


class LeftOut(NamedTuple):
    """Dollars of one day that were not compared. A side that is not concerned is None."""

    day: date
    reason: str
    ours: int | None
    theirs: int | None
    lines: int
    on_request: bool = False
    by_month: bool = False  # the statement has the charge, for the month
    gross: tuple[int, int] = (0, 0)  # ours and theirs without their signs, where that is known


def left_out(
    day: date, reason: str, ours: Rows | None = None, theirs: Rows | None = None, *, on_request: bool = False
) -> Iterator[LeftOut]:
    """Nothing, if the rows have no dollars."""
    own, other = (0 if rows is None else int(np.count_nonzero(rows.amount)) for rows in (ours, theirs))
    if own or other:
        cents = (rows.cents if rows and lines else None for rows, lines in ((ours, own), (theirs, other)))
        gross = (replace(rows, amount=abs(rows.amount)).cents if rows else 0 for rows in (ours, theirs))
        yield LeftOut(
            day, reason, next(cents), next(cents), other or own, on_request, gross=(next(gross), next(gross))
        )


def comparisons(matched: Matched, theirs: Rows, wanted: Bools, tolerance: int) -> list[Comparison]:
    """An object for each wanted line, the largest difference first. `tolerance` is in cents."""
    cells = np.flatnonzero(wanted)
    entries: dict[int, list[Entry]] = {}
    rows = np.flatnonzero(wanted.ravel()[matched.theirs.cell])
    columns = (matched.theirs.cell[rows], theirs.key[rows], theirs.row[rows], rows)
    for cell, key, row, index in zip(*(column.tolist() for column in columns), strict=True):
        entries.setdefault(cell, []).append(Entry(theirs.keys[key].file, row, index))
    hourly, moved = matched.hourly.tolist(), _an_hour_off(matched).tolist()
    sides = (grid.ravel()[cells].tolist() for side in (matched.ours, matched.theirs) for grid in side[:2])
    found = []
    for cell, own, own_rows, other, other_rows in zip(cells.tolist(), *sides, strict=True):
        at, hour = divmod(cell, HOURS)
        who, asset, zone, charges, component = matched.places[at]
        status: Status = "only_theirs" if not own_rows else "different" if other_rows else "only_ours"
        found.append(
            Comparison(
                Subject(hour if hourly[at] else None, who, asset, zone, charges),
                "matched" if abs(other - own) <= tolerance else status,
                own if own_rows else None,
                other if other_rows else None,
                entries.get(cell, ()),
                component,
                max(own_rows, other_rows),
                moved[at],
            )
        )
    return sorted(found, key=_order)


def _order(one: Comparison) -> tuple[object, ...]:
    hour, who, asset, zone, charges = one.subject
    return -abs(one.difference), hour or 0, who or "", asset or "", zone or "", charges, one.component


def _an_hour_off(matched: Matched) -> Bools:
    """The places whose hours all agree once ours are moved one way or the other."""
    differs, moved = matched.difference != 0, np.zeros(len(matched.places), dtype=bool)
    rows = np.flatnonzero((differs.sum(axis=1) > 1) & matched.hourly)
    ours, theirs = matched.ours.cents[rows], matched.theirs.cents[rows]
    # The first and last hours may have come from another day, or gone to one.
    inner = slice(1, 23)
    for step in (-1, 1):
        agree = (np.roll(ours, step, axis=1) == theirs)[:, inner].all(axis=1)
        moved[rows] |= agree & differs[rows, inner].any(axis=1) & (theirs[:, inner] != 0).any(axis=1)
    return moved


def totals_of(matched: Matched, tolerance: int) -> tuple[dict[Charges, Total], dict[Status, int]]:
    differs, index = abs(matched.difference) > tolerance, dict[Charges, int]()
    group = np.array([index.setdefault(place[3], len(index)) for place in matched.places], dtype=np.int64)
    sums = [grid.sum(axis=1) for grid in (matched.ours.cents, matched.theirs.cents, differs)]
    totals = {charges: Total(*(int(one[group == at].sum()) for one in sums)) for charges, at in index.items()}
    own, other = matched.ours.rows > 0, matched.theirs.rows > 0
    kinds: dict[Status, Bools] = {
        "matched": matched.present & ~differs,
        "different": differs & own & other,
        "only_ours": differs & ~other,
        "only_theirs": differs & ~own,
    }
    return totals, {status: int(np.count_nonzero(cells)) for status, cells in kinds.items()}


def line_of(
    number: int, one: Comparison, day: date, hours: Sequence[datetime], likely: Likely = "", finding: str = ""
) -> ReconciledLine:
    hour, participant, asset, zone, charges = one.subject
    split = one.variance
    return ReconciledLine(
        number,
        one.status,
        day,
        None if hour is None else hours[hour],
        participant,
        asset,
        zone,
        " + ".join(charges) or None,
        None if one.ours is None else dollars(one.ours),
        None if one.theirs is None else dollars(one.theirs),
        dollars(one.difference),
        source_of(one.entries),
        one.quantities[0] if one.quantities else None,
        one.quantities[1] if one.quantities else None,
        None if split is None else dollars(split.by_quantity),
        None if split is None else dollars(split.by_price),
        one.component or None,
        likely,
        finding,
    )


def source_of(entries: Sequence[Entry]) -> str:
    """The file and rows of a statement that hold some entries."""
    rows: dict[str, set[int]] = {}
    for entry in entries:
        rows.setdefault(entry.file, set()).add(entry.row)
    return "; ".join(
        f"{file} row {', '.join(map(str, sorted(numbers)[:10]))}{', ...' * (len(numbers) > 10)}"
        for file, numbers in rows.items()
    )
