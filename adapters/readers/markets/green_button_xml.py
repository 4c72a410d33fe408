"""Green Button meter downloads in XML (NAESB's ESPI). Nothing about the customer is read."""

import re
from calendar import SUNDAY
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from xml.sax.xmlreader import AttributesImpl

import numpy as np

from adapters.readers.cells.columns import combine, where
from adapters.readers.cells.frame import Frame
from adapters.readers.cells.numbers import numbers, scaled
from adapters.readers.cells.timestamps import parse_stamp
from adapters.readers.cells.units import energy_power
from adapters.readers.cells.words import BadCell
from adapters.readers.files.problems import refusal, shown
from adapters.readers.files.sheet import Chunk, Sheet, recoded
from adapters.readers.files.sources import Source
from adapters.readers.files.xml_records import Elements, parse_xml
from adapters.readers.markets.green_button import NAME, meter_rows
from adapters.readers.markets.report import Report
from adapters.readers.tables.meter_headings import DRAWN, NET, SENT
from adapters.readers.tables.rows import Rows
from domain.clock import HOUR, Clock
from domain.data.facts import Column, Ints
from domain.errors import listed

_READING = ("start", "duration", "value")
_POWER, _FLOW = "powerOfTenMultiplier", "flowDirection"
_WATT_HOURS = "72"
_OTHER_UNITS = {"169": "therms", "119": "cubic feet", "42": "cubic metres", "128": "gallons", "38": "watts"}
_OTHER_UNITS |= {"73": "VArh", "71": "VAh", "63": "VAr", "61": "VA", "29": "volts"}
_FORWARD, _NET, _REVERSE = "1", "4", "19"
_CHANNELS = {_FORWARD: DRAWN, _NET: NET, _REVERSE: SENT}
_HEADINGS = *_READING, _POWER, _FLOW, "quality"
# ESPI's QualityOfReading: estimated from a reference day or by interpolation, and questionable; then projected.
_ESTIMATED, _FORECAST = {"8", "9", "10"}, "12"
_SECONDS = re.compile("[0-9]{1,12}")
# The accumulationBehaviour of what was used in each interval. The others are a register's running total.
_BY_INTERVAL = ("", "0", "4")
_LATEST = 7_258_118_400  # the year 2200


@dataclass
class _Block:
    cells: dict[str, str] = field(default_factory=dict)
    readings: list[tuple[int, dict[str, str]]] = field(default_factory=list)


@dataclass
class _Entry:
    """An entry of the Atom feed, which holds one resource and links to the others."""

    kinds: set[str] = field(default_factory=set)
    links: dict[str, list[str]] = field(default_factory=dict)
    cells: dict[str, str] = field(default_factory=dict)
    blocks: list[_Block] = field(default_factory=lambda: [_Block()])

    def linked(self, *relations: str) -> set[str]:
        return {href.rstrip("/") for relation in relations for href in self.links.get(relation, ())}


class _Feed(Elements):
    def __init__(self) -> None:
        super().__init__()
        self.entries = [_Entry()]
        self._cells = self.entries[0].cells

    def opened(self, tag: str, attributes: AttributesImpl) -> None:
        if tag == "entry":
            self.entries.append(_Entry())
            self._cells = self.entries[-1].cells
        entry = self.entries[-1]
        entry.kinds.add(tag)
        if tag == "link":
            entry.links.setdefault(attributes.get("rel", ""), []).append(attributes.get("href", ""))
        elif tag == "IntervalBlock":
            entry.blocks.append(_Block())
            self._cells = entry.blocks[-1].cells
        elif tag == "IntervalReading":
            self._cells = {}
            entry.blocks[-1].readings.append((self.line, self._cells))

    def closed(self, tag: str, text: str) -> None:
        if tag in ("IntervalReading", "IntervalBlock"):
            self._cells = (
                self.entries[-1].cells if tag == "IntervalBlock" else self.entries[-1].blocks[-1].cells
            )
        elif tag == "quality":
            self._cells[tag] = f"{self._cells.get(tag, '')} {text}".strip()
        else:
            self._cells[tag] = text


def is_green_button(opening: str) -> bool:
    return re.search(r"naesb\.org/espi|IntervalReading>", opening) is not None


def read_feed(source: Source) -> Sheet:
    """A row for each reading of electric energy."""
    parse_xml(source, feed := _Feed())
    types = [entry for entry in feed.entries if "ReadingType" in entry.kinds]
    channels = [entry for entry in feed.entries if "MeterReading" in entry.kinds]
    rows, lines, meters, skipped = [list(_HEADINGS)], [0], set[str](), set[str]()
    for entry in feed.entries:
        for block in (one for one in entry.blocks if one.readings):
            about = _stated_in(block) or _reading_type(source, entry, block, channels, types)
            if what := _not_energy(about):
                skipped.add(what)
                continue
            named = re.findall(r"UsagePoint/([^/]+)/", " ".join(entry.linked("self", "up")))
            meters.update(named[:1] or filter(None, [block.cells.get("servicePointId")]))
            for line, cells in _timed(block, about):
                own = (
                    about.get(_POWER) or "0",
                    _flow(about),
                    cells.get("quality") or about.get("defaultQuality", ""),
                )
                rows.append([*(cells.get(name, "") for name in _READING), *own])
                lines.append(line)
    if len(rows) == 1:
        held = f"only readings of {listed(sorted(skipped))}" if skipped else "no interval readings"
        raise refusal(source.name, f"this Green Button file has {held}. Download the usage of electricity.")
    if len(meters) > 1:
        raise refusal(source.name, "it holds more than one meter. Download each meter by itself.")
    sheet = Sheet.of(source.name, source.sha256, [Chunk.of(source.name, rows, np.array(lines))])
    notes = (f"Readings of {listed(sorted(skipped))} were skipped.",) if skipped else ()
    return replace(sheet, report=REPORT.name, notes=notes)


def _timed(block: _Block, about: dict[str, str]) -> Iterator[tuple[int, dict[str, str]]]:
    """The readings. One with no `timePeriod` follows the one before it, or begins its block."""
    usual, whole = (
        about.get("intervalLength") or block.cells.get("secondsPerInterval"),
        block.cells.get("duration", ""),
    )
    if not usual and _SECONDS.fullmatch(whole) and int(whole) % len(block.readings) == 0:
        usual = str(int(whole) // len(block.readings))
    follows = block.cells.get("start", "")
    for line, given in block.readings:
        cells = {"start": follows, "duration": usual or "", **given}
        span = cells["start"], cells["duration"]
        follows = str(sum(map(int, span))) if all(map(_SECONDS.fullmatch, span)) else ""
        yield line, cells


def _stated_in(block: _Block) -> dict[str, str]:
    """Duke Energy's blocks name their own unit, where others link to a ReadingType."""
    if not (unit := block.cells.get("unitOfMeasure")):
        return {}
    if (power := energy_power(unit)) is None:
        return {"uom": unit}
    gas = block.cells.get("serviceType", "").upper() == "GAS"
    return {"uom": _WATT_HOURS, _POWER: str(power + 6), "commodity": "7" if gas else ""}


def _reading_type(
    source: Source, entry: _Entry, block: _Block, channels: list[_Entry], types: list[_Entry]
) -> dict[str, str]:
    """A block of readings belongs to a channel, which links to the type of its readings."""
    own = entry.linked("up") | {href.rpartition("/")[0] for href in entry.linked("self")}
    related = {
        href
        for channel in channels
        if own & (channel.linked("related") | {f"{href}/IntervalBlock" for href in channel.linked("self")})
        for href in channel.linked("related")
    }
    found = [one for one in types if one.linked("self") & related] or types
    if len({tuple(each.cells.get(name) for name in ("uom", _POWER, _FLOW)) for each in found}) != 1:
        message = "the file does not say what unit these readings are in. Download it again, or as CSV."
        raise refusal(source.name, message, block.readings[0][0])
    return found[0].cells


def _flow(about: dict[str, str]) -> str:
    return about[_FLOW] if about.get(_FLOW, "") not in ("", "0") else _FORWARD


def _not_energy(about: dict[str, str]) -> str:
    """What readings of this type are of, unless they are electric energy by interval."""
    if (unit := about.get("uom", "")) != _WATT_HOURS:
        return _OTHER_UNITS.get(unit, f"the unit {shown(unit)}")
    if about.get("commodity") in ("7", "8"):
        return "gas"
    if about.get("accumulationBehaviour", "") not in _BY_INTERVAL:
        return "a register's running total"
    return (
        "" if _flow(about) in (_FORWARD, _NET, _REVERSE) else f"flow in the direction {shown(_flow(about))}"
    )


def _readings(frame: Frame, clock: Clock) -> list[Rows]:
    if any(not cell.isdigit() for cell in frame["start"].values):
        frame.put("start", frame.convert("start", lambda cell: _moment(cell, clock), ""), "start")
        frame.check()
    start, length = _whole(frame, "start", 0, _LATEST), _whole(frame, "duration", 0, _LATEST // 100)
    power = _whole(frame, _POWER, -12, 12)
    [value] = numbers(frame, "value")
    flow = recoded([_CHANNELS[code] for code in frame[_FLOW].values], frame[_FLOW].codes)
    frame.refuse(
        where(frame["quality"], lambda codes: _FORECAST in codes.split()),
        "quality",
        "this reading is a forecast, not a measurement. Download only days that have passed.",
    )
    frame.check()
    _place_repeated_hour(frame, flow, start, length)
    frame.check()
    powers, codes = np.unique(power, return_inverse=True)
    mwh = combine([value, Column(list(map(str, powers)), codes)], lambda text, by: scaled(text, int(by) - 6))
    estimated = where(frame["quality"], lambda codes: not _ESTIMATED.isdisjoint(codes.split()))
    return [meter_rows(frame, start, start + length, mwh, flow, estimated)]


def _moment(cell: str, clock: Clock) -> str:
    """A start is seconds since 1970 or, in some files, a time with its offset."""
    if not re.match(r"\d{4}-", cell):
        return cell
    stamp = parse_stamp(cell)
    found = (Clock(stamp.tzinfo) if stamp.tzinfo else clock).moments(stamp.replace(tzinfo=None))
    if len(found) != 1:
        raise BadCell(
            f"the clocks change over {shown(cell)}, which has no offset. Download it again, or as CSV."
        )
    return str(found[0])


def _place_repeated_hour(frame: Frame, flow: Column, start: Ints, length: Ints) -> None:
    """Some utilities subtract times on the wall, so that 01:00 to 01:00 in autumn has a duration of 0."""
    for at in np.flatnonzero(length == 0).tolist():
        own = flow.codes == flow.codes[at]
        others, day = np.flatnonzero(own & (length > 0)), datetime.fromtimestamp(int(start[at]), UTC)
        if not len(others) or day.weekday() != SUNDAY or not (10, 25) <= (day.month, day.day) <= (11, 7):
            message = "a reading must last longer than 0 seconds. Download it again."
            frame.refuse(np.arange(len(frame)) == at, "duration", message)
            continue
        length[at] = np.median(length[others])
        # Both passes may have been given one start. They take the hour beside it that has no reading.
        for twin in others[start[others] == start[at]].tolist()[:1]:
            if start[at] + HOUR not in start[own]:
                start[max(at, twin)] += HOUR
            elif start[at] - HOUR not in start[own]:
                start[min(at, twin)] -= HOUR
        # Or the first pass may have been stretched over both.
        stretched = others[(start[others] < start[at]) & (start[at] < start[others] + length[others])]
        length[stretched] = start[at] - start[stretched]
        frame.note(
            f"A reading with a duration of 0 was read as part of the hour that repeats on {day.date()}."
        )


def _whole(frame: Frame, name: str, low: int, high: int) -> Ints:
    def parse(cell: str) -> str:
        if not re.fullmatch(r"-?\d{1,12}", cell, re.ASCII) or not low <= int(cell) <= high:
            raise BadCell(f"{shown(cell)} is not a whole number from {low} to {high}. Download it again.")
        return cell

    column = frame.convert(name, parse)
    return np.array([int(text or 0) for text in column.values], dtype=np.int64)[column.codes]


REPORT = Report(f"{NAME} XML", _HEADINGS, _readings, personal=True)
