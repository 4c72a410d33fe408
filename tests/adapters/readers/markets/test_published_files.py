"""The operators' real files, as published and after a trip through Excel."""

import csv
import re
from datetime import datetime
from functools import cache

import pytest

from domain.errors import InvalidInput
from tests.adapters.readers.support import at, noted, read_paths, records, workbook

# The market, the series in the file and the hours that each covers.
REPORTS = {
    "nyiso/20171105damlbmp_zone.csv": ("nyiso", 15, 25),
    "nyiso/20190228damlbmp_zone.csv": ("nyiso", 15, 24),
    "nyiso/20190310damlbmp_zone.csv": ("nyiso", 15, 23),
    "nyiso/20190228realtime_zone.csv": ("nyiso", 15, 24),
    "nyiso/20190529realtime_zone.csv": ("nyiso", 15, 24),
    "nyiso/20220313realtime_zone.csv": ("nyiso", 15, 23),
    "nyiso/20221106realtime_zone.csv": ("nyiso", 15, 25),
    "nyiso/20190529damasp.csv": ("nyiso", 4 * 11, 24),
    "nyiso/20190529rtasp.csv": ("nyiso", 5 * 11, 24),
    "nyiso/20190310palIntegrated.csv": ("nyiso", 11, 23),
    "nyiso/20191103palIntegrated.csv": ("nyiso", 11, 25),
    "nyiso/OASIS_Real_Time_Dispatch_Zonal_LBMP.csv": ("nyiso", 1, 72),
    "nyiso/OASIS_Real_Time_Dispatch_Ancillary_Services_Feb28.csv": ("nyiso", 5 * 11, 72),
    "nyiso/OASIS_Day-Ahead_Market_Ancillary_Services.csv": ("nyiso", 4 * 11, 47),
    "caiso/20191101_20191201_PRC_LMP_DAM_20200318_17_05_59_v1.csv": ("caiso", 1, 73),
    "caiso/20191101_20191201_SLD_FCST_ACTUAL_20200825_22_43_46_v1.csv": ("caiso", 5, 25),
    "retyped/20261025_20261025_PRC_INTVL_LMP_RTM_20261026_20_16_14_v1.csv": ("caiso", 1, 1),
    "miso/20230101_da_expost_lmp.csv": ("miso", 2375, 24),
    "miso/20230101_rt_lmp_final.csv": ("miso", 2375, 24),
    "miso/20230101_asm_expost_damcp.csv": ("miso", 3 * 1436 + 3 * 54 + 1, 24),
    "retyped/20260926_asm_rtmcp_final.csv": ("miso", 8 + 48, 24),
    "retyped/prc_as_20261110_excerpt.csv": ("caiso", 1, 2),
    "caiso/20180723_20180724_PRC_AS_DAM_20190506_15_57_03_v1.xml": ("caiso", 6 * 3, 24),
    "caiso/20200701_20200702_PRC_AS_DAM_20200813_18_51_15_v1.xml": ("caiso", 6 * 3, 24),
}


@cache
def typed(cell):
    """What Excel makes of a cell."""
    if found := re.fullmatch(r"(\d+)/(\d+)/(\d+)(?: (\d+:\d+(?::\d+)?))?", cell):
        year, month, day = found.group(1, 2, 3) if len(found[1]) == 4 else found.group(3, 1, 2)
        return datetime.fromisoformat(f"{year}-{month:0>2}-{day:0>2} {found[4] or '00:00'}")
    return float(cell) if re.fullmatch(r"-?\d*\.?\d+", cell) else cell


@cache
def resaved(cell):
    if isinstance(cell, datetime):
        return f"{cell.month}/{cell.day}/{cell.year} {cell.hour}:{cell.minute:02}"
    return f"{cell:.10g}" if isinstance(cell, float) else cell


def rows_of(path):
    return [[typed(cell) for cell in row] for row in csv.reader(path.read_text().splitlines())]


def columns(file):
    [facts] = file.facts
    cells = {name: column.tolist() for name, column in facts.columns.items()}
    return facts.keys, facts.key.tolist(), facts.start.tolist(), facts.end.tolist(), cells


def assert_covers(file, count, hours):
    [facts] = file.facts
    assert len(facts.keys) == count
    same = facts.key[1:] == facts.key[:-1]
    assert (facts.start[1:] == facts.end[:-1])[same].all()
    assert (facts.end - facts.start).sum() == count * hours * 3600


@pytest.mark.parametrize("name", REPORTS)
def test_a_report_covers_its_day_and_survives_excel(shared, one, name):
    path, (market, count, hours) = shared / "real" / name, REPORTS[name]
    [file] = read_paths(path, market=market).files
    assert_covers(file, count, hours)
    assert set(file.facts[0].columns["version"].tolist()) == {"final"}
    if path.suffix == ".xml":
        return
    rows = rows_of(path)
    width = max(map(len, rows))
    text = "".join(",".join([*map(resaved, row), *[""] * (width - len(row))]) + "\r\n" for row in rows)
    again = one(text, path.name, market=market)
    assert_covers(again, count, hours)
    if any(isinstance(row[0], datetime) and row[0].second for row in rows if row):
        assert noted(again, "no seconds")
    else:
        assert columns(again) == columns(file)
    if path.stat().st_size < 250_000:
        assert columns(one(workbook({"S": rows}), f"{path.stem}.xlsx", market=market)) == columns(file)


def test_a_monthly_zip_gives_each_day(shared):
    files = read_paths(shared / "real/nyiso/20190301damlbmp_zone_csv.zip").files
    assert [len(file.facts[0]) for file in files] == [15 * (23 if day == 10 else 24) for day in range(1, 32)]


def test_a_duplicated_hour_keeps_both_rows(shared):
    [file] = read_paths(shared / "real/nyiso/20010621palIntegrated.csv").files
    nine = at("2001-06-21T09:00-04:00")
    assert [r.row for r in records(file) if (r.key, r.start) == (("CAPITL",), nine)] == [92, 93]


def test_real_time_events(shared):
    [file] = read_paths(shared / "real/retyped/20260819RealTimeEvents.csv").files
    assert [record.end - record.start for record in records(file)] == [7 * 60 + 54, 10 * 60 + 42]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("nyiso/20171122pal.csv", "palIntegrated"),
        ("caiso/20190731_20200731_PRC_AS_DAM_20200801_09_09_55.xml", "31 days only"),
    ],
)
def test_what_is_not_settlement_data_is_refused(shared, name, words):
    with pytest.raises(InvalidInput, match=words):
        read_paths(shared / "real" / name, market=name.partition("/")[0])
