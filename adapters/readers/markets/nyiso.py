"""NYISO's published reports."""

import re
from functools import partial

import numpy as np

from adapters.readers.cells.frame import Frame, combine, where
from adapters.readers.cells.numbers import negated, numbers
from adapters.readers.cells.times import Times
from adapters.readers.files.problems import refusal
from adapters.readers.files.sheet import constant
from adapters.readers.markets.report import Publisher, Report, check_ending, file_name, stage_of
from adapters.readers.tables.rows import Rows
from domain.clock import HOUR, Clock
from domain.data.facts import Bools, Column, Ints
from domain.data.tables import DA, METER, PRICES, RT, SUSPENSIONS
from domain.errors import listed

STAMP, NAME = "Time Stamp", "Name"
LBMP, LOSSES, CONGESTION = (
    "LBMP ($/MWHr)",
    "Marginal Cost Losses ($/MWHr)",
    "Marginal Cost Congestion ($/MWHr)",
)
CAPACITY, MOVEMENT = "NYCA Regulation Capacity ($/MWHr)", "NYCA Regulation Movement ($/MW)"
LOAD = "Integrated Load"
_CUSTOM = {STAMP: "RTD End Time Stamp", NAME: "Zone Name"}
_CUSTOM_LBMP = {
    **_CUSTOM,
    LBMP: "RTD Zonal LBMP",
    LOSSES: "RTD Zonal Losses",
    CONGESTION: "RTD Zonal Congestion",
}
_CUSTOM_ANCILLARY = {
    **_CUSTOM,
    CAPACITY: "RTD NYCA Regulation Capacity",
    MOVEMENT: "RTD NYCA Regulation Movement",
}
FIVE_MINUTES, QUARTER_HOUR = 300, 900


def _lbmp(frame: Frame, clock: Clock, stage: str | None = None) -> list[Rows]:
    for heading in list(frame.headings):
        if heading.startswith("marginalcostcongestion"):  # older files cut it short
            frame.alias(CONGESTION, heading)
    rows = _priced(frame, clock, stage)
    [price] = numbers(frame, LBMP, beside=(LOSSES, CONGESTION))
    loss, congestion = numbers(frame, LOSSES, CONGESTION, blank="", beside=(LBMP,))
    # NYISO posts LBMP = energy + losses − congestion.
    return [_with(rows, "energy", price=price, loss=loss, congestion=negated(congestion))]


def _ancillary(frame: Frame, clock: Clock, stage: str | None = None) -> list[Rows]:
    rows = _priced(frame, clock, stage or (RT if MOVEMENT in frame else None))
    products = {"regulation": CAPACITY} | ({"movement": MOVEMENT} if MOVEMENT in frame else {})
    frame.note("Operating reserve prices were skipped: Rate Schedule 3 does not settle them.")
    prices = numbers(frame, *products.values())
    return [_with(rows, product, price=price) for product, price in zip(products, prices, strict=True)]


def _custom(headings: dict[str, str], frame: Frame, clock: Clock) -> list[Rows]:
    for name, heading in headings.items():
        if heading in frame:
            frame.alias(name, heading)
    return (_lbmp if LBMP in headings else _ancillary)(frame, clock, RT)


def _integrated_load(frame: Frame, clock: Clock) -> list[Rows]:
    name, stamp = _stamps(frame, clock)
    [mwh] = numbers(frame, LOAD, blank="")
    rows = Rows.of(frame, METER, stamp, _hour_ends(frame, clock, name, stamp), asset=name, mwh=mwh)
    if (blank := where(frame[LOAD], lambda cell: not cell)).any():
        frame.note(f"Rows with no load give no reading: {listed(frame.row[blank].tolist())}.")
    return [rows.take(np.flatnonzero(~blank))]


def _instantaneous_load(frame: Frame, clock: Clock) -> list[Rows]:
    message = "this is NYISO's pal report: load at an instant, not energy. Use the day's palIntegrated file."
    raise refusal(frame.sheet.name, message)


def _events(frame: Frame, clock: Clock) -> list[Rows]:
    messages = frame.texts("Message", blank="")
    moment = Times(frame, clock, "Timestamp").moments("Timestamp", [constant("", len(frame))])
    if len(frame) and not messages[-1].endswith((".", "*", "NORMAL", "ALERT")):
        check_ending(frame, ["Message"])
    frame.check()
    begun: int | None = None
    spans: list[tuple[int, int, int]] = []
    for at in np.argsort(moment, kind="stable").tolist():
        event = re.search(r"\b(initiated|terminated)\b.*reserve pick[- ]?up", messages[at], re.IGNORECASE)
        if event and event[1].lower() == "initiated":
            begun = at if begun is None else begun
        elif event and begun is not None:
            spans.append((begun, int(moment[begun]), int(moment[at])))
            begun = None
        elif event and spans:
            frame.note(f"Row {frame.row[at]} ends a reserve pick-up that had already ended, and was ignored.")
        elif event:
            spans.append((at, clock.midnight(clock.day_of(int(moment[at]))), int(moment[at])))
            frame.note(
                f"Row {frame.row[at]} ends a reserve pick-up that the file does not start: "
                "it was read from midnight."
            )
    if begun is not None:
        spans.append((begun, int(moment[begun]), clock.bounds(clock.day_of(int(moment[begun])))[1]))
        frame.note(
            f"Row {frame.row[begun]} starts a reserve pick-up that the file does not end: it was read until "
            "midnight. If the day was not over when the file was fetched, retract it and use the "
            "finished file."
        )
    if not spans:
        frame.note("The file has no reserve pick-up.")
    _note_lost_seconds(frame, "Timestamp", bool(spans))
    rows, start, end = np.array([s for s in spans if s[1] < s[2]], dtype=np.int64).reshape(-1, 3).T
    return [Rows.of(frame.take(rows), SUSPENSIONS, start, end, reason="reserve pick-up")]


def _stamps(frame: Frame, clock: Clock) -> tuple[Column, Ints]:
    frame.require_cells(frame.headings)
    if "Time Zone" in frame:
        zoned = combine(
            [frame[STAMP], frame["Time Zone"]], lambda stamp, zone: stamp and f"{stamp} {zone}".strip()
        )
        frame.put(STAMP, zoned, frame.heading(STAMP))
    check_ending(frame, (LBMP, LOSSES, CONGESTION, CAPACITY, MOVEMENT, LOAD))
    for alias in ("start", "end"):
        frame.headings[alias] = frame.heading(STAMP)
    name = frame.names(NAME)
    return name, Times(frame, clock, STAMP).moments(STAMP, [name])


def _priced(frame: Frame, clock: Clock, stage: str | None) -> Rows:
    """Each row's location, stage and interval."""
    name, stamp = _stamps(frame, clock)
    hourly = not (stamp[frame.sound] % HOUR).any()
    if stage is None:
        named = re.search(r"(dam)(?:lbmp|asp)|rtlbmp|realtime|rtasp", file_name(frame))
        told = (DA if named[1] else RT) if named else None if hourly else RT
        stage = stage_of(frame, told, (DA, RT))
        # The hourly real-time report is stamped like the day-ahead one.
        if stage == DA or (hourly and not re.search("realtime|rtasp", file_name(frame))):
            return Rows.of(
                frame, PRICES, stamp, _hour_ends(frame, clock, name, stamp), location=name, stage=stage
            )
    return _real_time(frame, clock, name, stamp)


def _with(rows: Rows, product: str, **cells: Column) -> Rows:
    priced = Rows.of(rows.frame, PRICES, rows.start, rows.end, product=product, **rows.cells, **cells)
    return priced.take(np.flatnonzero(rows.start != rows.end))


def _hour_ends(frame: Frame, clock: Clock, name: Column, stamp: Ints) -> Ints:
    message = "the time is not on the hour, but the file's name or header says that it is hourly. Check both."
    frame.refuse((stamp % HOUR != 0) & frame.sound, STAMP, message)
    _note_early_stop(frame, clock, name, stamp + HOUR)
    return stamp + HOUR


def _note_early_stop(frame: Frame, clock: Clock, name: Column, end: Ints) -> None:
    last = np.zeros(len(name.values), dtype=np.int64)
    np.maximum.at(last, name.codes[frame.sound], end[frame.sound])
    if not last.any():
        return
    stop = int(last[last > 0].min())
    if stop != last.max() or stop != clock.midnight(clock.day_of(stop)):
        frame.note(f"The file stops at {clock.iso(stop)} for some or all names, before the end of its day.")


def _real_time(frame: Frame, clock: Clock, name: Column, end: Ints) -> Rows:
    """A stamp ends its interval, which began at that name's previous stamp, or at midnight."""
    _note_early_stop(frame, clock, name, end)
    if not frame.sound.all() or not len(frame):
        return Rows.of(frame, PRICES, end - 1, end, location=name, stage=RT)
    order = np.lexsort((end, name.codes))
    ends, first = end[order], np.append(True, np.diff(name.codes[order]) != 0)
    distinct, codes = np.unique(ends, return_inverse=True)
    midnight = np.array([clock.midnight(clock.day_of(moment - 1)) for moment in distinct.tolist()])[codes]
    starts = np.where(first, midnight, np.maximum(midnight, np.roll(ends, 1)))
    repeated = starts == ends
    doubtful = repeated | (ends % FIVE_MINUTES != 0)
    if _note_lost_seconds(frame, STAMP, bool(doubtful.any())):
        doubtful |= np.roll(doubtful, 1) & ~first
        if repeated.any():
            frame.note(f"Rows with no length were skipped: {listed(np.sort(frame.row[order[repeated]]))}.")
    else:
        # A repeated stamp takes the same interval, so that both rows are named if they disagree.
        starts = starts[np.maximum.accumulate(np.where(repeated, 0, np.arange(len(ends))))]
        doubtful[:] = False
    ahead = _look_ahead(starts, ends, first)
    if ahead.any():
        frame.note(
            f"The prices from {clock.iso(int(starts[ahead].min()))} on are look-ahead prices, stored as "
            "preliminary. Import the finished file to replace them."
        )
    _note_missing_rows(frame, clock, frame.row[order], starts, ends)
    back = np.argsort(order)
    version = Column(["final", "preliminary"], (ahead | doubtful)[back].astype(np.int64))
    return Rows.of(frame, PRICES, starts[back], end, location=name, stage=RT, version=version)


def _note_missing_rows(frame: Frame, clock: Clock, lines: Ints, starts: Ints, ends: Ints) -> None:
    """A lost row leaves no gap: the next row's price takes its time."""
    stamps = np.unique(ends)
    if (stretched := np.searchsorted(stamps, starts, "right") < np.searchsorted(stamps, ends)).any():
        rows = listed(np.sort(lines[stretched]), 5)
        frame.note(f"Some rows cover a stamp that other names have, so a row may be missing before: {rows}.")
    if (long := np.flatnonzero(ends - starts > QUARTER_HOUR)).size:
        at = long[np.argmax((ends - starts)[long])]
        frame.note(
            f"Intervals of over 15 minutes suggest missing rows: {len(long):,} of them, the longest "
            f"{clock.span(int(starts[at]), int(ends[at]))} in row {lines[at]}."
        )


def _look_ahead(start: Ints, end: Ints, first: Bools) -> Bools:
    """The quarter hours that close each name's rows, and the shorter interval that leads into them."""
    quarter = (end - start == QUARTER_HOUR) & (end % QUARTER_HOUR == 0)
    ahead = np.zeros(len(end), dtype=bool)
    for rows in np.split(np.arange(len(end)), np.flatnonzero(first)[1:]):
        if quarter[rows[-1]]:
            ahead[rows[np.flatnonzero(~quarter[rows]).max(initial=0) :]] = True
    return ahead


def _note_lost_seconds(frame: Frame, column: str, matters: bool) -> bool:
    lost = matters and not any(
        re.search(r"(?<![-+\d])\d\d?:\d\d:\d\d|T\d\d:\d\d:", cell) for cell in frame[column].values
    )
    if lost:
        frame.note(
            "The times have no seconds, as after saving in Excel, so intervals off the five-minute marks "
            "may be up to a minute out. Import NYISO's own file for exact amounts."
        )
    return lost


PUBLISHER = Publisher(
    (
        Report("NYISO LBMP", (STAMP, NAME, LBMP), _lbmp),
        Report("NYISO ancillary service prices", (STAMP, NAME, CAPACITY), _ancillary),
        Report("NYISO integrated load", (STAMP, NAME, LOAD), _integrated_load),
        Report("NYISO instantaneous load", (STAMP, NAME, "PTID", "Load"), _instantaneous_load),
        Report("NYISO custom LBMP", (*_CUSTOM.values(), _CUSTOM_LBMP[LBMP]), partial(_custom, _CUSTOM_LBMP)),
        Report(
            "NYISO custom ancillary service prices",
            (*_CUSTOM.values(), _CUSTOM_ANCILLARY[CAPACITY]),
            partial(_custom, _CUSTOM_ANCILLARY),
        ),
        Report("NYISO real-time events", ("Timestamp", "Message"), _events),
    )
)
