"""Columns of times as moments: the order of day and month, and the hours that a clock skips or repeats."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from itertools import pairwise

import numpy as np

from adapters.readers.cells.columns import series_of
from adapters.readers.cells.frame import Frame
from adapters.readers.cells.timestamps import day_and_month, parse_stamp
from adapters.readers.cells.words import BadCell
from adapters.readers.files.problems import shown
from domain.advice import Advice, Argument
from domain.clock import ALWAYS, FOREVER, HOUR, Clock
from domain.data.facts import Bools, Column, Ints
from domain.errors import listed

_NEXT_DISPATCH = 360  # seconds: five minutes, if it is not late


@dataclass(frozen=True, eq=False)
class _Readings:
    """Each row's earlier and later moment. They differ in the repeated hour, until something decides."""

    early: Ints
    late: Ints
    skipped: Bools  # the clock jumps from exactly this time; `early` is the moment of the jump

    @property
    def open(self) -> Bools:
        return np.not_equal(self.early, self.late)

    def decide(self, rows: Ints | Bools, late: bool) -> None:
        self.early[rows] = self.late[rows] = (self.late if late else self.early)[rows]


class Times:
    """Reads the time columns `names` of a frame, which together tell whether day or month comes first."""

    def __init__(self, frame: Frame, clock: Clock, *names: str) -> None:
        self.frame, self.clock = frame, clock
        self.day_first = day_first(frame, [cell for name in names for cell in frame.evidence(name)])
        self._known: dict[str, str] = {}

    def moments(
        self, name: str, series: Sequence[Column] = (), blank: int | None = None, dispatches: bool = False
    ) -> Ints:
        """Seconds since 1970. If `series` says which rows belong together, their order may decide.

        `dispatches` come every five minutes, so a run of them may start or stop inside the repeated hour.
        """
        readings = self._read(name, blank)
        if series:
            for rows in self._runs(readings, series):
                _decide_by_order(readings, rows)
                if dispatches:
                    _decide_by_neighbour(readings, rows)
        return self._decided(name, readings)

    def spans(
        self, series: Sequence[Column], open_start: bool, open_end: bool, points: bool = True
    ) -> tuple[Ints, Ints]:
        """The columns `start` and `end`. Unless rows may be `points` of a curve, a start alone may come twice."""
        start = self._read("start", ALWAYS if open_start else None)
        end = self._read("end", FOREVER if open_end else None)
        if start.early is start.late and end.early is end.late:
            return start.early, end.early
        for rows in self._runs(start, series):
            # The points of one offer repeat their span.
            new = np.append(True, (np.diff(start.early[rows]) != 0) | (np.diff(end.early[rows]) != 0))
            if not points and "end" not in self.frame and new.any(where=~start.open[rows]):
                # Where no other time is repeated, 01:00 is given twice because it happens twice.
                new |= new.all(where=~start.open[rows])
            _decide_by_order(start, rows[new])
            start.early[rows] = start.early[rows[new]][new.cumsum() - 1]
            start.late[rows] = start.late[rows[new]][new.cumsum() - 1]
        start.decide(start.open & (start.late >= end.late), late=False)
        end.decide(end.open & (end.early <= start.early), late=True)
        if (doubtful := np.flatnonzero(end.open | end.skipped)).size:
            # An end is decided by the row that starts there.
            key, certain = series_of(series), ~start.open & ~start.skipped
            starts = set(zip(key[certain].tolist(), start.early[certain].tolist(), strict=True))
            for row in doubtful.tolist():
                for moment in (end.early[row], end.late[row]):
                    if (key[row], moment) in starts:
                        end.early[row] = end.late[row] = moment
                        end.skipped[row] = False
                        break
        return self._decided("start", start), self._decided("end", end)

    def spans_from_ends(self, series: Sequence[Column], spaced: Sequence[Column]) -> tuple[Ints, Ints]:
        """The column `end` alone. The rows that share the cells of `spaced` must be evenly spaced."""
        readings = self._read("end", None)
        for rows in self._runs(readings, series):
            _decide_by_order(readings, rows)
        readings.skipped[:] = False  # an interval may end as the clocks go forward
        end, key = self._decided("end", readings), series_of(spaced)
        if not self.frame.sound.all():
            return end - 1, end
        order = np.lexsort((end, key))
        steps = np.where(np.diff(key[order]) == 0, np.diff(end[order]), 0)
        groups = np.unique(key, return_inverse=True)[1]
        least = np.full(len(key), FOREVER)
        np.minimum.at(least, groups[order[1:]][steps > 0], steps[steps > 0])
        length = least[groups]
        if len(known := np.unique(length[length != FOREVER])) == 1:
            length[:] = known[0]
        faulty = np.zeros(len(key), dtype=bool)
        faulty[order[1:]] = (steps > 0) & (steps != length[order[1:]])
        firsts = np.unique(key, return_index=True)[1]
        faulty[firsts] |= HOUR % length[firsts] != 0
        self.frame.refuse(
            faulty,
            "end",
            "with no start, the times must be evenly spaced, an hour or a part of one apart, and here they are "
            "not. Add any missing rows, or add a column Interval Beginning.",
        )
        if len(known) and not faulty.any():
            minutes = listed(f"{seconds / 60:g}" for seconds in known.tolist())
            self.frame.note(f"Each row was read as the {minutes} minutes up to its time.")
        return end - np.minimum(length, HOUR), end

    def _read(self, name: str, blank: int | None) -> _Readings:
        column = self.frame.convert(name, self._parse, None if blank is None else "")
        table = [tuple(map(int, text.split())) or (blank or 0, blank or 0, 0) for text in column.values]
        early, late, skipped = np.array(table, dtype=np.int64).reshape(-1, 3).T
        moments = early.take(column.codes)
        # Nothing is ever decided for most files, so that one array can stand for both.
        others = moments if (early == late).all() and not skipped.any() else late.take(column.codes)
        return _Readings(moments, others, skipped.astype(bool).take(column.codes))

    def _parse(self, cell: str) -> str:
        if cell not in self._known:
            stamp = parse_stamp(cell, self.day_first)
            clock = Clock(stamp.tzinfo) if stamp.tzinfo else self.clock
            wall = stamp.replace(tzinfo=None)
            if found := clock.moments(wall):
                self._known[cell] = f"{found[0]} {found[-1]} 0"
                self._note_zone(stamp.tzname(), found[0])
            elif before := clock.moments(wall - timedelta(seconds=1)):
                self._known[cell] = f"{before[0] + 1} {before[0] + 1} 1"
            else:
                raise BadCell(_skipped(cell))
        return self._known[cell]

    def _note_zone(self, written: str | None, moment: int) -> None:
        """People write EST all year when they mean the clock on the wall."""
        if not written or not re.fullmatch(r"[ECMP][SD]T", written):
            return
        around = {self.clock.local(moment + shift).tzname() or "" for shift in (-HOUR, HOUR)}
        if written not in around and (actual := min(around))[::2] == written[::2]:
            self.frame.note(
                f"Times marked {written} were read as {written}, an hour off the market's clock, which was "
                f"on {actual}. If they are the market's own time, remove the {written}."
            )

    def _runs(self, readings: _Readings, series: Sequence[Column]) -> Iterator[Ints]:
        """The rows, in file order, of each series that has a time in a repeated hour."""
        if not (undecided := readings.open & self.frame.sound).any():
            return
        key = series_of(series)
        rows = np.flatnonzero(np.isin(key, key[undecided]) & self.frame.sound)
        rows = rows[np.argsort(key[rows], kind="stable")]
        yield from np.split(rows, np.flatnonzero(np.diff(key[rows])) + 1)

    def _decided(self, name: str, readings: _Readings) -> Ints:
        cells, iso = self.frame[name], self.clock.iso
        self.frame.refuse(readings.skipped, name, lambda at: _skipped(cells[at]))
        self.frame.refuse(
            readings.open,
            name,
            lambda at: (
                f"{shown(cells[at])} happens twice as the clocks go back, and the rows around it do "
                "not say which is meant. "
                f"Write {iso(int(readings.early[at]))} or {iso(int(readings.late[at]))}."
            ),
        )
        return readings.early


def _skipped(cell: str) -> str:
    return f"{shown(cell)} does not exist: the clocks go forward over it. Correct it, or give its offset."


def _decide_by_order(readings: _Readings, rows: Ints) -> None:
    """A series in order of time passes through the repeated hour twice, and steps back once between."""
    wall = readings.early[rows]
    for first, stop in _undecided(readings, rows):
        if (first and wall[first - 1] > wall[first]) or (stop < len(rows) and wall[stop] < wall[stop - 1]):
            continue
        steps = np.diff(wall[first:stop])
        back = np.flatnonzero(steps <= 0 if len(steps) == 1 else steps < 0)
        if len(back) == 1 and np.ptp(wall[first:stop]) < HOUR:
            turn = first + int(back[0]) + 1
            readings.decide(rows[first:turn], late=False)
            readings.decide(rows[turn:stop], late=True)


def _decide_by_neighbour(readings: _Readings, rows: Ints) -> None:
    """Rows that run on from 00:55 are in the first pass, and rows that run into 02:00 in the second."""
    early, late = readings.early[rows], readings.late[rows]
    for first, stop in _undecided(readings, rows):
        steps = np.diff(early[first:stop])
        runs_on = first > 0 and 0 < early[first] - early[first - 1] <= _NEXT_DISPATCH
        runs_into = stop < len(rows) and 0 < late[stop] - late[stop - 1] <= _NEXT_DISPATCH
        # Look-ahead rows are a quarter of an hour apart.
        if (
            runs_on != runs_into
            and ((steps > 0) & (steps <= (HOUR // 4 if runs_on else _NEXT_DISPATCH))).all()
        ):
            readings.decide(rows[first:stop], late=bool(runs_into))


def _undecided(readings: _Readings, rows: Ints) -> list[tuple[int, int]]:
    """Where each run of rows that could still be either moment starts and stops."""
    edges = np.flatnonzero(np.diff(np.concatenate([[False], readings.open[rows], [False]]))).tolist()
    return list(pairwise(edges))[::2]


def day_first(frame: Frame, cells: Sequence[str]) -> bool:
    """Whether these cells put the day before the month. Notes it where that is an assumption."""
    chosen = frame.options.day_first
    if chosen is not None and not frame.published:
        return chosen
    pairs = {pair: cell for cell in cells if (pair := day_and_month(cell))}
    if pairs and not frame.sheet.delimiter:
        _check_half_converted(frame, cells, pairs)
    days = [cell for (one, two), cell in pairs.items() if two <= 12 < one <= 31]
    months = [cell for (one, two), cell in pairs.items() if one <= 12 < two <= 31]
    if days and months:
        frame.refuse_header(
            f"{shown(days[0])} has the day first and {shown(months[0])} the month. Write all dates one way."
        )
        return len(days) > len(months)
    if days:
        frame.note(f"Dates were read with the day first, as in {shown(days[0])}.")
    doubtful = [(pair, cell) for pair, cell in pairs.items() if pair[0] != pair[1] and max(pair) <= 12]
    if days or months or not doubtful:
        return bool(days)
    if frame.published:
        # A report's name starts with its date.
        named = re.findall(r"(?<!\d)(?:19|20)\d\d(\d\d)(\d\d)(?!\d)", frame.sheet.name)
        if named and (month_day := (int(named[-1][0]), int(named[-1][1]))) in pairs:
            return False
        if named and month_day[::-1] in pairs:
            return True
        if chosen is not None:
            return chosen
    if overnight := _overnight_if_day_first(frame):
        frame.note(f"Dates were read with the day first, as the row from {overnight} shows.")
        return True
    frame.note(
        Advice(
            f"Dates such as {shown(doubtful[0][1])} were read with the month first. "
            "If the day comes first, give ",
            Argument("day_first", True),
            ".",
        )
    )
    return False


def _overnight_if_day_first(frame: Frame) -> str:
    """A span such as 01/07 23:00 to 02/07 00:00, which is an hour one way and an odd month the other."""
    if "start" not in frame or "end" not in frame:
        return ""
    start, end = frame["start"], frame["end"]
    found = ""
    for at in np.unique(series_of([start, end]), return_index=True)[1].tolist():
        if day_and_month(start[at]) == day_and_month(end[at]):
            continue
        with suppress(BadCell):
            by_month, by_day = (
                parse_stamp(end[at], order).replace(tzinfo=None)
                - parse_stamp(start[at], order).replace(tzinfo=None)
                for order in (False, True)
            )
            if timedelta() < by_month <= timedelta(days=1):
                return ""
            if timedelta() < by_day < timedelta(days=1):
                found = found or f"{shown(start[at])} to {shown(end[at])}"
    return found


def _check_half_converted(frame: Frame, cells: Sequence[str], texts: dict[tuple[int, int], str]) -> None:
    """Excel, set to the other order, swaps day and month where it can and leaves the other dates as text."""
    real = [found for cell in cells if (found := re.match(r"\d{4}-(\d\d)-(\d\d)", cell))]
    swapped = [found[0] for found in real if found[1] != found[2]]
    if swapped and all(int(found[2]) <= 12 for found in real) and all(max(pair) > 12 for pair in texts):
        frame.refuse_header(
            f"{shown(min(texts.values()))} is text and {swapped[0]} is a date cell, so Excel may have "
            "swapped the day and month of the date cells. Use the original file, or retype the dates."
        )
