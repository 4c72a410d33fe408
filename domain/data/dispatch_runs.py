"""When dispatch runs began: those that the ledger has for a day, and those that stand in one series."""

from collections.abc import Iterable

import numpy as np

from domain.clock import HOUR
from domain.data.batch import LONGEST_RUN, RUN, Batch
from domain.data.facts import Bools, Facts, Ints
from domain.data.inputs import Inputs
from domain.data.tables import PRICES
from domain.data.timeline import MANY_BATCHES, Timeline, by_owner

Span = tuple[int, int]

_MINUTE, _SETTLEMENT_INTERVAL = 60, HOUR // 4


def starts_within(start: int, day: Span) -> bool:
    """Whether a run that starts then is the day's own, and is not there for a neighbouring day's sake.

    The day before's last runs last past midnight. The day's own last ones are needed to start the day after, and
    by themselves cover none of this day's settlement intervals.
    """
    return day[0] <= start <= day[1] - _SETTLEMENT_INTERVAL


def has_own_price(facts: Facts, rows: Iterable[int], day: Span) -> bool:
    """Whether any of these rows of prices is more than a run for a neighbouring day."""
    published = facts.column("published")
    return any(published[row] != RUN or starts_within(facts.start.item(row), day) for row in rows)


def any_own_price(facts: Facts, day: Span) -> bool:
    """As `has_own_price` for a whole file, in which many series have the same runs."""
    by_run = facts.column("published").holds(RUN)
    return not by_run.all() or any(starts_within(start, day) for start in set(facts.start.tolist()))


def runs_known(inputs: Inputs) -> Ints:
    """When each run began that the day has any price of, in order."""
    known, midnight = set[int](), inputs.frame.cuts.item(-1)
    for batch in inputs.batches:
        if batch.table == PRICES.name:
            first, last = batch.span
            # A file's last run lasts the longest time, so unless midnight cut the file, it has no other.
            if last - first == LONGEST_RUN and last < midnight:
                if first not in known and _has_runs(batch):
                    known.add(first)
            elif _has_runs(batch):
                known.update(_runs_of(batch)[: batch.rows_each or None].tolist())
    return np.array(sorted(known - {0}), np.int64)


def _has_runs(batch: Batch) -> bool:
    published = batch.facts.columns.get("published")
    return published is not None and RUN in published.values


def _runs_of(batch: Batch) -> Ints:
    return batch.grades.run if batch.grades else np.zeros(len(batch.facts), np.int64)


def runs_standing(timeline: Timeline) -> Ints:
    """For each interval, when the run whose price stands began. It is 0 where that is no run's price."""
    runs, batches, rows = np.zeros(len(timeline.grid), np.int64), timeline.batches, timeline.rows
    if len(batches) > MANY_BATCHES:
        held = timeline.held
        standing = zip(timeline.owner[held].tolist(), rows[held].tolist(), strict=True)
        runs[held] = [_runs_of(batches[owner]).item(row) for owner, row in standing]
        return runs
    for owner, where in by_owner(timeline.owner):
        runs[where] = _runs_of(batches[owner])[rows[where]]
    return runs


def held_past(timeline: Timeline, runs: Ints, known: Ints) -> list[Span]:
    """The spans in which one of the `runs` that stand has been followed by a `known` one that the series lacks."""
    starts, ends = timeline.grid.starts, timeline.grid.cuts[1:]

    def overtaken(later: Ints) -> tuple[Bools, Ints]:
        following = np.append(later, ends[-1])[np.searchsorted(later, runs, "right")]
        return (runs > 0) & (following < ends), following

    if not overtaken(known)[0].any():
        return []
    # A time that has lost its seconds names the same run as the one in that minute that has them.
    minutes = known - known % _MINUTE
    same = np.isin(minutes, runs) | np.isin(known, runs - runs % _MINUTE)
    late, following = overtaken(known[~same | np.isin(known, runs)])
    spans: list[Span] = []
    for start, end in zip(np.maximum(starts, following)[late].tolist(), ends[late].tolist(), strict=True):
        spans.append((spans.pop()[0] if spans and spans[-1][1] == start else start, end))
    return spans


def doubled(timeline: Timeline, runs: Ints) -> list[tuple[int, Batch]]:
    """Each run on the minute that another file's run follows within that minute, with the batch that has it."""
    apart = np.diff(runs)
    suspects = np.flatnonzero((runs[:-1] % _MINUTE == 0) & (apart > 0) & (apart < _MINUTE))
    batches, owner = timeline.batches, timeline.owner
    pairs = ((runs.item(at), batches[owner[at]], batches[owner[at + 1]]) for at in suspects.tolist())
    return [(run, one) for run, one, other in pairs if one.source.sha256 != other.source.sha256]
