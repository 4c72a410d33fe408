"""CAISO's OASIS report of ancillary service prices, PRC_AS, as CSV or XML."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC
from decimal import Decimal
from functools import reduce

import numpy as np

from adapters.readers.cells.frame import Frame, where
from adapters.readers.cells.numbers import numbers
from adapters.readers.cells.times import Times
from adapters.readers.files.problems import refusal, shown
from adapters.readers.files.sheet import Sheet, recoded
from adapters.readers.files.sources import Source
from adapters.readers.files.xml_records import read_records
from adapters.readers.markets.report import Publisher, Report, check_ending
from adapters.readers.tables.rows import Rows
from domain.clock import Clock
from domain.data.facts import Column
from domain.data.tables import DA, HA, PRICES
from domain.errors import listed, nearest
from domain.money import EXACT, plain

START, END = "INTERVALSTARTTIME_GMT", "INTERVALENDTIME_GMT"
REGION, RUN, ITEM, PRICE = "ANC_REGION", "MARKET_RUN_ID", "XML_DATA_ITEM", "MW"
# The XML's name for each column of the CSV.
ELEMENTS = {
    START: "INTERVAL_START_GMT",
    END: "INTERVAL_END_GMT",
    REGION: "RESOURCE_NAME",
    RUN: "MKT_TYPE",
    ITEM: "DATA_ITEM",
    PRICE: "VALUE",
}
PRODUCTS = {"SP_CLR_PRC": "spinning", "NS_CLR_PRC": "non_spinning", "RU_CLR_PRC": "regulation"}
NOT_IN_TARIFF = {"RD_CLR_PRC": "regulation down", "RMU_CLR_PRC": "mileage up", "RMD_CLR_PRC": "mileage down"}
STAGES = {"DAM": DA, "HASP": HA}


def _from_xml(source: Source) -> Sheet:
    sheet, rest = read_records(source, "REPORT_DATA", list(ELEMENTS.values()), inherited=["MKT_TYPE"])
    if "ERR_DESC" in rest or "ERR_CODE" in rest:
        reply = f"{rest.get('ERR_DESC', '')[:300]!r} (error {shown(rest.get('ERR_CODE', ''))})"
        raise refusal(source.name, f"this is OASIS's error reply, not data: {reply}. Download it again.")
    if rest.get("REPORT") != "PRC_AS":
        found = f"OASIS's {shown(rest['REPORT'])} report" if "REPORT" in rest else "XML of another kind"
        raise refusal(source.name, f"this is {found}. Only the ancillary service prices, PRC_AS, are read.")
    return sheet


def _xml_prices(frame: Frame, clock: Clock) -> list[Rows]:
    for column, element in ELEMENTS.items():
        frame.alias(column, element)
    return _prices(frame, clock)


def _prices(frame: Frame, clock: Clock) -> list[Rows]:
    frame.require_cells(frame.headings)
    check_ending(frame, ELEMENTS)
    item = frame.names(ITEM)
    skipped = sorted({name.upper() for name in item.values if name} - PRODUCTS.keys())
    settled = np.flatnonzero(where(item, lambda name: name.upper() in PRODUCTS))
    if not len(settled):
        frame.check()
        message = f"it has none of the prices {listed(PRODUCTS)}, only {listed(skipped)}. Download PRC_AS."
        raise refusal(frame.sheet.name, message)
    if skipped:
        names = (f"{NOT_IN_TARIFF[name]} ({name})" if name in NOT_IN_TARIFF else name for name in skipped)
        frame.note(f"Products that the 1998 tariff lacks were skipped: {listed(names)}.")
    frame = frame.take(settled)
    frame.alias("start", START)
    frame.alias("end", END)
    times, run = Times(frame, Clock(UTC), START, END), frame.keywords(RUN, STAGES, noun="market run")
    rows = Rows.of(
        frame,
        PRICES,
        times.moments(START),
        times.moments(END),
        location=frame.names(REGION),
        stage=recoded([STAGES.get(name, "") for name in run.values], run.codes),
        product=frame.convert(ITEM, lambda name: PRODUCTS.get(name.upper(), "")),
        price=numbers(frame, PRICE)[0],
    )
    frame.check()
    if not frame.options.regions:
        frame.note(
            "Prices are stored by region. To price a zone as a sum of regions, give --regions ZONE=A+B."
        )
    return [rows, *(_zone(rows, zone, regions, clock) for zone, regions in frame.options.regions.items())]


def _zone(rows: Rows, zone: str, regions: Sequence[str], clock: Clock) -> Rows:
    """A zone's price: the sum of the regions' prices, each of which must be there."""
    frame, location, price = rows.frame, rows.cells["location"], rows.cells["price"]
    for region in regions:
        if region not in location.values:
            hint = nearest(region, location.values)
            raise refusal(
                frame.sheet.name, f"--regions names {shown(region)}, which is not in the file. {hint}"
            )
    if zone in location.values:
        raise refusal(
            frame.sheet.name, f"--regions names {shown(zone)} as a zone, but it is a region. Rename it."
        )
    groups: defaultdict[tuple[object, ...], dict[str, int]] = defaultdict(dict)
    for at in np.flatnonzero(where(location, regions.__contains__)).tolist():
        key = rows.cells["stage"][at], rows.cells["product"][at], rows.start[at], rows.end[at]
        groups[key].setdefault(location[at], at)
    lacking = {
        min(found.values()): [name for name in regions if name not in found] for found in groups.values()
    }
    frame.refuse(
        np.isin(np.arange(len(frame)), [at for at, names in lacking.items() if names]),
        REGION,
        lambda at: (
            f"{listed(lacking[at])} has no {rows.cells['product'][at]} price for "
            f"{clock.iso(int(rows.start[at]))}, so there is no sum for {zone}. Download every region."
        ),
    )
    sums = (reduce(EXACT.add, (Decimal(price[at]) for at in found.values())) for found in groups.values())
    frame.note(
        f"The prices of {zone} are the sum of {' + '.join(regions)}; each cites the first of its rows."
    )
    first = rows.take(np.array(list(lacking), dtype=np.int64))
    cells: dict[str, Column | str] = {**first.cells, "location": zone, "price": Column.of(map(plain, sums))}
    return Rows.of(first.frame, PRICES, first.start, first.end, **cells)


PUBLISHER = Publisher(
    (
        Report("CAISO PRC_AS", tuple(ELEMENTS), _prices),
        Report("CAISO PRC_AS", tuple(ELEMENTS.values()), _xml_prices),
    ),
    _from_xml,
)
