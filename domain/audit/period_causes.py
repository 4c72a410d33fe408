"""The change over days, split among its causes: "July moved by $4,210, of which $3,900 is import 14"."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from domain.audit.causes import CausedChange, Effect
from domain.data.frames import Tabular
from domain.data.lines import Lines
from domain.money import dollars, to_cents
from domain.reporting.period_diffs import ComparedDays, Comparison
from domain.reporting.statements import hour_starts


class Named(NamedTuple):
    name: str
    kind: str
    import_number: int | None
    reason: str
    files: tuple[str, ...]
    label: str


# What moved a day from one of its runs to a later one, cause by cause.
Between = Callable[[date, int, int], Iterable[Effect]]

_FIRST_RUN = Named(
    "first run", "first run", None, "the whole of run 1, where nothing came before it", (), "first run"
)


@dataclass(frozen=True)
class PeriodCause:
    """As a day's cause, or `first run`: the whole of run 1, where nothing had been billed or settled."""

    name: str
    kind: str
    import_number: int | None
    reason: str
    files: tuple[str, ...]
    days: tuple[date, ...]
    total: Decimal
    by_participant: dict[str, Decimal]


class Part(NamedTuple):
    day: date
    cause: Named
    packed: bytes  # a month of full-size days would not fit in memory as lines


@dataclass(frozen=True)
class PeriodCauses(ComparedDays, Tabular, rows="lines"):
    """`causes` come largest first."""

    causes: tuple[PeriodCause, ...]
    _parts: tuple[Part, ...] = field(repr=False, compare=False)

    @property
    def total(self) -> Decimal:
        return dollars(sum(to_cents(cause.total) for cause in self.causes))

    @cached_property
    def lines(self) -> tuple[CausedChange, ...]:
        return tuple(self.stream())

    def stream(self) -> Iterator[CausedChange]:
        """The lines one by one, by day and then by cause."""
        for day, cause, packed in self._parts:
            hours = hour_starts(self._comparison.archive.market, day)
            for hour, item, cents in Lines.unpacked(packed):
                yield CausedChange(day, hours[hour], *item, cause.label, dollars(cents))


def period_causes(compared: ComparedDays, between: Between) -> PeriodCauses:
    comparison = compared._comparison
    parts: list[Part] = []
    nets: dict[str, Counter[str]] = {}
    for day in comparison.moved_days():
        for cause, moved in _causes_of(comparison, day, between):
            parts.append(Part(day, cause, moved.packed()))
            nets.setdefault(cause.name, Counter()).update(moved.net())
    causes = [_summed([part for part in parts if part.cause.name == name], net) for name, net in nets.items()]
    # In a whole market a change nets to nothing, so its size is what the participants see.
    causes.sort(key=lambda cause: -sum(map(abs, nets[cause.name].values())))
    about = compared.market, compared.coverage, compared.against, compared.since, compared.participant
    return PeriodCauses(*about, comparison, tuple(causes), tuple(parts))


def _causes_of(comparison: Comparison, day: date, between: Between) -> Iterator[tuple[Named, Lines]]:
    latest = comparison.after[day]
    for run in comparison.earlier_runs(day):
        found = [] if run else [(_FIRST_RUN, comparison.archive.lines(day, 1))]
        for one in between(day, max(run, 1), latest) if max(run, 1) < latest else ():
            found.append(
                (Named(one.name, one.kind, one.import_number, one.reason, one.files, one.label), one.moved)
            )
        for cause, moved in found:
            if len(own := comparison.of_those_at(day, run, moved)):
                yield cause, own


def _summed(parts: list[Part], net: Counter[str]) -> PeriodCause:
    name, kind, number = parts[0].cause[:3]
    reason = "; ".join(dict.fromkeys(part.cause.reason for part in parts))
    files = tuple(dict.fromkeys(file for part in parts for file in part.cause.files))
    days = tuple(dict.fromkeys(part.day for part in parts))
    by_participant = {who: dollars(cents) for who, cents in sorted(net.items())}
    return PeriodCause(name, kind, number, reason, files, days, dollars(net.total()), by_participant)
