"""ERCOT's public price reports, and gridstatus's frames of them.

A report is what it prices (settlement points, services or adders) by when (hours, quarters or dispatch runs).
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import UTC
from functools import partial
from itertools import product
from typing import NoReturn

import numpy as np

from adapters.readers.cells.columns import series_of, where
from adapters.readers.cells.frame import Frame
from adapters.readers.cells.numbers import numbers
from adapters.readers.cells.times import Times
from adapters.readers.files.problems import refusal
from adapters.readers.files.sheet import constant, fold, recoded
from adapters.readers.files.sources import Source
from adapters.readers.markets import gridstatus
from adapters.readers.markets.ercot_times import (
    DAY,
    HOURS,
    QUARTER,
    QUARTER_HOUR,
    delivery_spans,
    run_ends,
    run_starts,
)
from adapters.readers.markets.report import (
    Publisher,
    Report,
    Unusable,
    check_ending,
    priced,
    stage_of,
    stages_stated,
    where_posted,
)
from adapters.readers.tables.rows import Rows, stacked
from domain.clock import HOUR, Clock
from domain.data.batch import RUN
from domain.data.facts import Column
from domain.data.tables import DA, PRICES, RT
from domain.errors import listed

SERVICES = {
    "REGUP": "regulation_up",
    "REGDN": "regulation_down",
    "RRS": "responsive",
    "NSPIN": "non_spinning",
    "ECRS": "contingency",
}
FRAME_SERVICES = {
    "regulation_up": "Regulation Up",
    "regulation_down": "Regulation Down",
    "responsive": "Responsive Reserves",
    "non_spinning": "Non-Spinning Reserves",
    "contingency": "ERCOT Contingency Reserve Service",
}
ADDERS = {
    "energy_adder": "RTRDPA",
    "regulation_up_adder": "RTRDPARUS",
    "regulation_down_adder": "RTRDPARDS",
    "responsive_adder": "RTRDPARRS",
    "non_spinning_adder": "RTRDPANSS",
    "contingency_adder": "RTRDPAECRS",
}
# Each column's spellings. Where a price is given both capped and uncapped, the capped one settles.
RUN_STAMPS = "SCEDTimestamp", "sced_timestamp_utc", "sced_timestamp_local"
POINTS = "SettlementPointName", "SettlementPoint", "Location"
KINDS = "ASType", "AncillaryType"
SPPS = "SettlementPointPrice", "SPP", "SPPCorrected"
LMPS = "LMP", "CappedLMP", "LMPCorrected", "CappedLMPCorrected"
MCPCS = "MCPC", "CappedMCPC", "MCPCCorrected", "CappedMCPCCorrected"
POINT_TYPE, CORRECTED_AT = "SettlementPointType", "PriceCorrectionTime"
_WEIGHTED_TYPES = "lzew", "lzdcew"

_BY_BUS = "these are LMPs by electrical bus, and nothing settles on them. Fetch NP6-788-CD or NP4-190-CD."


def _first(frame: Frame, spellings: Sequence[str]) -> str:
    return next(name for name in spellings if name in frame)


def _intervals(frame: Frame, clock: Clock) -> Rows:
    """The hours of a day-ahead report, or the quarters of a real-time one."""
    frame.require_cells(frame.headings)
    stage = stage_of(frame, RT if QUARTER in frame else DA, (DA, RT))
    return Rows.of(frame, PRICES, *delivery_spans(frame, clock), stage=stage, price_version=_editions(frame))


def _runs(frame: Frame, clock: Clock, series: Column) -> Rows:
    frame.require_cells(frame.headings)
    stamp = _first(frame, RUN_STAMPS)
    start = run_starts(frame, Clock(UTC) if stamp.endswith("utc") else clock, stamp)
    cells = {"stage": stage_of(frame, RT, (RT,)), "published": RUN}
    end = run_ends(series_of([series]), start)
    return Rows.of(frame, PRICES, start, end, price_version=_editions(frame), **cells)


def _editions(frame: Frame) -> Column:
    """A correction outranks the first price and earlier corrections, whichever is loaded last."""
    if CORRECTED_AT not in frame:
        return constant("0", len(frame))
    return Column.of(map(str, Times(frame, Clock(UTC), CORRECTED_AT).moments(CORRECTED_AT).tolist()))


def _priced(
    intervals: Rows, product: Column | str, spellings: Sequence[str], **cells: Column | str
) -> list[Rows]:
    frame, heading = intervals.frame, _first(intervals.frame, spellings)
    check_ending(frame, [heading])
    # If a blank gave a run no price, the run before it would seem to go on.
    [price] = numbers(frame, heading, blank=None if "published" in intervals.cells else "")
    if "" in price.values and (blank := frame.sound & ~where(price, bool)).any():
        frame.note(
            f"Rows with no number under {frame.heading(heading)} give no price: {listed(frame.row[blank], 5)}."
        )
    rows = Rows.of(frame, PRICES, intervals.start, intervals.end, **{**intervals.cells, **cells})
    return [priced(rows, product, price)]


def _point_prices(intervals: Rows, clock: Clock) -> list[Rows]:
    """A load zone is listed twice under one name. gridstatus adds _EW to the energy-weighted one."""
    frame = intervals.frame
    point = frame.names(_first(frame, POINTS))
    kind = frame.texts(POINT_TYPE if POINT_TYPE in frame else "Location Type", blank="")
    weighted = where(
        kind, lambda text: fold(text) in _WEIGHTED_TYPES or fold(text).endswith("energyweighted")
    )
    if "Location" in frame:
        renamed = [name.startswith(("LZ_", "DC_")) and name.endswith("_EW") for name in point.values]
        weighted |= np.array(renamed, dtype=bool)[point.codes]
        names = [name[:-3] if cut else name for name, cut in zip(point.values, renamed, strict=True)]
        point = recoded(names, point.codes)
    products = recoded(["energy", "energy_weighted"], weighted.astype(np.int64))
    return _priced(intervals, products, SPPS, location=point)


def _service_prices(intervals: Rows, clock: Clock, suffix: str = "") -> list[Rows]:
    frame = intervals.frame
    kind = frame.names(_first(frame, KINDS))
    known = [SERVICES.get(fold(name).upper(), "") for name in kind.values]
    products = recoded([name and name + suffix for name in known], kind.codes)
    if others := [name for name, service in zip(kind.values, known, strict=True) if name and not service]:
        frame.note(f"Only {listed(SERVICES)} are settled, so the prices of {listed(others)} were skipped.")
        settled = np.flatnonzero(where(products, bool))
        if not len(settled):
            return []
        intervals, products = intervals.take(settled), products.take(settled)
    return _priced(intervals, products, MCPCS, location="")


def _services_side_by_side(headings: dict[str, str], intervals: Rows, clock: Clock) -> list[Rows]:
    return where_posted(
        replace(intervals, cells={**intervals.cells, "location": constant("", len(intervals.frame))}),
        headings,
    )


def _by_delivery(read: gridstatus.ReadFrame, frame: Frame, clock: Clock) -> Sequence[Rows]:
    return read(_intervals(frame, clock), clock)


def _run_lmps(frame: Frame, clock: Clock) -> list[Rows]:
    _refuse_buses(frame)
    point = frame.names(_first(frame, POINTS))
    return _priced(_runs(frame, clock, point), "lmp", LMPS, location=point)


def _run_services(frame: Frame, clock: Clock) -> list[Rows]:
    kind = frame[_first(frame, KINDS)]
    return _service_prices(
        _runs(frame, clock, recoded([*map(fold, kind.values)], kind.codes)), clock, "_by_run"
    )


def _run_adders(frame: Frame, clock: Clock) -> list[Rows]:
    if lacking := [heading for heading in ADDERS.values() if heading not in frame]:
        frame.note(f"The header lacks {listed(lacking)}, so the file gives no such adder.")
    given = {name: heading for name, heading in ADDERS.items() if heading in frame}
    runs = _runs(frame, clock, constant("", len(frame)))
    check_ending(frame, given.values())
    cells = {**runs.cells, "location": constant("", len(frame))}
    parts = (
        Rows.of(frame, PRICES, runs.start, runs.end, product=name, price=price, **cells)
        for name, price in zip(given, numbers(frame, *given.values()), strict=True)
    )
    return [stacked([*parts])]


def _quarter_adders(frame: Frame, clock: Clock) -> list[Rows]:
    frame.note(
        "These are the adders for 15 minutes (NP6-324-CD), which ERCOT's 15-minute prices already include, so "
        "nothing was stored. The adders that settle are those of each run, in NP6-323-CD."
    )
    return []


def _refuse_buses(frame: Frame) -> None:
    if "electricalbus" in map(fold, frame["Location Type"].values):
        raise refusal(frame.sheet.name, _BY_BUS)


def _framed(read: gridstatus.ReadFrame, spans: Rows, clock: Clock) -> Sequence[Rows]:
    """A frame's stage is in its Market column, if it has one."""
    frame = spans.frame
    stage: Column | str
    if "Market" in frame:
        stage = stages_stated(frame, gridstatus.stages_of_markets(frame))
    else:
        hourly = bool((spans.end - spans.start >= HOUR).all())
        stage = stage_of(frame, None if hourly else RT, (DA, RT), inferred=DA)
    return read(
        Rows.of(frame, PRICES, spans.start, spans.end, stage=stage, price_version=_editions(frame)), clock
    )


def _unstamped_lmps(spans: Rows, clock: Clock) -> list[Rows]:
    _refuse_buses(spans.frame)
    message = (
        "these LMPs have no SCED Timestamp, which says when each run began. Keep that column or, for settlement "
        "point prices, use a frame of get_spp."
    )
    raise refusal(spans.frame.sheet.name, message)


def _refuse_xml(source: Source) -> NoReturn:
    message = (
        "it is XML. Use the CSV edition of ERCOT's report, whose name ends in _csv.zip. A settlement statement is "
        "reconciled, not ingested."
    )
    raise refusal(source.name, message)


def _reports() -> Iterator[Report]:
    def spelt(
        name: str,
        read: Callable[[Frame, Clock], Sequence[Rows]],
        *columns: Sequence[str],
        by: int | None = None,
    ) -> Iterator[Report]:
        for headings in product(*columns):
            yield Report(f"ERCOT {name}", headings, read, by="" if by is None else headings[by])

    hours, points = ([DAY], HOURS), partial(_by_delivery, _point_prices)
    # Without its type, a load zone's two real-time prices could not be told apart.
    yield from spelt("real-time prices", points, *hours, [QUARTER], POINTS[:2], [POINT_TYPE], SPPS, by=3)
    yield from spelt("day-ahead prices", points, [DAY], HOURS[:1], POINTS[:2], SPPS, by=2)
    yield from spelt("day-ahead prices", points, *hours, POINTS[:2], SPPS[2:], by=2)
    services = partial(_by_delivery, _service_prices)
    yield from spelt("real-time capacity prices", services, [DAY], HOURS, [QUARTER], KINDS, MCPCS)
    yield from spelt("day-ahead capacity prices", services, [DAY], HOURS[:1], KINDS, MCPCS)
    yield from spelt("day-ahead capacity prices", services, *hours, KINDS, MCPCS[2:3])
    wide = partial(_services_side_by_side, {service: code for code, service in SERVICES.items()})
    yield Report(
        "ERCOT day-ahead capacity prices", (DAY, HOURS[0], "REGUP", "REGDN"), partial(_by_delivery, wide)
    )
    yield from spelt("LMPs by run", _run_lmps, RUN_STAMPS, POINTS, LMPS, by=1)
    yield from spelt("capacity prices by run", _run_services, RUN_STAMPS, KINDS[:1], MCPCS)
    yield from spelt("adders by run", _run_adders, RUN_STAMPS, ["RTRDPA"])
    yield Report("ERCOT adders for 15 minutes", (DAY, HOURS[1], QUARTER, "RTRDPA"), _quarter_adders)

    frames = partial(gridstatus.frames, interval=QUARTER_HOUR)
    yield from frames(
        "settlement point prices",
        ("Market", "Location", "SPP"),
        partial(_framed, _point_prices),
        by="Location",
    )
    yield from frames("capacity prices", ("AS Type", "MCPC"), partial(_framed, _service_prices))
    wide = partial(_services_side_by_side, FRAME_SERVICES)
    yield from frames("capacity prices", ("Regulation Up", "Responsive Reserves"), partial(_framed, wide))
    yield from frames("LMPs", ("Market", "Location", "LMP"), _unstamped_lmps)


PUBLISHER = Publisher(
    tuple(_reports()),
    (
        Unusable(("ElectricalBus", "LMP"), _BY_BUS),
        Unusable(("ElectricalBus", "CappedLMP"), _BY_BUS),
        Unusable((DAY, "BusName", "LMP"), _BY_BUS),
        Unusable(
            ("RTDTimestamp",),
            "these are ERCOT's indicative prices, which look ahead: nothing settles on them. Fetch NP6-788-CD for "
            "each run's LMPs, or NP6-332-CD for its capacity prices.",
        ),
        Unusable(
            ("SCEDTimestamp", "RTORPA"),
            "these are ERCOT's reserve adders from before 2025-12-05, and such days are not settled. "
            "Leave the file out.",
        ),
    ),
    read_xml=_refuse_xml,
)
