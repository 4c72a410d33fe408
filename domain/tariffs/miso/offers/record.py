"""What is on record about an asset on one day: its type, and its offer parameters as of any time."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from domain.clock import FOREVER, HOUR
from domain.data.batch import Precedence
from domain.data.facts import Facts
from domain.data.inputs import Inputs
from domain.data.tables import ASSETS, DA, OFFER_PARAMETERS, PARAMETERS, RT
from domain.data.vocabulary import Parameter
from domain.tariffs.miso.offers.inputs import ENERGY_CAP, NULL, REGISTERED


class Entry(NamedTuple):
    """One stored row of the offers or the offer parameters table."""

    asset: str
    stage: str
    name: str
    start: int
    end: int
    value: str
    submitted: int | None
    override: bool
    rank: int


def entries(facts: Facts, column: str) -> Iterator[Entry]:
    cells = (facts.column(name).tolist() for name in (column, "submitted_at", "override"))
    numbers = (array.tolist() for array in (facts.key, facts.start, facts.end, Precedence.of(facts).rank))
    for key, start, end, rank, value, at, override in zip(*numbers, *cells, strict=True):
        asset, stage, name = facts.keys[key]
        yield Entry(asset, stage, name, start, end, value, int(at) if at else None, override == "yes", rank)


class DayRecord:
    """`without` names, by digest, files whose offer parameters are left out."""

    def __init__(self, inputs: Inputs, without: Collection[str] = ()) -> None:
        self.inputs = inputs
        self.hours: list[int] = inputs.frame.cuts.tolist()
        self.caps = self.hourly(ENERGY_CAP)
        self.accepted: defaultdict[str, list[Entry]] = defaultdict(list)
        for batch in inputs.batches:
            if batch.table == OFFER_PARAMETERS.name and batch.source.sha256 not in without:
                rows, precedence = list(entries(batch.facts, "value")), batch.precedence
                for row in np.lexsort((precedence.rank, precedence.amends)).tolist():
                    if not precedence.rejected[row]:
                        self.accepted[rows[row].asset].append(rows[row])

    def hourly(self, parameter: Parameter) -> list[Decimal]:
        timeline = self.inputs.timeline(PARAMETERS, (parameter.name, "")).on(self.inputs.frame)
        values: list[Decimal] = timeline.numbers("value", parameter.default).tolist()
        return values


class AssetRecord:
    """The day, cut into periods within which nothing changes: at `moments`, and wherever the record does."""

    def __init__(
        self, day: DayRecord, asset: str, moments: Iterable[int] = (), more: Iterable[Entry] = ()
    ) -> None:
        known = [*day.accepted.get(asset, ()), *more]
        kinds = day.inputs.timeline(ASSETS, (asset,)).on(day.inputs.frame).texts("type").tolist()
        hourly = list(zip(kinds, day.caps, strict=True))
        first, last = day.hours[0], day.hours[-1]
        changes = (day.hours[hour] for hour in range(1, len(hourly)) if hourly[hour] != hourly[hour - 1])
        edges = {*moments, *changes, *(moment for entry in known for moment in (entry.start, entry.end))}
        self.cuts = [first, *sorted(edge for edge in edges if first < edge < last), last]
        self.kinds: list[str | None] = [kinds[(cut - first) // HOUR] for cut in self.cuts[:-1]]
        self.caps = [day.caps[(cut - first) // HOUR] for cut in self.cuts[:-1]]
        self._held: dict[str, list[list[Entry]]] = {stage: [[] for _ in self.kinds] for stage in (DA, RT)}
        self._states: dict[tuple[str, int, int | None, bool], dict[str, str]] = {}
        for entry in known:
            self.add(entry)

    def periods(self, start: int, end: int) -> range:
        return range(
            max(bisect_right(self.cuts, start) - 1, 0), min(bisect_left(self.cuts, end), len(self.kinds))
        )

    def add(self, entry: Entry) -> None:
        self._states.clear()
        for stage in (DA, RT) if entry.name in REGISTERED else (entry.stage,):
            for period in self.periods(entry.start, entry.end):
                self._held[stage][period].append(entry)

    def state(
        self, stage: str, period: int, as_of: int | None = None, defaults: bool = False
    ) -> dict[str, str]:
        """The parameters in force, counting only what was submitted by `as_of`, or only the defaults."""
        held, key = self._held[stage][period], (stage, period, as_of, defaults)
        if not held:
            return {}
        if key not in self._states:
            values: dict[str, str] = {}
            ranks: dict[str, int] = {}
            for entry in held:
                if defaults and entry.end != FOREVER and entry.name not in REGISTERED:
                    continue
                highest = ranks.get(entry.name, entry.rank)
                if entry.submitted is None or (
                    entry.rank >= highest and (as_of is None or entry.submitted <= as_of)
                ):
                    values[entry.name], ranks[entry.name] = entry.value, max(highest, entry.rank)
            if NULL in values.values():
                # NULL withdraws the hour's own limits, so the defaults apply again.
                fallback = {} if defaults else self.state(stage, period, as_of, defaults=True)
                values = {
                    name: fallback.get(name, NULL) if value == NULL else value
                    for name, value in values.items()
                }
            self._states[key] = {name: value for name, value in values.items() if value != NULL}
        return self._states[key]
