"""Where an import's rows belong, and what each would change."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import localcontext
from enum import IntEnum

import numpy as np

from domain.clock import HOUR, Clock
from domain.data.batch import Batch
from domain.data.facts import Facts, Ints
from domain.data.inputs import Inputs
from domain.data.tables import ASSETS, PARAMETERS, Key, Table
from domain.data.timeline import differences
from domain.money import EXACT

# A longer row of a table that allows standing values is kept once, in the registry, not once a day.
_LONGEST_DAILY_ROW = 3 * 24 * HOUR


class Effect(IntEnum):
    """What a row does. One that crosses midnight takes the highest of its days'."""

    KNOWN_LOSER = 0  # outranked, and already on record
    UNCHANGED = 1
    OUTRANKED = 2  # put on record under a final value or a later submission
    NEW = 3
    CORRECTED = 4
    KNOWN_REJECTED = 5
    REJECTED = 6


NOTHING_NEW = (Effect.KNOWN_LOSER, Effect.UNCHANGED, Effect.KNOWN_REJECTED)


@dataclass(frozen=True, eq=False)
class Part:
    """The `rows` of a file's facts that belong to one day, or to the registry where `day` is None."""

    day: date | None
    rows: Ints
    facts: Facts

    @property
    def span(self) -> tuple[int, int]:
        return int(self.facts.start.min()), int(self.facts.end.max())


def split(table: Table, facts: Facts, clock: Clock) -> Iterator[Part]:
    """A row that crosses midnight goes whole to each day, so that a total still spreads over all of it."""

    def part(day: date | None, rows: Ints) -> Part:
        return Part(day, rows, facts if len(rows) == len(facts) else facts.take(rows))

    standing = (facts.end - facts.start > _LONGEST_DAILY_ROW) & table.standing | (table is ASSETS)
    if standing.any():
        yield part(None, np.flatnonzero(standing))
    daily = np.flatnonzero(~standing)
    start, end = facts.start[daily], facts.end[daily]
    day = clock.day_of(int(start.min())) if len(daily) else date.min
    while len(daily):
        last = clock.bounds(day)[1]
        yield part(day, daily[start < last])
        left = end > last
        daily, start, end = daily[left], start[left], end[left]
        if len(daily):
            day = max(day + timedelta(days=1), clock.day_of(int(start.min())))


def effects(table: Table, batch: Batch, before: Inputs) -> Ints:
    """The Effect of each row of a batch that comes after everything in `before`."""
    facts = batch.facts
    result = np.full(len(facts), Effect.NEW, dtype=np.int64)
    latest = before.of_table(table)[-1:] if table in (ASSETS, PARAMETERS) else []
    if latest and latest[0].packed == batch.packed:
        return np.full(len(facts), Effect.UNCHANGED, dtype=np.int64)
    held, after = before.series(table), before.plus([batch])
    compared = [name for name in (*table.values, *table.details) if name != "rejected"]
    with localcontext(EXACT):
        for number, (key, rows) in enumerate(facts.series.items()):
            if key not in held and number not in batch.tangled:
                continue
            old, new, differs = differences(before.timeline(table, key), after.timeline(table, key), compared)
            wins = new.owner == len(new.batches) - 1
            effect = np.where(old.held, np.where(differs, Effect.CORRECTED, Effect.UNCHANGED), Effect.NEW)
            own = np.full(len(rows), -1, dtype=np.int64)
            np.maximum.at(own, new.rows[wins] - rows.start, effect[wins])
            if (own < 0).any():
                known = _on_record(key, held.get(key, ()), compared)
                for row in (np.flatnonzero(own < 0) + rows.start).tolist():
                    own[row - rows.start] = _loser(batch, row, known, compared)
            result[rows.start : rows.stop] = own
    result[batch.precedence.rejected & (result == Effect.NEW)] = Effect.REJECTED
    return result


Fingerprint = tuple[int | str, ...]


def _fingerprint(facts: Facts, row: int, columns: Sequence[str]) -> Fingerprint:
    cells = (facts.column(name)[row] for name in (*columns, "rejected"))
    return int(facts.start[row]), int(facts.end[row]), *cells


def _on_record(key: Key, batches: Sequence[Batch], columns: Sequence[str]) -> set[Fingerprint]:
    return {_fingerprint(batch.facts, row, columns) for batch in batches for row in batch.facts.series[key]}


def _loser(batch: Batch, row: int, known: set[Fingerprint], columns: Sequence[str]) -> Effect:
    fingerprint = _fingerprint(batch.facts, row, columns)
    repeated = fingerprint in known
    if batch.precedence.rejected[row]:
        return Effect.KNOWN_REJECTED if repeated else Effect.REJECTED
    if batch.precedence.uniform and batch.precedence.rank[row] == 0:
        return Effect.UNCHANGED  # it repeats another row of its own file
    return Effect.KNOWN_LOSER if repeated else Effect.OUTRANKED
