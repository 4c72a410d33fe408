"""Invoices as an XLSX workbook."""

from collections.abc import Iterator, Sequence

from adapters.exports import workbook as xlsx
from adapters.exports.invoice_rows import COLUMNS, line_rows
from domain.billing.invoice import Invoice

_SUMMARY = (
    *("participant", "kind", "issued_on", "due_on", "first_day", "last_day"),
    *("previously_billed", "now", "difference", "interest", "total", "currency", "edition"),
    *("heading", "tariff", "voids", "voided_by", "void_reason"),
)
_CHARGES = ("charge", "previously_billed", "now", "amount", "quantity", "unit", "price", "title")
_RUNS = (
    *("operating_day", "run", "label", "previous_run", "previous_invoice"),
    *("previously_billed", "now", "difference", "interest", "edition"),
)


def workbook(invoices: Sequence[Invoice]) -> bytes:
    def parts(name: str, fields: Sequence[str]) -> Iterator[tuple[object, ...]]:
        for one in invoices:
            for part in getattr(one, name):
                yield one.id, one.participant, *(getattr(part, field) for field in fields)

    summary = ((one.id, *(getattr(one, field) for field in _SUMMARY)) for one in invoices)
    sheets = [
        xlsx.Sheet("Lines", COLUMNS, line_rows(invoices)),
        xlsx.Sheet("Invoices", ("invoice", *_SUMMARY), summary),
        xlsx.Sheet("Charges", ("invoice", "participant", *_CHARGES), parts("charges", _CHARGES)),
        xlsx.Sheet("Runs", ("invoice", "participant", *_RUNS), parts("runs", _RUNS)),
    ]
    return xlsx.workbook("Invoices", sheets, max((one.issued_on for one in invoices), default=None))
