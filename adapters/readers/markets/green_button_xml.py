"""Green Button meter downloads in XML (NAESB's ESPI). Nothing about the customer is read."""

import re
from dataclasses import dataclass, field, replace
from decimal import Decimal
from xml.sax.xmlreader import AttributesImpl

import numpy as np

from adapters.readers.cells.frame import BadCell, Frame, combine, where
from adapters.readers.cells.numbers import numbers, scaled
from adapters.readers.files.problems import refusal, shown
from adapters.readers.files.sheet import Chunk, Sheet
from adapters.readers.files.sources import Source
from adapters.readers.files.xml_records import Elements, parse_xml
from adapters.readers.markets.green_button import NAME, NET, asset_of
from adapters.readers.markets.report import Report
from adapters.readers.tables.rows import Rows
from domain.clock import Clock
from domain.data.facts import Column, Ints
from domain.data.tables import METER
from domain.errors import listed
from domain.money import EXACT, plain

_READING = ("start", "duration", "value")
_POWER, _FLOW = "powerOfTenMultiplier", "flowDirection"
_WATT_HOURS = "72"
_OTHER_UNITS = {"169": "therms", "119": "cubic feet", "42": "cubic metres", "128": "gallons", "38": "watts"}
_OTHER_UNITS |= {"73": "VArh", "71": "VAh", "63": "VAr", "61": "VA", "29": "volts"}
_FORWARD, _NET, _REVERSE = "1", "4", "19"
# The accumulationBehaviour of what was used in each interval. The others are a register's running total.
_BY_INTERVAL = ("", "0", "4")
_LATEST = 7_258_118_400  # the year 2200


@dataclass
class _Entry:
    """An entry of the Atom feed, which holds one resource and links to the others."""

    kinds: set[str] = field(default_factory=set)
    links: dict[str, list[str]] = field(default_factory=dict)
    cells: dict[str, str] = field(default_factory=dict)
    readings: list[tuple[int, dict[str, str]]] = field(default_factory=list)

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
        elif tag == "IntervalReading":
            self._cells = {}
            entry.readings.append((self.line, self._cells))

    def closed(self, tag: str, text: str) -> None:
        if tag == "IntervalReading":
            self._cells = self.entries[-1].cells
        else:
            self._cells[tag] = text


def is_green_button(opening: str) -> bool:
    return re.search(r"naesb\.org/espi|IntervalReading>", opening) is not None


def read_feed(source: Source) -> Sheet:
    """A row for each reading of electric energy."""
    parse_xml(source, feed := _Feed())
    types = [entry for entry in feed.entries if "ReadingType" in entry.kinds]
    channels = [entry for entry in feed.entries if "MeterReading" in entry.kinds]
    rows, lines, meters, skipped = [[*_READING, _POWER, _FLOW]], [0], set(), set()
    for block in (entry for entry in feed.entries if entry.readings):
        about = _reading_type(source, block, channels, types)
        if what := _not_energy(about):
            skipped.add(what)
            continue
        meters.update(re.findall(r"UsagePoint/([^/]+)/", " ".join(block.linked("self", "up")))[:1])
        for line, cells in block.readings:
            cells.setdefault("duration", about.get("intervalLength", ""))
            rows.append([*(cells.get(name, "") for name in _READING), about.get(_POWER) or "0", _flow(about)])
            lines.append(line)
    if len(rows) == 1:
        held = f"only readings of {listed(sorted(skipped))}" if skipped else "no interval readings"
        raise refusal(source.name, f"this Green Button file has {held}. Download the usage of electricity.")
    if len(meters) > 1:
        raise refusal(source.name, "it holds more than one meter. Download each meter by itself.")
    sheet = Sheet.of(source.name, source.sha256, [Chunk.of(source.name, rows, np.array(lines))])
    notes = (f"Readings of {listed(sorted(skipped))} were skipped.",) if skipped else ()
    return replace(sheet, report=REPORT.name, notes=notes)


def _reading_type(
    source: Source, block: _Entry, channels: list[_Entry], types: list[_Entry]
) -> dict[str, str]:
    """A block of readings belongs to a channel, which links to the type of its readings."""
    own = block.linked("up") | {href.rpartition("/")[0] for href in block.linked("self")}
    related = {
        href
        for channel in channels
        if own & (channel.linked("related") | {f"{href}/IntervalBlock" for href in channel.linked("self")})
        for href in channel.linked("related")
    }
    found = [entry for entry in types if entry.linked("self") & related] or types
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
    asset, start = asset_of(frame), _whole(frame, "start", 0, _LATEST)
    end = start + _whole(frame, "duration", 1, _LATEST // 100)
    power = _whole(frame, _POWER, -12, 12)
    [value] = numbers(frame, "value")
    frame.check()
    powers, codes = np.unique(power, return_inverse=True)
    mwh = combine([value, Column(list(map(str, powers)), codes)], lambda text, by: scaled(text, int(by) - 6))
    flows = {flow: np.flatnonzero(where(frame[_FLOW], flow.__eq__)) for flow in (_NET, _FORWARD, _REVERSE)}
    rows = next(found for found in flows.values() if len(found))
    texts, spans = mwh.tolist(), list(zip(start.tolist(), end.tolist(), strict=True))
    if rows is flows[_REVERSE]:
        frame.note(
            "The file has only energy sent to the grid. It was stored as positive, as for a generator."
        )
    elif rows is flows[_FORWARD] and len(flows[_REVERSE]):
        frame.note(NET)
        sent = {spans[at]: texts[at] for at in flows[_REVERSE].tolist()}
        drawn = {spans[at] for at in rows.tolist()}
        unmatched = np.array([span not in drawn for span in spans]), "value"
        frame.refuse(
            *unmatched, "this energy sent has no reading of energy drawn beside it. Download it again."
        )
        if lone := [at for at in rows.tolist() if spans[at] not in sent]:
            frame.note(
                f"These readings have none of energy sent beside them: rows {listed(frame.row[lone], 5)}."
            )
        for at in rows.tolist():
            texts[at] = plain(EXACT.subtract(Decimal(texts[at]), Decimal(sent.get(spans[at], 0))))
    return [Rows.of(frame, METER, start, end, asset=asset, mwh=Column.of(texts)).take(rows)]


def _whole(frame: Frame, name: str, low: int, high: int) -> Ints:
    def parse(cell: str) -> str:
        if not re.fullmatch(r"-?\d{1,12}", cell, re.ASCII) or not low <= int(cell) <= high:
            raise BadCell(f"{shown(cell)} is not a whole number from {low} to {high}. Download it again.")
        return cell

    column = frame.convert(name, parse)
    return np.array([int(text or 0) for text in column.values], dtype=np.int64)[column.codes]


REPORT = Report(f"{NAME} XML", (*_READING, _POWER, _FLOW), _readings, personal=True)
