"""Small tables whose cells may hold commas: `|` parts cells, and `;` or a line break parts rows."""

import csv
import re
import tempfile
from datetime import UTC, date, datetime, timedelta
from io import BytesIO
from pathlib import Path

from adapters.readers.reading import read
from domain.aggregates.books import frame_of
from domain.data.batch import Source
from domain.data.inputs import Inputs
from domain.importing.incoming_rows import IncomingRows, by_day
from domain.settlement.calculation import settle
from domain.tariffs import get_market

HEADERS = {
    "assets": "asset participant type location zone start end",
    "prices": "location stage product start end price loss congestion",
    "schedules": "asset stage product start end mw",
    "meter": "asset start end mwh",
    "telemetry": "asset start end performance_index",
    "offers": "asset stage product start end mw price",
    "commitments": "asset stage start end startup_cost no_load_cost",
    "fees": "charge applies_to basis start end rate",
    "adjustments": "charge participant start amount reason asset zone",
    "charges": "charge applies_to per formula start end zone title",
    "determinants": "determinant value start end asset",
    "positions": "position participant kind location sink stage mw start end hours product",
    "contracts": "contract seller buyer asset volume price start end",
}
DAY = "2024-07-15"  # a Monday


def write(root, day=DAY, **tables):
    """`10:00` is that time on the day, and `24:00` its end. Cells left off the end are blank."""

    def cell(text):
        if text == "24:00":
            return f"{date.fromisoformat(day) + timedelta(days=1)}T00:00"
        return f"{day}T{text}" if re.match(r"\d\d:\d\d", text) else text

    folder = Path(tempfile.mkdtemp(dir=root))
    for name, text in tables.items():
        header = HEADERS[name].split()
        rows = [
            [cell(one.strip()) for one in row.split("|")] for row in re.split("[;\n]", text) if row.strip()
        ]
        with open(folder / f"{name}.csv", "w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([header, *(row + [""] * (len(header) - len(row)) for row in rows)])
    return folder


class Day:
    """A day's inputs with no ledger. Each `load` is a later import."""

    def __init__(self, root, market="nyiso", day=DAY):
        self.root, self.market, self.day = root, get_market(market), date.fromisoformat(day)
        self.inputs = Inputs(frame_of(self.market, self.day), ())

    def batches(self, **tables):
        market, folder = self.market, write(self.root, str(self.day), **tables)
        incoming = IncomingRows(
            market, read(market.name, market.vocabulary, market.clock, [folder]).files, BytesIO()
        )
        source = Source(len(self.inputs.batches) + 1, "", "", "", datetime(2024, 1, 1, tzinfo=UTC), "")
        pieces = by_day([*incoming.pieces, *incoming.cut(incoming.offers)])
        return [incoming.batch(piece, source) for piece in (*pieces.get(None, ()), *pieces.get(self.day, ()))]

    def load(self, **tables):
        self.inputs = self.inputs.plus(self.batches(**tables))
        return self

    def settle(self, **tables):
        """With some more tables, which are not kept."""
        inputs = self.inputs.plus(self.batches(**tables)) if tables else self.inputs
        return settle(self.market, self.day, inputs, measured=True)


def cents(result, charge, by="asset"):
    """{(asset or participant, hour): cents}"""
    return {(getattr(item, by), hour): amount for hour, item, amount in result.lines if item.charge == charge}


def gaps(result):
    return [(gap.what, gap.subject, f"{gap.start:%H:%M}-{gap.end:%H:%M}") for gap in result.gaps]
