"""Appending an import to the days and the registry that it touches, and retracting one."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import lru_cache
from itertools import count

import numpy as np

from domain.aggregates.books import Books
from domain.aggregates.imports import Import
from domain.aggregates.market_data import Act, HoldsMarketData
from domain.aggregates.operating_day import OperatingDay
from domain.data.batch import Batch, Source
from domain.data.facts import Facts, InputFile, Ints
from domain.data.grid import ALL_TIME
from domain.data.inputs import Inputs
from domain.data.tables import ASSETS
from domain.errors import NotFound
from domain.formulas.rules import Market
from domain.importing.row_effects import NOTHING_NEW, Effect, Part, effects, split
from domain.progress import Progress
from domain.settlement.changes import changed_series

_COUNTED_AS = {
    Effect.NEW: "new",
    Effect.CORRECTED: "corrected",
    Effect.UNCHANGED: "unchanged",
    Effect.OUTRANKED: "outranked",
    Effect.KNOWN_LOSER: "outranked",
    Effect.REJECTED: "rejected",
    Effect.KNOWN_REJECTED: "rejected",
}


@dataclass(frozen=True)
class Known:
    """What the read models know and an import needs, so that it need not open every day."""

    next_import: int
    settled_days: Sequence[date]
    days_over_standing: Sequence[date]  # days with rows of their own for a series that the registry holds


@dataclass(eq=False)
class Placed:
    """One table of one file, cut into parts, with what each of its rows does."""

    file: InputFile
    facts: Facts
    parts: list[tuple[Part, Batch]]
    effects: Ints


@dataclass
class Appended:
    files: Sequence[InputFile]  # as the market admitted them
    placed: list[Placed]
    number: int | None = None  # None where nothing was new, and so nothing was stored
    days: list[date] = field(default_factory=list)
    stale: list[date] = field(default_factory=list)
    restored: list[date] = field(default_factory=list)


def counts(effects: Ints) -> dict[str, int]:
    counted: Counter[str] = Counter()
    for effect, number in enumerate(np.bincount(effects).tolist()):
        counted[_COUNTED_AS[Effect(effect)]] += number
    return dict(+counted)


def append(
    books: Books,
    market: Market,
    files: Sequence[InputFile],
    reason: str,
    at: datetime,
    known: Known,
    progress: Progress,
) -> Appended:
    """Every row is kept if any is new, so that retracting an earlier import leaves this one whole."""

    def place(files: Iterable[InputFile]) -> list[Placed]:
        placed: list[Placed] = []
        numbers = count()
        for file in files:
            source = Source(known.next_import, file.name, file.sha256, books.actor, at, reason)
            for facts in filter(len, file.facts):
                parts = split(market.vocabulary.table(facts.table), facts, market.clock)
                batches = [(p, Batch(facts.table, source, next(numbers), p.span, p.facts)) for p in parts]
                placed.append(Placed(file, facts, batches, np.zeros(len(facts), dtype=np.int64)))
        return placed

    admitted = market.admit(files, _as_it_would_stand(books, market, lambda: place(files)))
    placed = place(admitted)
    targets: dict[date | None, list[tuple[Placed, Part, Batch]]] = {}
    for one in placed:
        for part, batch in one.parts:
            targets.setdefault(part.day, []).append((one, part, batch))
    result = Appended(admitted, placed, days=sorted(day for day in targets if day))

    found: dict[Batch, Ints] = {}
    for done, day in enumerate(target for target in (None, *result.days) if target in targets):
        progress("Comparing with the ledger", done, len(targets))
        if day:
            before = books.inputs(market, books.day(market, day))
        else:
            before = Inputs(ALL_TIME, books.registry(market).batches())
        for one, part, batch in targets[day]:
            found[batch] = effects(market.vocabulary.table(batch.table), batch, before)
            if day is None:
                _over_daily_rows(books, market, batch, found[batch], known.days_over_standing)
            one.effects[part.rows] = np.maximum(one.effects[part.rows], found[batch])
            before = before.plus([batch])
    changed = {batch: ~np.isin(effect, NOTHING_NEW) for batch, effect in found.items()}
    if not any(rows.any() for rows in changed.values()):
        return result

    result.number = known.next_import
    described = tuple((file.name, file.sha256, file.kind) for file in files)
    fields = {"market": market.name, "reason": reason, "files": described, "standing": None in targets}
    books.save(Import.make(result.number, timestamp=at, actor=books.actor, days=tuple(result.days), **fields))
    registry = books.registry(market)
    spans = []
    for _, part, batch in targets.get(None, ()):
        registry.record(batch, counts(found[batch]), False)
        if (rows := changed[batch]).any():
            spans.append((int(part.facts.start[rows].min()), int(part.facts.end[rows].max())))
    if None in targets:
        books.save(registry)
    standing = Inputs(ALL_TIME, registry.batches())
    days = sorted({*result.days, *_overlapping(market, known.settled_days, spans)})
    for done, day in enumerate(days):
        progress("Storing", done, len(days))
        aggregate = books.day(market, day)
        for _, part, batch in targets.get(day, ()):
            table = market.vocabulary.table(batch.table)
            over = table.standing and not standing.series(table).keys().isdisjoint(part.facts.keys)
            aggregate.record(batch, counts(found[batch]), over)
        _save(books, market, aggregate, result)
    return result


def _as_it_would_stand(
    books: Books, market: Market, place: Callable[[], list[Placed]]
) -> Callable[[date], Inputs]:
    @lru_cache(maxsize=1)
    def parts() -> list[tuple[Part, Batch]]:
        return [pair for one in place() for pair in one.parts]

    @lru_cache(maxsize=4)
    def inputs_on(day: date) -> Inputs:
        arriving = (batch for part, batch in parts() if part.day in (None, day))
        return books.inputs(market, books.day(market, day)).plus(arriving)

    return inputs_on


def _over_daily_rows(books: Books, market: Market, batch: Batch, found: Ints, days: Sequence[date]) -> None:
    """A standing value that the registry already holds is still a correction if a day had overridden it."""
    table = market.vocabulary.table(batch.table)
    if not table.standing or table is ASSETS:
        return
    for day in _overlapping(market, days, [batch.span]):
        unchanged = found == Effect.UNCHANGED
        if not unchanged.any():
            return
        there = effects(table, batch, books.inputs(market, books.day(market, day)))
        found[unchanged & (there == Effect.CORRECTED)] = Effect.CORRECTED


def _overlapping(market: Market, days: Iterable[date], spans: Collection[tuple[int, int]]) -> Iterator[date]:
    for day in days if spans else ():
        first, last = market.clock.bounds(day)
        if any(start < last and end > first for start, end in spans):
            yield day


def _save(books: Books, market: Market, day: OperatingDay, result: Appended) -> None:
    """Save a day, marking whether its data is still what its last run saw."""
    if day.runs:
        assert result.number is not None
        was_stale = day.stale
        changes = changed_series(market, books.inputs(market, day, day.run()), books.inputs(market, day))
        day.mark(next(changes, None) is not None, result.number, books.actor)
        if day.stale or was_stale:
            (result.stale if day.stale else result.restored).append(day.day)
    books.save(day)


def retract(books: Books, market: Market, number: int, reason: str, known: Known) -> Appended:
    made = books.find(Import, Import.id_of(number))
    if made is None or made.market != market.name:
        raise NotFound(
            f"{market.title} has no import {number}. `gridledger imports {market.name}` lists them."
        )
    made.retract(reason, books.actor)
    books.save(made)
    registry: HoldsMarketData = books.registry(market)
    spans = [batch.span for batch in registry.batches() if batch.source.import_number == number]
    if made.standing:
        registry.withdraw(
            [b for b in registry.batches() if b.order[0] == number], Act(number, True), reason, books.actor
        )
        books.save(registry)
    result = Appended((), [], number, list(made.days))
    for day in sorted({*made.days, *_overlapping(market, known.settled_days, spans)}):
        aggregate = books.day(market, day)
        if day in made.days:
            aggregate.withdraw(
                [b for b in aggregate.batches() if b.order[0] == number],
                Act(number, True),
                reason,
                books.actor,
            )
        _save(books, market, aggregate, result)
    return result
