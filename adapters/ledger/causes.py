"""Which import caused how much of the change between two runs."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Literal

from adapters.ledger.base import Day, LedgerBase
from adapters.ledger.statements import hour_starts, two_runs
from domain.aggregates.market_data import DataRecorded
from domain.causes import Effect, effects
from domain.clock import parse_day
from domain.errors import UsageError
from domain.money import dollars
from domain.tariffs import get_market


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


class Causes(LedgerBase):
    def diff_by_cause(
        self,
        market: str,
        day: Day,
        *,
        from_run: int | None = None,
        to_run: int | None = None,
        participant: str | None = None,
    ) -> DiffByCause:
        """Apply each import between two runs in turn. For every line, the parts sum to its whole change."""
        rules, when = get_market(market), parse_day(day)
        with self._database.read(self._actor) as books:
            aggregate, registry = books.held_day(rules, when), books.registry(rules)
            positions = {one.id: books.chain.positions(one.id) for one in (aggregate, registry)}
        old, new = two_runs(aggregate, from_run, to_run)
        if old.number > new.number:
            raise UsageError("Causes run forwards in time: give the earlier run as --from.")
        if participant is not None:
            registry.check_participant(participant)
        hours = hour_starts(rules, when)
        causes = []
        for effect in effects(rules, aggregate, registry, positions, old, new):
            name, kind, number, reason = _described(effect, old.event.rules_version, new.event.rules_version)
            moved = effect.moved.of_participant(participant)
            files = tuple(
                dict.fromkeys(event.file for event in effect.events if isinstance(event, DataRecorded))
            )
            net = moved.net()
            lines = tuple(
                CausedChange(when, hours[hour], *item, name, dollars(cents)) for hour, item, cents in moved
            )
            by_participant = {who: dollars(cents) for who, cents in net.items()}
            causes.append(
                Cause(name, kind, number, reason, files, dollars(sum(net.values())), by_participant, lines)
            )
        return DiffByCause(rules.name, when, old.number, new.number, tuple(causes))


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
