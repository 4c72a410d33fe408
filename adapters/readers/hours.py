"""A date with an hour's number, on days of 23, 24 and 25 hours."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import date, time

import numpy as np

from adapters.readers.frame import BadCell, Frame, series_of
from adapters.readers.problems import shown
from adapters.readers.stamps import parse_stamp
from adapters.readers.times import day_first
from domain.clock import HOUR, Clock
from domain.facts import Column, Ints

# The label of the repeated hour, beside hours ending 1 to 25.
_AGAIN = 26
_LABEL = re.compile(r"(?:h[eb] ?)?(\d\d?)(?:\.0|:?00|:00:00)? ?(\*|x|r|b|d|dst)?", re.ASCII | re.IGNORECASE)


def hour_starts(
    frame: Frame, clock: Clock, day: str, hour: str, series: Sequence[Column], ending: bool = True
) -> Ints:
    """The moment at which each row's hour starts. `series` says which rows belong together."""
    order = day_first(frame, frame[day].values)
    days = frame.convert(day, lambda cell: parse_date(cell, order).isoformat())
    labels = frame.convert(hour, lambda cell: _label(cell, ending))
    label = np.array([int(text or 0) for text in labels.values], dtype=np.int64)[labels.codes]
    hours = [
        clock.hours(date.fromisoformat(text)) if text else range(0, 24 * HOUR, HOUR) for text in days.values
    ]
    position = label - 1
    for code, text in enumerate(days.values):
        if len(hours[code]) != 24:
            rows = np.flatnonzero((days.codes == code) & frame.sound)
            if len(hours[code]) < 24:
                position[rows], doubt = _short_day(label[rows])
            else:
                position[rows], doubt = _long_day(frame, text, label[rows], series_of(series)[rows])
            if doubt:
                frame.refuse(np.isin(np.arange(len(frame)), rows[label[rows] > 2]), day, f"{text} {doubt}")
    length = np.array([len(each) for each in hours], dtype=np.int64)[days.codes]
    frame.refuse(
        (position >= length) & frame.sound,
        hour,
        lambda at: (
            f"{days[at]} has {length[at]} hours, and no hour {shown(frame[hour][at])}. Leave it blank."
        ),
    )
    return np.array([each[0] for each in hours], dtype=np.int64)[days.codes] + position * HOUR


def parse_date(cell: str, order: bool = False) -> date:
    stamp = parse_stamp(cell, order)
    if stamp.time() != time() or "24:00" in cell:
        raise BadCell(f"{shown(cell)} has a time of day, where only a date belongs. Write it as 2024-07-15.")
    return stamp.date()


def _label(cell: str, ending: bool) -> str:
    found = _LABEL.fullmatch(cell)
    number = int(found[1]) + (not ending) if found else 0
    if not found or not 1 <= number <= 25 or (found[2] and number != 2):
        usual = "hour ending. Number the hours 1 to 24" if ending else "hour beginning. Number them 0 to 23"
        raise BadCell(f"{shown(cell)} is not an {usual}.")
    return str(_AGAIN if found[2] else number)


def _short_day(label: Ints) -> tuple[Ints, str]:
    """Spring's hours are numbered 1 to 23, or by the clock with 2 or 3 left out."""
    used = set(label.tolist())
    if {2, 3} <= used and 24 not in used:
        return label - 1, ""
    if 24 in used and not {2, 3} <= used:
        return np.where(label > 2, label - 2, label - 1), ""
    return label - 1, (
        "has 23 hours, and the file does not show which hour is left out. Give hours ending 1 to 23, "
        "or 1 to 24 with hour 3 blank, or use start and end."
    )


def _long_day(frame: Frame, day: str, label: Ints, series: Ints) -> tuple[Ints, str]:
    """Autumn's hours are numbered 1 to 25, or by the clock with 2 given again."""
    label, counts = label.copy(), Counter(zip(series.tolist(), label.tolist(), strict=True))
    order = np.argsort(series, kind="stable")
    runs = np.split(order, np.flatnonzero(np.diff(series[order])) + 1) if len(order) else []
    for rows in runs:
        own = label[rows].tolist()
        # Only the hours around it tell a second 2, or a 25 in its place, from a stray row.
        for at in range(len(own) - 3):
            if own[at : at + 4] in ([1, 2, 2, 3], [1, 2, 25, 3]) and counts[int(series[rows[0]]), 3] == 1:
                label[rows[at + 2]] = _AGAIN
    used = set(label.tolist())
    if _AGAIN in used and 25 not in used:
        return np.where(label == _AGAIN, 2, np.where(label > 2, label, label - 1)), ""
    if 25 in used and _AGAIN not in used:
        frame.note(
            f"The 25 hours of {day} were read in order, so hour ending 3 is the repeated hour and 25 "
            "the last. If 25 is the repeated hour, label it 2* instead."
        )
        return label - 1, ""
    return label - 1, (
        "has 25 hours, and the file does not show which is the repeated one. Give hours ending 1 to 25, "
        "or label the repeated hour 2*, or use start and end."
    )
