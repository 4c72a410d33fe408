"""Green Button meter downloads, as utilities write them in CSV. Nothing about the customer is read."""

import re
from collections.abc import Mapping
from decimal import Decimal
from functools import reduce

import numpy as np

from adapters.readers.cells.columns import combine, where
from adapters.readers.cells.frame import Frame
from adapters.readers.cells.numbers import numbers, scaled
from adapters.readers.cells.units import energy_power
from adapters.readers.cells.words import BadCell
from adapters.readers.files.problems import refusal, shown
from adapters.readers.files.sheet import compact, constant, fold, recoded
from adapters.readers.markets.green_button_times import DATE, START, Spans, spans
from adapters.readers.markets.report import Report, Unusable, check_ending
from adapters.readers.tables.layout import CHANNEL
from adapters.readers.tables.meter_headings import DRAWN, SENT
from adapters.readers.tables.options_and_cells import versions
from adapters.readers.tables.rows import Rows, stacked
from domain.advice import Advice, Argument, Blank
from domain.clock import HOUR, Clock
from domain.data.facts import Bools, Column, Ints
from domain.data.tables import INJECTED, METER
from domain.errors import listed
from domain.money import EXACT, ZERO, plain

NAME = "Green Button"
DURATION = "Duration"
NET = "Energy sent to the grid was taken off the energy drawn from it, as for a load."
_BOTH = (
    "The meter has two channels. Energy sent to the grid was taken off the energy drawn from it, or the reverse if "
    "the asset is registered as a supplier."
)
_LENGTHS = {
    "hour": 60,
    "1hour": 60,
    "hourly": 60,
    "halfhour": 30,
    "quarterhour": 15,
    "day": 1440,
    "daily": 1440,
}


def meter_rows(frame: Frame, start: Ints, end: Ints, mwh: Column, flow: Column, estimated: Bools) -> Rows:
    """A download's readings, each with its channel. Energy sent counts by its size, whatever its sign."""
    if not (asset := frame.options.asset):
        message = Advice(
            "this is a Green Button meter download, which names no asset. Say whose it is with ",
            Argument("asset", Blank("NAME")),
            ".",
        )
        raise refusal(frame.sheet.name, message)
    if estimated.any():
        frame.note(
            "Readings that the utility marks as estimated or questionable were stored as preliminary, so they give "
            f"way to any final reading: rows {listed(np.unique(frame.row[estimated]), 5)}."
        )
    mwh = combine([mwh, flow], lambda text, channel: text.lstrip("-") if channel == SENT else text)
    stated = compact(Column(["", "preliminary"], estimated.astype(np.int64)), slice(None))
    cells = {"mwh": mwh, "version": versions(frame, stated)}
    if (channels := set(flow.values)) == {SENT}:
        frame.note(
            "The file has only energy sent to the grid. It was stored as positive, as for a generator."
        )
        cells[INJECTED] = mwh
    elif len(channels) > 1:
        cells[CHANNEL] = flow
        if SENT in channels:
            frame.note(_BOTH)
    return Rows.of(frame, METER, start, end, asset=asset, **cells)


def _usage(frame: Frame, clock: Clock) -> list[Rows]:
    """The layout of PG&E and the other utilities that use its supplier, and that of NYSEG and RG&E."""
    columns = {
        found[1]: found
        for name in frame.headings
        if (found := re.fullmatch("(usage|import|export)(.*)", name))
    }
    drawn = (
        columns.get("import" if "export" in columns else "usage")
        or columns.get("usage")
        or columns.get("import")
    )
    read = {flow: found for flow, found in ((DRAWN, drawn), (SENT, columns.get("export"))) if found}
    headings = [found[0] for found in read.values()]
    frame.require_cells([*headings, "Units"])
    check_ending(frame, headings)
    _one_meter(frame, "Account Number", "Meter Number", "Meter")
    readings = {
        flow: _in_mwh(frame, figures, constant(found[2], len(frame)) if found[2] else frame["Units"])
        for (flow, found), figures in zip(read.items(), numbers(frame, *headings, blank=""), strict=True)
    }
    return [_readings(frame, spans(frame, clock), readings)]


def _one_meter(frame: Frame, *headings: str) -> None:
    if any(len(set(frame[name].values) - {""}) > 1 for name in headings):
        raise refusal(frame.sheet.name, "it holds more than one meter. Download each meter by itself.")


def _net_by_duration(frame: Frame, clock: Clock) -> list[Rows]:
    """The layouts of SDG&E, which state the unit and the total above the header."""
    reading = "Net" if "Net" in frame else "Consumed"
    frame.require_cells(frame.headings)
    check_ending(frame, [reading])
    above = [[*filter(None, frame.sheet.cells(at))] for at in range(frame.header)]
    pairs = (cells if len(cells) > 1 else cells[0].partition(":")[::2] for cells in above)
    stated = {fold(cells[0]): cells[1].strip() for cells in pairs}
    frame.check()
    _one_meter(frame, "Meter Number")
    in_minutes = "minute" in stated.get("intervaluom", "minute").lower()
    if not in_minutes and any(cell[:1].isdigit() for cell in frame[DURATION].values):
        raise refusal(frame.sheet.name, "its durations are not in minutes. Download the interval data.")
    net, consumption = numbers(frame, reading, "Consumption", blank="")
    mwh = _in_mwh(frame, net, constant(stated.get("uom", ""), len(frame)))
    lengths = [int(text or 0) * 60 for text in frame.convert(DURATION, _minutes).tolist()]
    sums = [reduce(EXACT.add, map(Decimal, filter(None, each.tolist())), ZERO) for each in (net, consumption)]
    if re.fullmatch(r"-?\d+(\.\d+)?", total := stated.get("totalusage", "")) and all(
        abs(each - Decimal(total)) >= Decimal("0.01") for each in sums
    ):
        frame.note(
            f"The rows add up to {plain(sums[0])}, not the stated {total}. Check that the file is whole."
        )
    if sums[0] != sums[1] and "Consumption" in frame:
        frame.note(NET)
    return [_readings(frame, spans(frame, clock, lengths), {DRAWN: mwh})]


def _minutes(cell: str) -> str:
    if fold(cell) in _LENGTHS:
        return str(_LENGTHS[fold(cell)])
    if not (
        found := re.fullmatch(r"([1-9]\d{0,3})(?:[.,]0*)?(?:[ -]?min(?:ute)?s?)?", cell.lower(), re.ASCII)
    ):
        raise BadCell(f"{shown(cell)} is not a number of minutes. Download the file again.")
    return found[1]


def _in_mwh(frame: Frame, figures: Column, units: Column) -> Column:
    if not any(units.values):
        raise refusal(frame.sheet.name, "the meter download does not state its unit. Download it again.")
    if others := [unit for unit in units.values if unit and energy_power(unit) is None]:
        message = (
            f"its readings are in {shown(others[0])}, not kWh. Load only the download of electricity usage."
        )
        raise refusal(frame.sheet.name, message)
    frame.refuse(where(figures, bool) & ~where(units, bool), "Units", "the cell is empty. Fill it in.")
    return combine([figures, units], lambda figure, unit: scaled(figure, energy_power(unit) or 0))


def _readings(frame: Frame, when: Spans, channels: Mapping[str, Column]) -> Rows:
    """A row for each filled cell of each channel, or two where it stands for both of the repeated hours."""
    if (blank := ~np.any([where(mwh, bool) for mwh in channels.values()], axis=0)).any():
        frame.note(f"Rows with no usage give no reading: {listed(frame.row[blank])}.")
    shares, parts = Column(["1", "2"], when.twice.astype(np.int64)), []
    estimated = recoded(
        ["yes" * ("estimate" in cell.lower()) for cell in frame["Notes"].values], frame["Notes"].codes
    )
    for flow, mwh in channels.items():
        mwh = combine([mwh, shares], lambda text, by: text and plain(EXACT.divide(Decimal(text), int(by))))
        for later, rows in enumerate((where(mwh, bool), where(mwh, bool) & when.twice)):
            start, end = when.start + later * HOUR, when.end + later * HOUR
            whole = Rows.of(frame, METER, start, end, mwh=mwh, flow=flow, estimated=estimated)
            parts.append(whole.take(np.flatnonzero(rows)))
    every = stacked(parts)
    cells = every.cells
    return meter_rows(
        every.frame, every.start, every.end, cells["mwh"], cells["flow"], cells["estimated"].holds("yes")
    )


REPORTS = (
    *(
        Report(NAME, ("Type", DATE, heading), _usage, personal=True)
        for heading in ("Usage", "Usage (kWh)", "Usage (therms)", "Import (kWh)", "Export (kWh)")
    ),
    *(
        Report(NAME, ("Meter Number", DATE, START, DURATION, heading), _net_by_duration, personal=True)
        for heading in ("Net", "Consumed")
    ),
)
UNUSABLE = tuple(
    Unusable(
        (heading,), "this utility's layout of Green Button CSV is not read. Download the same data as XML."
    )
    for heading in ("Energy consumption time period", "Energy consumption time period start")
)
