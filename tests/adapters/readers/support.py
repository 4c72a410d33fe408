"""Made-up markets and plain views of a reading, so that these tests need no tariff."""

import io
import zipfile
from dataclasses import replace
from datetime import datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import xlsxwriter

from adapters.cli.wording import as_command
from adapters.readers.files.options import ReadOptions
from adapters.readers.reading import read
from domain.advice import worded
from domain.clock import Clock
from domain.data import tables
from domain.data.vocabulary import Parameter, by_name
from domain.tariffs.nyiso.vocabulary import CLOCK, VOCABULARY

RESERVES = ("regulation", "spinning", "supplemental", "non_spinning", "ramp_up", "ramp_down", "short_term")
PRICED = (*RESERVES, "energy", "movement", "regulation_storage", *(f"{name}_demand" for name in RESERVES[:3]))
WIDE = replace(
    VOCABULARY,
    tables=(*VOCABULARY.tables, tables.COMMITMENTS, tables.OFFER_PARAMETERS),
    prices={(stage, product) for stage in ("DA", "HA", "RT") for product in PRICED},
    parameters=by_name(
        Parameter("ratio", "", zone="never"),
        Parameter("binding", "", zone="required"),
        Parameter("steps", "", kind="numbers", allows=lambda value: value > 0, expected="above 0"),
        Parameter("since", "", kind="date"),
        Parameter("remark", "", kind="text"),
        Parameter("waiver", "", longest_days=2),
    ),
    offer_parameters=by_name(
        Parameter("commit_status", "", kind="keyword", choices=("Economic", "Must Run"))
    ),
    resolution=300,
    has_gfa=True,
)
MARKETS = {
    "nyiso": (VOCABULARY, CLOCK),
    "miso": (WIDE, Clock(timezone(timedelta(hours=-5)))),
    "caiso": (WIDE, Clock(ZoneInfo("America/Los_Angeles"))),
}
HOUR = "2024-07-15T10:00:00-04:00,2024-07-15T11:00:00-04:00"
METER = "asset,start,end,mwh\n"


def read_paths(*paths, market="nyiso", **options):
    return read(market, *MARKETS[market], paths, ReadOptions(**options))


def at(text):
    return int(datetime.fromisoformat(text).timestamp())


def records(file):
    return [facts.record(index) for facts in file.facts for index in range(len(facts))]


def values(file, column):
    return [record.cells[column] for record in records(file)]


def spans(file):
    return [(record.start, record.end) for record in records(file)]


def content(file):
    """What a file says, apart from where it says it."""
    return [
        (
            record.key,
            record.start,
            record.end,
            {name: cell for name, cell in record.cells.items() if name != "rows"},
        )
        for record in records(file)
    ]


def noted(file, words):
    return any(words in worded(note, as_command) for note in file.notes)


def places(problems):
    return [(problem.row, problem.column) for problem in problems]


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def workbook(sheets):
    """Sheets of rows. A tuple is a formula and its stored result."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"default_date_format": "m/d/yyyy h:mm", "in_memory": True}) as book:
        book.set_properties({"created": datetime.fromisoformat("2024-01-01")})
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for number, row in enumerate(rows):
                for column, cell in enumerate(row):
                    if isinstance(cell, tuple):
                        sheet.write_formula(number, column, cell[0], None, cell[1])
                    else:
                        sheet.write(number, column, cell)
    return buffer.getvalue()
