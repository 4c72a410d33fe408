"""MISO's hourly LMP and reserve price (MCP) reports."""

from contextlib import suppress
from datetime import date

import numpy as np

from adapters.readers.cells.frame import BadCell, Frame, where
from adapters.readers.cells.hours import parse_date
from adapters.readers.cells.numbers import numbers
from adapters.readers.cells.times import day_first
from adapters.readers.files.problems import refusal
from adapters.readers.files.sheet import compact, fold, joined, recoded
from adapters.readers.markets.report import Publisher, Report, check_ending, file_name, stage_of
from adapters.readers.tables.rows import Rows
from domain.clock import HOUR, Clock
from domain.data.facts import Column, Ints
from domain.data.tables import DA, PRICES, RT
from domain.errors import listed

HOURS = tuple(f"HE {hour}" for hour in range(1, 25))
MCP_TYPE = "MCP Type"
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


def _lmp(frame: Frame, clock: Clock) -> list[Rows]:
    midnight, about = _heading(frame, clock)
    node, part = frame.names("Node"), frame.keywords("Value", ("LMP", "MCC", "MLC"), noun="price component")
    values, grid = _prices(frame)
    frame.check()
    lmp = np.flatnonzero(where(part, "LMP".__eq__))
    components: dict[str, Column] = {}
    for field, component in (("loss", "MLC"), ("congestion", "MCC")):
        rows = np.flatnonzero(where(part, component.__eq__))
        row_of = np.full(len(node.values), -1)
        row_of[node.codes[rows]] = rows
        twice = np.zeros(len(frame), dtype=bool)
        twice[rows] = (grid[rows] != grid[row_of[node.codes[rows]]]).any(axis=1)
        frame.refuse(twice, "Node", f"another row gives this node a different {component}. Keep one of them.")
        source = row_of[node.codes[lmp]]
        if lacking := [node[row] for row in lmp[source < 0].tolist()]:
            frame.note(f"Nodes with no {component} row: {listed(lacking, 3)}. Check that the file is whole.")
        components[field] = recoded(
            [*values, ""], np.where(source[:, None] < 0, len(values), grid[source]).ravel()
        )
    rows = np.repeat(lmp, len(HOURS))
    price = Column(values, grid[lmp].ravel())
    return [
        _posted(
            frame,
            rows,
            midnight,
            price,
            location=compact(node, rows),
            product="energy",
            **about,
            **components,
        )
    ]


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
    return _posted(
        frame,
        rows,
        midnight,
        price,
        location=compact(location, rows),
        product=compact(product, rows),
        **about,
    )


def _prices(frame: Frame) -> tuple[list[str], Ints]:
    """The distinct prices, and their codes by row and hour."""
    frame.require_cells(HOURS)
    check_ending(frame, HOURS)
    prices = joined(numbers(frame, *HOURS, blank=""))
    return list(prices.values), prices.codes.reshape(len(HOURS), len(frame)).T


def _posted(frame: Frame, rows: Ints, midnight: int, price: Column, **cells: Column | str) -> Rows:
    """`rows` gives each of the frame's rows 24 times, once for each hour."""
    start = midnight + np.arange(len(rows)) % len(HOURS) * HOUR
    posted = where(price, bool)
    if not posted.all():
        frame.note(f"Blank hours give no price, in rows {listed(np.unique(frame.row[rows[~posted]]))}.")
    every = Rows.of(frame.without_cells().take(rows), PRICES, start, start + HOUR, price=price, **cells)
    return every.take(np.flatnonzero(posted))


def _heading(frame: Frame, clock: Clock) -> tuple[int, dict[str, str]]:
    """The day's first moment, and the stage and version, from the title lines and the file's name."""
    title, name = fold(frame.title), fold(file_name(frame))
    if "exante" in title or "exante" in name:
        message = "ex-ante prices are not settlement prices. Use the day's ex-post file."
        raise refusal(frame.sheet.name, message)
    if "notsettlementquality" in title:
        frame.note('MISO marks this file "Not settlement quality data".')
    stage = stage_of(frame, DA if "dayahead" in title else RT if "realtime" in title else None, (DA, RT))
    final = "prelim" not in name + title and (stage == DA or "final" in name)
    if not final and "prelim" not in name + title and not frame.options.version:
        frame.note(
            "Only its name tells a final file from a preliminary one, and this name says neither. "
            "It was stored as preliminary; if it is final, give --version final."
        )
    return clock.midnight(_day(frame)), {"stage": stage, "version": "final" if final else "preliminary"}


def _day(frame: Frame) -> date:
    """The date nearest above the header."""
    for cell in (cell for index in reversed(range(frame.header)) for cell in frame.sheet.cells(index)):
        with suppress(BadCell):
            return parse_date(cell, day_first(frame, [cell]))
    raise refusal(frame.sheet.name, "the date above the header is missing. Download the file again.")


PUBLISHER = Publisher(
    (
        Report("MISO LMP", ("Node", "Value", *HOURS), _lmp),
        Report("MISO reserve prices", (MCP_TYPE, *HOURS), _mcp, blocks=True),
    )
)
