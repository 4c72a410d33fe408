"""Reading many series of one table at once. Which row stands is still for `Inputs.timeline` to say."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from domain.clock import HOUR
from domain.data.batch import Batch
from domain.data.facts import Bools, Column, Ints
from domain.data.grid import Grid, covering, merge
from domain.data.inputs import Inputs, Registration
from domain.data.tables import ASSETS, METER, OFFERS, PRICES, RETIRED, SCHEDULES, TELEMETRY, Key, Table
from domain.data.timeline import MANY_BATCHES, Timeline
from domain.data.user_tables import DETERMINANTS
from domain.formulas.bulk.curves import Curves
from domain.formulas.bulk.matrix import Matrix, scaled, where
from domain.formulas.steps import OneByOne
from domain.formulas.view import MarketDay

# Series with cuts of their own would make a grid far finer than any of them.
_MOST_INTERVALS = 2000
# The tables in which a row stands for its own span, and does not replace others whole.
_BY_SPAN = (ASSETS, DETERMINANTS, METER, OFFERS, PRICES, SCHEDULES, TELEMETRY)


@dataclass(frozen=True, eq=False)
class Standing:
    """In interval i, series s holds row `rows[s, i]` of `batches[owner[s, i]]`, or nothing at owner -1."""

    grid: Grid
    batches: Sequence[Batch]
    owner: Ints
    rows: Ints

    def on(self, grid: Grid) -> "Standing":
        index = covering(self.grid, grid)
        return Standing(grid, self.batches, self.owner[:, index], self.rows[:, index])

    def parts(self) -> Iterator[tuple[Batch, Bools, Ints]]:
        """Each batch, where it stands, and its rows there. Elsewhere they are one of those rows."""
        for number, batch in enumerate(self.batches):
            own = self.owner == number
            if own.all():
                yield batch, own, self.rows
            elif own.any():
                yield batch, own, np.where(own, self.rows, self.rows.flat[own.argmax()])


def standing(inputs: Inputs, table: Table, keys: Sequence[Key]) -> Standing:
    groups = list(_timelines(inputs, table, keys))
    grid = inputs.frame
    for timeline, _, _ in groups:
        if len(grid := merge(grid, timeline.grid)) > _MOST_INTERVALS:
            raise OneByOne
    numbers: dict[Batch, int] = {}
    owner, rows = np.full((len(keys), len(grid)), -1), np.zeros((len(keys), len(grid)), np.int64)
    listed, renumbered = None, np.array([-1])
    for timeline, positions, shifts in groups:
        timeline = timeline.on(grid)
        if timeline.batches is not listed:  # many series may share one list of hundreds
            listed = timeline.batches
            renumbered = np.array([*(numbers.setdefault(batch, len(numbers)) for batch in listed), -1])
        owner[positions] = renumbered[timeline.owner]
        rows[positions] = timeline.rows + shifts
    return Standing(grid, list(numbers), owner, rows)


def _timelines(
    inputs: Inputs, table: Table, keys: Sequence[Key]
) -> Iterator[tuple[Timeline, Ints | int, Ints | int]]:
    """A timeline, the positions of the keys that it serves, and how far each one's rows are from its own.

    Series share one only if each has a single source, the same, with rows of the same spans and rank.
    """
    series, by_span = inputs.series(table), table in _BY_SPAN
    similar: dict[tuple[Batch, int], list[tuple[int, int]]] = {}
    for position, key in enumerate(keys):
        if not (batches := series.get(key)):
            continue
        batch = batches[0]
        if len(batches) == 1 and by_span and batch.precedence.uniform:
            rows = batch.facts.series[key]
            similar.setdefault((batch, len(rows)), []).append((position, rows.start))
        else:
            yield inputs.timeline(table, key), position, 0
    for (batch, count), members in similar.items():
        positions, firsts = np.array(members).T
        start, end = (
            sliding_window_view(times, count)[firsts] for times in (batch.facts.start, batch.facts.end)
        )
        in_order = (start[0, 1:] >= end[0, :-1]).all()
        same = ((start == start[0]) & (end == end[0])).all(axis=1) & in_order
        if in_order:
            timeline = inputs.timeline(table, keys[positions[0]])
            yield timeline, positions[same], (firsts[same] - firsts[0])[:, np.newaxis]
        for position in positions[~same].tolist():
            yield inputs.timeline(table, keys[position]), position, 0


def numbers(day: MarketDay, table: Table, keys: Sequence[Key], column: str, absent: np.int8 | None) -> Matrix:
    """A row for each key. Where nothing stands it lacks `absent`, or with None it is 0."""
    found = standing(day.inputs, table, keys)
    is_total = table.is_total(keys[0], column)
    if len(found.batches) > MANY_BATCHES and not is_total:
        return _gathered(found, column, absent)
    matrix = Matrix(found.grid, np.zeros(found.rows.shape, np.int64))
    nothing = found.owner < 0
    for batch, own, rows in found.parts():
        if column in table.parts:
            nothing = nothing | (own & batch.facts.column(column).holds("")[rows])
        values = _values(day, found.grid, batch.facts.column(column), rows)
        if is_total:
            seconds = batch.facts.end[rows] - batch.facts.start[rows]
            even = (seconds == seconds[0]).all()
            values = (values / Matrix(found.grid, seconds[:1] if even else seconds)).times(HOUR, 1)
        matrix = values if own.all() else where(Matrix(found.grid, own), values, matrix)
    return replace(matrix, lacks=nothing * absent) if absent and nothing.any() else matrix


def _gathered(found: Standing, column: str, absent: np.int8 | None) -> Matrix:
    """For a file to each interval: only the cells that stand are read, and all as one column."""
    owner = found.owner.ravel()
    order = np.argsort(owner.astype(np.min_scalar_type(-len(found.batches))), kind="stable")
    rows = found.rows.ravel()[order]
    edges = np.searchsorted(owner[order], np.arange(len(found.batches) + 1)).tolist()
    texts = [""] * edges[0]
    for batch, (first, stop) in zip(found.batches, pairwise(edges), strict=True):
        texts += batch.facts.column(column).picked(rows[first:stop])
    cells, codes = Column.of(texts), np.empty_like(found.owner)
    codes.flat[order] = cells.codes
    top, bottom = scaled([text or "0" for text in cells.values])
    matrix, nothing = Matrix(found.grid, top[codes], bottom), Column(cells.values, codes).holds("")
    return replace(matrix, lacks=nothing * absent) if absent and nothing.any() else matrix


def _values(day: MarketDay, grid: Grid, column: Column, rows: Ints) -> Matrix:
    top, bottom = day.once(("scaled", column), lambda: scaled([text or "0" for text in column.values]))
    return Matrix(grid, top[column.codes[rows]], bottom)


def curves(day: MarketDay, keys: Sequence[Key], default: str, hourly: bool) -> Curves:
    """The offers in force, with the text of a `default` where there is none."""
    found = standing(day.inputs, OFFERS, keys)
    found = found.on(day.grid) if hourly else found
    texts, codes = [default], np.zeros(found.rows.shape, np.int64)
    for batch, own, rows in found.parts():
        column = batch.facts.column("curve").take(rows[own])
        codes[own] = column.codes + len(texts)
        texts += column.values
    return Curves.of(found.grid, texts, codes)


def steady_registrations(day: MarketDay) -> Iterator[Registration]:
    """Those of the assets for which one row stands all day."""
    names = day.asset_names
    found = standing(day.inputs, ASSETS, [(name,) for name in names])
    steady = ((found.owner == found.owner[:, :1]) & (found.rows == found.rows[:, :1])).all(axis=1)
    for number, batch in enumerate(found.batches):
        own = np.flatnonzero(steady & (found.owner[:, 0] == number))
        cells = (batch.facts.column(name).texts(found.rows[own, 0]).tolist() for name in ASSETS.values)
        for position, participant, kind, location, zone, gfa in zip(own.tolist(), *cells, strict=True):
            if kind != RETIRED:
                yield Registration(names[position], participant, kind, location, zone, gfa == "yes")
