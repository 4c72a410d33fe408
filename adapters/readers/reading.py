"""Reading a market's files: all of them, or a refusal that lists every problem."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from adapters.readers.cells.frame import Frame
from adapters.readers.cells.titles_and_totals import check_title, without_margins
from adapters.readers.files.dataframes import inputs_of
from adapters.readers.files.opening import sheets_of
from adapters.readers.files.options import DEFAULTS, ReadOptions
from adapters.readers.files.problems import Problems, refusal, shown
from adapters.readers.files.sheet import Sheet
from adapters.readers.files.sources import Source, Walk
from adapters.readers.markets.publishers import publisher_of
from adapters.readers.markets.report import Report
from adapters.readers.recognise import recognise, unrecognised
from adapters.readers.tables.fields import read_table
from adapters.readers.tables.layout import Layout
from adapters.readers.tables.to_facts import to_facts
from adapters.readers.tables.validation import check_rows
from domain.clock import Clock
from domain.data.facts import InputFile
from domain.data.vocabulary import Vocabulary
from domain.errors import listed
from domain.progress import Progress


@dataclass(frozen=True)
class Reading:
    files: tuple[InputFile, ...]  # in the order of the paths, and by name within a folder or zip
    skipped: tuple[str, ...]  # each as "name: why"


class Reader:
    """Gives the files one at a time, so that only one need be in memory.

    After a problem it gives no more, reads on to find the others, and raises InvalidInput with them all.
    `progress` counts each file's bytes.
    """

    def __init__(
        self,
        market: str,
        vocabulary: Vocabulary,
        clock: Clock,
        inputs: Sequence[Path | Source],
        options: ReadOptions = DEFAULTS,
        progress: Progress | None = None,
    ) -> None:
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
            sheets = sheets_of(source, options.encoding, self._progress, publisher_of(self._market).read_xml)
        files = []
        while sheets:
            sheet = sheets.pop(0)
            with problems.gathering():
                if found := recognise(sheet, self._market, vocabulary):
                    files.append(_read_sheet(sheet, *found, vocabulary, self._clock, options))
                elif _is_prose(source, sheet):
                    self.skipped.append(f"{sheet.name}: {'not a table' if len(sheet) else 'empty'}")
                else:
                    raise unrecognised(sheet, vocabulary)
        return files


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
    vocabulary: Vocabulary,
    clock: Clock,
    options: ReadOptions,
) -> InputFile:
    blocks = isinstance(form, Report) and form.blocks
    frame = Frame.under(sheet, header, options, stop=header + 1 if blocks else None)
    bare = header == len(sheet) - 1 if blocks else not len(frame)
    frame = without_margins(frame)
    if not bare and not blocks and not len(frame):
        frame.check()
    if isinstance(form, Report):
        if bare:
            raise refusal(sheet.name, "the report has a header and no rows. Download it again.")
        frame.published = True
        kind, parts = form.name, form.read(frame, clock)
    else:
        kind, parts = form.table.name, [read_table(frame, form, vocabulary, clock)]
        check_title(frame)
    for rows in parts:
        check_rows(rows, vocabulary, clock)
    tables = dict.fromkeys(rows.table.name for rows in parts if len(rows.start))
    facts = [to_facts([rows for rows in parts if rows.table.name == table]) for table in tables]
    frame.check()
    last = next(filter(None, reversed(sheet.cells(len(sheet) - 1))))
    if bare:
        frame.note("The table has a header and no rows.")
    elif sheet.unterminated and (last[-1].isdigit() or _begins_another(sheet, last)):
        frame.note(
            f"No line break follows the last cell, {shown(last)}. Check that the file was not cut off."
        )
    return InputFile(
        sheet.name, sheet.sha256, kind, tuple(each for each in facts if len(each)), tuple(frame.notes)
    )
