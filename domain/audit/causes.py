"""Splitting the change between two runs among the imports and retractions that caused it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Literal
from uuid import UUID

from domain.aggregates.books import frame_of
from domain.aggregates.market_data import DataRecorded, DataWithdrawn, HoldsMarketData
from domain.aggregates.operating_day import OperatingDay, Run
from domain.aggregates.registry import Registry
from domain.data.inputs import Inputs
from domain.data.lines import Lines
from domain.formulas.rules import Market
from domain.money import dollars
from domain.reporting.statements import hour_starts
from domain.settlement.calculation import Earlier, settle
from domain.settlement.changes import changed_series


@dataclass(frozen=True)
class Effect:
    """What one import or retraction moved. With no `events`, it is a change in the rules."""

    events: Sequence[DataRecorded | DataWithdrawn]
    moved: Lines
    with_earlier: tuple[
        int, ...
    ] = ()  # imports that left gaps, so that their effect shows only with this one


def effects(
    market: Market,
    day: OperatingDay,
    registry: Registry,
    positions: Mapping[UUID, Mapping[int, int]],
    old: Run,
    new: Run,
) -> Iterator[Effect]:
    """Each cause in log order. Their `moved` sum to the new run less the old."""
    holders: dict[UUID, HoldsMarketData] = {day.id: day, registry.id: registry}
    versions = {day.id: old.event.originator_version, registry.id: old.event.registry_version}
    until = {day.id: new.event.originator_version, registry.id: new.event.registry_version}
    acts: dict[tuple[int, bool], list[DataRecorded | DataWithdrawn]] = {}
    pending = [
        (positions[id][event.originator_version], event)
        for id, holder in holders.items()
        for event in holder.events
        if isinstance(event, DataRecorded | DataWithdrawn)
        and versions[id] < event.originator_version <= until[id]
    ]
    for _, event in sorted(pending, key=lambda placed: placed[0]):
        acts.setdefault((event.import_number, isinstance(event, DataWithdrawn)), []).append(event)

    def inputs_now() -> Inputs:
        return Inputs(
            frame_of(market, day.day), [b for id, at in versions.items() for b in holders[id].batches(at)]
        )

    seen = inputs = inputs_now()
    lines, complete = old.lines, not old.event.left_out
    if old.event.rules_version != market.rules_version:
        lines, complete = _lines(market, day.day, inputs, None)
    rules_moved = lines - old.lines
    waiting: list[int] = []
    for place, ((number, _), events) in enumerate(acts.items(), 1):
        versions.update((event.originator_id, event.originator_version) for event in events)
        previous, inputs = inputs, inputs_now()
        last = place == len(acts)
        if next(changed_series(market, previous, inputs), None) is None and not (last and waiting):
            continue
        after, whole = _lines(market, day.day, inputs, Earlier(seen, lines) if complete else None)
        if complete and not whole and not last:
            waiting.append(number)
            continue
        yield Effect(events, after - lines, tuple(waiting))
        seen, lines, complete, waiting = inputs, after, whole, []
    # Only today's rules can be run, so all that they do not account for is down to the rules.
    rules_moved = rules_moved - (lines - new.lines)
    if len(rules_moved):
        yield Effect((), rules_moved)


def _lines(market: Market, day: date, inputs: Inputs, earlier: Earlier | None) -> tuple[Lines, bool]:
    result = settle(market, day, inputs, earlier)
    return result.lines, not result.gaps


@dataclass(frozen=True, slots=True)
class CausedChange:
    operating_day: date
    hour_start: datetime
    participant: str
    asset: str
    zone: str
    charge: str
    cause: str
    change: Decimal


@dataclass(frozen=True)
class Cause:
    """`name` is `import 2`, `retraction of import 2` or `rules`."""

    name: str
    kind: Literal["import", "retraction", "rules"]
    import_number: int | None
    reason: str
    files: tuple[str, ...]
    total: Decimal
    by_participant: dict[str, Decimal]
    lines: tuple[CausedChange, ...]


@dataclass(frozen=True)
class DiffByCause:
    market: str
    operating_day: date
    from_run: int
    to_run: int
    causes: tuple[Cause, ...]


def by_cause(
    market: Market, day: date, found: Iterable[Effect], old: Run, new: Run, participant: str | None
) -> DiffByCause:
    hours = hour_starts(market, day)
    causes = []
    for effect in found:
        name, kind, number, reason = _described(effect, old.event.rules_version, new.event.rules_version)
        moved = effect.moved.of_participant(participant)
        files = tuple(dict.fromkeys(event.file for event in effect.events if isinstance(event, DataRecorded)))
        net = moved.net()
        lines = tuple(
            CausedChange(day, hours[hour], *item, name, dollars(cents)) for hour, item, cents in moved
        )
        by_participant = {who: dollars(cents) for who, cents in net.items()}
        causes.append(
            Cause(name, kind, number, reason, files, dollars(sum(net.values())), by_participant, lines)
        )
    return DiffByCause(market.name, day, old.number, new.number, tuple(causes))


def _described(
    effect: Effect, old_rules: int, new_rules: int
) -> tuple[str, Literal["import", "retraction", "rules"], int | None, str]:
    if not effect.events:
        return "rules", "rules", None, f"the rules changed from version {old_rules} to {new_rules}, or since"
    event = effect.events[0]
    made = isinstance(event, DataRecorded)
    name = f"{'' if made else 'retraction of '}import {event.import_number}"
    if effect.with_earlier:
        name += f" (with {', '.join(map(str, effect.with_earlier))})"
    return name, "import" if made else "retraction", event.import_number, event.reason
