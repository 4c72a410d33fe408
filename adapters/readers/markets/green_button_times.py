"""When each row of a Green Button CSV file starts and ends."""

import re
from collections import Counter
from datetime import datetime, timedelta, timezone
from typing import NamedTuple

import numpy as np

from adapters.readers.cells.columns import combine
from adapters.readers.cells.frame import Frame
from adapters.readers.cells.times import day_first
from adapters.readers.cells.timestamps import parse_stamp, zone_named
from adapters.readers.cells.words import BadCell
from adapters.readers.files.problems import shown
from domain.clock import HOUR, Clock
from domain.data.facts import Bools, Ints

DATE, START, END, ZONE = "Date", "Start Time", "End Time", "Time Zone"
_DAY = timedelta(days=1)
_HAS_DATE = re.compile(r"\d{1,4}[-/.]\w{1,9}[-/.]\d|[A-Za-z]{3,9}\.? \d\d?,? \d{4}")


class Spans(NamedTuple):
    start: Ints
    end: Ints
    twice: Bools  # the row stands for this span and for the same an hour later


def spans(frame: Frame, clock: Clock, lengths: list[int] | None = None) -> Spans:
    """From each row's date and start, with its length in seconds or else its end. An offset is always honoured."""
    order = day_first(frame, [cell for name in (DATE, START, END) for cell in frame[name].values])
    opens = _stamps(frame, clock, START, order)
    ends = _stamps(frame, clock, END, order) if lengths is None else []
    frame.check()
    if lengths is None:
        closes = [_closing(start, end) for start, end in zip(opens, ends, strict=True)]
    else:
        closes = [start + timedelta(seconds=length) for start, length in zip(opens, lengths, strict=True)]
    start, end = np.zeros((2, len(frame)), dtype=np.int64)
    changing: dict[tuple[object, ...], list[int]] = {}
    for at, (first, last) in enumerate(zip(opens, closes, strict=True)):
        if isinstance(first.tzinfo, timezone):
            start[at], end[at] = first.timestamp(), last.timestamp()
            continue
        own, wall = Clock(first.tzinfo) if first.tzinfo else clock, first.replace(tzinfo=None)
        length = last.replace(tzinfo=None) - wall
        if length >= _DAY and (found := own.moments(wall)) and (until := own.moments(wall + length)):
            start[at], end[at] = found[0], until[0]
        elif len(own.hours(wall.date())) == 24:
            start[at] = own.moments(wall)[0]
            end[at] = start[at] + length.total_seconds()
        else:
            end[at] = length.total_seconds()
            changing.setdefault((first.tzinfo, wall.date()), []).append(at)
    twice = np.zeros(len(frame), dtype=bool)
    for rows in changing.values():
        # A download may run from the newest reading back.
        rows = rows[::-1] if opens[rows[0]] > opens[rows[-1]] else rows
        zone, walls = opens[rows[0]].tzinfo, [opens[at].replace(tzinfo=None) for at in rows]
        start[rows], twice[rows] = _as_clocks_change(
            frame, Clock(zone) if zone else clock, np.array(rows), walls
        )
        end[rows] += start[rows]
    if clock.local(0).tzname() == clock.local(180 * 24 * HOUR).tzname() and not all(
        one.tzinfo for one in opens
    ):
        frame.note(
            "The times were read on the market's clock, which keeps standard time all year. If the utility's "
            "clock differs, retract this import and load the XML download, whose times are exact."
        )
    whole_hour = twice & (end - start == HOUR)
    return Spans(start, end + HOUR * whole_hour, twice & (end - start < HOUR))


def _stamps(frame: Frame, clock: Clock, name: str, order: bool) -> list[datetime]:
    """A cell is a whole time stamp, or a time of day on the row's date. A download of whole days has neither."""

    def whole(day: str, cell: str, zone: str) -> str:
        return f"{day}\n{cell}\n{zone}" if day or _HAS_DATE.search(cell) else ""

    def parse(joined: str) -> str:
        day, cell, zone = joined.split("\n", 2)
        if not cell and name in frame:
            raise BadCell("the cell is empty. Fill it in, or remove the row.")
        dated = None if _HAS_DATE.search(cell) else parse_stamp(day, order)
        try:
            stamp = parse_stamp(f"{dated.date()} {cell}" if dated and cell else cell or day, order)
        except BadCell:
            raise BadCell(f"{shown(cell)} is not a time of day. Write it as 14:00.") from None
        if not stamp.tzinfo and zone:
            stamp = stamp.replace(tzinfo=zone_named(zone))
        elif (
            not stamp.tzinfo and dated and dated.tzinfo and dated.timestamp() != clock.midnight(dated.date())
        ):
            stamp = stamp.replace(tzinfo=dated.tzinfo)
        found[joined] = stamp
        return joined

    found: dict[str, datetime] = {}
    frame.put(
        "*stamp",
        combine([frame[DATE], frame[name], frame[ZONE]], whole),
        frame.heading(name if name in frame else DATE),
    )
    cells = frame.convert("*stamp", parse).tolist()
    return [found[cell] for cell in cells if cell]  # any other has been refused


def _closing(start: datetime, end: datetime) -> datetime:
    """An end of 0:14 means 0:15, and one that is not after its start is on the next day."""
    if not start.tzinfo or not end.tzinfo:
        end = end.replace(tzinfo=start.tzinfo)
    end += timedelta(seconds=60 if (end.minute % 5, end.second) == (4, 0) else end.second == 59)
    return end + _DAY if start - _DAY < end <= start else end


def _as_clocks_change(
    frame: Frame, clock: Clock, rows: Ints, walls: list[datetime]
) -> tuple[list[int], list[bool]]:
    """Each row's start on a day of 23 or 25 hours, and whether it stands for both of the repeated hours."""
    given, seen = Counter(walls), set()
    starts, both = [], []
    for at, wall in zip(rows.tolist(), walls, strict=True):
        moments = clock.moments(wall)
        if not moments:
            later = wall + timedelta(hours=1)
            message = (
                f"{wall:%H:%M} does not exist on {wall.date()}, and {later:%H:%M} is listed too. Remove one."
            )
            frame.refuse((np.arange(len(frame)) == at) & (later in given), START, message)
            frame.note(f"The clocks skip an hour on {wall.date()}. Its rows were read as the hour after it.")
            moments = clock.moments(later)
        starts.append(moments[-1] if wall in seen else moments[0])
        both.append(len(moments) > 1 and given[wall] == 1)
        seen.add(wall)
    repeated = [given[wall] for wall in walls if len(clock.moments(wall)) > 1]
    if any(both) and max(repeated) > 1:
        message = (
            "the clocks pass this time twice, and the file lists it once. Download it again, or use XML."
        )
        frame.refuse(np.isin(np.arange(len(frame)), rows[both]), START, message)
    elif any(both):
        frame.note(
            f"The hour that repeats on {walls[0].date()} is listed once. Its usage was taken as that of both "
            "hours, and spread evenly over them."
        )
    return starts, both
