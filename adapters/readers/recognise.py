"""Finding a sheet's header, and the table or report that it heads."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import TypeVar

from adapters.readers.cells.units import NOT_CONVERTED, electric, is_foreign
from adapters.readers.files.options import ReadOptions
from adapters.readers.files.problems import refusal, shown
from adapters.readers.files.sheet import Sheet, fold
from adapters.readers.markets.publishers import PUBLISHERS, UNUSABLE, common_reports, publisher_of
from adapters.readers.markets.report import Report, Unusable
from adapters.readers.tables.layout import Layout, fit
from adapters.readers.tables.meter_headings import fit_meter
from adapters.readers.tables.meters import Registrations
from adapters.readers.tables.wide import fit_wide, name_and_unit
from domain.advice import Advice, Argument, Blank
from domain.billing import tables as billing
from domain.data import tables
from domain.data.tables import METER, Table
from domain.data.user_tables import CHARGES, CONTRACTS, DETERMINANTS, POSITIONS, USER_TABLES
from domain.data.vocabulary import Vocabulary
from domain.errors import InvalidInput, listed

_QUANTITY = re.compile("energy|usage|value|reading|load|[mk]w")
_UNIT = re.compile("[kmg]?wh?")
_STAMP = re.compile("timestamp|datetime|time")
_CHARGE = re.compile("charge(type|code|name|id)?")
_A_STATEMENT = "this is a statement, not input. Leave it out, or compare it with a run by reconcile."
_STANDARD = [table for table in vars(tables).values() if isinstance(table, Table)]
# Their headings, such as name, account and address, are often among another table's extra columns.
_YIELDING = (*USER_TABLES, *billing.TABLES)
# A header that is whole as one of the other tables is never read as one of these.
_NEWEST = CHARGES, CONTRACTS, DETERMINANTS, POSITIONS

Headed = TypeVar("Headed", Report, Unusable)


def recognise(
    sheet: Sheet, market: str, vocabulary: Vocabulary, options: ReadOptions, registrations: Registrations
) -> tuple[int, Report | Layout] | None:
    """The header's index and how to read what is under it. None if nothing on the sheet is like a header."""
    own, common = publisher_of(market).reports, common_reports(market)
    if sheet.report:
        return 0, next(report for report in (*own, *common) if report.name == sheet.report)
    known = list({table.name: table for table in (*_STANDARD, *vocabulary.tables)}.values())
    if report := _own_report(market, tuple(sheet.cells(0))) if len(sheet) else None:
        return 0, report
    head = sheet.head()
    fits: list[tuple[int, Layout]] = []
    for index, header in enumerate(head):
        if report := _headed(own, header):
            return index, report
        layouts = _layouts(known, header)
        if any(not layout.missing for layout in layouts):
            layout = _choose(sheet, index, layouts)
            if layout.table not in vocabulary.tables:
                used = ", ".join(table.name for table in vocabulary.tables)
                message = f"{market} has no use for a {layout.table.name} table. Its tables are {used}."
                raise refusal(sheet.name, message, int(sheet.line[index]))
            if layout.across and layout.table is METER and any(map(_CHARGE.fullmatch, layout.unused)):
                raise refusal(sheet.name, _A_STATEMENT, int(sheet.line[index]))
            return index, (layout.table is METER and fit_meter(sheet, index, layout)) or layout
        if report := _headed(common, header):
            return index, report
        fits += [(index, layout) for layout in layouts if layout.table in vocabulary.tables]
    _refuse_known(sheet, market)
    index, layout = max(fits, key=lambda pair: _nearness(pair[1]), default=(0, Layout(known[0])))
    plain = layout if layout.table is METER and "mwh" not in layout.missing else None
    if layout.matched and (meter := fit_meter(sheet, index, plain)):
        # With no asset, its columns may as well be assets called LOAD and GEN.
        unnamed = not plain and "asset" in meter.missing and not options.asset
        layout = layout if unnamed and _has_assets_as_headings(sheet, index, registrations) else meter
    if layout.matched and _completed(layout, options):
        return index, layout
    _refuse_damaged(sheet, (*own, *common), len(layout.matched))
    if layout.matched and (wide := fit_wide(sheet, index, vocabulary, options, registrations)):
        return index, wide
    if len(layout.matched) + len(layout.misspelt(layout.missing)) < 2:
        return None
    raise _incomplete(sheet, index, layout)


def _has_assets_as_headings(sheet: Sheet, index: int, registrations: Registrations) -> bool:
    headings = {name_and_unit(title)[0] for title in sheet.cells(index)}
    return any(key[0] in headings for facts in registrations() for key in facts.keys)


def _completed(layout: Layout, options: ReadOptions) -> bool:
    """Whether the options, or the spacing of a lone `Interval Ending`, give all that the header lacks."""
    given: dict[str, str] = {
        name: value
        for name in ("asset", "stage")
        if name in layout.missing and (value := getattr(options, name))
    }
    lacking = set(layout.missing) - given.keys() - ({"start"} if layout.ends_only else set())
    if lacking or layout.misspelt([name for name in layout.missing if name != "asset"]):
        return False
    layout.supplied, layout.missing = given, []
    return True


def _layouts(known: Sequence[Table], header: Sequence[str]) -> list[Layout]:
    """How each table that it could be would read the header."""
    usual = [fit(table, header) for table in known if table not in _YIELDING]
    if any(layout.table.values and not layout.missing for layout in usual):
        return usual
    layouts = [fit(table, header, loosely=True) for table in known]
    if any(one.table.values and not one.missing and one.table not in _NEWEST for one in layouts):
        layouts = [one for one in layouts if one.table not in _NEWEST]
    most = max(len(layout.matched) for layout in layouts)
    return [
        each for each in layouts if each.table not in _YIELDING or each.missing or len(each.matched) == most
    ]


def _refuse_known(sheet: Sheet, market: str) -> None:
    """Refuse what is known, but is not input for this market."""
    if (at := sheet.find_header(["participant", "charge", "amount"])) is not None and not (
        {"start", "reason"} & {*map(fold, sheet.cells(at))}
    ):
        raise refusal(sheet.name, _A_STATEMENT, int(sheet.line[at]))
    for header in sheet.head():
        for other, publisher in PUBLISHERS.items():
            if report := _headed(publisher.reports, header):
                message = f"this is a report of {other} ({report.name}), not of {market}. Check the market."
                raise refusal(sheet.name, message)
        if unusable := _headed(
            [*(u for each in PUBLISHERS.values() for u in each.unusable), *UNUSABLE], header
        ):
            raise refusal(sheet.name, unusable.advice)


def _refuse_damaged(sheet: Sheet, reports: Sequence[Report], as_table: int) -> None:
    """Refuse a report that has lost one column, unless as many headings are those of a table."""
    for at, header in enumerate(sheet.head()):
        headings = set(map(fold, header))
        for report in reports:
            lacking = [name for name in report.headings if fold(name) not in headings]
            if len(lacking) == 1 and len(report.headings) - 1 > max(1 + report.personal, as_table):
                message = f"the header is nearest to the report {report.name}, but lacks {lacking[0]}."
                raise refusal(sheet.name, f"{message} Download it again.", int(sheet.line[at]))


def unrecognised(sheet: Sheet, vocabulary: Vocabulary) -> InvalidInput:
    start = shown((sheet.delimiter or ",").join(sheet.cells(0)))
    layout = max((fit(table, sheet.cells(0)) for table in vocabulary.tables), key=_nearness)
    if layout.matched:
        return _incomplete(sheet, 0, layout)
    if stamp := next((title for title in sheet.cells(0) if _STAMP.fullmatch(fold(title))), None):
        return refusal(
            sheet.name, f"no known table has a header like {start}. {_one_time(stamp)}", int(sheet.line[0])
        )
    names = ", ".join(table.name for table in vocabulary.tables)
    message = (
        f"no known table or report has a header like {start}. Give the file the header of one of: {names}."
    )
    return refusal(sheet.name, message, int(sheet.line[0]))


def _one_time(heading: str) -> str:
    return (
        f"{shown(heading)} does not say whether a row begins or ends then. Give the columns start and end, or "
        "date and hour_ending."
    )


@lru_cache(maxsize=32)
def _own_report(market: str, header: tuple[str, ...]) -> Report | None:
    """Hundreds of a day's files have one header."""
    return _headed(publisher_of(market).reports, header)


def _headed(kinds: Iterable[Headed], header: Sequence[str]) -> Headed | None:
    headings = set(map(fold, header))
    return next((kind for kind in kinds if headings.issuperset(map(fold, kind.headings))), None)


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
    for title in written.values():
        unit = re.split(r"[\s_(\[/]", title.rstrip(")]"))[-1]
        if is_foreign(unit) and {"mw", "mwh"} & {*layout.missing}:
            hints = [f"{shown(title)} is not in a unit that can be converted. {NOT_CONVERTED}"]
        elif "kw" in unit.lower() and fold(title).startswith(tuple({"price", "rate"} & {*layout.missing})):
            hints = [f"{shown(title)} is in another unit. Convert it to dollars per MW or MWh."]
    if "mwh" in layout.missing and any(unit[1] == "w" for unit in map(electric, written.values()) if unit):
        hints.append("If they are readings of average power, put the word meter in the file's name or title.")
    if layout.missing == ["asset"] and not hints:
        hints = [
            Advice(
                "Add an asset column or, if every row is of one asset, name it with ",
                Argument("asset", Blank("NAME")),
                ".",
            )
        ]
    if (stamp := next(filter(_STAMP.fullmatch, written), None)) and {"start", "end"} <= {*layout.missing}:
        hints.append(_one_time(written[stamp]))
    if "hour" in written and "start" in layout.missing:
        hints = ["Say whether the hour begins or ends: name its column hour_beginning or hour_ending."]
    message = (
        f"the header is nearest to the {layout.table.name} table, but lacks {', '.join(layout.missing)}. "
    )
    advice = Advice.joined(" ", hints) or f"It has {listed(written.values())}. Add or rename columns."
    return refusal(sheet.name, message + advice, int(sheet.line[index]))
