from decimal import Decimal

import pytest

from tests.adapters.readers.samples import SAMPLES, espi, usage
from tests.adapters.readers.support import at, noted, read_paths, records, spans, values

HOME = {"market": "caiso", "asset": "HOME"}
SDGE = SAMPLES["sdge.csv"][1]


def readings(file, midnight):
    """Each reading's start and end in minutes, and its kWh."""
    return [
        ((r.start - at(midnight)) // 60, (r.end - at(midnight)) // 60, Decimal(r.cells["mwh"]) * 1000)
        for r in records(file)
    ]


@pytest.mark.parametrize(
    ("rows", "midnight", "expected", "note"),
    [
        (["7/15/24,0:00,0:14,1", "7/15/24,23:45,23:59,2"], "07-15T07", [(0, 15, 1), (1425, 1440, 2)], ""),
        (
            ["2024-03-10,01:00,01:59,1", "2024-03-10,02:00,02:59,2"],
            "03-10T08",
            [(60, 120, 1), (120, 180, 2)],
            "skip",
        ),
        (
            ["2024-11-03,01:00,01:59,1", "2024-11-03,01:00,01:59,2"],
            "11-03T07",
            [(60, 120, 1), (120, 180, 2)],
            "",
        ),
        (
            ["2024-11-03,01:00,01:59,1", "2024-11-03,02:00,02:59,2"],
            "11-03T07",
            [(60, 180, 1), (180, 240, 2)],
            "once",
        ),
        (["2024-11-03,01:15,01:29,4"], "11-03T07", [(75, 90, 2), (135, 150, 2)], "once"),
        (["2024-11-03,00:00,23:59,9"], "11-03T07", [(0, 1500, 9)], ""),
    ],
)
def test_usage_is_placed_on_the_local_clock(one, rows, midnight, expected, note):
    file = one(usage(*rows), **HOME)
    assert readings(file, f"2024-{midnight}:00Z") == expected
    assert noted(file, note) if note else not file.notes


def test_energy_sent_to_the_grid_is_taken_off(one):
    file = one(usage("2024-07-15,12:00,12:59,1,3.5", columns="IMPORT (kWh),EXPORT (kWh)"), **HOME)
    assert values(file, "mwh") == ["-0.0025"]
    assert values(one(espi((1, 72, 1000), (19, 72, 3500)), **HOME), "mwh") == ["-0.0000025"]


def test_a_start_and_a_duration_with_a_stated_total(one):
    file = one(SDGE, **HOME)
    assert readings(file, "2024-07-15T07:00Z") == [(0, 60, Decimal("0.5")), (780, 840, Decimal("-0.25"))]
    assert not noted(file, "stated")
    assert noted(one(SDGE.replace("Usage,0.25", "Usage,7"), **HOME), "not the stated 7")


def test_xml_readings_take_the_unit_of_their_own_channel(one):
    file = one(espi((1, 169, 7), (1, 72, 1109000)), **HOME)
    assert values(file, "mwh") == ["0.001109"]
    assert spans(file) == [(at("2024-07-15T07:00Z"), at("2024-07-15T08:00Z"))]
    assert noted(file, "therms were skipped")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (usage("2024-07-15,00:00,23:59,2", columns="USAGE (therms)"), "therms"),
        (usage("2024-07-15,00:00,23:59,2,CCF", columns="USAGE,UNITS"), "CCF"),
        (usage("2024-03-10,02:00,02:59,1", "2024-03-10,03:00,03:59,2"), "does not exist"),
        (SDGE.replace("UOM,kWh", "UOM,Therms"), "Therms"),
        (SDGE.replace("555,7/15/2024,1:00", "556,7/15/2024,1:00"), "more than one meter"),
        (espi((1, 169, 7)), "therms"),
        (espi((1, 72, 7)).replace("Behaviour>4", "Behaviour>1"), "running total"),
        (
            espi((1, 72, 7), (1, 72, 8)).replace(
                "UsagePoint/555/MeterReading/1", "UsagePoint/6/MeterReading/1"
            ),
            "more than one",
        ),
        (espi((1, 72, 7))[:-30], "cut off"),
    ],
    ids=lambda value: value if len(value) < 20 else "",
)
def test_a_download_is_refused(refused, text, words):
    assert words in refused(text, **HOME)[0].message


@pytest.mark.parametrize("name", ["pge.csv", "sdge.csv", "espi.xml"])
def test_a_download_needs_an_asset_and_leaves_nothing_of_the_customer(one, refused, name):
    data = SAMPLES[name][1].encode("utf-8" if "xml" in name else "cp1252")
    assert "--asset NAME" in refused(data, market="caiso")[0].message
    file = one(data, f"account 555/usage_555_{name}", **HOME)
    stored = repr((file.name.replace(file.sha256[:8], ""), file.kind, file.notes, file.facts[0].keys))
    assert not any(detail in stored for detail in ("555", "RENÉ", "EXAMPLE"))
    assert set(file.facts[0].columns) == {"mwh", "version"}


@pytest.mark.parametrize(
    ("name", "hours", "kwh"),
    [
        ("sdge_Electric_60_Minute_11-1-2022_11-30-2022.csv", 721, "817.415"),
        ("pge_espi_2019-11-02.xml", 49, "60.657299"),
        ("pge_15min_after_excel_2022.csv", 24 + 25 + 24 + 23, None),
        ("pge_electric_usage_interval_data_hourly_2024.csv", 6 * 24, None),
    ],
)
def test_the_utilities_own_files(shared, name, hours, kwh):
    path = shared / "real/meter" / name
    [file] = read_paths(path, **HOME).files
    listed = (
        line.split(",")[4] for line in path.read_text().splitlines() if line.startswith("Electric usage")
    )
    assert sum(map(Decimal, values(file, "mwh"))) * 1000 == (
        Decimal(kwh) if kwh else sum(map(Decimal, listed))
    )
    assert len({moment for span in spans(file) for moment in range(*span, 900)}) == hours * 4
