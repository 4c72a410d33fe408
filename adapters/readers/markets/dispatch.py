"""Real-time intervals that are known by their ends, as NYISO stamps them."""

import re
from dataclasses import replace

import numpy as np

from adapters.readers.cells.frame import Frame
from adapters.readers.tables.rows import Rows
from domain.clock import Clock
from domain.data.facts import Bools, Column, Ints
from domain.errors import counted, listed

FIVE_MINUTES, QUARTER_HOUR = 300, 900
# A dispatch that runs late is late by seconds.
_LATE = 60
_HALF_A_DAY = 12 * 12
# An outage of dispatch gives some long intervals. A day with more than this is a selection of its rows.
_MOST_LONG = 24


def dispatch_intervals(
    frame: Frame, clock: Clock, stamps: str, name: Column, end: Ints, edition: Column
) -> tuple[Ints, Bools]:
    """Each row's start, and whether its price is only preliminary. A row to be skipped starts at its end."""
    order = np.lexsort((end, name.codes))
    ends, lines = end[order], frame.row[order]
    midnight = midnights(clock, ends)
    opens_day = np.append(True, (np.diff(name.codes[order]) != 0) | (np.diff(midnight) != 0))
    starts = np.where(opens_day, midnight, np.roll(ends, 1))
    repeated = starts == ends
    # A repeated stamp is another version of the price or a contradiction, unless Excel cut off its seconds.
    merged = repeated & (edition.codes[order] == np.roll(edition.codes[order], 1))
    doubtful = merged | (ends % FIVE_MINUTES != 0)
    if note_lost_seconds(frame, stamps, bool(doubtful.any())):
        doubtful |= np.roll(doubtful, 1) & ~opens_day
        if merged.any():
            frame.note(f"Rows with no length were skipped: {listed(np.sort(lines[merged]))}.")
    else:
        doubtful[:] = merged[:] = False

    own = np.flatnonzero(~repeated)
    ahead, alone = np.zeros((2, len(ends)), dtype=bool)
    for rows in np.split(own, np.flatnonzero(opens_day[own])[1:]):
        ahead[rows], alone[rows] = _one_day(clock, starts[rows], ends[rows])
    starts[alone] = ends[alone] - FIVE_MINUTES
    _note_intervals(frame, clock, lines[own], starts[own], ends[own], ahead[own], alone[own])

    original = own[np.cumsum(~repeated) - 1]
    back = np.argsort(order)
    return np.where(merged, ends, starts[original])[back], (ahead[original] | doubtful)[back]


def opening_apart(rows: Rows, clock: Clock) -> Rows:
    """A day whose first stamp is 00:10 or 00:15 may have begun with a long interval, or have lost its first rows.

    The time before that row's own five minutes gets its price as preliminary, which replaces no final one.
    """
    length = rows.end - rows.start
    long = np.flatnonzero((length >= 2 * FIVE_MINUTES) & (length <= QUARTER_HOUR))
    if len(long):
        final = rows.cells["version"].holds("final")[long]
        long = long[final & (midnights(clock, rows.end[long]) == rows.start[long])]
    if not len(long):
        return rows
    cuts = rows.end[long] - FIVE_MINUTES
    rows.frame.note(
        f"The day's first stamp is {clock.iso(int(rows.end[long[0]]))}, so the previous stamp may be missing. Its "
        "price is final for five minutes. Back to midnight it is preliminary, and replaces no final price."
    )
    parted, added = rows.take(np.append(np.arange(len(length)), long)), slice(len(length), None)
    parted.start[long], parted.end[added] = cuts, cuts
    preliminary = parted.cells["version"].holds("preliminary")
    preliminary[added] = True
    return replace(parted, cells={**parted.cells, "version": versions(preliminary)})


def versions(preliminary: Bools) -> Column:
    return Column(["final", "preliminary"], preliminary.astype(np.int64))


def midnights(clock: Clock, ends: Ints) -> Ints:
    """The first moment of the day in which each interval ends."""
    distinct, codes = np.unique(ends, return_inverse=True)
    days = [clock.midnight(clock.day_of(moment - 1)) for moment in distinct.tolist()]
    return np.array(days, dtype=np.int64)[codes]


def _one_day(clock: Clock, start: Ints, end: Ints) -> tuple[Bools, Bools]:
    """Of one name's rows for a day: those that look ahead, and those whose previous stamp is missing."""
    length = end - start
    from_midnight = length[0] <= QUARTER_HOUR
    follows = length < 2 * FIVE_MINUTES

    ahead = np.zeros(len(end), dtype=bool)
    quarter = (length == QUARTER_HOUR) & (end % QUARTER_HOUR == 0)
    # The quarter hours that close the rows, and the shorter interval that leads into them. Corrections
    # can be a quarter of an hour apart too, but no run of dispatch intervals leads up to those.
    lead = int(np.flatnonzero(~quarter).max(initial=0))
    if quarter[-1] and lead and follows[lead - 1] and length[lead] < QUARTER_HOUR:
        ahead[lead:] = (from_midnight and follows[:lead].all()) or len(end) - lead > 2 or lead > 12
    elif quarter.all() and len(end) > 2:  # fetched before the day's first dispatch
        ahead[:] = True

    to_midnight = end[-1] == clock.bounds(clock.day_of(int(start[0])))[1]
    if from_midnight and to_midnight and len(end) >= _HALF_A_DAY and (~follows & ~ahead).sum() <= _MOST_LONG:
        return ahead, np.zeros(len(end), dtype=bool)
    in_a_run = follows & np.append(True, follows[:-1])
    return ahead, (length >= FIVE_MINUTES + _LATE) & ~in_a_run & ~ahead


def _note_intervals(
    frame: Frame, clock: Clock, lines: Ints, starts: Ints, ends: Ints, ahead: Bools, alone: Bools
) -> None:
    if ahead.any():
        frame.note(
            f"The prices from {clock.iso(int(starts[ahead].min()))} on are look-ahead prices, stored as "
            "preliminary. Import the finished file to replace them."
        )
    if alone.any():
        frame.note(
            f"The previous stamp is missing for {counted(int(alone.sum()), 'row')}, so each was read as the "
            f"five minutes up to its own stamp: {listed(np.sort(lines[alone]), 5)}."
        )
    # In a whole day a lost row leaves no gap: the next row's price takes its time.
    stamps = np.unique(ends)
    if (
        stretched := ~alone & (np.searchsorted(stamps, starts, "right") < np.searchsorted(stamps, ends))
    ).any():
        rows = listed(np.sort(lines[stretched]), 5)
        frame.note(f"Some rows cover a stamp that other names have, so a row may be missing before: {rows}.")
    if (long := np.flatnonzero(ends - starts > QUARTER_HOUR)).size:
        at = long[np.argmax((ends - starts)[long])]
        frame.note(
            f"Intervals of over 15 minutes suggest missing rows: {len(long):,} of them, the longest "
            f"{clock.span(int(starts[at]), int(ends[at]))} in row {lines[at]}."
        )


def note_lost_seconds(frame: Frame, column: str, matters: bool) -> bool:
    lost = matters and not any(
        re.search(r"(?<![-+\d])\d\d?:\d\d:\d\d|T\d\d:\d\d:", cell) for cell in frame[column].values
    )
    if lost:
        frame.note(
            "The times have no seconds, as after saving in Excel, so intervals off the five-minute marks "
            "may be up to a minute out. Import NYISO's own file for exact amounts."
        )
    return lost
