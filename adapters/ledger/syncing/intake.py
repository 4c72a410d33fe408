"""Taking in a folder's new files: as few imports as their order allows, and the statements set aside."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any

from adapters.ledger.audit.reconciling import known_to
from adapters.ledger.settlement.loading import Loading
from adapters.ledger.syncing.sorting import is_statement
from adapters.readers.files import limits
from adapters.readers.files.arrivals import Arrival, StillArriving
from adapters.readers.files.options import ReadOptions
from adapters.readers.files.problems import Problems
from adapters.readers.files.sources import Source, Walk
from adapters.readers.reading import Reader
from adapters.readers.statements.mapping import StatementMapping
from adapters.readers.statements.reading import Known, StatementFiles
from adapters.store.transaction import Transaction
from domain.clock import day_in_name
from domain.data.tables import ASSETS
from domain.data.user_tables import CHARGES
from domain.errors import GridledgerError, InvalidInput, Problem, StoreError, counted
from domain.formulas.rules import Market
from domain.importing.independence import Independent, Reach, reach_of
from domain.importing.results import ImportResult
from projections import imports as import_model
from projections import kept_statements as kept_model

_GROUP_BYTES = 256 * limits.MIB
# Other files may be refused for want of these: a meter's channels need its asset, and a formula those it uses.
_AWAITED = ASSETS.name, CHARGES.name


@dataclass(frozen=True, eq=False)
class NewFile:
    """A file, or one member of a zip. `arrival` is what lies in the folder."""

    source: Source
    arrival: Arrival


@dataclass
class Taken:
    """What became of the files. `refused` is by name, and `waiting` names those still being written."""

    imports: list[ImportResult] = field(default_factory=list)
    statements: list[NewFile] = field(default_factory=list)
    refused: dict[str, GridledgerError] = field(default_factory=dict)
    waiting: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def refuse(self, problems: Sequence[Problem]) -> None:
        for one in problems:
            self.refused[one.file] = InvalidInput([one])


def _as_far_as_written(source: Source) -> Iterator[Source]:
    """As it is, and then without a last line that may be cut off."""
    with suppress(InvalidInput):
        yield (whole := source.whole())
        yield replace(whole, data=whole.data[: whole.data.rfind(b"\n") + 1])


class Intake:
    """Files are loaded in the order given. A run that was killed makes the same imports of what is left."""

    def __init__(
        self,
        ledger: Loading,
        market: Market,
        options: ReadOptions,
        taken: Taken,
        mapping: StatementMapping | None = None,
    ) -> None:
        self._ledger, self._market, self._options, self._taken = ledger, market, options, taken
        self._read = partial(ledger._database.read, ledger._actor)
        self._registrations = cache(partial(ledger._registrations, market))
        self._given, self._given_up_to = set[str](), 0
        self._out_of_turn: dict[str, str] = {}  # by file, why it may not be later than what it corrects
        self._failed: list[NewFile] = []  # refused so far, oldest first
        self._group: list[NewFile] = []
        self._independent, self._bytes = Independent[NewFile](), 0
        self._held_back, self._statements_wait = Independent[NewFile](), False
        self._new_files: dict[str, Arrival] = {}
        self._newest_given = 0  # the time of the folder's newest file that the ledger had already
        with self._read() as books:
            self._known: Known = replace(known_to(books, market, None), offered=mapping)
            self._days_by_name = kept_model.digests(books.connection, market.name)
            self._given.update(self._days_by_name)
            self._catch_up(books)

    def take(
        self,
        arrivals: Sequence[Arrival],
        reason: str,
        wanted: Callable[[Sequence[Reach]], bool] = lambda reach: True,
    ) -> None:
        self._reason, self._wanted = reason, wanted
        before = len(self._taken.imports)
        for file in self._new(arrivals):
            if not self._is_statement(file.source):
                self._add(file)
            elif self._statements_wait:
                self._taken.waiting.append(file.arrival.name)
            else:
                self._taken.statements.append(file)
                if day := day_in_name(file.source.name):
                    self._days_by_name.setdefault(file.source.sha256, set()).add(day)
        self._flush()
        for name, arrival in self._new_files.items():
            if arrival.order[0] < self._newest_given:
                self._out_of_turn.setdefault(name, "it came after files with a later time")
        self._taken.warnings += [
            f"{one.file} overrides {counted(one.corrected, 'value')}, because {why}. Check that it should."
            for made in self._taken.imports[before:]
            for one in made.files
            if one.corrected and (why := self._out_of_turn.get(one.file))
        ]

    def _new(self, arrivals: Sequence[Arrival]) -> Iterator[NewFile]:
        taken, seen = self._taken, set[str]()
        for done, arrival in enumerate(arrivals):
            self._ledger._progress("Reading the folder", done, len(arrivals))
            if arrival.has_changed():
                self._wait_for(arrival)
                continue
            problems = Problems()
            walk, unfinished = Walk(problems), cache(arrival.looks_unfinished)
            for source in walk.found(arrival.path, arrival.name):
                with problems.gathering():
                    if source.sha256 in self._given and source.sha256 not in seen:
                        self._newest_given = arrival.order[0]
                    known = source.sha256 in self._given or source.sha256 in seen
                    if known and not self._may_be_for_another_day(source):
                        continue
                    if unfinished() or arrival.has_changed():
                        break
                    seen.add(source.sha256)
                    self._new_files[source.name] = arrival
                    yield NewFile(source, arrival)
            else:
                if not problems.count or not (unfinished() or arrival.has_changed()):
                    taken.skipped += walk.skipped
                    try:
                        problems.check()
                    except InvalidInput as error:
                        taken.refused[arrival.name] = error
                    continue
            self._wait_for(arrival)

    def _may_be_for_another_day(self, source: Source) -> bool:
        """A statement with no dates in it is for the day in its name, and two days' may be the same bytes."""
        days = self._days_by_name.get(source.sha256)
        return bool(days and day_in_name(source.name) not in (None, *days))

    def _wait_for(self, arrival: Arrival) -> None:
        """Later files that may correct what it holds so far wait too, or it would then override them."""
        self._taken.waiting.append(arrival.name)
        for source in Walk(Problems()).found(arrival.path, arrival.name):
            for so_far in _as_far_as_written(source):
                with suppress(InvalidInput):
                    if self._is_statement(so_far):
                        self._statements_wait = True
                    else:
                        self._held_back.add(NewFile(source, arrival), self._reach(so_far)[0])
                    break

    def _reach(self, source: Source) -> tuple[list[Reach], list[str]]:
        """Also gives what was skipped. Raises InvalidInput."""
        market = self._market
        reader = Reader(
            market.name, market.vocabulary, market.clock, [source], self._options, None, self._registrations
        )
        return list(reach_of(reader.files(), market.vocabulary)), reader.skipped

    def _is_statement(self, source: Source) -> bool:
        opened = StatementFiles((source,), None, self._options).opened(Problems())
        try:
            return any(is_statement(one, self._known) for one in opened)
        except InvalidInput:
            return False

    def _add(self, file: NewFile) -> None:
        source = file.source
        try:
            reach, skipped = self._reach(source)
        except InvalidInput as error:
            self._fail(file, error)
            return
        if not reach:
            self._taken.skipped += skipped or [f"{source.name}: no rows"]
            return
        if not self._wanted(reach):
            return
        if self._held_back.rival_of(reach):
            self._held_back.add(file, reach)
            self._taken.waiting.append(file.arrival.name)
            return
        rival = self._independent.rival_of(reach)
        if rival and rival.arrival.order[0] == file.arrival.order[0]:
            self._out_of_turn[source.name] = f"it has the same time as {rival.source.name}, and a later name"
        if rival or self._bytes > _GROUP_BYTES:
            self._flush()
        self._group.append(file)
        self._independent.add(file, reach)
        self._bytes += source.size or len(source.data)
        if any(one.table in _AWAITED for one in reach) and self._flush():
            # At once, so that what arrived later still comes after them.
            self._registrations.cache_clear()
            failed, self._failed = self._failed, []
            for one in sorted(failed, key=lambda one: one.arrival.order):
                self._taken.refused.pop(one.source.name, None)
                self._out_of_turn[one.source.name] = f"it had to wait for {source.name}"
                self._add(one)

    def _flush(self) -> bool:
        """True if any file of the group is in the ledger now."""
        group, self._group = self._group, []
        self._independent, self._bytes = Independent[NewFile](), 0
        self._store(group)
        return any(one.source.sha256 in self._given for one in group)

    def _store(self, files: Sequence[NewFile]) -> None:
        """As one import if they can be, and else in halves, until a file that is refused stands alone."""
        if not files:
            return
        try:
            self._import(files)
        except StoreError:
            raise
        except (GridledgerError, StillArriving) as error:
            if len(files) > 1:
                self._store(files[: len(files) // 2])
                self._store(files[len(files) // 2 :])
            elif isinstance(error, StillArriving) or files[0].arrival.has_changed():
                self._taken.waiting.append(files[0].arrival.name)
            else:
                self._fail(files[0], error)

    def _import(self, files: Sequence[NewFile]) -> None:
        ledger, options = self._ledger, self._options
        with ledger._database.write(ledger._actor) as books:
            # Asked under the write lock: another sync may have loaded these, and then their corrections.
            self._catch_up(books)
            if not (new := [one for one in files if one.source.sha256 not in self._given]):
                return
            sources: list[Any] = [one.source for one in new]  # taken as paths are, though not in public
            result = ledger.ingest(
                self._market.name,
                sources,
                reason=self._reason,
                day_first=options.day_first,
                encoding=options.encoding,
                decimal_mark=options.decimal,
                regions=options.regions,
            )
            # A large file is read from the disk again.
            if any(one.source.reopen and one.arrival.has_changed() for one in new):
                raise StillArriving
        self._given.update(one.source.sha256 for one in new)
        self._taken.imports.append(result)

    def _fail(self, file: NewFile, error: GridledgerError) -> None:
        self._failed.append(file)
        self._taken.refused[file.source.name] = error

    def _catch_up(self, books: Transaction) -> None:
        connection, name = books.connection, self._market.name
        self._given |= import_model.digests(connection, name, self._given_up_to)
        self._given_up_to = import_model.newest(connection, name)
