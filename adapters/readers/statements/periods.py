"""The day and hour that each row of a statement is for."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime

import numpy as np

from adapters.readers.cells.columns import where
from adapters.readers.cells.frame import Frame
from adapters.readers.cells.hours import parse_date
from adapters.readers.cells.times import day_first
from adapters.readers.cells.words import BadCell
from adapters.readers.files.problems import refusal, shown
from adapters.readers.files.sheet import constant, fold
from adapters.readers.statements.headings import DAILY, MONTH, TIMED, Retitled, extra, unrecognised
from adapters.readers.statements.mapping import StatementMapping
from adapters.readers.tables.fields import read_table
from adapters.readers.tables.layout import DATE, HOUR_BEGINNING, HOUR_ENDING, fit
from domain.audit.their_statement import NO_HOUR
from domain.clock import FOREVER, HOUR, Clock, day_in_name, days_between, month_of
from domain.data.facts import Bools, Column, Ints
from domain.errors import listed
from domain.formulas.rules import Market

_ANY_DAY = date(2000, 1, 1)  # for rows whose times have their own dates
_MONTHS = "%Y-%m", "%Y%m", "%Y/%m", "%m/%Y", "%B %Y", "%b %Y", "%b-%Y", "%b-%y", "%Y-%m-%d"


@dataclass(frozen=True)
class Timed:
    """Rows of one file, parsed. A month's row is dated on the month's last day."""

    frame: Frame
    cells: Mapping[str, Column]
    day: Ints  # as an ordinal
    hour: Ints
    second: Ints  # within the hour
    monthly: Bools


def timed_rows(
    found: Retitled, market: Market, mapping: StatementMapping, days: tuple[date, date]
) -> Iterator[Timed]:
    """The rows that have an hour, and those that have none. Raises InvalidInput."""
    frame, titles = found.frame, found.titles
    layout = fit(TIMED, titles)
    times = [
        layout.columns[name] for name in ("start", HOUR_ENDING, HOUR_BEGINNING) if name in layout.columns
    ]
    blank = ~where(frame[times[0]], bool) if times and DATE in frame else np.zeros(0, dtype=bool)
    if not blank.any():
        yield _timed(frame, titles, found.ends, market, mapping, days)
        return
    # Both parts must read dates and numbers as the whole file writes them.
    frame.everywhere = {frame.heading(name): frame.evidence(name) for name in frame.columns}
    if not blank.all():
        yield _timed(frame.take(np.flatnonzero(~blank)), titles, found.ends, market, mapping, days)
    untimed, gone = frame.take(np.flatnonzero(blank)), {*times, layout.columns.get("end"), "start", "end"}
    untimed.columns = {name: column for name, column in untimed.columns.items() if name not in gone}
    yield _timed(untimed, [x for x in titles if fold(x) not in gone], False, market, mapping, days)


def _timed(
    frame: Frame,
    titles: list[str],
    ends: bool,
    market: Market,
    mapping: StatementMapping,
    days: tuple[date, date],
) -> Timed:
    clock, layout = market.clock, fit(TIMED, titles)
    timed = layout.hourly or "start" in layout.columns
    layout.table = TIMED if timed else DAILY
    if "amount" in layout.missing:
        raise unrecognised(frame.sheet, mapping)
    for heading in {"hour", "hr", "time", "timestamp"} & set(() if timed else layout.unused):
        message = "it does not say whether it starts or ends the hour. Name it hour_start or hour_ending"
        frame.refuse_header(f"{message}, here or in a mapping.", heading)
    layout.unused = [heading for heading in layout.unused if heading != DATE]
    if mapping.headings and layout.unused:
        # A layout that has been mapped is expected to have other columns, however like ours.
        frame.note(f"Columns that were ignored: {listed(map(frame.heading, layout.unused))}.")
        layout.unused = []
    dated, by_month = DATE in frame, False
    if not dated:
        if by_month := extra(MONTH) in frame and not timed:
            frame.put(DATE, frame.convert(extra(MONTH), _last_day), frame.heading(extra(MONTH)))
            frame.check()
        else:
            only = _ANY_DAY if "start" in layout.columns else _day_of_undated(frame, days)
            frame.put(DATE, constant(only.isoformat(), len(frame)), "")
    if not len(frame):
        frame.check()
    rows = read_table(frame, layout, market)
    frame, cells, start, end = rows.frame, rows.cells, rows.start - ends, rows.end
    stated = None
    if not layout.hourly:
        order = day_first(frame, [*frame.evidence(DATE), *frame.evidence("start")])
        column = frame.convert(DATE, lambda cell: str(parse_date(cell, order).toordinal()))
        stated = np.array([int(text or 0) for text in column.values], dtype=np.int64)[column.codes]
    frame.check()
    nothing = np.zeros(len(frame), dtype=np.int64)
    if stated is not None and not (timed and len(frame)):
        return Timed(
            frame, cells, stated, nothing + (0 if timed else NO_HOUR), nothing, (nothing + by_month) > 0
        )
    day, midnight, next_midnight = _days_of(clock, start)
    hour, second = np.divmod(start - midnight, HOUR)
    monthly = nothing > 0
    if (long := (end != FOREVER) & (end - start + second > HOUR)).any():
        whole = long & (start == midnight) & (end == next_midnight)
        for at in np.flatnonzero(long & ~whole & (start == midnight)).tolist():
            first, last = month_of(date.fromordinal(day[at]))
            # People end a month on its last day as often as at the midnight after it.
            if first.toordinal() == day[at] and end[at] in clock.bounds(last):
                monthly[at], day[at] = True, last.toordinal()
        message = "the row is longer than an hour, and is not a whole day or month. Split it."
        frame.refuse(long & ~whole & ~monthly, "start", message)
        hour[long] = NO_HOUR
    if dated and stated is not None:
        message = "the hour is not in this operating day. Check the time zone, and hour_start or hour_ending."
        frame.refuse((day != stated) & ~monthly, DATE, message)
    frame.check()
    return Timed(frame, cells, day, hour, second, monthly)


def _days_of(clock: Clock, moments: Ints) -> tuple[Ints, Ints, Ints]:
    """Each moment's day, and the midnights before and after it."""
    if not len(moments):
        return moments, moments, moments
    days = days_between(clock.day_of(int(moments.min())), clock.day_of(int(moments.max())))
    midnights = np.array([*map(clock.midnight, days), clock.bounds(days[-1])[1]])
    # Every midnight is on the hour, so one look-up for each hour serves all its rows.
    by_hour = np.searchsorted(midnights, np.arange(midnights[0], midnights[-1], HOUR), side="right")
    at = by_hour[(moments - midnights[0]) // HOUR]
    return at + (days[0].toordinal() - 1), midnights[at - 1], midnights[at]


def _last_day(cell: str) -> str:
    for form in _MONTHS:
        with suppress(ValueError):
            return month_of(datetime.strptime(cell, form).replace(tzinfo=UTC).date())[1].isoformat()
    raise BadCell(f"{shown(cell)} is not a month. Write it as 2024-07.")


def _day_of_undated(frame: Frame, days: tuple[date, date]) -> date:
    if days[0] == days[1]:
        frame.note(f"No column gives the day, so every row was taken to be for {days[0]}.")
        return days[0]
    name = frame.sheet.name
    if day := day_in_name(name):
        frame.note("No column gives the day, so it was taken from the file's name.")
        return day
    advice = "Add operating_day or month, put its one date in its name, or reconcile it with that day alone."
    raise refusal(name, f"no column gives the day. {advice}")
