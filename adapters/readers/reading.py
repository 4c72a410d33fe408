"""Reading a market's files: all of them, or a refusal that lists every problem."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from adapters.readers.files import limits
from adapters.readers.files.dataframes import inputs_of
from adapters.readers.files.opening import sheets_of
from adapters.readers.files.options import DEFAULTS, ReadOptions
from adapters.readers.files.problems import Problems, refusal
from adapters.readers.files.sheet import Sheet
from adapters.readers.files.sources import Source, Walk
from adapters.readers.markets.publishers import read_xml
from adapters.readers.recognise import recognise, unrecognised
from adapters.readers.sheet_facts import read_sheet
from adapters.readers.tables.wide import Registrations
from domain.clock import Clock
from domain.data.facts import Facts, InputFile
from domain.data.tables import ASSETS
from domain.data.vocabulary import Vocabulary
from domain.errors import listed
from domain.progress import Progress

# A file this large is read beside the next one, on another core, if together they are not too large.
WORTH_A_THREAD_BYTES = 4 * limits.MIB
TOGETHER_BYTES = 96 * limits.MIB


@dataclass(frozen=True)
class Reading:
    files: tuple[InputFile, ...]  # in the order of the paths, and by name within a folder or zip
    skipped: tuple[str, ...]  # each as "name: why"


@dataclass
class _Outcome:
    """What came of one file, which as a workbook may hold several tables."""

    files: list[InputFile] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    problems: Problems = field(default_factory=Problems)


class _OutOfTurn(Exception):
    """A file that is read early cannot know what the files before it hold."""


def _out_of_turn() -> list[Facts]:
    raise _OutOfTurn


class Reader:
    """Gives the files one at a time, so that an import of any size needs the memory of only one or two.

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
        for outcome in self._outcomes(walk.sources(self._inputs)):
            problems.absorb(outcome.problems)
            self.skipped += outcome.skipped
            found = found or bool(outcome.files)
            self._arriving += [f for file in outcome.files for f in file.facts if f.table == ASSETS.name]
            while outcome.files and not problems.count:
                yield outcome.files.pop(0)
        problems.check()
        if not found:
            skipped = f" Skipped: {listed(self.skipped)}." if self.skipped else ""
            raise refusal(
                listed(one.name or one for one in self._inputs),
                f"there is no table to read. Check the path.{skipped}",
            )

    def _outcomes(self, sources: Iterator[Source]) -> Iterator[_Outcome]:
        with ThreadPoolExecutor(2) as pool:
            for source in sources:
                if not WORTH_A_THREAD_BYTES <= len(source.data) <= TOGETHER_BYTES // 2 or source.is_workbook:
                    yield self._in_turn(source)
                    continue
                first = pool.submit(self._read, source, _out_of_turn, None)
                following, second = next(sources, None), None
                if following and len(source.data) + len(following.data) <= TOGETHER_BYTES:
                    second = (
                        None
                        if following.is_workbook
                        else pool.submit(self._read, following, _out_of_turn, None)
                    )
                yield self._in_turn(source, first)
                if following:
                    yield self._in_turn(following, second)
                    del following

    def _in_turn(self, source: Source, begun: Future[_Outcome] | None = None) -> _Outcome:
        if begun:
            with suppress(_OutOfTurn):
                outcome = begun.result()
                if self._progress:
                    self._progress(source.name, len(source.data), len(source.data))
                return outcome
        return self._read(source, lambda: [*self._stored(), *self._arriving], self._progress)

    def _read(self, source: Source, registrations: Registrations, progress: Progress | None) -> _Outcome:
        market, vocabulary, options, outcome = self._market, self._vocabulary, self._options, _Outcome()
        if source.is_dataframe:
            options = replace(options, encoding=None, decimal=None)
        sheets: list[Sheet] = []
        with outcome.problems.gathering():
            sheets = sheets_of(source, options.encoding, progress, partial(read_xml, market))

        def known() -> list[Facts]:
            beside = (facts for file in outcome.files for facts in file.facts if facts.table == ASSETS.name)
            return [*registrations(), *beside]

        while sheets:
            sheet = sheets.pop(0)
            with outcome.problems.gathering():
                if found := recognise(sheet, market, vocabulary, options, known):
                    outcome.files.append(read_sheet(sheet, *found, market, vocabulary, self._clock, options))
                elif _is_prose(source, sheet):
                    outcome.skipped.append(f"{sheet.name}: {'not a table' if len(sheet) else 'empty'}")
                else:
                    raise unrecognised(sheet, vocabulary)
        return outcome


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
