"""Giving each line's change to the step that made it, when some steps leave lines unknown."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from domain.clock import HOUR
from domain.data.facts import Ints
from domain.data.inputs import Inputs
from domain.data.lines import Item, Lines
from domain.data.tables import PRICES
from domain.settlement.changes import ChangedSeries
from domain.settlement.gaps import REGISTRATION, Gap

Line = tuple[Item, int]  # with its hour
# A step, and the earlier steps whose effect on a line could not be seen until then.
Culprit = tuple[int, tuple[int, ...]]


@dataclass(frozen=True)
class State:
    """A day after one step. `changes` are what that step did to its data."""

    inputs: Inputs
    lines: Lines
    gaps: Sequence[Gap] = ()
    unknown: Collection[tuple[str, int, str, str]] = ()
    changes: Sequence[ChangedSeries] = ()

    def lacks(self, line: Line) -> bool:
        (_, asset, zone, charge), hour = line
        left_out = (charge, hour, asset, zone) in self.unknown or (charge, hour, "", zone) in self.unknown
        return left_out or (asset, hour) in self._unregistered

    def could_move(self, line: Line) -> bool:
        """Whether the step changed anything in that hour that the line may depend on."""
        (_, asset, zone, charge), hour = line
        if (charge, hour, "", zone) in self.unknown:
            return hour in self._changed
        held = self.inputs.registration(asset, int(self.inputs.frame.cuts[hour]))
        return not self._changed.get(hour, set()).isdisjoint({"", asset, zone, held and held.location})

    @cached_property
    def _unregistered(self) -> set[tuple[str, int]]:
        frame = self.inputs.frame
        return {
            (gap.subject, hour)
            for gap in self.gaps
            if gap.what == REGISTRATION
            for hour in frame.within(int(gap.start.timestamp()), int(gap.end.timestamp()))
        }

    @cached_property
    def _changed(self) -> dict[int, set[str]]:
        """By hour, the assets and places with changed data. Blank stands for the whole market."""
        changed: defaultdict[int, set[str]] = defaultdict(set)
        for change in self.changes:
            whose = change.key[0] if change.table.by_asset or change.table is PRICES else ""
            hours = (change.after.grid.starts[change.differs] - self.inputs.frame.cuts[0]) // HOUR
            for hour in np.unique(hours).tolist():
                changed[hour].add(whose)
        return changed


@dataclass(frozen=True)
class Blame:
    """The `parts` sum to the last state less the first. `hidden` are the lines that a gap hid for a while."""

    parts: dict[Culprit, Lines]
    hidden: set[Line]

    def mended_by(self, other: "Blame") -> "Blame":
        """With the hidden lines as `other` explains them."""
        parts = {who: lines - _only(lines, self.hidden) for who, lines in self.parts.items()}
        for who, lines in other.parts.items():
            parts[who] = _plus(parts.get(who), _only(lines, self.hidden))
        return Blame(parts, self.hidden & other.hidden)


def blame(states: Sequence[State]) -> Blame:
    """State 0 is the start. A line that a gap leaves out counts as unchanged until it can be seen again."""
    parts: dict[Culprit, Lines] = {}
    late: defaultdict[Culprit, dict[Line, int]] = defaultdict(dict)
    waiting: dict[Line, int] = {}
    hidden: set[Line] = set()
    for step in range(1, len(states)):
        before, after = states[step - 1], states[step]
        moved = after.lines - before.lines
        if before.gaps or after.gaps:
            lines = {(item, hour): cents for hour, item, cents in moved}
            unseen = {line for line in lines if before.lacks(line) or after.lacks(line)}
            for line in unseen:
                waiting[line] = waiting.get(line, 0) + lines[line]
            hidden |= unseen
            moved = moved - _only(moved, unseen)
        parts[step, ()] = moved
        for line in [line for line in waiting if not after.lacks(line)]:
            first, *others = _lacking(states, step - 1, line)
            earlier = [first] if first else []
            earlier += [one for one in others if states[one].could_move(line)]
            culprit = late[step, tuple(earlier)]
            culprit[line] = culprit.get(line, 0) + waiting.pop(line)
    # What is still left out went with the step that opened its gap.
    for line, cents in waiting.items():
        culprit = late[max(_lacking(states, len(states) - 1, line)[0], 1), ()]
        culprit[line] = culprit.get(line, 0) + cents
    hours = states[0].lines.cents.shape[1]
    for who, lines in late.items():
        rows: defaultdict[Item, Ints] = defaultdict(lambda: np.zeros(hours, dtype=np.int64))
        for (item, hour), cents in lines.items():
            rows[item][hour] = cents
        parts[who] = _plus(parts.get(who), Lines.of(rows, hours))
    return Blame(parts, hidden)


def _lacking(states: Sequence[State], last: int, line: Line) -> range:
    """The unbroken run of states, up to `last`, that lack a line."""
    first = last
    while first and states[first - 1].lacks(line):
        first -= 1
    return range(first, last + 1)


def _only(lines: Lines, kept: Collection[Line]) -> Lines:
    hours = lines.cents.shape[1]
    rows = {item: row * [(item, hour) in kept for hour in range(hours)] for item, row in lines.rows.items()}
    return Lines.of(rows, hours)


def _plus(one: Lines | None, other: Lines) -> Lines:
    return other if one is None else one - Lines(other.items, -other.cents)
