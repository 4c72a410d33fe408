"""Invoices as one table, a row for each line."""

from collections.abc import Iterator, Sequence

from domain.billing.invoice import Invoice

COLUMNS = (
    *("invoice", "participant", "operating_day", "run", "charge", "amount"),
    *("previously_billed", "now", "kind", "issued_on", "due_on", "currency", "previous_invoice", "edition"),
    *("quantity", "unit", "price", "title", "voids", "voided_by"),
)


def line_rows(invoices: Sequence[Invoice]) -> Iterator[tuple[object, ...]]:
    """A row of COLUMNS for each line. There are no total rows, so amounts sum to the bill."""
    for one in invoices:
        runs = {run.operating_day: run for run in one.runs}
        for line in one.lines:
            run = runs[line.operating_day]
            yield (
                *(one.id, one.participant, line.operating_day, line.run, line.charge, line.amount),
                *(line.previously_billed, line.now, one.kind, one.issued_on, one.due_on, one.currency),
                *(run.previous_invoice, run.edition),
                *(line.quantity, line.unit, line.price, line.title, one.voids, one.voided_by),
            )
