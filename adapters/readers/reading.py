"""Reading a market's files: all of them, or a refusal that lists every problem."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from adapters.readers.cells.frame import Frame
from adapters.readers.cells.titles_and_totals import above_footer, check_title, without_margins
from adapters.readers.files.dataframes import inputs_of
from adapters.readers.files.opening import sheets_of
from adapters.readers.files.options import DEFAULTS, ReadOptions
from adapters.readers.files.problems import Problems, refusal, shown
from adapters.readers.files.sheet import Sheet
from adapters.readers.files.sources import Source, Walk
from adapters.readers.markets.publishers import publisher_of, read_xml
from adapters.readers.markets.report import Report
from adapters.readers.recognise import recognise, unrecognised
from adapters.readers.tables.fields import read_table
from adapters.readers.tables.layout import Layout
from adapters.readers.tables.rows import Rows
from adapters.readers.tables.to_facts import to_facts
from adapters.readers.tables.validation import check_rows
from adapters.readers.tables.wide import Registrations
from domain.clock import Clock
from domain.data.facts import Facts, InputFile
from domain.data.tables import ASSETS, INTERVAL, PRICES
from domain.data.user_tables import USER_TABLES
from domain.data.vocabulary import Vocabulary
from domain.errors import listed
from domain.progress import Progress
from domain.tariffs import get_market


@dataclass(frozen=True)
class Reading:
    files: tuple[InputFile, ...]  # in the order of the paths, and by name within a folder or zip
    skipped: tuple[str, ...]  # each as "name: why"


class Reader:
    """Gives the files one at a time, so that only one need be in memory.

    After a problem it gives no more, reads on to find the others, and raises InvalidInput with them all.
    `progress` counts each file's bytes. `registrations` gives the ledger's assets, and is called only for a
    table whose columns could be either assets or locations.
    """

    def __init__(
        self,
        market: str,
        vocabulary: Vocabulary,
        clock: Clock,
        inputs: Sequence[Path | Source],
        options: ReadOptions = DEFAULTS,
        progress: Progress | None = None,
        registrations: Registrations = tuple,
    ) -> None:
        self._stored, self._arriving = registrations, list[Facts]()
        self._market, self._vocabulary, self._clock = market, vocabulary, clock
        self._inputs, self._options, self._progress = inputs, options.checked(), progress
        self.skipped: list[str] = []  # each as "name: why"; whole once every file has been given

    def __iter__(self) -> Iterator[InputFile]:
        problems, found = Problems(), False
        walk = Walk(problems)
        self.skipped = walk.skipped
        for source in walk.sources(self._inputs):
            for file in self._files_of(source, problems):
                found = True
                if not problems.count:
                    yield file
        problems.check()
        if not found:
            skipped = f" Skipped: {listed(self.skipped)}." if self.skipped else ""
            raise refusal(
                listed(one.name or one for one in self._inputs),
                f"there is no table to read. Check the path.{skipped}",
            )

    def _files_of(self, source: Source, problems: Problems) -> list[InputFile]:
        options, vocabulary = self._options, self._vocabulary
        if source.is_dataframe:
            options = replace(options, encoding=None, decimal=None)
        sheets: list[Sheet] = []
        with problems.gathering():
            sheets = sheets_of(source, options.encoding, self._progress, partial(read_xml, self._market))
        files = []
        while sheets:
            sheet = sheets.pop(0)
            with problems.gathering():
                if found := recognise(sheet, self._market, vocabulary, options, self._registrations):
                    files.append(_read_sheet(sheet, *found, self._market, vocabulary, self._clock, options))
                    self._arriving += [facts for facts in files[-1].facts if facts.table == ASSETS.name]
                elif _is_prose(source, sheet):
                    self.skipped.append(f"{sheet.name}: {'not a table' if len(sheet) else 'empty'}")
                else:
                    raise unrecognised(sheet, vocabulary)
        return files

    def _registrations(self) -> list[Facts]:
        return [*self._stored(), *self._arriving]


def read(
    market: str,
    vocabulary: Vocabulary,
    clock: Clock,
    paths: Sequence[object],
    options: ReadOptions = DEFAULTS,
    progress: Progress | None = None,
) -> Reading:
    """Read files, folders, zips and DataFrames all at once, or raise InvalidInput."""
    reader = Reader(market, vocabulary, clock, inputs_of(*paths), options, progress)
    return Reading(tuple(reader), tuple(reader.skipped))


def _is_prose(source: Source, sheet: Sheet) -> bool:
    """Notes beside the data: a text file or a sheet with hardly a row of three cells."""
    wide = sum(sum(map(bool, row)) >= 3 for row in sheet.head())
    return (source.incidental or source.is_workbook) and wide <= len(sheet.head()) // 2


def _begins_another(sheet: Sheet, last: str) -> bool:
    """Whether the last cell could be what is left of a longer name in the file."""
    return any(cell != last and cell.startswith(last) for column in sheet.columns for cell in column.values)


def _read_sheet(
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
