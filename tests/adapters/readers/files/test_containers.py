import codecs
import gzip
import hashlib
import io
import zipfile
from datetime import date, datetime

import pytest
import xlsxwriter

from adapters.readers.files import limits
from adapters.readers.reading import Reader, read
from domain.errors import InvalidInput, UsageError
from tests.adapters.readers.support import (
    HOUR,
    MARKETS,
    METER,
    at,
    content,
    noted,
    places,
    read_paths,
    records,
    spans,
    values,
    workbook,
    zipped,
)

TEXT = f"{METER}Café,{HOUR},1.5\nB,{HOUR},2\n"
TEN, ELEVEN = map(at, HOUR.split(","))
EXPECTED = [
    ((name,), TEN, ELEVEN, {"mwh": mwh, "version": "final"}) for name, mwh in (("B", "2"), ("Café", "1.5"))
]
HEADER = METER.strip().split(",")


@pytest.mark.parametrize(
    "data",
    [
        TEXT,
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
        TEXT.encode("utf-16-le"),
        TEXT.encode("utf-32"),
        TEXT.encode("cp1252"),
        TEXT.replace("é", "e\u0301"),
        *(TEXT.replace("\n", ending) for ending in ("\r\n", "\r", "\r\r\n", "\n\n", ",\n", "\n,,,\n")),
        *(TEXT.replace(",", delimiter) for delimiter in (";", "\t", "|", ", ", " , ")),
        "sep=;\n" + TEXT.replace(",", ";"),
        ("sep=^\r\n" + TEXT.replace(",", "^")).encode("utf-8-sig"),
        TEXT.rstrip(),
        TEXT + "\x1a",
        TEXT.replace("Café", '"Café"'),
        gzip.compress(TEXT.encode(), mtime=0),
        zipped({"meter.csv": TEXT}),
        zipped({"inner.zip": zipped({"meter.csv.gz": gzip.compress(TEXT.encode(), mtime=0)})}),
    ],
    ids=lambda data: "",
)
def test_a_table_reads_the_same_however_it_is_saved(one, data):
    assert content(one(data)) == EXPECTED


def test_a_file_is_named_and_hashed(one):
    file = one(TEXT, "july.csv")
    assert (file.name, file.kind, file.notes) == ("july.csv", "meter", ())
    assert file.sha256 == hashlib.sha256(TEXT.encode()).hexdigest()


def test_a_code_page_is_noted_and_can_be_chosen(one):
    assert noted(one(TEXT.encode("cp1252")), "'Café' is misspelt")
    assert content(one(TEXT.encode("mac_roman"), encoding="mac_roman")) == EXPECTED


def test_mixed_encodings_are_refused_at_their_row(refused):
    [problem] = refused(TEXT.encode() + f"Zoë,{HOUR},1\n".encode("cp1252"))
    assert problem.row == 4
    assert "--encoding" in problem.message


@pytest.mark.parametrize(
    "options",
    [{"encoding": "zip"}, {"stage": "soon"}, {"decimal": "'"}, {"version": "x"}, {"regions": {"Z": []}}],
)
def test_a_senseless_option_is_wrong_usage(one, options):
    with pytest.raises(UsageError):
        one(TEXT, **options)


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_rows_are_numbered_as_an_editor_does(one, ending):
    text = f'sep=,\nTitle\n\nasset,start,end,mwh,remark\nA,{HOUR},1,"two\nlines"\n\nB,{HOUR},2,\n'
    assert [record.row for record in records(one(text.replace("\n", ending)))] == [5, 8]


def test_a_folder_is_read_in_order_and_strays_are_named(save, tmp_path):
    for name in ("b.csv", "a.csv", "sub/c.txt"):
        save(TEXT, f"day/{name}")
    for name in ("README.md", "~$book.xlsx", "__MACOSX/._a.csv", ".DS_Store", "notes.txt", "scan.pdf"):
        save("Sent on Monday, as agreed.\n", f"day/{name}")
    reading = read_paths(tmp_path / "day", tmp_path / "day/a.csv")
    assert [file.name for file in reading.files] == ["day/a.csv", "day/b.csv", "day/sub/c.txt"]
    assert {line.split(":")[0].removeprefix("day/") for line in reading.skipped} == {
        "README.md",
        "~$book.xlsx",
        "__MACOSX",
        ".DS_Store",
        "notes.txt",
        "scan.pdf",
        "a.csv",
    }


def test_the_current_folder_goes_by_its_own_name(save, tmp_path, monkeypatch):
    save(TEXT, "day/a.csv")
    monkeypatch.chdir(tmp_path / "day")
    assert read_paths(".").files[0].name == "day/a.csv"


def test_zip_members_are_named_and_cannot_steer_a_path_or_terminal(save):
    reading = read_paths(save(zipped({"../../m\x1b[2J.csv": TEXT, "__MACOSX/._m.csv": "x"}), "x.zip"))
    assert [file.name for file in reading.files] == ["x.zip/m\\x1b[2J.csv"]
    assert len(reading.skipped) == 1


def test_problems_of_all_files_come_together(save, tmp_path):
    save(TEXT, "day/good.csv")
    save("colour,size,shape\n1,2,3\n", "day/odd.txt")
    save(f"{METER}A,{HOUR},x\n", "day/bad.csv")
    with pytest.raises(InvalidInput) as raised:
        read_paths(tmp_path / "day", tmp_path / "absent.csv")
    assert [problem.file.rpartition("/")[2] for problem in raised.value.problems] == [
        "bad.csv",
        "odd.txt",
        "absent.csv",
    ]


def test_a_folder_with_no_table_is_refused(save):
    with pytest.raises(InvalidInput, match="no table to read"):
        read_paths(save("Hello", "day/README").parent)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("", "empty"),
        (codecs.BOM_UTF8 + b"\r\n ,,\n", "empty"),
        ("<!DOCTYPE html><html><title>404 Not Found</title></html>", "web page ('404 Not Found')"),
        ('<?xml version="1.0"?><Error><Code>BlobNotFound</Code></Error>', "XML"),
        ('{"error": "rate limit"}', "rate limit"),
        ("%PDF-1.7", "PDF"),
        (TEXT.replace("Café", "Нагрузка").encode("cp1251"), "--encoding"),
        ("x," * 999 + "x\n" + "x\n" * 31_000, "far wider"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "Save it as XLSX"),
        (zipped({"meter.csv": TEXT})[:-30], "cut off"),
        (zipped({}), "empty"),
        (gzip.compress(TEXT.encode(), mtime=0)[:-9], "cut off"),
        (TEXT[:-20], "cut off"),
        (TEXT + '"C', "never closed"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_what_is_not_data_is_refused_with_the_cause(refused, data, cause):
    [problem] = refused(data)
    assert cause in problem.message


def test_a_last_number_with_no_line_break_is_noted(one):
    assert noted(one(TEXT.rstrip()), "cut off")


def test_a_template_with_no_rows_is_noted(one):
    file = one(METER)
    assert (file.facts, file.notes) == ((), ("The table has a header and no rows.",))


def test_every_sheet_of_a_workbook_is_read(save):
    start, end = (datetime.fromisoformat(text[:19]) for text in HOUR.split(","))
    sheets = {
        "Read me": [["Prepared by the metering team"]],
        "July": [
            [],
            ["", "Meter data"],
            ["", *HEADER],
            ["", 61757, start, end, 0.1 + 0.2],
            ["", "007", start, end, ("=1+1", 2)],
        ],
        "Blank": [],
        "Days": [HEADER, ["A", date(2024, 7, 15), date(2024, 7, 16), 1.234e-7]],
    }
    reading = read_paths(save(workbook(sheets), "book.xlsx"))
    july, days = reading.files
    assert (july.name, days.name) == ("book.xlsx[July]", "book.xlsx[Days]")
    assert [(r.key, r.start, r.end, r.row, r.cells["mwh"]) for r in records(july)] == [
        (("007",), TEN, ELEVEN, 5, "2"),
        (("61757",), TEN, ELEVEN, 4, "0.3"),
    ]
    assert spans(days) == [(TEN - 10 * 3600, TEN + 14 * 3600)]
    assert values(days, "mwh") == ["0.0000001234"]
    assert reading.skipped == ("book.xlsx[Read me]: not a table", "book.xlsx[Blank]: empty")


@pytest.mark.parametrize("formula", [("=NA()", "#N/A"), ("=1+1", "")])
def test_a_formula_with_no_value_is_not_a_blank(refused, formula):
    rows = [
        ["asset", "stage", "product", "start", "end", "mw", "self_mw"],
        ["A", "DA", "energy", *HOUR.split(","), 5, formula],
    ]
    assert places(refused(workbook({"S": rows}), "book.xlsx")) == [(2, "self_mw")]


def test_a_number_cell_is_not_taken_for_thousands(refused):
    rows = [HEADER, ["A", *HOUR.split(","), "12,5"], ["B", *HOUR.split(","), 1.234]]
    assert places(refused(workbook({"S": rows}), "book.xlsx")) == [(3, "mwh")]


def test_a_far_away_cell_is_refused_before_the_sheet_is_loaded(refused):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "asset")
        sheet.write("XFD5000", 1)
    assert "cells, the limit" in refused(buffer.getvalue(), "book.xlsx")[0].message


@pytest.mark.parametrize(
    ("limit", "value", "data"),
    [
        ("FILE_BYTES", 100, TEXT),
        ("FILE_BYTES", 1000, gzip.compress(TEXT.encode() * 20, mtime=0)),
        ("UNPACKED_BYTES", 200, zipped({"a.csv": TEXT, "b.csv": TEXT})),
        ("WORKBOOK_BYTES", 200, workbook({"S": [HEADER]})),
        ("SMALL_BYTES", 1000, gzip.compress(b"\n" * 500_000, mtime=0)),
        ("SMALL_BYTES", 1000, zipped({"a.csv": "\n" * 500_000})),
        ("ARCHIVE_MEMBERS", 1, zipped({"a.csv": TEXT, "b.csv": TEXT})),
        ("ARCHIVE_DEPTH", 1, zipped({"a.zip": zipped({"a.csv": TEXT})})),
        ("LINE_BYTES", 20, TEXT),
        ("COLUMNS", 3, TEXT),
        ("CELLS", 10, TEXT),
        ("FIELD_CHARACTERS", 20, TEXT),
    ],
    ids=lambda value: value if isinstance(value, str) and value.isupper() else "",
)
def test_each_limit_is_enforced(refused, monkeypatch, limit, value, data):
    monkeypatch.setattr(limits, limit, value)
    [problem] = refused(data)
    assert "the limit" in problem.message


def test_the_first_problems_are_kept_and_the_rest_counted(save):
    with pytest.raises(InvalidInput) as raised:
        read_paths(save(METER + f"A,{HOUR},x\n" * 1000))
    assert raised.value.count == 1000
    assert [problem.row for problem in raised.value.problems] == list(range(2, 302))


def test_progress_ends_at_the_whole_file(save):
    seen = []
    read("nyiso", *MARKETS["nyiso"], [save(TEXT)], progress=lambda *step: seen.append(step))
    assert seen == [("table.csv", len(TEXT.encode()), len(TEXT.encode()))]


def test_a_stray_cell_far_from_the_table_is_named_before_the_sheet_is_opened(refused, monkeypatch):
    monkeypatch.delattr("adapters.readers.files.workbook.CalamineWorkbook")
    with zipfile.ZipFile(io.BytesIO(workbook({"S": [["asset", "start", "end", "mwh"]]}))) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    stray = b'<row r="1048576"><c r="AB1048576"><v>1</v></c></row></sheetData>'
    members["xl/worksheets/sheet1.xml"] = members["xl/worksheets/sheet1.xml"].replace(b"</sheetData>", stray)
    assert "as far as AB1048576" in refused(zipped(members), "meter.xlsx")[0].message


def test_files_come_in_order_until_a_problem_and_the_rest_are_still_checked(save):
    paths = [
        save(f"{METER}A,{HOUR},{mwh}\n", f"{at}.csv") for at, mwh in enumerate([1, 2, 3, "x", 5, "y", 7])
    ]
    given = []
    with pytest.raises(InvalidInput) as raised:
        given.extend(file.name for file in Reader("nyiso", *MARKETS["nyiso"], paths))
    assert given == ["0.csv", "1.csv", "2.csv"]
    assert [problem.file for problem in raised.value.problems] == ["3.csv", "5.csv"]
