"""MISO's LMP and reserve price (MCP) reports."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from functools import partial

import numpy as np

from adapters.readers.cells.columns import where
from adapters.readers.cells.frame import Frame
from adapters.readers.cells.hours import parse_date
from adapters.readers.cells.numbers import numbers
from adapters.readers.cells.times import Times, day_first
from adapters.readers.cells.words import BadCell
from adapters.readers.files.problems import refusal
from adapters.readers.files.sheet import compact, fold, joined, recoded
from adapters.readers.markets import gridstatus
from adapters.readers.markets.dispatch import FIVE_MINUTES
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
    version_stated,
    where_posted,
)
from adapters.readers.tables.rows import Cells, Rows
from domain.advice import Advice, Argument
from domain.clock import HOUR, Clock
from domain.data.facts import Column, Ints
from domain.data.tables import DA, PRICES, RT
from domain.errors import listed

HOURS = tuple(f"HE {hour}" for hour in range(1, 25))
MCP_TYPE, DAY = "MCP Type", "MARKET_DAY"
FIVE_MINUTE = ("MKTHOUR_EST", "PNODENAME", "LMP", "CON_LMP", "LOSS_LMP")
PRODUCTS = {
    "genregmcp": "regulation",
    "genspinmcp": "spinning",
    "gensuppmcp": "supplemental",
    "demregmcp": "regulation_demand",
    "demspinmcp": "spinning_demand",
    "demsuppmcp": "supplemental_demand",
    "serregmcp": "regulation_storage",
    "regmileagemcp": "movement",
    # As MISO's real-time feed spells them. Its ramp and short-term workbooks have another layout.
    "rcpupmcp": "ramp_up",
    "rcpdownmcp": "ramp_down",
    "strmcp": "short_term",
}
ZONAL = {
    "regulation": "Regulation",
    "spinning": "Spin",
    "supplemental": "Supplemental",
    "ramp_up": "Ramp Up",
    "ramp_down": "Ramp Down",
    "short_term": "STR",
}
_EX_ANTE = "ex-ante prices are not settlement prices. Use the day's ex-post file."


def _daily_lmp(frame: Frame, clock: Clock) -> list[Rows]:
    midnight, about = _heading(frame, clock)
    return [_hourly_lmp(frame, np.full(len(frame), midnight), about, HOURS)]


def _quarterly_lmp(hours: Sequence[str], frame: Frame, clock: Clock) -> list[Rows]:
    """The daily files of a quarter under one header, with no title."""
    _refuse_ex_ante(frame)
    # The file inside the zip may be called DA.csv, or something that tells nothing.
    names = re.findall(r"(?<![a-z])(da|rt)(?:[-_ ]?lmps?(?![a-z])|\.\w+$)", frame.sheet.name.lower())
    stage = stage_of(frame, names[-1].upper() if names else None, (DA, RT))
    order = day_first(frame, frame.evidence(DAY))
    days = frame.convert(DAY, lambda cell: str(clock.midnight(parse_date(cell, order))))
    midnight = np.array([int(text or 0) for text in days.values], dtype=np.int64)[days.codes]
    return [_hourly_lmp(frame, midnight, _about(frame, stage, "prelim" not in file_name(frame)), hours)]


def _hourly_lmp(frame: Frame, midnight: Ints, about: dict[str, str], hours: Sequence[str]) -> Rows:
    node, part = frame.names("Node"), frame.keywords("Value", ("LMP", "MCC", "MLC"), noun="price component")
    values, grid = _prices(frame, hours)
    frame.check()
    node_day = np.unique(midnight * len(node.values) + node.codes, return_inverse=True)[1]
    lmp = np.flatnonzero(where(part, "LMP".__eq__))
    components: dict[str, Column] = {}
    for field, component in (("loss", "MLC"), ("congestion", "MCC")):
        rows = np.flatnonzero(where(part, component.__eq__))
        row_of = np.full(len(frame), -1)
        row_of[node_day[rows]] = rows
        twice = np.zeros(len(frame), dtype=bool)
        twice[rows] = (grid[rows] != grid[row_of[node_day[rows]]]).any(axis=1)
        frame.refuse(twice, "Node", f"another row gives this node a different {component}. Keep one of them.")
        source = row_of[node_day[lmp]]
        if lacking := dict.fromkeys(node[row] for row in lmp[source < 0].tolist()):
            frame.note(f"Nodes with no {component} row: {listed(lacking, 3)}. Check that the file is whole.")
        components[field] = recoded(
            [*values, ""], np.where(source[:, None] < 0, len(values), grid[source]).ravel()
        )
    if about["stage"] == RT:
        frame.note(
            "These are hourly averages. A generator that is metered by five minutes settles on the "
            "five-minute prices of the weekly 5MIN_LMP file, which stand over them."
        )
    rows = np.repeat(lmp, len(HOURS))
    cells: Cells = {"location": compact(node, rows), "product": "energy", **about, **components}
    return _posted(frame, rows, midnight[rows], Column(values, grid[lmp].ravel()), cells)


def _five_minute_lmp(frame: Frame, clock: Clock) -> list[Rows]:
    _refuse_ex_ante(frame)
    frame.require_cells(frame.headings)
    check_ending(frame, FIVE_MINUTE[2:])
    stamp, name, *parts = FIVE_MINUTE
    frame.headings["start"] = frame.headings["end"] = frame.heading(stamp)
    node, start = frame.names(name), Times(frame, clock, stamp).moments(stamp)
    note_early_stop(frame, clock, node, start + FIVE_MINUTES)
    price, congestion, loss = numbers(frame, *parts, blank="")
    if (blank := frame.sound & ~where(price, bool)).any():
        frame.note(f"Rows with a blank LMP give no price: {listed(frame.row[blank])}.")
    version = _version(frame, final=True)
    intervals = Rows.of(
        frame,
        PRICES,
        start,
        start + FIVE_MINUTES,
        location=node,
        stage=stage_of(frame, RT, (RT,)),
        version=version,
    )
    return [priced(intervals, "energy", price, loss=loss, congestion=congestion)]


def _zonal_mcp(intervals: Rows, clock: Clock) -> list[Rows]:
    """gridstatus's frame of reserve prices, which tells neither its stage nor how settled they are."""
    frame, hourly = intervals.frame, bool((intervals.end - intervals.start >= HOUR).all())
    _refuse_ex_ante(frame)
    stage = stage_of(frame, None if hourly else RT, (DA, RT))
    frame.note("The frame does not say whether its prices are ex-post. They were taken as ex-post.")
    cells: Cells = {"location": frame.names("Zone"), "stage": stage}
    version = _version(frame, stage == DA)
    return where_posted(
        Rows.of(frame, PRICES, intervals.start, intervals.end, version=version, **cells), ZONAL
    )


def _mcp(first: Frame, clock: Clock) -> list[Rows]:
    """The market-wide prices, and under them a second block with the prices by node."""
    midnight, about = _heading(first, clock)
    if about["stage"] == DA and "expost" not in fold(file_name(first)):
        first.note("Only its name tells an ex-post file from an ex-ante one. This one was taken as ex-post.")
    sheet, parts = first.sheet, []
    is_header = np.any(
        [where(column, lambda cell: fold(cell) == fold(MCP_TYPE)) for column in sheet.columns[:30]], 0
    )
    headers = sorted({first.header, *np.flatnonzero(is_header).tolist()})
    for header, stop in zip(headers, [*headers[1:], len(sheet)], strict=True):
        block = first.block(header, stop)
        if lacking := [name for name in (MCP_TYPE, *HOURS) if name not in block]:
            block.refuse_header(f"the header lacks {listed(lacking, 3)}. Download the file again.")
        elif len(block):
            parts.append(_mcp_block(block, midnight, about))
    if not any(where(rows.cells["location"], bool).any() for rows in parts):
        first.note(
            "The file has no prices by node, so every asset gets the market-wide price. "
            "Check that it is whole."
        )
    return parts


def _mcp_block(frame: Frame, midnight: int, about: dict[str, str]) -> Rows:
    if market_wide := "Pnode" not in frame:  # the first block has no heading over its names
        columns = (compact(column, frame.index) for column in frame.sheet.columns)
        frame.put("Pnode", next(column for column in columns if any(column.values)), "Pnode")
    node, kind = frame.names("Pnode"), frame.names(MCP_TYPE)
    location = recoded(["" if fold(name) == "misowide" else name for name in node.values], node.codes)
    if market_wide:
        frame.refuse(
            where(location, bool), "", "this block should hold MISO Wide rows alone. Download it again."
        )
    product = recoded([PRODUCTS.get(fold(name), "") for name in kind.values], kind.codes)
    if unknown := [name for name in kind.values if name and fold(name) not in PRODUCTS]:
        frame.note(f"Prices of a type that is not settled were skipped: {listed(unknown)}.")
    values, grid = _prices(frame)
    known = np.flatnonzero(where(product, bool))
    rows = np.repeat(known, len(HOURS))
    price = Column(values, grid[known].ravel())
    cells: Cells = {"location": compact(location, rows), "product": compact(product, rows), **about}
    return _posted(frame, rows, midnight, price, cells)


def _prices(frame: Frame, hours: Sequence[str] = HOURS) -> tuple[list[str], Ints]:
    """The distinct prices, and their codes by row and hour."""
    frame.require_cells(hours)
    check_ending(frame, hours)
    prices = joined(numbers(frame, *hours, blank=""))
    return list(prices.values), prices.codes.reshape(len(HOURS), len(frame)).T


def _posted(frame: Frame, rows: Ints, midnight: int | Ints, price: Column, cells: Cells) -> Rows:
    """`rows` gives each of the frame's rows 24 times, once for each hour."""
    start = midnight + np.arange(len(rows)) % len(HOURS) * HOUR
    posted = where(price, bool)
    if not posted.all():
        frame.note(f"Blank hours give no price, in rows {listed(np.unique(frame.row[rows[~posted]]))}.")
    every = Rows.of(frame.without_cells().take(rows), PRICES, start, start + HOUR, price=price, **cells)
    return every.take(np.flatnonzero(posted))


def _heading(frame: Frame, clock: Clock) -> tuple[int, dict[str, str]]:
    """The day's first moment, and the stage and version, from the title lines and the file's name."""
    _refuse_ex_ante(frame)
    title = fold(frame.title)
    if "notsettlementquality" in title:
        frame.note('MISO marks this file "Not settlement quality data".')
    stage = stage_of(frame, DA if "dayahead" in title else RT if "realtime" in title else None, (DA, RT))
    return clock.midnight(_day(frame)), _about(frame, stage, stage == DA)


def _about(frame: Frame, stage: str, final: bool) -> dict[str, str]:
    return {"stage": stage, "version": _version(frame, final), "published": fineness(stage, hourly=True)}


def _version(frame: Frame, final: bool) -> str:
    """As the file's name or title says; else final if such a file always is."""
    name = fold(file_name(frame))
    if "prelim" in name + fold(frame.title):
        return version_stated(frame, "preliminary")
    if "final" in name:
        return version_stated(frame, "final")
    if final:
        return "final"
    if not frame.options.version:
        frame.note(
            Advice(
                "Only its name tells a final file from a preliminary one, and this name says neither. "
                "It was stored as preliminary; if it is final, give ",
                Argument("version", "final"),
                ".",
            )
        )
    return "preliminary"


def _refuse_ex_ante(frame: Frame) -> None:
    if "exante" in fold(frame.title) or "exante" in fold(file_name(frame)):
        raise refusal(frame.sheet.name, _EX_ANTE)


def _day(frame: Frame) -> date:
    """The date nearest above the header."""
    for cell in (cell for index in reversed(range(frame.header)) for cell in frame.sheet.cells(index)):
        with suppress(BadCell):
            return parse_date(cell, day_first(frame, [cell]))
    raise refusal(frame.sheet.name, "the date above the header is missing. Download the file again.")


PUBLISHER = Publisher(
    (
        *(
            Report(
                "MISO quarterly LMP",
                (DAY, "Node", "Value", *hours),
                partial(_quarterly_lmp, hours),
                by="Node",
            )
            for hours in (HOURS, [f"HE{hour:02}" for hour in range(1, 25)])
        ),
        Report("MISO LMP", ("Node", "Value", *HOURS), _daily_lmp),
        Report("MISO reserve prices", (MCP_TYPE, *HOURS), _mcp, blocks=True),
        Report("MISO five-minute LMP", FIVE_MINUTE, _five_minute_lmp, footer=2, by="PNODENAME"),
        *gridstatus.frames("reserve prices", ("Zone", "Regulation", "Spin", "Supplemental"), _zonal_mcp),
    ),
    (
        Unusable(("Time (EST)", "CP Node", "RT Ex-Ante LMP"), _EX_ANTE),
        Unusable(
            ("Market Day", "HourEnding", "MISO MTLF (MWh)"),
            "this is MISO's load forecast beside the load of its regions, not meter data. Use a meter table.",
        ),
    ),
)
