"""Reading a market's files: all of them, or a refusal that lists every problem."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

from adapters.readers.files.dataframes import inputs_of
from adapters.readers.files.opening import sheets_of
from adapters.readers.files.options import DEFAULTS, ReadOptions
from adapters.readers.files.problems import Problems, refusal
from adapters.readers.files.sheet import Sheet
from adapters.readers.files.sources import Source, Walk
from adapters.readers.markets.publishers import read_xml
from adapters.readers.markets.report import Report
from adapters.readers.recognise import recognise, unrecognised
from adapters.readers.sheet_facts import Context, read_sheet
from adapters.readers.tables.layout import Layout
from adapters.readers.tables.meters import Registrations
from domain.advice import Argument
from domain.clock import Clock
from domain.data.facts import Facts, InputFile
from domain.data.tables import ASSETS
from domain.data.vocabulary import Vocabulary
from domain.errors import UsageError, listed
from domain.progress import Progress

_AT_A_TIME, _SMALL_BYTES = 24, 100_000


@dataclass(frozen=True)
class Reading:
    files: tuple[InputFile, ...]  # in the order of the paths, and by name within a folder or zip
    skipped: tuple[str, ...]  # each as "name: why"


class Reader:
    """Gives the files one at a time, and a large one in portions, so that no import is in memory whole.

    After a problem it gives no more, reads on to find the others, and raises InvalidInput with them all.
    `progress` counts each file's bytes. `registrations` gives the ledger's assets, and is called only for a
    table whose columns could be either assets or locations, and for a meter with channels.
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
        self._stored, self._arriving = cache(lambda: list(registrations())), list[Facts]()
        self._market, self._vocabulary, self._clock = market, vocabulary, clock
        self._inputs, self._options, self._progress = inputs, options.checked(), progress
        self._context = Context(self._registrations)
        # Meters with channels are read last, because any file may register their assets.
        self._waiting: list[tuple[Sheet, int, Report | Layout, ReadOptions]] = []
        if self._options.stage not in (None, *vocabulary.stages):
            stages = " or ".join(vocabulary.stages)
            raise UsageError(
                Argument("stage"), f" {options.stage!r}: {market} has no such stage. Give {stages}."
            )
        self.skipped: list[str] = []  # each as "name: why"; whole once every file has been given

    def files(self) -> Iterator[InputFile]:
        """As iterating does, except that finding no table is no fault."""
        problems = Problems()
        walk = Walk(problems)
        self.skipped = walk.skipped
        for file in self._files(walk, problems):
            if not problems.count:
                yield file
            del file  # before the next is read
        problems.check()

    def __iter__(self) -> Iterator[InputFile]:
        found = False
        for file in self.files():
            found = True
            yield file
            del file
        if not found:
            skipped = f" Skipped: {listed(self.skipped)}." if self.skipped else ""
            raise refusal(
                listed(one.name or one for one in self._inputs),
                f"there is no table to read. Check the path.{skipped}",
            )

    def _files(self, walk: Walk, problems: Problems) -> Iterator[InputFile]:
        for *small, last in _several_at_a_time(walk.sources(self._inputs), problems):
            own = [Problems() for _ in small]
            sheets = list(map(self._sheets_of, small, own))
            for files, found in zip(
                list(map(list, map(self._files_of, small, sheets, own))), own, strict=True
            ):
                problems.absorb(found)
                yield from files
            yield from self._files_of(last, self._sheets_of(last, problems), problems)
        while self._waiting:
            with problems.gathering():
                yield from self._read(*self._waiting.pop(0))

    def _read(
        self, sheet: Sheet, header: int, form: Report | Layout, options: ReadOptions
    ) -> Iterator[InputFile]:
        market, vocabulary = self._market, self._vocabulary
        for file in read_sheet(sheet, header, form, market, vocabulary, self._clock, options, self._context):
            self._arriving += [facts for facts in file.facts if facts.table == ASSETS.name]
            yield file
            del file

    def _options_for(self, source: Source) -> ReadOptions:
        return replace(self._options, encoding=None, decimal=None) if source.is_dataframe else self._options

    def _sheets_of(self, source: Source, problems: Problems) -> list[Sheet]:
        with problems.gathering():
            encoding = self._options_for(source).encoding
            return sheets_of(source, encoding, self._progress, partial(read_xml, self._market))
        return []

    def _files_of(self, source: Source, sheets: list[Sheet], problems: Problems) -> Iterator[InputFile]:
        market, vocabulary, options = self._market, self._vocabulary, self._options_for(source)
        several = len(sheets) > 1
        while sheets:
            sheet = sheets.pop(0)
            with problems.gathering():
                found = recognise(sheet, market, vocabulary, options, self._registrations)
                if found and several and isinstance(found[1], Report) and found[0] == len(sheet) - 1:
                    # A yearly workbook has a sheet for each month to come.
                    self.skipped.append(f"{sheet.name}: no rows yet")
                elif found and (found[1].personal if isinstance(found[1], Report) else found[1].has_channels):
                    self._waiting.append((sheet, *found, options))
                elif found:
                    yield from self._read(sheet, *found, options)
                elif _is_prose(source, sheet):
                    self.skipped.append(f"{sheet.name}: {'not a table' if len(sheet) else 'empty'}")
                else:
                    raise unrecognised(sheet, vocabulary)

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


def _several_at_a_time(sources: Iterable[Source], problems: Problems) -> Iterator[list[Source]]:
    """Small files go quicker if each step takes several while its code is in the cache. Only the last may be large."""
    some: list[Source] = []
    for source in sources:
        problems.expect(source.name)
        some.append(source)
        if len(some) == _AT_A_TIME or len(source.data) > _SMALL_BYTES or source.reopen or source.is_workbook:
            yield some
            some = []
    if some:
        yield some


def _is_prose(source: Source, sheet: Sheet) -> bool:
    """Notes beside the data: a text file or a sheet with hardly a row of three cells."""
    wide = sum(sum(map(bool, row)) >= 3 for row in sheet.head())
    return (source.incidental or source.is_workbook) and wide <= len(sheet.head()) // 2
