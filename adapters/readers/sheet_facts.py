"""From a sheet whose header has been recognised to its facts and notes."""

from adapters.readers.cells.frame import Frame
from adapters.readers.cells.titles_and_totals import above_footer, check_title, without_margins
from adapters.readers.files.options import ReadOptions
from adapters.readers.files.problems import refusal, shown
from adapters.readers.files.sheet import Sheet
from adapters.readers.markets.publishers import publisher_of
from adapters.readers.markets.report import Report
from adapters.readers.tables.fields import read_table
from adapters.readers.tables.layout import Layout
from adapters.readers.tables.rows import Rows
from adapters.readers.tables.to_facts import to_facts
from adapters.readers.tables.validation import check_rows
from domain.clock import Clock
from domain.data.facts import InputFile
from domain.data.tables import INTERVAL, PRICES
from domain.data.user_tables import USER_TABLES
from domain.data.vocabulary import Vocabulary
from domain.tariffs import get_market


def read_sheet(
    sheet: Sheet,
    header: int,
    form: Report | Layout,
    market: str,
    vocabulary: Vocabulary,
    clock: Clock,
    options: ReadOptions,
) -> InputFile:
    report = form if isinstance(form, Report) else None
    personal = report is not None and report.personal
    if report and report.blocks:
        frame, bare = Frame.under(sheet, header, options, stop=header + 1), header == len(sheet) - 1
    else:
        frame = Frame.under(
            sheet, header, options, stop=above_footer(sheet, header, report.footer if report else 0)
        )
        bare, frame = not len(frame), without_margins(frame)
        if not bare and not len(frame):
            frame.check()
    if isinstance(form, Report):
        if bare:
            raise refusal(sheet.name, "the report has a header and no rows. Download it again.")
        frame.published = True
        if personal and not sheet.report:
            frame.notes.clear()  # a note on the encoding quotes a word of the file
        kind, parts = form.name, [_published(rows) for rows in form.read(frame, clock)]
    else:
        reserved = get_market(market).reserved_names if form.table in USER_TABLES else ()
        kind, parts = form.table.name, [read_table(frame, form, vocabulary, clock, reserved)]
        check_title(frame)
    for rows in parts:
        check_rows(rows, vocabulary, clock)
    tables = dict.fromkeys(rows.table.name for rows in parts if len(rows.start))
    facts = [to_facts([rows for rows in parts if rows.table.name == table]) for table in tables]
    frame.check()
    for series, remark in publisher_of(market).remarks.items():
        if any(key[1:] == series for each in facts if each.table == PRICES.name for key in each.keys):
            frame.note(remark)
    last = next(filter(None, reversed(sheet.cells(len(sheet) - 1))))
    if bare:
        frame.note("The table has a header and no rows.")
    elif sheet.unterminated and not personal and (last[-1].isdigit() or _begins_another(sheet, last)):
        frame.note(
            f"No line break follows the last cell, {shown(last)}. Check that the file was not cut off."
        )
    # Utilities put the customer's account number in a download's name.
    name = f"Green Button {sheet.sha256[:8]}" if personal else sheet.name
    return InputFile(name, sheet.sha256, kind, tuple(each for each in facts if len(each)), tuple(frame.notes))


def _published(rows: Rows) -> Rows:
    """A report's price is the operator's own for its interval, unless its reader has marked it an average."""
    if rows.table.name != PRICES.name or "published" in rows.cells:
        return rows
    return Rows.of(rows.frame, rows.table, rows.start, rows.end, published=INTERVAL, **rows.cells)


def _begins_another(sheet: Sheet, last: str) -> bool:
    """Whether the last cell could be what is left of a longer name in the file."""
    return any(cell != last and cell.startswith(last) for column in sheet.columns for cell in column.values)
