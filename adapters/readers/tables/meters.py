"""A meter's channels as one reading for each interval, with the net signed as the asset's type has it."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import groupby

import numpy as np

from adapters.readers.cells.columns import combine, where
from adapters.readers.cells.frame import Frame
from adapters.readers.cells.words import BadCell
from adapters.readers.files.problems import shown
from adapters.readers.files.sheet import compact, constant, recoded
from adapters.readers.tables.layout import CHANNEL, UNIT, Layout
from adapters.readers.tables.meter_headings import (
    DELIVERED,
    DRAWN,
    EXPORT,
    IMPORT,
    NET,
    OUTWARD,
    RECEIVED,
    SENT,
    flow_named,
)
from adapters.readers.tables.rows import Rows
from domain.clock import HOUR
from domain.data.facts import Bools, Column, Facts, Ints
from domain.data.tables import DEMAND_TYPES, INJECTED, METER, RETIRED, WITHDRAWN
from domain.errors import listed
from domain.money import EXACT, TRIM_PLACES, plain

# The rows of the assets tables that are known so far, oldest first.
Registrations = Callable[[], Iterable[Facts]]

# A twelfth has no last decimal. Cut this far out, it still rounds a true half cent the right way.
_SMALLEST = Decimal(f"1e-{TRIM_PLACES + 8}")
# How far a file's own net may be from its channels' difference, by rounding: a part of the reading, and 1 kWh.
_ROUNDING = Decimal("0.001")


def part_of(number: str, part: int, whole: int) -> str:
    if part == whole or not number:
        return number
    return plain(EXACT.quantize(EXACT.divide(EXACT.multiply(Decimal(number), part), whole), _SMALLEST))


def as_energy(mw: Column, start: Ints, end: Ints) -> Column:
    """The MWh of rows that give their average MW."""
    lengths, codes = np.unique(end - start, return_inverse=True)
    seconds = Column(list(map(str, lengths.tolist())), codes)
    return combine([mw, seconds], lambda number, length: part_of(number, int(length), HOUR))


def quantities_down(frame: Frame, layout: Layout) -> Frame:
    """A row for each filled cell of the columns that stand for `mwh`, with its channel and unit."""
    titles, (words, units) = frame.sheet.cells(frame.header), zip(*layout.quantities.values(), strict=True)
    cells = {f"*{at}": compact(frame.sheet.columns[at], frame.index) for at in layout.quantities}
    for at in layout.quantities:
        frame.put(f"*{at}", cells[f"*{at}"], titles[at])
    if len({(word in OUTWARD, word == NET) for word in words}) < len(words):
        named = listed(titles[at] for at in layout.quantities)
        frame.refuse_header(f"two of {named} are the same channel. Add them up in one column, or remove one.")
    if NET not in words:
        frame.require_cells(cells)
    filled = np.any([where(column, bool) for column in cells.values()], axis=0)
    frame.refuse(
        ~filled & frame.sound, next(iter(cells)), "the cell is empty. Fill it in, or remove the row."
    )
    if (
        NET not in words
        and (partly := filled & ~np.all([where(one, bool) for one in cells.values()], axis=0)).any()
    ):
        frame.note(f"A blank channel was read as no energy that way, in rows {listed(frame.row[partly], 5)}.")
    stacked, source = frame.stack(cells, "mwh")
    if any(words):
        stacked.put(CHANNEL, recoded(words, source.codes), CHANNEL)
        stacked.origins[CHANNEL] = stacked.origins["mwh"]
    if all(units):
        stacked.put(
            UNIT,
            recoded([unit.upper().replace("K", "k").replace("H", "h") for unit in units], source.codes),
            UNIT,
        )
    elif UNIT not in layout.columns and (titled := re.search(r"(?i)(?<![/\w])[kmg]wh?\b", frame.title)):
        stacked.put(UNIT, constant(titled[0], len(stacked)), UNIT)
    stacked.origins[UNIT] = stacked.origins["mwh"]
    return stacked


def channels_of(frame: Frame) -> Column:
    def parse(cell: str) -> str:
        if not (flow := flow_named(cell)):
            raise BadCell(
                f"{shown(cell)} does not say which way the energy flowed. Write injection or withdrawal."
            )
        return flow

    return frame.convert(CHANNEL, parse)


def netted(rows: Rows, registrations: Registrations) -> Rows:
    """From a row for each channel and interval to a row for each interval."""
    frame = rows.frame
    frame.check()
    if not len(frame):
        return rows
    types = _types(rows, registrations())
    # A utility's download is a customer's, unless its asset is known to be something else.
    draws = where(types, lambda kind: kind in DEMAND_TYPES or (frame.published and not kind))
    flow = _flows(rows, types)
    meter = _Meter(rows, flow, _magnitudes(rows, flow, draws), draws, where(types, bool))
    frame.check()
    order = np.argsort(rows.cells["asset"].codes, kind="stable").tolist()
    assets = rows.cells["asset"].codes.tolist()
    readings = [one for _, own in groupby(order, assets.__getitem__) for one in meter.readings(list(own))]
    meter.report()
    source, start, end = np.array([one[0] for one in readings], dtype=np.int64).T
    cells = zip(
        ("mwh", INJECTED, WITHDRAWN, "version"), zip(*(one[1] for one in readings), strict=True), strict=True
    )
    columns = {name: Column.of(texts) for name, texts in cells if any(texts)}
    asset = compact(rows.cells["asset"], source)
    return Rows(frame.without_cells().take(source), METER, start, end, {"asset": asset, **columns})


def _types(rows: Rows, registrations: Iterable[Facts]) -> Column:
    """Each row's type of asset as the row starts, or a blank."""
    assets, kinds = rows.cells["asset"], np.full(len(rows.start), "", dtype=object)
    order = np.argsort(assets.codes, kind="stable")
    parts = np.split(order, np.flatnonzero(np.diff(assets.codes[order])) + 1)
    for facts in registrations:
        for own in parts:
            for at in facts.series.get((assets[own[0]],), ()):
                during = (facts.start[at] <= rows.start[own]) & (rows.start[own] < facts.end[at])
                kinds[own[during]] = facts.column("type")[at].replace(RETIRED, "")
    return Column.of(kinds.tolist())


def _flows(rows: Rows, types: Column) -> Column:
    """Each row's channel as SENT, DRAWN or NET. Blank where it is unclear, and the file gives the net as well."""
    frame, words, assets = rows.frame, rows.cells[CHANNEL], rows.cells["asset"]

    def flow(word: str, kind: str) -> str:
        unclear = (
            kind != "load"
            if word in (DELIVERED, RECEIVED)
            else word in (IMPORT, EXPORT) and kind.endswith("port")
        )
        return "" if unclear else word if word == NET else SENT if word in OUTWARD else DRAWN

    flows = combine([words, types], flow)
    needed = ~_beside_a_net(rows) & (not frame.published)
    frame.refuse(
        _first_of_each(assets, needed & types.holds("")),
        "asset",
        lambda at: (
            f"{assets[at]} is not registered at this time, and its type decides which of its channels counts as "
            "positive. Check its spelling, or load its row of the assets table first or with this file."
        ),
    )
    frame.refuse(
        _first_of_each(assets, needed & flows.holds("") & ~types.holds("")),
        CHANNEL,
        lambda at: (
            f"for {assets[at]}, of the type {types[at]}, {words[at]!r} could be energy that it sent or that it "
            "drew, depending on who is speaking. Name the channels injection and withdrawal."
        ),
    )
    return flows


def _beside_a_net(rows: Rows) -> Bools:
    """The rows for whose asset and start the file gives the net as well."""
    interval = (rows.cells["asset"].codes.astype(np.int64) << 40) + rows.start
    return np.isin(interval, interval[rows.cells[CHANNEL].holds(NET)])


def _first_of_each(assets: Column, marked: Bools) -> Bools:
    rows, first = np.flatnonzero(marked), np.zeros(len(marked), dtype=bool)
    first[rows[np.unique(assets.codes[rows], return_index=True)[1]]] = True
    return first


def _magnitudes(rows: Rows, flow: Column, draws: Bools) -> list[str]:
    """Each row's MWh. The channel that counts against the asset may be written below 0 throughout."""
    frame, mwh, assets = rows.frame, rows.cells["mwh"], rows.cells["asset"].codes
    negative = where(mwh, lambda text: text.startswith("-"))
    against = np.where(draws, flow.holds(SENT), flow.holds(DRAWN))
    own = np.where(draws, flow.holds(DRAWN), flow.holds(SENT))
    signed = against & negative & ~np.isin(assets, assets[against & ~negative & ~mwh.holds("0")])
    if signed.any():
        frame.note("A channel that is written below 0 throughout was read by its size.")
    if not frame.published:
        frame.refuse(
            (against | (own & np.isin(assets, assets[against]))) & negative & ~signed & ~_beside_a_net(rows),
            "mwh",
            "this channel is below 0, so it is unclear which way the energy flowed. Give each channel as 0 or more.",
        )
    return [text[1:] if minus else text for text, minus in zip(mwh.tolist(), signed.tolist(), strict=True)]


Reading = tuple[tuple[int, int, int], tuple[str, str, str, str]]


class _Meter:
    """Channels are independent: each has its own intervals, and a net one stands only for its own."""

    def __init__(self, rows: Rows, flow: Column, mwh: list[str], draws: Bools, typed: Bools) -> None:
        self.frame, self.flow, self.mwh = rows.frame, flow.tolist(), mwh
        self.draws, self.typed = draws.tolist(), typed.tolist()
        self.start, self.end = rows.start.tolist(), rows.end.tolist()
        self.version = (rows.cells.get("version") or constant("", len(mwh))).tolist()
        self.clashes: dict[int, int] = {}
        self.unlike: set[int] = set()

    def readings(self, own: Sequence[int]) -> Iterator[Reading]:
        """One asset's, each as its source row and span, then its MWh, channels and version."""
        cuts = sorted({moment for at in own for moment in (self.start[at], self.end[at])})
        place = {moment: number for number, moment in enumerate(cuts)}
        held = {flow: [-1] * (len(cuts) - 1) for flow in (NET, SENT, DRAWN)}
        for at in (one for one in own if self.flow[one]):
            slots = held[self.flow[at]]
            for slot in range(place[self.start[at]], place[self.end[at]]):
                slots[slot] = at if slots[slot] < 0 else self._better(slots[slot], at)
        slot = 0
        for (net, sent, drawn), alike in groupby(zip(*held.values(), strict=True)):
            first, slot = slot, slot + len(list(alike))
            if max(net, sent, drawn) >= 0:
                yield self._reading(net, sent, drawn, cuts[first], cuts[slot])

    def _better(self, one: int, other: int) -> int:
        """Of two rows of one channel, the final one. Two of one version must agree."""
        preliminary = [self.version[at] == "preliminary" for at in (one, other)]
        rates = {Fraction(self.mwh[at]) / (self.end[at] - self.start[at]) for at in (one, other)}
        if preliminary[0] == preliminary[1] and len(rates) > 1:
            self.clashes[other] = one
        return other if preliminary == [True, False] else one

    def _reading(self, net: int, sent: int, drawn: int, start: int, end: int) -> Reading:
        used = [at for at in (net, sent, drawn) if at >= 0]
        whole, injected, withdrawn = (
            part_of(self.mwh[at], end - start, self.end[at] - self.start[at]) if at >= 0 else ""
            for at in (net, sent, drawn)
        )
        mwh = EXACT.subtract(Decimal(injected or 0), Decimal(withdrawn or 0))
        mwh = EXACT.minus(mwh) if self.draws[used[0]] else mwh
        if whole:
            stated = Decimal(whole)
            if self.frame.published and not self.draws[net]:
                stated = EXACT.minus(stated)
            gap = abs(stated - mwh) if self.typed[net] else abs(abs(stated) - abs(mwh))
            if len(used) > 1 and gap > _ROUNDING * max(abs(mwh), Decimal(1)):
                # A utility may give the net beside only one of the two.
                self.unlike |= {net} if len(used) == 3 or not self.frame.published else set()
                injected, withdrawn, used = "", "", [net]
            mwh = stated
        if injected.startswith("-") or withdrawn.startswith("-"):
            injected = withdrawn = ""
        versions = {self.version[at] for at in used}
        version = "preliminary" if "preliminary" in versions else max(versions)
        return (min(used), start, end), (plain(mwh), injected, withdrawn, version)

    def report(self) -> None:
        frame, lines = self.frame, self.frame.row
        frame.refuse(
            np.isin(np.arange(len(frame)), list(self.clashes)),
            "mwh" if "mwh" in frame else "",
            lambda at: (
                f"this channel has {self.mwh[at]} MWh here, and {self.mwh[self.clashes[at]]} for the same time in "
                f"row {lines[self.clashes[at]]}. Remove or correct one of them."
            ),
        )
        if self.unlike:
            frame.note(
                "Where the net reading is not what the channels come to, the net was kept and they were left "
                f"out. Check its sign, and rows {listed(np.unique(lines[sorted(self.unlike)]), 5)}."
            )
