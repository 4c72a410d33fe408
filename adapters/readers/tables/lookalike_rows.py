"""Rows that are the same but for a column that is ignored, such as two deals or two meters of one asset."""

from collections.abc import Iterator

import numpy as np

from adapters.readers.cells.columns import distinct, series_of
from adapters.readers.files.problems import shown
from adapters.readers.tables.layout import CHANNEL, Layout
from adapters.readers.tables.rows import Rows
from domain.data.facts import Ints
from domain.data.tables import METER, SCHEDULES, Key
from domain.data.user_tables import ADJUSTMENTS, CHARGES, CONTRACTS, FEES, POSITIONS
from domain.errors import listed

_ADD_UP = "If both count, add them up in one row"
_RENAME = "If both count, give each a name of its own"
# The tables in which two such rows probably add up, so that keeping one would lose money.
_REMEDIES = {
    METER.name: _ADD_UP,
    SCHEDULES.name: _ADD_UP,
    ADJUSTMENTS.name: "If both count, head that column reference, or give them different reasons",
    **dict.fromkeys((FEES.name, CHARGES.name, POSITIONS.name, CONTRACTS.name), _RENAME),
}
_ON_RECORD = ("title", "section")
# A column with more values than this for each series is a row's number or time, not the name of a meter or deal.
_FEW = 8


def check_lookalikes(rows: Rows, layout: Layout) -> None:
    """Refuse them where they may add up. Elsewhere, as for a price, warn."""
    frame, remedy = rows.frame, _REMEDIES.get(rows.table.name)
    telling = [name for name in (*layout.unused, *_ON_RECORD) if len(frame[name].values) > 1]
    if not telling:
        return
    apart = (*rows.table.key, "version", "reason", CHANNEL) if remedy else rows.cells
    twins = {
        row: (other, name)
        for row, other in _overlapping(rows, [name for name in apart if name in rows.cells])
        for name in reversed(telling)
        if frame[name][row] != frame[name][other]
    }
    lines = frame.row

    def message(row: int) -> str:
        other, name = twins[row]
        return (
            f"this row and row {lines[other]} are for the same thing and time. {frame.heading(name)} tells them "
            f"apart ({shown(frame[name][row])} and {shown(frame[name][other])}), but Gridledger does not go by that "
            f"column. {remedy}. Otherwise remove one."
        )

    if remedy:
        frame.refuse(np.isin(np.arange(len(frame)), list(twins)), "", message)
    elif twins:
        headings = listed(dict.fromkeys(frame.heading(name) for _, name in twins.values()))
        frame.note(
            f"Rows that repeat another but for {headings} were counted once: "
            f"{listed(np.unique(lines[list(twins)]), 5)}."
        )


def _overlapping(rows: Rows, names: list[str]) -> Iterator[tuple[int, int]]:
    """Each row that overlaps an earlier one with the same cells under `names`, with that row."""
    sound = np.flatnonzero(rows.frame.sound)
    group = series_of([rows.cells[name] for name in names])
    instant = rows.table is ADJUSTMENTS  # only those with one start compete
    order = sound[np.lexsort((rows.start[sound], group[sound]))]
    group, start = group[order], rows.start[order]
    end = start + 1 if instant else rows.end[order]
    furthest = 0
    for at in np.flatnonzero(
        np.isin(group, group[1:][(group[1:] == group[:-1]) & (start[1:] < end[:-1])])
    ).tolist():
        if at != furthest and group[at] == group[furthest] and start[at] < end[furthest]:
            yield int(order[at]), int(order[furthest])
        if group[at] != group[furthest] or end[at] > end[furthest]:
            furthest = at


class AcrossFiles:
    """Notices two files of one import that give one series for the same days under different labels."""

    def __init__(self) -> None:
        self._seen: dict[tuple[str, Key, str], dict[frozenset[str], tuple[str, int, int]]] = {}

    def check(self, rows: Rows, layout: Layout) -> None:
        frame = rows.frame
        if rows.table.name not in _REMEDIES or not layout.unused or not len(frame):
            return
        keys = [rows.cells[name] for name in rows.table.key if name in rows.cells]
        first, series = distinct(series_of(keys))
        start, end = rows.start[first], rows.end[first]
        np.minimum.at(start, series, rows.start)
        np.maximum.at(end, series, rows.end)
        for name in layout.unused:
            if len(frame[name].values) > _FEW * len(first):
                continue
            for number, labels in _labels(series, frame[name].codes).items():
                key = tuple(column[first[number]] for column in keys)
                ours = frozenset(frame[name].values[code] for code in labels)
                seen = self._seen.setdefault((rows.table.name, key, name), {})
                for theirs, (file, since, until) in seen.items():
                    if since < end[number] and start[number] < until and ours.isdisjoint(theirs):
                        frame.note(
                            f"{file} has rows for the same thing and time, with another {frame.heading(name)}. "
                            f"Rows that agree were counted once. {_REMEDIES[rows.table.name]}."
                        )
                _, since, until = seen.get(ours, ("", int(start[number]), int(end[number])))
                seen[ours] = frame.sheet.name, min(since, int(start[number])), max(until, int(end[number]))


def _labels(series: Ints, codes: Ints) -> dict[int, list[int]]:
    size, found = int(codes.max()) + 1, dict[int, list[int]]()
    for pair in np.unique(series * size + codes).tolist():
        found.setdefault(pair // size, []).append(pair % size)
    return found
