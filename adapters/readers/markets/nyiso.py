"""NYISO's published reports."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from adapters.readers.cells.columns import combine, where
from adapters.readers.cells.frame import Frame
from adapters.readers.cells.numbers import negated, numbers
from adapters.readers.cells.times import Times
from adapters.readers.cells.words import BadCell
from adapters.readers.files.problems import refusal, shown
from adapters.readers.files.sheet import fold
from adapters.readers.markets import gridstatus
from adapters.readers.markets.dispatch import dispatch_intervals, opening_apart, versions
from adapters.readers.markets.nyiso_events import reserve_pickups
from adapters.readers.markets.report import (
    Publisher,
    Report,
    Unusable,
    check_ending,
    file_name,
    fineness,
    note_early_stop,
    priced,
    stage_of,
    where_posted,
)
from adapters.readers.tables.rows import Rows
from domain.advice import Advice, Argument
from domain.clock import HOUR, Clock
from domain.data.facts import Column, Ints
from domain.data.tables import DA, METER, PRICES, RT
from domain.errors import listed

STAMP, NAME, ZONE, VERSION = "Time Stamp", "Name", "Time Zone", "Price Version"
LBMP, LOSSES, CONGESTION = (
    "LBMP ($/MWHr)",
    "Marginal Cost Losses ($/MWHr)",
    "Marginal Cost Congestion ($/MWHr)",
)
CAPACITY, MOVEMENT = "NYCA Regulation Capacity ($/MWHr)", "NYCA Regulation Movement ($/MW)"
LOAD = "Integrated Load"
# Each reserve's heading in the daily files, in the custom reports after DAM or RTD, and in gridstatus.
RESERVES = {
    "spinning": ("10 Min Spinning Reserve ($/MWHr)", "10 Min Sync", "10 Min Spin Reserves"),
    "non_spinning": (
        "10 Min Non-Synchronous Reserve ($/MWHr)",
        "10 Min Non Sync",
        "10 Min Non-Spin Reserves",
    ),
    "thirty_minute": ("30 Min Operating Reserve ($/MWHr)", "30 Min Non Sync", "30 Min Reserves"),
}
HOUR_BEGINS = "Eastern Date Hour"
# What a custom report's headings begin with: its stage and its stamp. TWI is the time-weighted hourly average.
RUNS = {"DAM": (DA, HOUR_BEGINS), "RTD": (RT, "RTD End Time Stamp"), "TWI": (RT, HOUR_BEGINS)}

_ADVISORY = (
    "these are NYISO's Real-Time Commitment (RTC) or hour-ahead prices, which are advisory: nothing settles on "
    "them. Fetch the Real-Time Dispatch (RTD) report, or the daily realtime_zone, realtime_gen or rtasp file."
)
_USE_INTEGRATED = "Use the day's palIntegrated file."

Run = tuple[str, bool]  # the stage, and whether a stamp begins an hour


def _lbmp(frame: Frame, clock: Clock, run: Run | None = None) -> list[Rows]:
    for heading in list(frame.headings):
        if heading.startswith("marginalcostcongestion"):  # older files cut it short
            frame.alias(CONGESTION, heading)
    intervals = _intervals(frame, clock, run)
    [price] = numbers(frame, LBMP, beside=(LOSSES, CONGESTION))
    loss, congestion = numbers(frame, LOSSES, CONGESTION, blank="", beside=(LBMP,))
    # NYISO posts LBMP = energy + losses − congestion.
    return [
        opening_apart(priced(intervals, "energy", price, loss=loss, congestion=negated(congestion)), clock)
    ]


def _ancillary(frame: Frame, clock: Clock, run: Run | None = None) -> list[Rows]:
    intervals = _intervals(frame, clock, run or ((RT, False) if MOVEMENT in frame else None))
    products = {"regulation": CAPACITY} | ({"movement": MOVEMENT} if MOVEMENT in frame else {})
    prices = numbers(frame, *products.values())
    parts = [
        *(priced(intervals, product, price) for product, price in zip(products, prices, strict=True)),
        # Whoever settles regulation alone must not be stopped by a reserve's cell.
        *where_posted(intervals, {product: names[0] for product, names in RESERVES.items()}, lenient=True),
    ]
    return [opening_apart(rows, clock) for rows in parts]


def _ancillary_frame(spans: Rows, clock: Clock) -> list[Rows]:
    frame, zone = spans.frame, spans.frame.names("Zone")
    hourly = bool((spans.end - spans.start >= HOUR).all())
    named = re.search(r"(day.?ahead)|real.?time", file_name(frame))
    inferred = RT if named and not named[1] else DA
    stage = stage_of(frame, None if hourly else RT, (DA, RT), inferred)
    if hourly and not named and not frame.options.stage:
        frame.note(
            Advice(
                "The frame does not tell its stage. Being hourly, it was taken as day-ahead. If it holds averages of "
                "real-time prices, retract it and give ",
                Argument("stage", RT),
                ".",
            )
        )
    start = gridstatus.after_previous(spans, clock, [zone])
    products = {product: headings[2] for product, headings in RESERVES.items()}
    products |= {"regulation": "Regulation Capacity", "movement": "Regulation Movement"}
    if stage == RT and products["movement"] not in frame:
        frame.note("gridstatus leaves out the price of regulation movement. NYISO's rtasp file has it.")
    return where_posted(Rows.of(frame, PRICES, start, spans.end, location=zone, stage=stage), products)


def _integrated_load(frame: Frame, clock: Clock, run: Run | None = None) -> list[Rows]:
    name, stamp = _stamps(frame, clock)
    [mwh] = numbers(frame, LOAD, blank="")
    rows = Rows.of(frame, METER, stamp, _hour_ends(frame, clock, name, stamp), asset=name, mwh=mwh)
    if (blank := where(frame[LOAD], lambda cell: not cell)).any():
        frame.note(f"Rows with no load give no reading: {listed(frame.row[blank].tolist())}.")
    return [rows.take(np.flatnonzero(~blank))]


def _stamps(frame: Frame, clock: Clock) -> tuple[Column, Ints]:
    frame.require_cells(frame.headings)
    if ZONE in frame:
        zoned = combine([frame[STAMP], frame[ZONE]], lambda stamp, zone: stamp and f"{stamp} {zone}".strip())
        frame.put(STAMP, zoned, frame.heading(STAMP))
    check_ending(frame, (LBMP, LOSSES, CONGESTION, CAPACITY, MOVEMENT, LOAD))
    for alias in ("start", "end"):
        frame.headings[alias] = frame.heading(STAMP)
    name = frame.names(NAME)
    return name, Times(frame, clock, STAMP).moments(STAMP, [name], dispatches=True)


def _intervals(frame: Frame, clock: Clock, run: Run | None) -> Rows:
    """All that each row says but its prices."""
    if re.search(r"(?<![a-z])(ham|rtc)(lbmp|asp|_zone|_gen)", file_name(frame)):
        raise refusal(frame.sheet.name, _ADVISORY)
    name, stamp = _stamps(frame, clock)
    stage, hourly = (stage_of(frame, run[0], (DA, RT)), run[1]) if run else _run_of_daily_file(frame, stamp)
    rows = Rows.of(
        frame, PRICES, stamp - 1, stamp, location=name, stage=stage, published=fineness(stage, hourly)
    )
    edition = frame.convert(VERSION, _edition, blank="")
    cells = {**rows.cells, "price_version": edition} if VERSION in frame else {**rows.cells}
    if hourly:
        return replace(rows, start=stamp, end=_hour_ends(frame, clock, name, stamp), cells=cells)
    note_early_stop(frame, clock, name, stamp)
    if not frame.sound.all() or not len(frame):
        return rows
    start, preliminary = dispatch_intervals(frame, clock, STAMP, name, stamp, edition)
    cells["version"] = versions(preliminary)
    return replace(rows, start=start, cells=cells)


def _run_of_daily_file(frame: Frame, stamp: Ints) -> Run:
    hourly = not (stamp[frame.sound] % HOUR).any()
    named = re.search(r"(dam)(?:lbmp|asp)|rtlbmp|realtime|rtasp", file_name(frame))
    stage = stage_of(frame, (DA if named[1] else RT) if named else None if hourly else RT, (DA, RT))
    # The hourly real-time report is stamped like the day-ahead one.
    return stage, stage == DA or (hourly and not re.search("realtime|rtasp", file_name(frame)))


def _edition(cell: str) -> str:
    if not (found := re.fullmatch(r"(\d{1,6})(?:[.,]0*)?", cell, re.ASCII)):
        raise BadCell(f"{shown(cell)} is not the number of a version. Download the report again.")
    return str(int(found[1]))


def _hour_ends(frame: Frame, clock: Clock, name: Column, stamp: Ints) -> Ints:
    message = "the time is not on the hour, but the file's name or header says that it is hourly. Check both."
    frame.refuse((stamp % HOUR != 0) & frame.sound, STAMP, message)
    note_early_stop(frame, clock, name, stamp + HOUR)
    return stamp + HOUR


def _custom_reports() -> Iterator[Report]:
    """The reports that a user puts together on NYISO's site: the daily files under other headings."""
    for run in RUNS:
        for place, name in (("Zonal", "Zone Name"), ("Gen", "Gen Name")):
            parts = {LBMP: "LBMP", LOSSES: "Losses", CONGESTION: "Congestion"}
            yield _custom("LBMP", _lbmp, run, name, {key: f"{place} {part}" for key, part in parts.items()})
        parts = {CAPACITY: "NYCA Regulation Capacity", MOVEMENT: "NYCA Regulation Movement"}
        parts |= {daily: custom for daily, custom, _ in RESERVES.values()}
        yield _custom("ancillary service prices", _ancillary, run, "Zone Name", parts)
    yield _custom("integrated load", _integrated_load, "TWI", "Zone Name", {LOAD: "Actual Load"})


def _custom(
    title: str, read: Callable[[Frame, Clock, Run], list[Rows]], run: str, name: str, parts: dict[str, str]
) -> Report:
    """`parts` gives the custom heading for each daily one. The first of them marks the report."""
    stage, stamp = RUNS[run]
    headings = {STAMP: stamp, NAME: name, **{daily: f"{run} {part}" for daily, part in parts.items()}}

    def as_daily(frame: Frame, clock: Clock) -> list[Rows]:
        version = next((each for each in frame.headings if each.endswith(fold(VERSION))), VERSION)
        for daily, heading in {**headings, ZONE: f"{stamp} {ZONE}", VERSION: version}.items():
            if heading in frame:
                frame.alias(daily, heading)
        return read(frame, clock, (stage, stamp == HOUR_BEGINS))

    return Report(
        f"NYISO custom {title}", tuple(headings.values())[:3], as_daily, by=name, spare=(*RESERVES,)
    )


PUBLISHER = Publisher(
    (
        Report("NYISO LBMP", (STAMP, NAME, LBMP), _lbmp, by=NAME),
        Report(
            "NYISO ancillary service prices", (STAMP, NAME, CAPACITY), _ancillary, by=NAME, spare=(*RESERVES,)
        ),
        Report("NYISO integrated load", (STAMP, NAME, LOAD), _integrated_load),
        *_custom_reports(),
        Report("NYISO real-time events", ("Timestamp", "Message"), reserve_pickups),
        *gridstatus.frames("ancillary prices", ("Zone", "Regulation Capacity"), _ancillary_frame),
    ),
    (
        Unusable(("RTC End Time Stamp",), _ADVISORY),
        Unusable((HOUR_BEGINS, "HAM Zonal LBMP"), _ADVISORY),
        Unusable(
            (STAMP, NAME, "PTID", "Load"),
            f"this is NYISO's pal report: load at an instant, not energy. {_USE_INTEGRATED}",
        ),
        Unusable(
            ("RTD Actual Load",),
            f"this is NYISO's custom report of actual load: load at an instant, not energy. {_USE_INTEGRATED}",
        ),
        *(
            Unusable(headings, f"this is NYISO's load forecast, not what was used. {_USE_INTEGRATED}")
            for headings in ((STAMP, "Capitl", "West", "NYISO"), ("DAM Forecast Load",))
        ),
    ),
)
