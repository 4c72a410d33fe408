"""An explanation as one table: its inputs, then its steps, then the amount."""

import re
from collections.abc import Iterator
from decimal import Decimal

from adapters.exports.text import csv_text
from domain.audit.explanation import Explanation


def explanation_csv(line: Explanation) -> str:
    return csv_text(("step", "start", "end", "working", "value", "file", "row"), _rows(line))


def _rows(line: Explanation) -> Iterator[tuple[object, ...]]:
    for given in line.inputs:
        yield given.symbol, given.start, given.end, given.meaning, _figure(given.value), given.file, given.row
    for step in line.steps:
        for one in step.intervals:
            yield step.name or step.formula, one.start, one.end, one.working, _figure(one.value), "", ""
    if line.pool:
        yield "pool", None, None, line.pool.name, line.pool.amount, "", ""
        yield f"total {line.pool.weight_name}", None, None, "", _figure(line.pool.total_weight), "", ""
    yield line.charge, line.hour_start, None, line.formula, line.amount, "", ""


def _figure(text: str) -> Decimal | str:
    """A number as a spreadsheet reads it. A curve, or any other text, stays as it is."""
    number = text.replace("−", "-").removesuffix("…")
    return Decimal(number) if re.fullmatch(r"-?\d+(\.\d+)?", number) else text
