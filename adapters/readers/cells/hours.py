"""A date with an hour's number, on days of 23, 24 and 25 hours."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import date, time
from functools import cache

import numpy as np

from adapters.readers.cells.columns import series_of, where
from adapters.readers.cells.frame import Frame
from adapters.readers.cells.times import day_first
from adapters.readers.cells.timestamps import parse_stamp
from adapters.readers.cells.words import BadCell
from adapters.readers.files.problems import shown
from adapters.readers.files.sheet import fold
from domain.advice import Advice, Argument
from domain.clock import HOUR, Clock
from domain.data.facts import Bools, Column, Ints

# Under these headings of its own, CAISO numbers hours by the clock, and calls the repeated one 25.
CAISO_HOURS = ("oprhr", "oprhour", "tradehour", "tradehr", "tradinghour")
# The label of the repeated hour, beside hours ending 1 to 25.
_AGAIN = 26
_LABEL = re.compile(r"(?:h[eb] ?)?(\d\d?)(?:\.0|:?00|:00:00)? ?(\*|x|r|b|d|dst)?", re.ASCII | re.IGNORECASE)
_AM_PM = re.compile(r"(0?[1-9]|1[0-2])(?::00){0,2}\s?([ap])\.?m\.?", re.IGNORECASE)


def hour_starts(
    frame: Frame, clock: Clock, day: str, hour: str, series: Sequence[Column], ending: bool = True
) -> Ints:
    """The moment at which each row's hour starts. `series` says which rows belong together."""
    order = day_first(frame, frame.evidence(day))
    days = frame.convert(day, lambda cell: parse_date(cell, order).isoformat())
    labels = frame.convert(hour, lambda cell: hour_label(cell, ending))
    label = np.array([int(text or 0) for text in labels.values], dtype=np.int64)[labels.codes]
    hours = [
        clock.hours(date.fromisoformat(text)) if text else range(0, 24 * HOUR, HOUR) for text in days.values
    ]
    position = label - 1
    hour_25 = frame.options.hour_25 or ("repeated" if fold(frame.heading(hour)) in CAISO_HOURS else None)
    by_clock = ending and hour_25 == "repeated"
    for code, text in enumerate(days.values):
        if len(hours[code]) != 24:
            rows = np.flatnonzero((days.codes == code) & frame.sound)
            if len(hours[code]) < 24:
                position[rows], doubt = _short_day(label[rows], by_clock)
            elif by_clock:
                position[rows], doubt = (
                    _by_clock(np.where(label[rows] == 25, _AGAIN, label[rows]), series_of(series)[rows]),
                    "",
                )
            else:
                position[rows], doubt = _long_day(frame, text, label[rows], series_of(series)[rows])
            if doubt:
                frame.refuse(np.isin(np.arange(len(frame)), rows[label[rows] > 2]), day, f"{text} " + doubt)
    length = np.array([len(each) for each in hours], dtype=np.int64)[days.codes]
    frame.refuse(
        (position >= length) & frame.sound,
        hour,
        lambda at: (
            f"{days[at]} has {length[at]} hours, and no hour {shown(frame[hour][at])}. Leave it blank."
        ),
    )
    return np.array([each[0] for each in hours], dtype=np.int64)[days.codes] + position * HOUR


def placeholders(frame: Frame, clock: Clock, day: str, hour: str, value: str) -> Bools:
    """The zeros with which a sheet of fixed shape fills an hour that the day does not have."""
    order, spare = day_first(frame, frame.evidence(day)), np.zeros(len(frame), dtype=bool)
    labels = [
        int(found[1]) if (found := _LABEL.fullmatch(cell)) and not found[2] else 0
        for cell in frame[hour].values
    ]
    label = np.array(labels, dtype=np.int64)[frame[hour].codes]
    zero = cache(lambda: where(frame[value], re.compile(r"0+([.,]0*)?").fullmatch))
    for code, cell in enumerate(frame[day].values):
        try:
            length = len(clock.hours(parse_date(cell, order)))
        except BadCell:
            continue
        if length == 25 or (length == 24 and 25 not in labels):
            continue
        rows = frame[day].codes == code
        used = set(label[rows].tolist())
        if {1, 25} <= used:
            spare |= rows & (label == 25) & zero()
        if length == 23 and {2, 3, 24} <= used:
            empty = [each for each in (2, 3, 24) if zero()[rows & (label == each)].all()]
            # Hours 2 and 3 are one hour by two names. With 24 empty too, either end could be the spare one.
            if empty == [24] or (empty and 24 not in empty):
                spare |= rows & (label == empty[-1])
    return spare


def parse_date(cell: str, order: bool = False) -> date:
    stamp = parse_stamp(cell, order)
    if stamp.time() != time() or "24:00" in cell:
        raise BadCell(f"{shown(cell)} has a time of day, where only a date belongs. Write it as 2024-07-15.")
    return stamp.date()


def hour_label(cell: str, ending: bool) -> str:
    text = cell
    if half := _AM_PM.fullmatch(cell):
        # An hour ending at 12 AM becomes 0 and is refused: its date could be either day's.
        text = str(int(half[1]) % 12 + 12 * (half[2].lower() == "p"))
    found = _LABEL.fullmatch(text)
    number = int(found[1]) + (not ending) if found else 0
    if not found or not 1 <= number <= 25 or (found[2] and number != 2):
        usual = "hour ending. Number the hours 1 to 24" if ending else "hour beginning. Number them 0 to 23"
        raise BadCell(f"{shown(cell)} is not an {usual}.")
    return str(_AGAIN if found[2] else number)


def _short_day(label: Ints, by_clock: bool) -> tuple[Ints, str]:
    """Spring's hours are numbered 1 to 23, or by the clock with 2 or 3 left out."""
    used = set(label.tolist())
    if {2, 3} <= used and 24 not in used:
        return label - 1, ""
    if (24 in used and not {2, 3} <= used) or (by_clock and 3 not in used):
        return np.where(label > 2, label - 2, label - 1), ""
    return label - 1, (
        "has 23 hours, and the file does not show which hour is left out. Give hours ending 1 to 23, "
        "or 1 to 24 with hour 3 blank, or use start and end."
    )


def _long_day(frame: Frame, day: str, label: Ints, series: Ints) -> tuple[Ints, str]:
    """Autumn's hours are numbered 1 to 25, or by the clock with 2 given again."""
    used = set(_repeat_marked(label, series).tolist())
    if _AGAIN in used and 25 not in used:
        return _by_clock(label, series), ""
    if _AGAIN not in used and frame.options.hour_25 == "last":
        return label - 1, ""
    if 25 in used and _AGAIN not in used:
        frame.note(
            Advice(
                f"The 25 hours of {day} were read in order, so hour ending 3 is the repeated hour and 25 the last. "
                "If 25 is the repeated hour, as CAISO numbers it, load the file with ",
                Argument("hour_25", "repeated"),
                ".",
            )
        )
        return label - 1, ""
    return label - 1, Advice(
        "has 25 hours, and the file does not show which is the repeated one. Give hours ending 1 to 25, "
        "label the repeated hour 2*, use start and end, or give ",
        Argument("hour_25", "repeated"),
        " or last.",
    )


def _by_clock(label: Ints, series: Ints) -> Ints:
    label = _repeat_marked(label, series)
    return np.where(label == _AGAIN, 2, np.where(label > 2, label, label - 1))


def _repeat_marked(label: Ints, series: Ints) -> Ints:
    label, counts = label.copy(), Counter(zip(series.tolist(), label.tolist(), strict=True))
    order = np.argsort(series, kind="stable")
    runs = np.split(order, np.flatnonzero(np.diff(series[order])) + 1) if len(order) else []
    for rows in runs:
        own = label[rows].tolist()
        # Only the hours around it tell a second 2, or a 25 in its place, from a stray row.
        for at in range(len(own) - 3):
            if own[at : at + 4] in ([1, 2, 2, 3], [1, 2, 25, 3]) and counts[int(series[rows[0]]), 3] == 1:
                label[rows[at + 2]] = _AGAIN
    return label
