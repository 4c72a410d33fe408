"""The frames of the gridstatus library, and the exports of its hosted service, gridstatus.io."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import UTC
from decimal import Decimal
from functools import cache, partial

import numpy as np

from adapters.readers.cells.columns import combine, series_of
from adapters.readers.cells.frame import Frame
from adapters.readers.cells.numbers import negated, numbers
from adapters.readers.cells.times import Times
from adapters.readers.cells.words import BadCell
from adapters.readers.files.problems import shown
from adapters.readers.files.sheet import constant, fold, recoded
from adapters.readers.markets.dispatch import FIVE_MINUTES, midnights
from adapters.readers.markets.other_markets import note_other_offsets, note_other_places
from adapters.readers.markets.report import (
    Report,
    Unusable,
    by_length,
    check_ending,
    stages_stated,
    version_stated,
)
from adapters.readers.tables.rows import Rows
from domain.clock import HOUR, Clock
from domain.data.facts import Column, Ints
from domain.data.tables import DA, FMM, METER, PRICES, RT
from domain.errors import listed
from domain.money import EXACT, plain
from domain.tariffs import get_market

LOOKS_AHEAD = "Fifteen-minute prices look ahead of dispatch, and were stored as preliminary."
_IN_UTC = ("interval_start_utc", "interval_end_utc")
_SPANS = (("Interval Start", "Interval End"), _IN_UTC, ("interval_start_local", "interval_end_local"))
_AREAS = ("Asset", "Location", "Zone", "Name", "TAC Area Name")
# A twelfth of an hour's MW has no end as a decimal.
_MWH_STEP = Decimal("1e-20")

ReadFrame = Callable[[Rows, Clock], Sequence[Rows]]


def frames(
    name: str, headings: Sequence[str], read: ReadFrame, by: str = "", interval: int = FIVE_MINUTES
) -> Iterator[Report]:
    """A report for each spelling of the time columns. `read` is given rows that have only their spans.

    A frame may have been averaged since it was fetched, so its labels do not say how fine its prices are. Its rows'
    length does, against the operator's own `interval`.
    """
    for span in _SPANS:
        yield Report(f"gridstatus {name}", (*span, *headings), partial(_read, span, read, interval), by=by)


def _read(
    span: tuple[str, str], read: ReadFrame, interval: int, frame: Frame, clock: Clock
) -> Sequence[Rows]:
    frame.require_cells(frame.headings)
    frame.alias("start", span[0])
    frame.alias("end", span[1])
    note_other_offsets(frame, clock, span[0])
    series = [frame[name] for name in (*_AREAS, "Region", "Market", "AS Type") if name in frame] or [
        constant("", len(frame))
    ]
    times = Times(frame, Clock(UTC) if span == _IN_UTC else clock, "start", "end")
    start, end = times.spans(series, open_start=False, open_end=False)
    return [by_length(rows, interval) for rows in read(Rows(frame, PRICES, start, end, {}), clock)]


def _prices(market: str, intervals: Rows, clock: Clock) -> list[Rows]:
    frame = intervals.frame
    check_ending(frame, ("LMP", "Loss", "Congestion"))
    location, feed = frame.names("Location"), frame.convert("Market", _market)
    parts = ("Energy", "Loss", "Congestion")
    [price] = numbers(frame, "LMP", beside=parts)
    energy, loss, congestion = numbers(frame, *parts, blank="", beside=["LMP"])
    frame.check()
    note_other_places(frame, market, location.values)
    if _subtracts_congestion(price, energy, loss, congestion):
        congestion = negated(congestion)
    stages = [_stage(market, name) for name in feed.values]
    rows = Rows.of(
        frame,
        PRICES,
        after_previous(intervals, clock, [location, feed]),
        intervals.end,
        location=location,
        stage=stages_stated(frame, recoded(stages, feed.codes)),
        product="energy",
        price=price,
        loss=loss,
        congestion=congestion,
        version=recoded([_version(frame, market, name) for name in feed.values], feed.codes),
    )
    return [rows]


def stages_of_markets(frame: Frame) -> Column:
    """For a market whose only stages are day-ahead and real-time."""
    return frame.convert("Market", lambda cell: DA if _market(cell).startswith("dayahead") else RT)


def _stage(market: str, feed: str) -> str:
    if feed.startswith("dayahead"):
        return DA
    return FMM if "15min" in feed and FMM in get_market(market).vocabulary.stages else RT


def _version(frame: Frame, market: str, feed: str) -> str:
    if "prelim" in feed or "final" in feed:
        return version_stated(frame, "preliminary" if "prelim" in feed else "final")
    live = market == "miso" and feed == "realtime5min"
    if live and not frame.options.version:
        frame.note(
            "REAL_TIME_5_MIN is MISO's live feed, and was stored as preliminary. The final five-minute "
            "prices are in the weekly 5MIN_LMP file, which gridstatus calls REAL_TIME_5_MIN_FINAL."
        )
    if ahead := "15min" in feed and _stage(market, feed) == RT:
        frame.note(LOOKS_AHEAD)
    return "preliminary" if live or ahead else "final"


def _market(cell: str) -> str:
    name = {"dam": "dayahead", "rtm": "realtime"}.get(fold(cell), fold(cell))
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


def after_previous(intervals: Rows, clock: Clock, columns: Sequence[Column]) -> Ints:
    """The starts. gridstatus gives every dispatch five minutes, though NYISO's runs from the one before."""
    frame, start, end = intervals.frame, intervals.start, intervals.end
    if not frame.sound.all() or not (end % FIVE_MINUTES).any():
        return start
    series = series_of(columns)
    order = np.lexsort((end, series))
    ends, first = end[order], np.append(True, np.diff(series[order]) != 0)
    midnight = midnights(clock, ends)
    before = np.where(first, midnight, np.maximum(midnight, np.roll(ends, 1)))
    # A row that is given twice starts where its twin does.
    before = before[np.maximum.accumulate(np.where(before == ends, 0, np.arange(len(ends))))]
    previous = before[np.argsort(order)]
    # A gap of five minutes or more is a missing row.
    moved = (end - start == FIVE_MINUTES) & (start != previous) & (start - previous < FIVE_MINUTES)
    if moved.any():
        frame.note(
            "Five-minute rows that overlap the row before, or start just after its end, were started at "
            f"its end: {listed(frame.row[moved], 5)}."
        )
    return np.where(moved, previous, start)


def _load(market: str, intervals: Rows, clock: Clock) -> list[Rows]:
    frame, start, end = intervals.frame, intervals.start, intervals.end
    if area := next((name for name in _AREAS if name in frame), None):
        asset, column = frame.names(area), "Load"
    else:
        names = {name: frame.heading(name) for name in _zones(frame)}
        names = names or {"load": frame.options.asset or frame.heading("Load")}
        stacked, source = frame.stack({name: frame[name] for name in names}, column := "MW")
        asset = Column([names[name] for name in source.values], source.codes)
        rows = np.searchsorted(frame.index, stacked.index)
        frame, start, end = stacked, start[rows], end[rows]
    note_other_places(frame, market, asset.values)
    return [as_energy(Rows.of(frame, METER, start, end, asset=asset), column)]


def as_energy(rows: Rows, column: str) -> Rows:
    """Meter rows from an operator's column of load in MW."""
    frame = rows.frame
    lengths, codes = np.unique(np.where(frame.sound, rows.end - rows.start, 0), return_inverse=True)
    [mw] = numbers(frame, column)
    mwh = combine([mw, Column(list(map(str, lengths.tolist())), codes)], _energy)
    frame.note(
        "Load in MW was taken as the average of each interval, and became MWh for "
        f"{listed(rows.cells['asset'].values)}. It is the operator's operating data, not revenue metering."
    )
    return replace(rows, cells={**rows.cells, "mwh": mwh})


def _zones(frame: Frame) -> list[str]:
    """The other columns, if they are zones that add up to the column Load."""
    trial = Frame.under(frame.sheet, frame.header, frame.options)
    known = ("Load", "Time", "Unnamed: 0", *(heading for span in _SPANS for heading in span))
    others = [name for name in trial.columns if name not in map(fold, known)]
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


@cache
def reports(market: str) -> tuple[Report, ...]:
    """The frames that have one layout in every market."""
    return (
        *frames("prices", ("Market", "Location", "LMP"), partial(_prices, market), by="Location"),
        *frames("load", ("Load",), partial(_load, market)),
    )


_USE_METER = "Use a meter table, or the operator's integrated load (NYISO's palIntegrated, CAISO's SLD_FCST)."
UNUSABLE = (
    *(
        Unusable((start, column), f"this is a gridstatus forecast, not what happened. {_USE_METER}")
        for start, _ in _SPANS
        for column in ("Load Forecast", "Forecast Time", "Publish Time", "publish_time_utc")
    ),
    *(
        Unusable(
            (time, "Load"),
            f"with a time and no interval, this is load at an instant, not energy. {_USE_METER}",
        )
        for time in ("Time", "time_utc")
    ),
)
