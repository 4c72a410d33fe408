"""CAISO's OASIS reports, as CSV or XML, for the 1998 tariff and for the nodal market."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC
from functools import partial

import numpy as np

from adapters.readers.cells.columns import series_of, where
from adapters.readers.cells.frame import Frame
from adapters.readers.cells.numbers import numbers
from adapters.readers.cells.times import Times
from adapters.readers.files.problems import refusal, shown
from adapters.readers.files.sheet import Sheet, constant, recoded
from adapters.readers.files.sources import Source
from adapters.readers.files.xml_records import read_records
from adapters.readers.markets import gridstatus
from adapters.readers.markets.caiso_zones import REGION, with_zone_prices
from adapters.readers.markets.report import (
    Publisher,
    Report,
    Unusable,
    by_length,
    check_ending,
    stage_of,
    stages_stated,
    where_posted,
)
from adapters.readers.tables.rows import Rows, stacked
from domain.clock import HOUR, Clock
from domain.data.facts import Column, Ints
from domain.data.tables import DA, FMM, HA, METER, PRICES, RT
from domain.data.vocabulary import StageProduct
from domain.errors import listed
from domain.tariffs.caiso_nodal.vocabulary import HOURLY_PRICE

START, END = "INTERVALSTARTTIME_GMT", "INTERVALENDTIME_GMT"
RUN, ITEM, VALUE = "MARKET_RUN_ID", "XML_DATA_ITEM", "MW"
NODE, AREA = "NODE", "TAC_AREA_NAME"
# The XML's name for each column of the CSV.
ELEMENTS = {
    START: "INTERVAL_START_GMT",
    END: "INTERVAL_END_GMT",
    **dict.fromkeys((REGION, NODE, AREA), "RESOURCE_NAME"),
    RUN: "MKT_TYPE",
    ITEM: "DATA_ITEM",
    VALUE: "VALUE",
}
ANCILLARY, LMP, LOAD = "CAISO PRC_AS", "CAISO LMP", "CAISO SLD_FCST"
XML_REPORTS = {
    "PRC_AS": ANCILLARY,
    "PRC_INTVL_AS": ANCILLARY,
    "PRC_RTM_LAP": LMP,
    "PRC_LMP": LMP,
    "PRC_INTVL_LMP": LMP,
    "PRC_RTPD_LMP": LMP,
    "SLD_FCST": LOAD,
}
# Each ancillary price's item in OASIS, with its heading in gridstatus and its name in a message.
SERVICES = {
    "SP_CLR_PRC": ("Spinning Reserves", "spinning reserve"),
    "NS_CLR_PRC": ("Non-Spinning Reserves", "non-spinning reserve"),
    "RU_CLR_PRC": ("Regulation Up", "regulation up"),
    "RD_CLR_PRC": ("Regulation Down", "regulation down"),
    "RMU_CLR_PRC": ("Regulation Mileage Up", "mileage up"),
    "RMD_CLR_PRC": ("Regulation Mileage Down", "mileage down"),
}
_LOAD_POINT = re.compile(r"[A-Z]LAP_", re.IGNORECASE)
LOAD_RUNS = ("ACTUAL", "7DA", "2DA", "DAM", "RUC", "HASP", "RTM", "RTPD", "RTD")
_FETCH = "Fetch PRC_AS for ancillary prices, PRC_LMP or PRC_INTVL_LMP for energy, or SLD_FCST for load."


@dataclass(frozen=True)
class Edition:
    """What the same reports mean under one tariff."""

    products: Mapping[str, str]  # by OASIS's item
    capacity_runs: Mapping[str, str]  # the stage of each market run's ancillary prices
    energy_runs: Mapping[str, str]
    skipping: str  # what is said of any other item

    @property
    def is_nodal(self) -> bool:
        return FMM in self.energy_runs.values()


ZONAL = Edition(
    {"SP_CLR_PRC": "spinning", "NS_CLR_PRC": "non_spinning", "RU_CLR_PRC": "regulation"},
    {"DAM": DA, "HASP": HA},
    {"DAM": DA, "RTM": RT, "RTPD": RT},
    "Products that the 1998 tariff lacks were skipped",
)
NODAL = Edition(
    {
        "SP_CLR_PRC": "spinning",
        "NS_CLR_PRC": "non_spinning",
        "RU_CLR_PRC": "regulation_up",
        "RD_CLR_PRC": "regulation_down",
        "RMU_CLR_PRC": "mileage_up",
        "RMD_CLR_PRC": "mileage_down",
    },
    # Ancillary services are bought in real time by the fifteen-minute market, whatever OASIS calls the run.
    {"DAM": DA, "RTM": FMM, "RTPD": FMM},
    {"DAM": DA, "RTM": RT, "RTPD": FMM},
    "Prices of products that are not settled were skipped",
)


def _from_xml(source: Source) -> Sheet:
    elements = list(dict.fromkeys(ELEMENTS.values()))
    sheet, rest = read_records(source, "REPORT_DATA", elements, inherited=["MKT_TYPE"])
    if "ERR_DESC" in rest or "ERR_CODE" in rest:
        reply = f"{rest.get('ERR_DESC', '')[:300]!r} (error {shown(rest.get('ERR_CODE', ''))})"
        raise refusal(source.name, f"this is OASIS's error reply, not data: {reply}. Download it again.")
    if rest.get("REPORT") not in XML_REPORTS:
        found = f"OASIS's {shown(rest['REPORT'])} report" if "REPORT" in rest else "XML of another kind"
        raise refusal(source.name, f"this is {found}, which is not for settlement. {_FETCH}")
    return replace(sheet, report=XML_REPORTS[rest["REPORT"]])


def _items(frame: Frame) -> Column:
    """What each row is a value of. The columns get the CSV's names."""
    frame.require_cells(frame.headings)
    for column, other in (*ELEMENTS.items(), (VALUE, "PRC"), (ITEM, "LMP_TYPE")):
        if column not in frame and other in frame:
            frame.alias(column, other)
    if VALUE not in frame:
        raise refusal(frame.sheet.name, "the header has no column MW or VALUE. Download the report again.")
    check_ending(frame, ELEMENTS)
    item = frame.names(ITEM)
    return recoded([name.upper() for name in item.values], item.codes)


def _spans(frame: Frame) -> tuple[Ints, Ints]:
    frame.alias("start", START)
    frame.alias("end", END)
    times = Times(frame, Clock(UTC), START, END)
    return times.moments(START), times.moments(END)


def _stages(frame: Frame, column: str, stages: Mapping[str, str]) -> Column:
    run = frame.keywords(column, stages, noun="market run")
    return recoded([stages.get(name, "") for name in run.values], run.codes)


def _capacity_stages(edition: Edition, frame: Frame, column: str) -> Column:
    if edition.is_nodal and "HASP" in {run.upper() for run in frame[column].values}:
        message = "the HASP run's ancillary prices are not settled. Fetch PRC_AS for DAM, or PRC_INTVL_AS."
        raise refusal(frame.sheet.name, message)
    return stages_stated(frame, _stages(frame, column, edition.capacity_runs))


def _flattened(edition: Edition, frame: Frame, clock: Clock) -> list[Rows]:
    """A report under the XML's names, as Excel opens it. The CSV of PRC_RTM_LAP has those names too."""
    is_lmp = any(item.upper().startswith("LMP") for item in frame[ELEMENTS[ITEM]].values)
    if ELEMENTS[RUN] not in frame and RUN not in frame:
        stage = stage_of(frame, None, (DA, RT if is_lmp else FMM), RT if is_lmp else None)
        frame.put(RUN, constant("DAM" if stage == DA else "RTM", len(frame)), RUN)
    return (_lmp if is_lmp else _ancillary)(edition, frame, clock)


def _lmp(edition: Edition, frame: Frame, clock: Clock) -> list[Rows]:
    """An interval has a row for its LMP, and one for each part of it."""
    item = _items(frame)
    if advisory := sorted({"HASP", "RUC"} & {run.upper() for run in frame[RUN].values}):
        message = (
            f"the {advisory[0]} run's LMPs do not settle energy. Fetch PRC_LMP for DAM, or PRC_INTVL_LMP."
        )
        raise refusal(frame.sheet.name, message)
    node, stage, (start, end) = frame.names(NODE), _stages(frame, RUN, edition.energy_runs), _spans(frame)
    [value] = numbers(frame, VALUE)
    frame.check()
    lmp = np.flatnonzero(where(item, ("LMP_PRC", "LMP").__contains__))
    if not len(lmp):
        message = f"it has no LMP rows, only {listed(item.values)}. Fetch the whole PRC_LMP or PRC_INTVL_LMP."
        raise refusal(frame.sheet.name, message)
    moment = np.unique(start, return_inverse=True)[1]
    interval = np.unique(series_of([node, frame[RUN]]) * len(frame) + moment, return_inverse=True)[1]
    if (orphans := ~np.isin(interval, interval[lmp])).any():
        frame.note(f"Rows with a part of an LMP, but no LMP, give no price: {listed(frame.row[orphans], 5)}.")
    cells = {"location": node, "stage": stage, "price": value}
    for part, names in (("loss", ("LMP_LOSS_PRC", "MCL")), ("congestion", ("LMP_CONG_PRC", "MCC"))):
        rows, codes = where(item, names.__contains__), np.full(len(frame), len(value.values))
        codes[interval[rows]] = value.codes[rows]
        cells[part] = Column([*value.values, ""], codes[interval])
    ahead = where(frame[RUN], lambda run: run.upper() == "RTPD") & (not edition.is_nodal)
    if ahead.any():
        frame.note(gridstatus.LOOKS_AHEAD)
    cells["version"] = Column(["final", "preliminary"], ahead.astype(np.int64))
    hourly = np.zeros(len(frame), dtype=bool)
    if edition.is_nodal:
        # Reports of all three lengths may call their run RTM.
        real_time = stage.holds(RT)
        hourly = real_time & (end - start == HOUR) & where(node, _LOAD_POINT.match)
        quarters = real_time & (end - start == HOUR // 4)
        cells["stage"] = recoded([*stage.values, FMM], np.where(quarters, len(stage.values), stage.codes))
    cells["product"] = Column(["energy", HOURLY_PRICE], hourly.astype(np.int64))
    prices = Rows.of(frame.without_cells(), PRICES, start, end, **cells).take(lmp)
    stages_stated(frame, prices.cells["stage"])
    return [by_length(prices, HOUR // 2)]


def _load(frame: Frame, clock: Clock) -> list[Rows]:
    if not any(item.startswith("SYS_FCST") for item in _items(frame).values):
        raise refusal(frame.sheet.name, f"this OASIS report is not of load. {_FETCH}")
    run = frame.keywords(RUN, LOAD_RUNS, noun="market run")
    frame.check()
    actual = where(run, "ACTUAL".__eq__)
    if not actual.all():
        forecasts = listed(sorted({*run.values} - {"ACTUAL"}))
        if not actual.any():
            message = f"this is a load forecast ({forecasts}), not load. Fetch SLD_FCST for the run ACTUAL."
            raise refusal(frame.sheet.name, message)
        frame.note(f"Forecasts were skipped: {forecasts}.")
    frame = frame.take(np.flatnonzero(actual))
    area = frame.names(AREA)
    total = [name for name in area.values if re.fullmatch(r"CA ?ISO-TAC", name, re.IGNORECASE)]
    inside = [name for name in area.values if name.upper().endswith("-TAC") and name not in total]
    kept = inside or total or area.values
    if inside and total:
        frame.note(f"{total[0]} is the sum of the other TAC areas, and was skipped.")
    if outside := sorted({*area.values} - {*kept, *total, ""}):
        frame.note(f"Areas outside the ISO were skipped: {listed(outside, 4)}.")
    frame = frame.take(np.flatnonzero(where(area, kept.__contains__)))
    return [gridstatus.as_energy(Rows.of(frame, METER, *_spans(frame), asset=frame.names(AREA)), VALUE)]


def _ancillary(edition: Edition, frame: Frame, clock: Clock) -> list[Rows]:
    item, products = _items(frame), edition.products
    skipped = sorted({*item.values} - {*products, ""})
    settled = np.flatnonzero(where(item, products.__contains__))
    if not len(settled):
        frame.check()
        message = f"it has none of the prices {listed(products)}, only {listed(skipped)}. Download PRC_AS."
        raise refusal(frame.sheet.name, message)
    _note_skipped(
        edition, frame, [f"{SERVICES[name][1]} ({name})" if name in SERVICES else name for name in skipped]
    )
    frame = frame.take(settled)
    rows = Rows.of(
        frame,
        PRICES,
        *_spans(frame),
        location=frame.names(REGION),
        stage=_capacity_stages(edition, frame, RUN),
        product=frame.convert(ITEM, lambda name: products.get(name.upper(), "")),
        price=numbers(frame, VALUE)[0],
    )
    return with_zone_prices(rows, clock, is_nodal=edition.is_nodal)


def _ancillary_frame(edition: Edition, intervals: Rows, clock: Clock) -> list[Rows]:
    frame = intervals.frame
    frame.alias(REGION, "Region")
    others = [heading for item, (heading, _) in SERVICES.items() if item not in edition.products]
    _note_skipped(edition, frame, [frame.heading(name) for name in others if name in frame])
    frame.note("gridstatus writes 0 where OASIS posts no price, so a 0 here may be a missing price.")
    stage: Column | str
    if "Market" in frame:
        stage = _capacity_stages(edition, frame, "Market")
    else:
        hourly = bool((intervals.end - intervals.start >= HOUR).all())
        stage = stage_of(frame, None if hourly else FMM, (DA, FMM))
    spans = Rows.of(frame, PRICES, intervals.start, intervals.end, location=frame.names(REGION), stage=stage)
    parts = where_posted(spans, {product: SERVICES[item][0] for item, product in edition.products.items()})
    return with_zone_prices(stacked(parts), clock, is_nodal=edition.is_nodal)


def _note_skipped(edition: Edition, frame: Frame, products: Sequence[str]) -> None:
    if products:
        frame.note(f"{edition.skipping}: {listed(products)}.")


def _publisher(edition: Edition, remarks: Mapping[StageProduct, str]) -> Publisher:
    ancillary, lmp = partial(_ancillary, edition), partial(_lmp, edition)
    # The nodal market's own reports may name no run: PRC_RTM_LAP, and gridstatus's real-time ancillary prices.
    run = () if edition.is_nodal else (ELEMENTS[RUN],)
    market = () if edition.is_nodal else ("Market",)
    elements = (*(ELEMENTS[name] for name in (START, END, NODE, ITEM, VALUE)), *run)
    return Publisher(
        (
            Report(ANCILLARY, (START, END, REGION, RUN, ITEM, VALUE), ancillary),
            Report(LMP, (START, END, NODE, RUN, "LMP_TYPE"), lmp, by=NODE),
            Report(LMP, (START, END, NODE, RUN, ITEM), lmp, by=NODE),
            Report("CAISO prices", elements, partial(_flattened, edition)),
            Report(LOAD, (START, END, AREA, RUN, ITEM), _load),
            *gridstatus.frames(
                "ancillary prices", ("Region", *market, "Regulation Up"), partial(_ancillary_frame, edition)
            ),
        ),
        (
            Unusable(
                (NODE, "PRODUCT", "MARGINAL_CLEARING_PRICE"),
                "these are CAISO's prices of imbalance reserves and reliability capacity, which are not settled. "
                "Leave the file out.",
            ),
            Unusable(
                (START, END, "OPR_DT"),
                f"this OASIS report is not one that settles, or has lost a column. {_FETCH}",
            ),
        ),
        _from_xml,
        remarks,
    )


PUBLISHER = _publisher(
    ZONAL,
    {(DA, "energy"): "Day-ahead energy prices were stored, but no charge of the 1998 tariff reads them."},
)
NODAL_PUBLISHER = _publisher(NODAL, {})
# What a file that may hold regions' prices is read as.
REGIONAL = frozenset(report.name for report in PUBLISHER.reports) - {LMP, LOAD}
