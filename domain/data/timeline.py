"""Which row stands at each moment of one series, once later imports have overridden earlier ones."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property, lru_cache
from itertools import compress, pairwise

import numpy as np

from domain.clock import HOUR
from domain.data.batch import Batch, Grades
from domain.data.facts import Bools, Facts, Ints, Objects
from domain.data.grid import Grid, covering, cut, grid_of, merge
from domain.data.outranked_rows import outranked, unreplaced
from domain.data.tables import REPLACES, Key, Table
from domain.money import trim

_LOWEST = np.iinfo(np.int64).min
# With more batches than this, each holds so little of a series that cells are read faster one by one.
MANY_BATCHES = 16


@dataclass(frozen=True, eq=False)
class Timeline:
    """Interval i holds row `rows[i]` of `batches[owner[i]]`, or nothing where the owner is -1."""

    table: Table
    key: Key
    grid: Grid
    batches: Sequence[Batch]
    owner: Ints
    rows: Ints

    @property
    def held(self) -> Bools:
        return self.owner >= 0

    def intervals_in(self, hour: int) -> range:
        return self.grid.within(*self.grid.hourly.span(hour))

    def held_in(self, hour: int | None) -> Bools:
        """Whether a row stands, in each interval of an hour of its day, or with None of the whole day."""
        return self.held if hour is None else self.held[list(self.intervals_in(hour))]

    def on(self, grid: Grid) -> "Timeline":
        """What stands at the start of each interval of another grid."""
        if grid is self.grid:
            return self
        index = covering(self.grid, grid)
        return Timeline(self.table, self.key, grid, self.batches, self.owner[index], self.rows[index])

    def at(self, moment: int) -> tuple[Batch, int] | None:
        index = self.grid.index(moment)
        return (self.batches[self.owner[index]], int(self.rows[index])) if self.owner[index] >= 0 else None

    def moved_to(self, key: Key) -> "Timeline":
        """Another series of the same batches, in each of which all series are alike: see `Batch.rows_each`."""
        if key == self.key:
            return self
        lists, which, rows_each = self._listed
        apart = np.array([bisect_left(keys, key) - bisect_left(keys, self.key) for keys in lists])
        shifts = np.append(apart[which] * rows_each, 0)
        return Timeline(self.table, key, self.grid, self.batches, self.owner, self.rows + shifts[self.owner])

    @cached_property
    def _listed(self) -> tuple[list[Sequence[Key]], Ints, Ints]:
        """The batches' lists of keys, which as a rule are one; and each batch's list and `rows_each`."""
        lists = {id(one.facts.keys): one.facts.keys for one in self.batches}
        numbers = {identity: number for number, identity in enumerate(lists)}
        which, rows_each = np.array([(numbers[id(x.facts.keys)], x.rows_each) for x in self.batches]).T
        return list(lists.values()), which, rows_each

    def only(self, kept: Bools) -> "Timeline":
        """With nothing standing outside some of its intervals."""
        return replace(self, owner=np.where(kept, self.owner, -1))

    def during(self, hours: Bools) -> "Timeline":
        """With nothing standing outside some hours of its day."""
        return self.only(hours[(self.grid.starts - self.grid.cuts[0]) // HOUR])

    def by(self, columns: Sequence[str]) -> dict[tuple[str, ...], "Timeline"]:
        """The rows that stand, apart for each distinct set of values in some columns."""
        cells = list(zip(*map(self.texts, columns), strict=True))
        distinct = dict.fromkeys(compress(cells, self.held))
        return {values: self.only(np.array([one == values for one in cells])) for values in distinct}

    def otherwise(self, spare: "Timeline") -> "Timeline":
        """With another series' rows where this one has none."""
        grid = merge(self.grid, spare.grid)
        best, spare = self.on(grid), spare.on(grid)
        filled = ~best.held & spare.held
        return replace(
            best,
            batches=[*best.batches, *spare.batches],
            owner=np.where(filled, spare.owner + len(best.batches), best.owner),
            rows=np.where(filled, spare.rows, best.rows),
        )

    def texts(self, column: str) -> Objects:
        """The stored text in each interval; None where nothing stands."""
        texts = np.full(len(self.grid), None, dtype=object)
        if len(self.batches) > MANY_BATCHES:
            texts[self.held] = [facts.column(column)[row] for facts, row in self._standing()]
            return texts
        for batch, where, rows in self._parts():
            texts[where] = batch.facts.column(column).texts(rows)
        return texts

    def numbers(self, column: str, absent: object = None) -> Objects:
        """The value in each interval. A total for its row becomes a rate per hour."""
        numbers = np.full(len(self.grid), absent, dtype=object)
        if len(self.batches) > MANY_BATCHES and not self.table.is_total(self.key, column):
            numbers[self.held] = [Decimal(facts.column(column)[row]) for facts, row in self._standing()]
            return numbers
        for batch, where, rows in self._parts():
            values = batch.facts.column(column).numbers(rows)
            if self.table.is_total(self.key, column):
                values = _per_hour(values, batch.facts.end[rows] - batch.facts.start[rows])
            numbers[where] = values
        return numbers

    def _standing(self) -> Iterator[tuple[Facts, int]]:
        held = self.held
        every = (self.batches[number].facts for number in self.owner[held].tolist())
        return zip(every, self.rows[held].tolist(), strict=True)

    def _parts(self) -> Iterator[tuple[Batch, Ints, Ints]]:
        """Each batch that stands anywhere, with those intervals and its rows in them."""
        for number, where in by_owner(self.owner):
            yield self.batches[number], where, self.rows[where]

    def lengths(self) -> Ints:
        """The seconds in the row that stands in each interval."""
        lengths = np.zeros(len(self.grid), dtype=np.int64)
        for batch, where, rows in self._parts():
            lengths[where] = batch.facts.end[rows] - batch.facts.start[rows]
        return lengths


def by_owner(owner: Ints) -> Iterator[tuple[int, Ints]]:
    """Each number from 0 up that occurs, with the places where it does."""
    order = np.argsort(owner, kind="stable")
    edges = np.searchsorted(owner[order], np.arange(int(owner.max(initial=-1)) + 2)).tolist()
    return (
        (number, order[first:stop]) for number, (first, stop) in enumerate(pairwise(edges)) if first < stop
    )


def _per_hour(totals: Objects, seconds: Ints) -> Objects:
    length = int(seconds[0])
    alike = HOUR % length == 0 and (seconds == length).all()
    rates: Objects = totals * Decimal(HOUR // length) if alike else totals * HOUR / seconds.astype(object)
    return rates


def resolve(table: Table, key: Key, batches: Sequence[Batch], frame: Grid) -> Timeline:
    """The series within `frame`, from the batches that hold it, oldest first."""
    if not batches:
        return Timeline(table, key, frame, batches, np.full(len(frame), -1), np.zeros(len(frame), np.int64))
    last, rows = batches[-1], batches[-1].facts.series[key]
    unranked = not table.details and not table.marks
    if (len(batches) == 1 or unranked) and _simple(last, rows):
        grid, index = _laid_out(frame, last, rows)
        # Where rows have no rank, a batch that covers the frame hides all before it.
        if len(batches) == 1 or index.min() >= 0:
            owner = np.where(index >= 0, len(batches) - 1, -1)
            return Timeline(table, key, grid, batches, owner, index + rows.start)
    if table.grouped:
        return _by_import(table, key, batches, frame)
    covering_all = (
        number
        for number in reversed(range(len(batches) if unranked else 0))
        if batches[number].span[0] <= frame.cuts[0]
        and _laid_out(frame, batches[number], batches[number].facts.series[key])[1].min() >= 0
    )
    return _by_rank(table, key, batches, frame, next(covering_all, 0))


def _by_rank(table: Table, key: Key, batches: Sequence[Batch], frame: Grid, oldest: int) -> Timeline:
    """In each interval, the last row of the highest rank. The work grows with the rows, not with the batches."""
    parts = [(one, _rows_of(one, key)) for one in batches[oldest:]]
    sizes = np.array([rows.stop - rows.start for _, rows in parts])
    owner = np.repeat(np.arange(oldest, len(batches)), sizes)
    row = _ranges(np.array([rows.start for _, rows in parts]), sizes)
    start = np.concatenate([one.facts.start[rows] for one, rows in parts])
    end = np.concatenate([one.facts.end[rows] for one, rows in parts])
    rank = np.concatenate([one.precedence.rank[rows] for one, rows in parts])

    grid = cut(frame, np.concatenate([start, end]))
    first = np.searchsorted(grid.starts, start)
    counts = np.searchsorted(grid.starts, end) - first
    if not all(one.precedence.uniform for one, _ in parts):
        counts[np.concatenate([one.precedence.rejected[rows] for one, rows in parts])] = 0
    # One entry for each row in each interval that it covers.
    offer, interval = np.repeat(np.arange(len(row)), counts), _ranges(first, counts)
    by_run = False
    if any(one.grades for one, _ in parts):
        none = (np.zeros(int(sizes.max()), dtype=np.int64),) * len(Grades._fields)
        own = [(x.grades, rows) if x.grades else (none, slice(rows.stop - rows.start)) for x, rows in parts]
        grades = Grades(*(np.concatenate([x[at][rows] for x, rows in own])[offer] for at in range(len(none))))
        kept, by_run = ~outranked(interval, rank[offer], grades), bool(grades.run.any())
        offer, interval = offer[kept], interval[kept]
    order = np.lexsort((offer, rank[offer], interval))
    order = order[np.diff(interval[order], append=-1) != 0]
    winner = np.full(len(grid), -1)
    winner[interval[order]] = offer[order]
    if by_run:
        # Where a run would have lapsed, had no other followed it, nothing happens.
        begins = np.diff(winner, prepend=-2) != 0
        begins[np.searchsorted(grid.starts, frame.starts)] = True
        grid, winner = grid_of(grid.cuts[np.append(begins, True)]), winner[begins]
    held = winner >= 0
    return Timeline(table, key, grid, batches, np.where(held, owner[winner], -1), row[winner] * held)


def _rows_of(batch: Batch, key: Key) -> slice:
    """Found by search, since indexing every series of hundreds of files costs more than reading a few."""
    facts = batch.facts
    number = bisect_left(facts.keys, key)
    if len(facts.keys) == len(facts.key):
        return slice(number, number + 1)
    return slice(*facts.key.searchsorted(np.array((number, number + 1), facts.key.dtype)).tolist())


def _ranges(firsts: Ints, sizes: Ints) -> Ints:
    """The ranges that have these starts and lengths, end to end."""
    shifts: Ints = np.repeat(firsts - (np.cumsum(sizes) - sizes), sizes)
    return np.arange(len(shifts)) + shifts


def _by_import(table: Table, key: Key, batches: Sequence[Batch], frame: Grid) -> Timeline:
    """For offers, commitments and suspensions, where it counts which rows came in the same import."""
    spans = [(one.facts, _rows_of(one, key)) for one in batches]
    grid = cut(frame, np.concatenate([at[rows] for facts, rows in spans for at in (facts.start, facts.end)]))
    layers: list[tuple[int, Ints]] = []  # a batch, and the row that it offers in each interval or -1
    for number, batch in enumerate(batches):
        rows = batch.facts.series[key]
        if REPLACES in table.marks:
            layers.append((number, _winners(batch, unreplaced(table, key, batch, batches), grid)))
        elif _simple(batch, rows):
            own_grid, index = _laid_out(frame, batch, rows)
            index = index[covering(own_grid, grid)]
            layers.append((number, np.where(index >= 0, index + rows.start, -1)))
        else:
            layers.append((number, _winners(batch, rows, grid)))

    owner, standing = np.full(len(grid), -1), np.zeros(len(grid), dtype=np.int64)
    ranks, places, imports = np.full((3, len(grid)), _LOWEST)
    for number, offered in layers:
        batch = batches[number]
        precedence = batch.precedence
        rank, place = precedence.rank[offered], precedence.within_import[offered]
        outranks = np.where(
            imports == batch.order[0], place >= places, (rank >= ranks) | precedence.amends[offered]
        )
        wins = (offered >= 0) & outranks
        owner[wins], standing[wins], imports[wins] = number, offered[wins], batch.order[0]
        ranks[wins], places[wins] = np.maximum(ranks, rank)[wins], place[wins]
    return Timeline(table, key, grid, batches, owner, standing)


def _simple(batch: Batch, rows: range) -> bool:
    return batch.precedence.uniform and int(batch.facts.key[rows.start]) not in batch.tangled


def _laid_out(frame: Grid, batch: Batch, rows: range) -> tuple[Grid, Ints]:
    own = slice(rows.start, rows.stop)
    return _layout(frame, batch.facts.start[own].tobytes(), batch.facts.end[own].tobytes())


@lru_cache(maxsize=512)
def _layout(frame: Grid, starts: bytes, ends: bytes) -> tuple[Grid, Ints]:
    """The grid that rows make and, if they do not overlap, the row in each interval or -1."""
    start, end = np.frombuffer(starts, dtype=np.int64), np.frombuffer(ends, dtype=np.int64)
    grid = cut(frame, np.concatenate([start, end]))
    index = np.searchsorted(start, grid.starts, "right") - 1
    return grid, np.where(end[index] > grid.starts, index, -1)


def _winners(batch: Batch, rows: Iterable[int], grid: Grid) -> Ints:
    """The row that stands in each interval, where a file's rows overlap. Their order in the file does not matter."""
    facts, precedence = batch.facts, batch.precedence
    winners = np.full(len(grid), -1)
    for row in sorted(rows, key=precedence.within_import.__getitem__):
        if not precedence.rejected[row]:
            first, last = np.searchsorted(grid.starts, (facts.start[row], facts.end[row]))
            winners[first:last] = row
    return winners


def differences(one: Timeline, other: Timeline, columns: Sequence[str]) -> tuple[Timeline, Timeline, Bools]:
    """Both timelines on one grid, and the intervals in which they differ in `columns`."""
    grid = merge(one.grid, other.grid)
    one, other = one.on(grid), other.on(grid)
    both = one.held & other.held
    differs = one.held != other.held
    for column in columns:
        unequal = one.texts(column) != other.texts(column)
        if one.table.is_total(one.key, column):
            filled = (one.texts(column) != "") & (other.texts(column) != "")  # a channel may be blank
            recut = both & filled & (one.lengths() != other.lengths())
            if recut.any():
                gaps = one.only(recut).numbers(column)[recut] - other.only(recut).numbers(column)[recut]
                unequal[recut] = [bool(trim(gap)) for gap in gaps]
        differs |= both & unequal
    return one, other, differs
