"""What each row of an import changes, and how many rows of each file did what."""

from collections import Counter, defaultdict
from decimal import localcontext
from enum import IntEnum

import numpy as np

from domain.data.batch import Batch
from domain.data.facts import InputFile, Ints
from domain.data.inputs import Inputs
from domain.data.outranked_rows import same_event
from domain.data.shared_rows import SharedRows
from domain.data.tables import REPLACES, Key, Table
from domain.data.timeline import Timeline, differences
from domain.importing.incoming_rows import Piece
from domain.money import EXACT


class Effect(IntEnum):
    """What a row does. A row that crosses midnight has an effect on each day, and the highest counts."""

    UNCHANGED = 0
    OUTRANKED = 1  # put on record under a better price, a final value or a later submission
    NEW = 2
    CORRECTED = 3
    REJECTED = 4


def counts(effects: Ints) -> dict[str, int]:
    numbers = np.bincount(effects).tolist()
    return {Effect(effect).name.lower(): number for effect, number in enumerate(numbers) if number}


class Tally:
    """Counts by file, in which a row that several days hold counts once."""

    def __init__(self) -> None:
        self._counts: defaultdict[tuple[str, str], Counter[str]] = defaultdict(Counter)
        self._shared: defaultdict[tuple[str, str], dict[object, int]] = defaultdict(dict)

    def add(self, piece: Piece, effects: Ints) -> None:
        file, places = (piece.file.name, piece.file.sha256), list(piece.shared)
        self._counts[file].update(counts(np.delete(effects, places) if places else effects))
        shared = self._shared[file]
        for row, effect in zip(piece.shared.values(), effects[places].tolist(), strict=True):
            shared[piece.table.name, row] = max(effect, shared.get((piece.table.name, row), effect))

    def of(self, file: InputFile) -> Counter[str]:
        shared = np.fromiter(self._shared[file.name, file.sha256].values(), np.int64)
        return self._counts[file.name, file.sha256] + Counter(counts(shared))


def throughout(effect: Effect, piece: Piece, batch: Batch) -> Ints:
    """One effect for every row that was not rejected."""
    result = np.full(piece.size, effect, dtype=np.int64)
    if piece.table.submitted:
        result[batch.precedence.rejected] = Effect.REJECTED
    return result


def effects(piece: Piece, batch: Batch, before: Inputs, after: Inputs) -> Ints:
    """The Effect of each row of a batch, which `after` has and `before` has not."""
    table, result = piece.table, throughout(Effect.NEW, piece, batch)
    earlier = before.of_table(table)
    if not piece.tangled and all(one.packed == batch.packed for one in earlier):
        return throughout(Effect.UNCHANGED, piece, batch) if earlier else result
    held, shared = before.series(table), SharedRows(table)
    with localcontext(EXACT):
        for number, (key, rows) in enumerate(batch.facts.series.items()):
            if number in batch.tangled or (key in held and not shared.same(key, held[key], [batch])):
                found = _compared(table, key, batch, before.timeline(table, key), after.timeline(table, key))
                result[rows.start : rows.stop] = found
            elif key in held:
                result[rows.start : rows.stop] = Effect.UNCHANGED
    result[batch.precedence.rejected] = Effect.REJECTED
    return result


def _compared(table: Table, key: Key, batch: Batch, old: Timeline, new: Timeline) -> Ints:
    facts, rows = batch.facts, batch.facts.series[key]
    compared = [name for name in (*table.values, *table.details) if name != "rejected"]
    old, new, differs = differences(old, new, compared)
    wins = new.owner == new.batches.index(batch)
    effect = np.where(old.held, np.where(differs, Effect.CORRECTED, Effect.UNCHANGED), Effect.NEW)
    own = np.full(len(rows), -1, dtype=np.int64)
    np.maximum.at(own, new.rows[wins] - rows.start, effect[wins])
    if (own < 0).any():
        own[own < 0] = Effect.OUTRANKED
        if batch.precedence.uniform and int(facts.key[rows.start]) in batch.tangled:
            _repeats(batch, rows, new, own)
    if REPLACES in table.marks:
        for owner, row in set(zip(old.owner[old.held].tolist(), old.rows[old.held].tolist(), strict=True)):
            was = old.batches[owner].facts
            for at, ours in enumerate(rows):
                moved = (was.start[row], was.end[row]) != (facts.start[ours], facts.end[ours])
                if moved and same_event(table, facts, ours, was, row):
                    own[at] = Effect.CORRECTED
    return own


def _repeats(batch: Batch, rows: range, new: Timeline, own: Ints) -> None:
    """Count a row as unchanged, not outranked, if the row that stands is of the same file and rank."""
    for at in np.flatnonzero(own == Effect.OUTRANKED).tolist():
        row = rows[at]
        winner = new.at(max(int(batch.facts.start[row]), int(new.grid.cuts[0])))
        if winner and winner[0] is batch and all(of[row] == of[winner[1]] for of in batch.grades or ()):
            own[at] = Effect.UNCHANGED
