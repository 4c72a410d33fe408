"""Opening a statement's files one at a time, and choosing the mapping to read them through."""

import os
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import chain
from pathlib import Path

from adapters.readers.files.opening import sheets_of
from adapters.readers.files.options import ReadOptions
from adapters.readers.files.problems import Problems, refusal, shown
from adapters.readers.files.sheet import Sheet, fold
from adapters.readers.files.sources import Source, Walk
from adapters.readers.statements.codes import Codes
from adapters.readers.statements.ercot import is_ercot_statement, read_ercot_statement
from adapters.readers.statements.headings import header_of, is_foreign, mapped_in, unrecognised
from adapters.readers.statements.mapping import StatementMapping, code, parse_mapping, read_mapping
from adapters.readers.statements.statement import OTHER_DAYS, TableReader
from domain.advice import Advice, Argument
from domain.aggregates.kept_statement import StatementKept
from domain.audit.reconciliation import LeftOut
from domain.audit.their_statement import TheirStatement
from domain.clock import days_span, month_of
from domain.data.names import lookalike
from domain.errors import InvalidInput, listed
from domain.formulas.rules import Market

FilePath = str | os.PathLike[str]
Opened = Sheet | Source  # a table, or one of ERCOT's statements


@dataclass(frozen=True)
class Known:
    """What the ledger has that reading a statement needs."""

    market: Market
    charges: Collection[str]
    participants: Collection[str]
    assets: Collection[str]
    last_mapped: StatementKept | None  # the newest kept statement that was read through a mapping
    participant: str | None = None  # whose the statement is said to be
    offered: StatementMapping | None = None  # one that lies beside the files, and takes the kept one's place

    @property
    def kept_mapping(self) -> StatementMapping | None:
        if self.offered:
            return self.offered
        kept = self.last_mapped
        return parse_mapping(kept.mapping_file, kept.mapping, self.charges, remembered=True) if kept else None


@dataclass
class ReadStatements:
    """`by_day` has the whole of the months asked for. Each day's are in order of their dates."""

    mapping: StatementMapping
    file_notes: list[str]
    mapping_note: str = ""  # whether the last one kept was used
    by_day: dict[date, list[TheirStatement]] = field(default_factory=dict)
    other_days: list[LeftOut] = field(default_factory=list)

    @property
    def notes(self) -> list[str]:
        return [*filter(None, [self.mapping_note]), *self.file_notes]


@dataclass(frozen=True)
class StatementFiles:
    """`mapping` is a file, False for no mapping, or None or True for the last one kept."""

    paths: tuple[Path | Source, ...]
    mapping: FilePath | bool | None
    options: ReadOptions

    @classmethod
    def of(
        cls,
        file: FilePath | Sequence[FilePath] | None,
        mapping: FilePath | bool | None,
        day_first: bool | None,
        encoding: str | None,
        decimal_mark: str | None,
    ) -> "StatementFiles":
        paths = map(Path, [file] if isinstance(file, str | os.PathLike) else file or ())
        options = ReadOptions(day_first=day_first, encoding=encoding, decimal=decimal_mark)
        return cls(tuple(dict.fromkeys(paths)), mapping, options)

    @property
    def has_options(self) -> bool:
        return self.mapping is not None or self.options != ReadOptions()

    def opened(self, problems: Problems, *, whole: bool = False) -> Iterator[Opened]:
        """Unless they are to be `whole`, long tables show only their first rows."""
        encoding = self.options.checked().encoding
        for path in self.paths:
            found = False
            for source in Walk(problems).sources([path]):
                with problems.gathering():
                    each = (
                        [source]
                        if is_ercot_statement(source)
                        else list(filter(len, sheets_of(source, encoding, sparing=not whole)))
                    )
                    del source
                    while each:
                        found = True
                        yield each.pop(0)
            if not found and not problems.count:
                raise refusal(path.name, "it holds no table. Check the path.")

    def read(self, known: Known, days: tuple[date, date]) -> ReadStatements:
        """Raises InvalidInput."""
        mapping, note, problems = StatementMapping(), "", Problems()
        if given := self.mapping and not isinstance(self.mapping, bool):
            mapping = read_mapping(Path(self.mapping), known.charges)
        opened = self.opened(problems)
        if self.mapping in (None, True) and (known.offered or known.last_mapped):
            mapping, note, opened = _kept_mapping(known, opened)
        reader = Reader(known, days, mapping, self.options.checked())
        found = reader.read(opened, problems, must_fit=bool(given))
        return replace(found, mapping_note=note)


def _kept_mapping(known: Known, opened: Iterator[Opened]) -> tuple[StatementMapping, str, Iterator[Opened]]:
    """The kept mapping, unless the files are in our own layout and not in its; and a note that says which."""
    kept, remembered = known.last_mapped, known.kept_mapping
    assert remembered
    name = f"The mapping {remembered.file}" + (
        f", kept with {kept.label}," if kept and not known.offered else ""
    )
    seen, own = list[Opened](), False
    for one in opened:
        seen.append(one)
        if isinstance(one, Source) or is_its_layout(one, remembered, known.charges):
            own = False
            break
        own = own or header_of(one, StatementMapping()) is not None
    again = chain((seen.pop(0) for _ in range(len(seen))), opened)
    if own:
        note = f"{name} was not used: the statement has our own headings, and not its headings."
        return StatementMapping(), note, again
    another, none = Argument("mapping"), Argument("mapping", False)
    return (
        remembered,
        Advice(f"{name} was used. Give ", another, " for another, or ", none, " for none."),
        again,
    )


def is_its_layout(sheet: Sheet, mapping: StatementMapping, charges: Collection[str]) -> bool:
    if (header := header_of(sheet, mapping)) is None:
        return False
    found = mapped_in(sheet.cells(header), mapping)
    theirs = (cell for cell in charges_named(sheet, header) if fold(cell) not in map(fold, charges))
    coded = any(code(cell) in mapping.charges for cell in theirs)
    return len(found) == len(mapping.headings) or any(map(is_foreign, found)) or coded


def charges_named(sheet: Sheet, header: int) -> Sequence[str]:
    """The cells of a column headed `charge`, as far as the sheet shows them."""
    headings = list(map(fold, sheet.cells(header)))
    return sheet.columns[headings.index("charge")].values if "charge" in headings else ()


class Reader:
    def __init__(
        self, known: Known, days: tuple[date, date], mapping: StatementMapping, options: ReadOptions
    ) -> None:
        self._known, self._days = known, days
        self._codes = Codes(known.market, known.charges, mapping)
        self._tables = TableReader(self._codes, days, options)
        self._found = ReadStatements(mapping, [])
        self._notes: list[tuple[str, str]] = []  # a file, and what was noticed in it
        self._files: list[str] = []

    def read(self, opened: Iterable[Opened], problems: Problems, *, must_fit: bool = False) -> ReadStatements:
        """With `must_fit`, some table must have one of the mapping's headings."""
        mapping, found = self._codes.mapping, self._found
        no_table: InvalidInput | None = None
        misfit: InvalidInput | None = None
        fits = not (must_fit and mapping.headings)
        for one in opened:
            with problems.gathering():
                if isinstance(one, Source):
                    self._ercot(one)
                elif (header := header_of(one, mapping)) is not None:
                    fits = fits or bool(mapped_in(one.cells(header), mapping))
                    misfit = misfit or (None if fits else unrecognised(one, mapping))
                    self._notes += [(one.name, note) for note in self._tables.read(one, header)]
                    self._files.append(one.name)
                elif not any(sum(map(bool, row)) >= 3 for row in one.head()):
                    no_table = no_table or unrecognised(one, mapping)
                    self._notes.append((one.name, "skipped, as it is not a table."))
                else:
                    raise unrecognised(one, mapping)
            del one  # before the next is opened
        problems.check()
        if refused := (no_table if not self._files else None if fits else misfit):
            raise refused
        found.other_days += self._tables.other_days
        first, last = self._days
        typed = any(first <= day <= last for day in found.by_day)
        for day, statement in self._tables.statements().items():
            found.by_day.setdefault(day, []).append(statement)
        if not (typed or self._tables.has_rows() or (first == last and not found.other_days)):
            others = sorted({one.day for one in found.other_days})
            held = f", only for {listed(others, 4)}" if others else ""
            message = f"it has no row for {days_span(self._days)}{held}. Check the day and the file."
            message = "it has a header and no rows. Export it again." if first == date.min else message
            raise refusal(self._files[0], message)
        for own in found.by_day.values():
            own.sort(key=lambda statement: statement.dated or date.max)
        return replace(found, file_notes=self._notes_by_file())

    def _ercot(self, source: Source) -> None:
        day, statement, notes = read_ercot_statement(source, self._codes)
        self._files.append(source.name)
        first, last = self._days
        if not first <= day <= last:
            rows = statement.rows()
            self._found.other_days.append(LeftOut(day, OTHER_DAYS, None, rows.cents, len(rows), True))
            notes = ["left out, as it is for another day."]
        if month_of(first)[0] <= day <= month_of(last)[1]:
            named = statement.participant or ""
            whose = self._participant(source.name, named)
            if whose not in (named, self._codes.mapping.names.get("participant", {}).get(named)):
                notes.append(f"The statement of {shown(named)} was taken to be {whose}'s.")
            self._found.by_day.setdefault(day, []).append(replace(statement, participant=whose))
        self._notes += [(source.name, note) for note in notes]

    def _participant(self, file: str, named: str) -> str:
        """ERCOT writes a participant's legal name, which a ledger need not use."""
        known, name = self._known, self._codes.mapping.names.get("participant", {}).get(named, named)
        if name in known.participants or not known.participants:
            return name
        only = min(known.participants) if len(known.participants) == 1 else None
        if found := lookalike(known.participants)(name) or known.participant or only:
            return found
        unknown = f"it is for {shown(name)}, and the ledger has {listed(sorted(known.participants))}. Give "
        raise refusal(
            file, Advice(unknown, Argument("participant"), ", or map the name under [participants].")
        )

    def _notes_by_file(self) -> list[str]:
        """A month's files mostly share their notes, so each note is given once."""
        files: dict[str, list[str]] = {}
        for file, note in self._notes:
            files.setdefault(note, []).append(file)
        return [f"{listed(names, 2) if names[1:] else names[0]}: " + note for note, names in files.items()]
