"""Finding a sheet's header, and the table or report that it heads."""

import re
from collections.abc import Sequence

from adapters.readers.files.problems import refusal, shown
from adapters.readers.files.sheet import Sheet, fold
from adapters.readers.markets import gridstatus
from adapters.readers.markets.publishers import PUBLISHERS, publisher_of
from adapters.readers.markets.report import Report
from adapters.readers.tables.layout import Layout, fit
from domain.data import tables
from domain.data.tables import Table
from domain.data.vocabulary import Vocabulary
from domain.errors import InvalidInput, listed

_QUANTITY = re.compile("energy|usage|value|reading|load|[mk]w")
_UNIT = re.compile("[kmg]?wh?")
_STANDARD = [table for table in vars(tables).values() if isinstance(table, Table)]


def recognise(sheet: Sheet, market: str, vocabulary: Vocabulary) -> tuple[int, Report | Layout] | None:
    """The header's index and how to read what is under it. None if nothing on the sheet is like a header."""
    reports = publisher_of(market).reports
    known = list({table.name: table for table in (*_STANDARD, *vocabulary.tables)}.values())
    nearest: list[tuple[int, list[Layout]]] = []
    for index, header in enumerate(sheet.head()):
        if report := _report(reports, header):
            return index, report
        layouts = [fit(table, header) for table in known]
        if any(not layout.missing for layout in layouts):
            layout = _choose(sheet, index, layouts)
            if layout.table not in vocabulary.tables:
                used = ", ".join(table.name for table in vocabulary.tables)
                message = f"{market} has no use for a {layout.table.name} table. Its tables are {used}."
                raise refusal(sheet.name, message, int(sheet.line[index]))
            return index, layout
        if report := _report(gridstatus.REPORTS, header):
            return index, report
        nearest.append((index, layouts))
    if (at := sheet.find_header(["participant", "charge", "amount"])) is not None:
        message = "this is a statement, not input. Leave it out, or compare it with a run by reconcile."
        raise refusal(sheet.name, message, int(sheet.line[at]))
    for other, publisher in PUBLISHERS.items():
        for header in sheet.head():
            if report := _report(publisher.reports, header):
                raise refusal(
                    sheet.name,
                    f"this is a report of {other} ({report.name}), not of {market}. Check the market.",
                )
    fits = [
        (index, layout)
        for index, layouts in nearest
        for layout in layouts
        if layout.table in vocabulary.tables
    ]
    index, layout = max(fits, key=lambda pair: _nearness(pair[1]), default=(0, Layout(known[0])))
    for at, header in enumerate(sheet.head()):
        for report in (*reports, *gridstatus.REPORTS):
            lacking = [name for name in report.headings if fold(name) not in map(fold, header)]
            if len(lacking) == 1 and len(report.headings) - 1 > max(1, len(layout.matched)):
                message = f"the header is nearest to the report {report.name}, but lacks {lacking[0]}."
                raise refusal(sheet.name, f"{message} Download it again.", int(sheet.line[at]))
    if len(layout.matched) + len(layout.misspelt(layout.missing)) < 2:
        return None
    raise _incomplete(sheet, index, layout)


def unrecognised(sheet: Sheet, vocabulary: Vocabulary) -> InvalidInput:
    start = shown((sheet.delimiter or ",").join(sheet.cells(0)))
    layout = max((fit(table, sheet.cells(0)) for table in vocabulary.tables), key=_nearness)
    if layout.matched:
        return _incomplete(sheet, 0, layout)
    names = ", ".join(table.name for table in vocabulary.tables)
    message = (
        f"no known table or report has a header like {start}. Give the file the header of one of: {names}."
    )
    return refusal(sheet.name, message, int(sheet.line[0]))


def _report(reports: Sequence[Report], header: Sequence[str]) -> Report | None:
    headings = set(map(fold, header))
    return next((report for report in reports if headings.issuperset(map(fold, report.headings))), None)


def _nearness(layout: Layout) -> tuple[int, int]:
    return len(layout.matched) + len(layout.misspelt(layout.missing)), -len(layout.missing)


def _choose(sheet: Sheet, index: int, layouts: Sequence[Layout]) -> Layout:
    whole = [layout for layout in layouts if not layout.missing]
    best = max(whole, key=lambda layout: (len(layout.matched), bool(layout.table.values)))
    for other in layouts:
        # Offers with `price` misspelt have every column of a schedule, and must not be read as one.
        misspelt = [heading for heading, _ in other.misspelt(other.missing) if heading in best.unused]
        if not best.table.values and other.table.values:  # nor readings with a `reason` as suspensions
            misspelt += filter(_QUANTITY.search, best.unused)
        covers = len(other.matched) + len(misspelt) > len(best.matched) - (not best.table.values)
        if len(other.missing) == 1 and covers and (misspelt or other.matched - best.matched):
            raise _incomplete(sheet, index, other)
    for other in whole:
        if other.table.values and other.matched - best.matched:
            message = (
                f"the header fits both the {best.table.name} and the {other.table.name} table. "
                "Keep one table's columns in each file or sheet."
            )
            raise refusal(sheet.name, message, int(sheet.line[index]))
    return best


def _incomplete(sheet: Sheet, index: int, layout: Layout) -> InvalidInput:
    written = {fold(title): title for title in sheet.cells(index)}
    hints = [
        f"Rename {shown(written[found])} to {name!r}."
        if not _UNIT.fullmatch(found)
        else f"{shown(written[found])} is another unit: convert its numbers, and head them {name!r}."
        for found, name in layout.misspelt(layout.missing)
        if found in written
    ]
    if "hour" in written and "start" in layout.missing:
        hints = ["Say whether the hour begins or ends: name its column hour_beginning or hour_ending."]
    message = (
        f"the header is nearest to the {layout.table.name} table, but lacks {', '.join(layout.missing)}. "
    )
    advice = " ".join(hints) or f"It has {listed(written.values())}. Add or rename columns."
    return refusal(sheet.name, message + advice, int(sheet.line[index]))
