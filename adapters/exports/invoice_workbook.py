"""Invoices as an XLSX workbook. Amounts are numbers, dates are dates, and text is never a formula."""

import io
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, time
from decimal import Decimal
from itertools import islice
from typing import Any

import xlsxwriter

from adapters.exports.invoice_rows import COLUMNS, line_rows
from domain.billing.invoice import Invoice

ROWS_IN_A_SHEET = 1_048_575  # below the header
_SUMMARY = (
    *("participant", "kind", "issued_on", "due_on", "first_day", "last_day"),
    *("previously_billed", "now", "difference", "interest", "total", "currency", "edition"),
)
_CHARGES = ("charge", "previously_billed", "now", "amount")
_RUNS = (
    *("operating_day", "run", "label", "previous_run", "previous_invoice"),
    *("previously_billed", "now", "difference", "interest", "edition"),
)
_WIDEST = 60


def workbook(invoices: Sequence[Invoice]) -> bytes:
    def parts(name: str, fields: Sequence[str]) -> Iterator[tuple[object, ...]]:
        for one in invoices:
            for part in getattr(one, name):
                yield one.id, one.participant, *(getattr(part, field) for field in fields)

    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        # The same invoices give the same bytes.
        made = max((one.issued_on for one in invoices), default=date(2000, 1, 1))
        book.set_properties({"title": "Invoices", "created": datetime.combine(made, time())})
        summary = ((one.id, *(getattr(one, field) for field in _SUMMARY)) for one in invoices)
        _sheets(book, "Lines", COLUMNS, line_rows(invoices))
        _sheets(book, "Invoices", ("invoice", *_SUMMARY), summary)
        _sheets(book, "Charges", ("invoice", "participant", *_CHARGES), parts("charges", _CHARGES))
        _sheets(book, "Runs", ("invoice", "participant", *_RUNS), parts("runs", _RUNS))
    return out.getvalue()


def _sheets(book: Any, name: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Rows that one sheet cannot hold go on to `Lines 2` and so on; the library would drop them."""
    rows, number = iter(rows), 1
    while (held := list(islice(rows, ROWS_IN_A_SHEET))) or number == 1:
        _fill(book, book.add_worksheet(name if number == 1 else f"{name} {number}"), columns, held)
        number += 1


def _fill(book: Any, sheet: Any, columns: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    money, day, text = (book.add_format({"num_format": form}) for form in ("#,##0.00", "yyyy-mm-dd", "@"))
    sheet.write_row(0, 0, columns, book.add_format({"bold": True, "bottom": 1}))
    widths = [len(column) for column in columns]
    for at, row in enumerate(rows, 1):
        for column, value in enumerate(row):
            if isinstance(value, str):
                _write_text(sheet, at, column, value, text)
            elif isinstance(value, date):
                sheet.write_datetime(at, column, value, day)
            elif value is not None:
                sheet.write_number(at, column, value, money if isinstance(value, Decimal) else None)
            widths[column] = max(widths[column], len(str(value)))
    for column, width in enumerate(widths):
        sheet.set_column(column, column, min(width + 4, _WIDEST))
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(rows), len(columns) - 1)


def _write_text(sheet: Any, row: int, column: int, value: str, style: Any) -> None:
    if value.startswith("<r>") and value.endswith("</r>"):
        # XlsxWriter takes such a string for its own rich-text XML, and would store it unescaped.
        sheet.write_rich_string(row, column, value[0], value[1], value[2:], style)
    elif value:
        sheet.write_string(row, column, value, style)
