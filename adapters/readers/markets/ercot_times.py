"""ERCOT's stamps: an hour ending, a quarter of it, or a dispatch run's time, each with a repeated-hour flag."""

import re
from collections.abc import Callable
from datetime import date, datetime, time

import numpy as np

from adapters.readers.cells.columns import distinct, series_of
from adapters.readers.cells.frame import Frame
from adapters.readers.cells.hours import hour_label, parse_date
from adapters.readers.cells.times import day_first
from adapters.readers.cells.timestamps import day_and_month, parse_stamp
from adapters.readers.cells.words import BadCell
from adapters.readers.files.problems import shown
from adapters.readers.files.sheet import fold
from domain.advice import Advice, Argument
from domain.clock import HOUR, Clock
from domain.data.batch import LONGEST_RUN
from domain.data.facts import Column, Ints

DAY, QUARTER = "DeliveryDate", "DeliveryInterval"
HOURS = "HourEnding", "DeliveryHour"
QUARTER_HOUR = HOUR // 4
# DSTFlag does not mean summer time: like the others, it marks autumn's second hour ending 2.
_FLAGS = "RepeatedHourFlag", "RepeatHourFlag", "DSTFlag"
_AS_PUBLISHED = re.compile(r"(cdr|rpt)\.\d{8}\.")


def delivery_spans(frame: Frame, clock: Clock) -> tuple[Ints, Ints]:
    """Each row's hour or, where the report has them, its quarter of the hour."""
    hour, order = next(name for name in HOURS if name in frame), _day_first(frame, DAY)
    frame.headings["start"] = frame.headings["end"] = frame.heading(hour)
    days = frame.convert(DAY, lambda cell: parse_date(cell, order).isoformat())
    hours = frame.convert(hour, _hour_ending)

    def begins(day: str, ending: str, flag: str) -> int:
        wall = datetime.combine(date.fromisoformat(day), time(int(ending) - 1))
        return _moment(clock, wall, flag, f"hour ending {ending} of {day}")

    start = _moments(frame, hour, [days, hours], begins)
    if QUARTER not in frame:
        return start, start + HOUR
    quarters = frame.convert(QUARTER, _quarter)
    start += np.array([int(text or 0) for text in quarters.values], dtype=np.int64)[quarters.codes]
    return start, start + QUARTER_HOUR


def run_starts(frame: Frame, clock: Clock, column: str) -> Ints:
    frame.headings["start"] = frame.headings["end"] = frame.heading(column)
    order = _day_first(frame, column)

    def begins(cell: str, flag: str) -> int:
        stamp = parse_stamp(cell, order)
        return int(stamp.timestamp()) if stamp.tzinfo else _moment(clock, stamp, flag, shown(cell))

    start = _moments(frame, column, [frame.texts(column)], begins)
    if not any(re.search(r"\d:\d\d:\d\d", cell) for cell in frame.evidence(column)):
        frame.note(
            Advice(
                "The times have no seconds, as after saving in Excel, so each run may begin up to a minute early. "
                "For exact amounts, ingest ERCOT's own file with ",
                Argument("replaces"),
                " naming this one. If it is only added, both files' runs stand.",
            )
        )
    return start


def run_ends(series: Ints, start: Ints) -> Ints:
    """When each run's price lapses, as far as this file can tell. A run in another file may end it sooner."""
    if (start == start[:1]).all():
        return start + LONGEST_RUN
    # The series lie one after another on a line, too far apart for a run of one to end another's.
    placed = np.unique(series, return_inverse=True)[1] * 2**40 + start
    runs = np.append(np.unique(placed), placed.max() + LONGEST_RUN)
    ends: Ints = start + np.minimum(runs[np.searchsorted(runs, placed, "right")] - placed, LONGEST_RUN)
    return ends


def _moments(frame: Frame, blamed: str, columns: list[Column], read: Callable[..., int]) -> Ints:
    """`read` is given each distinct row of `columns`, with its flag, which is blank if the file has none."""
    flag = next((name for name in _FLAGS if name in frame), _FLAGS[0])
    columns = [*columns, frame.convert(flag, _flag, blank="")]
    examples, codes = distinct(series_of(columns))
    moments, faults = np.zeros(len(examples), dtype=np.int64), {}
    for code, at in enumerate(examples.tolist()):
        try:
            moments[code] = read(*(column[at] for column in columns)) if frame.sound[at] else 0
        except BadCell as fault:
            faults[code] = str(fault)
    if faults:
        frame.refuse(np.isin(codes, list(faults)), blamed, lambda at: faults[int(codes[at])])
    return moments[codes]


def _moment(clock: Clock, wall: datetime, flag: str, what: str) -> int:
    found = clock.moments(wall)
    if not found:
        raise BadCell(f"{what} does not exist: the clocks go forward over it. Download the report again.")
    if len(found) == 1 and flag == "Y":
        raise BadCell(f"{what} is flagged Y, but only autumn's second hour ending 2 is repeated. Flag it N.")
    if len(found) > 1 and not flag:
        raise BadCell(f"{what} happens twice as the clocks go back. Keep ERCOT's repeated hour flag, Y or N.")
    return found[flag == "Y"]


def _day_first(frame: Frame, column: str) -> bool:
    """ERCOT writes the month first. Only a file that someone has saved again can be in doubt."""
    cells = frame.evidence(column)
    doubtful = all(max(pair) <= 12 for cell in cells if (pair := day_and_month(cell)))
    if doubtful and frame.sheet.delimiter == "," and _AS_PUBLISHED.search(frame.sheet.name):
        return False
    return day_first(frame, cells)


def _flag(cell: str) -> str:
    if (word := fold(cell)) not in ("y", "yes", "true", "1", "n", "no", "false", "0"):
        raise BadCell(f"{shown(cell)} is not a repeated hour flag. Write Y or N.")
    return "Y" if word[0] in "yt1" else "N"


def _hour_ending(cell: str) -> str:
    if int(label := hour_label(cell, True)) > 24:
        raise BadCell(
            f"{shown(cell)} is not one of ERCOT's hours. Number them 1 to 24, and flag the repeated one."
        )
    return label


def _quarter(cell: str) -> str:
    if not re.fullmatch(r"0?[1-4](?:[.,]0*)?", cell):
        raise BadCell(f"{shown(cell)} is not a quarter of the hour. Number them 1 to 4.")
    return str((int(cell.lstrip("0")[0]) - 1) * QUARTER_HOUR)
