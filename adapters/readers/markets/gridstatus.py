"""The price and load frames that the gridstatus library saves."""

from decimal import Decimal

import numpy as np

from adapters.readers.cells.frame import BadCell, Frame, combine, series_of
from adapters.readers.cells.numbers import negated, numbers
from adapters.readers.cells.times import Times
from adapters.readers.files.problems import refusal, shown
from adapters.readers.files.sheet import fold, recoded
from adapters.readers.markets.report import Report, check_ending
from adapters.readers.tables.rows import Rows
from domain.clock import HOUR, Clock
from domain.data.facts import Column, Ints
from domain.data.tables import DA, METER, PRICES, RT
from domain.errors import listed
from domain.money import EXACT, plain

_SPAN = ("Interval Start", "Interval End")
_AREAS = ("Asset", "Location", "Zone", "Name", "TAC Area Name")
# A twelfth of an hour's MW has no end as a decimal.
_MWH_STEP = Decimal("1e-20")


def _prices(frame: Frame, clock: Clock) -> list[Rows]:
    frame.require_cells(frame.headings)
    check_ending(frame, ("LMP", "Loss", "Congestion"))
    location, market = frame.names("Location"), frame.convert("Market", _market)
    start, end = _spans(frame, clock, [location, market])
    parts = ("Energy", "Loss", "Congestion")
    [price] = numbers(frame, "LMP", beside=parts)
    energy, loss, congestion = numbers(frame, *parts, blank="", beside=["LMP"])
    frame.check()
    if _subtracts_congestion(price, energy, loss, congestion):
        congestion = negated(congestion)
    stages = [DA if name.startswith("dayahead") else RT for name in market.values]
    versions = ["preliminary" if "prelim" in name or "15min" in name else "final" for name in market.values]
    if any("15min" in name for name in market.values):
        frame.note("Fifteen-minute prices look ahead of dispatch, and were stored as preliminary.")
    rows = Rows.of(
        frame,
        PRICES,
        _after_previous(frame, series_of([location, market]), start, end),
        end,
        location=location,
        stage=recoded(stages, market.codes),
        product="energy",
        price=price,
        loss=loss,
        congestion=congestion,
        version=recoded(versions, market.codes),
    )
    return [rows]


def _market(cell: str) -> str:
    name = fold(cell)
    if "exante" in name:
        raise BadCell("ex-ante prices are not settlement prices. Fetch the ex-post market.")
    if not name.startswith(("dayahead", "realtime")):
        raise BadCell(f"unknown market {shown(cell)}. Give one such as DAY_AHEAD_HOURLY or REAL_TIME_5_MIN.")
    return name


def _subtracts_congestion(price: Column, energy: Column, loss: Column, congestion: Column) -> bool:
    """Whether the frame keeps NYISO's own sign, as the most congested row shows."""
    sizes = [abs(Decimal(text or 0)) for text in congestion.values]
    at = int(np.argmax(congestion.codes == sizes.index(max(sizes))))
    if not (energy[at] and loss[at] and congestion[at]):
        return False
    rest, posted = Decimal(price[at]) - Decimal(energy[at]) - Decimal(loss[at]), Decimal(congestion[at])
    return abs(rest + posted) < abs(rest - posted)


def _after_previous(frame: Frame, series: Ints, start: Ints, end: Ints) -> Ints:
    """gridstatus gives every dispatch interval five minutes, so a shorter one overlaps the one before it."""
    order = np.lexsort((end, series))
    row, before = order[1:], order[:-1]
    overlaps = (series[row] == series[before]) & (start[row] < end[before]) & (end[before] < end[row])
    overlaps &= end[row] - start[row] == 300
    if overlaps.any():
        rows = listed(np.sort(frame.row[row[overlaps]]), 5)
        frame.note(f"Five-minute rows that overlap the row before were started at its end: {rows}.")
        start[row[overlaps]] = end[before[overlaps]]
    return start


def _load(frame: Frame, clock: Clock) -> list[Rows]:
    frame.require_cells(frame.headings)
    area = next((name for name in _AREAS if name in frame), None)
    if area:
        asset, column = frame.names(area), "Load"
    else:
        frame, source = frame.stack({name: frame[name] for name in _zones(frame) or ["load"]}, column := "MW")
        asset = Column([frame.heading(name) for name in source.values], source.codes)
    start, end = _spans(frame, clock, [asset])
    lengths, codes = np.unique(np.where(frame.sound, end - start, 0), return_inverse=True)
    [mw] = numbers(frame, column)
    mwh = combine([mw, Column(list(map(str, lengths.tolist())), codes)], _energy)
    frame.note(
        f"Load in MW was taken as the average of each interval, and became MWh for {listed(asset.values)}. "
        "It is the operator's operating data, not revenue metering."
    )
    return [Rows.of(frame, METER, start, end, asset=asset, mwh=mwh)]


def _zones(frame: Frame) -> list[str]:
    """The other columns, if they are zones that add up to the column Load."""
    trial = Frame.under(frame.sheet, frame.header, frame.options)
    others = [name for name in trial.columns if name not in map(fold, ("Load", "Time", *_SPAN, "Unnamed: 0"))]
    total, *cells = (column[0] for column in numbers(trial, "Load", *others, blank=""))
    zones = [name for name in others if any(numbers(trial, name, blank="")[0].values)]
    if total and zones and abs(sum(Decimal(cell or 0) for cell in cells) - Decimal(total)) < 1:
        frame.note("The column Load is the total of the zones, and was skipped.")
        return zones
    if others:
        frame.note(f"Columns that were ignored: {listed(map(frame.heading, others))}.")
    return []


def _energy(mw: str, seconds: str) -> str:
    mwh = EXACT.divide(EXACT.multiply(Decimal(mw or 0), int(seconds)), HOUR)
    return plain(EXACT.quantize(mwh, _MWH_STEP))


def _instants(frame: Frame, clock: Clock) -> list[Rows]:
    raise refusal(
        frame.sheet.name,
        "with a Time and no Interval Start and Interval End, this is load at an instant, not energy. "
        "Use a meter table, or the operator's integrated load (NYISO's palIntegrated).",
    )


def _spans(frame: Frame, clock: Clock, series: list[Column]) -> tuple[Ints, Ints]:
    frame.alias("start", _SPAN[0])
    frame.alias("end", _SPAN[1])
    return Times(frame, clock, "start", "end").spans(series, open_start=False, open_end=False)


REPORTS = (
    Report("gridstatus prices", (*_SPAN, "Market", "Location", "LMP"), _prices),
    Report("gridstatus load", (*_SPAN, "Load"), _load),
    Report("gridstatus load", ("Time", "Load"), _instants),
)
