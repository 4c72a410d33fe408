"""What is said above an explanation's grid, and the explanation as CSV: inputs, steps, and the amount."""

import re
from collections.abc import Iterator
from decimal import Decimal

from adapters.exports.text import csv_text
from domain.audit.explanation import Explanation
from domain.tariffs import get_market


def context(line: Explanation) -> str:
    """The charge's id, the run, and the text that the rule comes from."""
    market = get_market(line.market)
    place = ", ".join(filter(None, (line.charge, line.zone and f"zone {line.zone}", f"run {line.run}")))
    tariff = f" Tariff: {market.tariff_of(line.edition)}, revision {line.revision}." if line.revision else ""
    return f"{market.title} {place}. Section: {line.section}.{tariff}"


def remarks(line: Explanation) -> list[tuple[str, str]]:
    said = (("Reading", line.reading), ("Convention", line.convention), ("Revised", line.newer_revision))
    return [(label, text) for label, text in said if text]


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
