"""The workbook writer."""

import io
from datetime import date, datetime
from decimal import Decimal

import openpyxl

from adapters.exports import workbook as writer
from adapters.exports.workbook import Sheet, workbook


def opened(*sheets, **options):
    return openpyxl.load_workbook(io.BytesIO(workbook("Test", sheets)), **options)


def test_text_stays_text_and_numbers_and_dates_are_real():
    names = ["=1+1", "007", "<r>&</r>", "https://example.com", " a\x01b "]
    hour = datetime.fromisoformat("2024-11-03T01:00-05:00")
    sheet = opened(Sheet("Lines", "abcdefgh", [(*names, Decimal("-1.50"), date(2024, 7, 1), hour)]))["Lines"]
    assert [cell.data_type for cell in sheet[2]] == [*"sssssndd"]
    assert [cell.value for cell in sheet[2]][:4] == names[:4]
    assert (sheet["F2"].value, sheet["F2"].number_format) == (-1.5, "#,##0.00")
    assert sheet["H2"].value == hour.replace(tzinfo=None)
    assert "-05:00" in sheet["H2"].number_format
    assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("A2", "A1:H2")


def test_notes_and_totals_go_above_the_headings():
    rows = [("a", Decimal("1.10")), ("b", Decimal("2.25"))]
    table = Sheet("Summary", ("who", "amount"), rows, notes=["July"], totals=["amount"])
    sheet = opened(table, data_only=True)["Summary"]
    assert list(sheet.values)[:4] == [("July", None), (None, None), ("Total", 3.35), ("who", "amount")]
    assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("A5", "A4:B6")
    assert opened(table)["Summary"]["B3"].value == "=SUBTOTAL(109,B5:B6)"


def test_rows_past_the_limit_go_on_in_another_sheet(monkeypatch):
    monkeypatch.setattr(writer, "ROWS_IN_A_SHEET", 3)
    book = opened(Sheet("Lines", ["n"], ([n] for n in range(6))), Sheet("Empty", ["n"], []))
    assert {sheet.title: [row[0] for row in sheet.values] for sheet in book} == {
        "Lines": ["n", 0, 1, 2],
        "Lines 2": ["n", 3, 4, 5],
        "Empty": ["n"],
    }
