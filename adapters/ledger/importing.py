"""Loading files, and withdrawing what was loaded by mistake."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from os import PathLike
from pathlib import Path

import numpy as np

from adapters.ledger.base import FilePath, LedgerBase, now, text
from adapters.logs import log
from adapters.store.transaction import Transaction
from domain import importing, runs
from domain.conflicts import refuse_conflicts
from domain.errors import UsageError
from domain.gaps import describe
from domain.inputs import Inputs
from domain.intake import Effect
from domain.money import dollars
from domain.names import misspellings
from domain.rules import Market
from domain.tariffs import get_market
from projections import days as day_model
from projections import imports as import_model
from projections import totals


@dataclass(frozen=True)
class FileSummary:
    """Counts are of values. An `outranked` one is on record under a final value or a later offer."""

    file: str
    sha256: str
    kind: str
    new: int = 0
    corrected: int = 0
    unchanged: int = 0
    outranked: int = 0
    rejected: int = 0


@dataclass(frozen=True)
class Rejection:
    file: str
    row: int
    asset: str
    offer: str
    rule: str


@dataclass(frozen=True)
class BillChange:
    """What a participant's total for a settled day would become."""

    operating_day: date
    participant: str
    before: Decimal
    after: Decimal
    change: Decimal


@dataclass(frozen=True)
class ImportResult:
    """`number` is None where nothing was stored: in a dry run, or where every value already stood."""

    market: str
    number: int | None
    dry_run: bool
    files: tuple[FileSummary, ...]
    days: tuple[date, ...]
    stale: tuple[date, ...]
    restored: tuple[date, ...]  # stale days whose data is again what their last run saw
    rejections: tuple[Rejection, ...] = ()
    skipped: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    bill_changes: tuple[BillChange, ...] = ()  # of a dry run


@dataclass(frozen=True)
class ImportRecord:
    number: int
    market: str
    at: datetime
    actor: str
    reason: str
    files: tuple[FileSummary, ...]  # without counts; `history` has those
    first_day: date | None
    last_day: date | None
    retracted_because: str | None


class Importing(LedgerBase):
    def ingest(
        self,
        market: str,
        *paths: FilePath | Sequence[FilePath],
        reason: str = "",
        dry_run: bool = False,
        stage: str | None = None,
        day_first: bool | None = None,
        encoding: str | None = None,
        decimal_mark: str | None = None,
        version: str | None = None,
        regions: Mapping[str, Sequence[str]] | None = None,
    ) -> ImportResult:
        """Append files, folders or zips as one import: all of them or none."""
        from adapters.readers import ReadOptions, read

        rules = get_market(market)
        given = [
            Path(one) for path in paths for one in ([path] if isinstance(path, str | PathLike) else path)
        ]
        if not given:
            raise UsageError("Name at least one file or folder to ingest.")
        options = ReadOptions(stage, day_first, encoding, decimal_mark, version, regions or {})
        reading = read(rules.name, rules.vocabulary, rules.clock, given, options, self._progress)
        refuse_conflicts(reading.files, rules.vocabulary, rules.clock)
        with self._database.write(self._actor, create=True, commit=not dry_run) as books:
            known = _known(books, rules)
            appended = importing.append(
                books, rules, reading.files, text(reason), now(), known, self._progress
            )
            warnings = [f"{file.name}: {note}" for file in appended.files for note in file.notes]
            registry = Inputs(importing.ALL_TIME, books.registry(rules).batches())
            warnings += misspellings(rules.vocabulary, [one.facts for one in appended.placed], registry)
            changes = tuple(self._bill_changes(books, rules, appended, warnings)) if dry_run else ()
        tallies: dict[tuple[str, str, str], Counter[str]] = {}
        for file in reading.files:
            tallies[file.name, file.sha256, file.kind] = Counter()
        for one in appended.placed:
            tallies[one.file.name, one.file.sha256, one.file.kind].update(importing.counts(one.effects))
        log("ingested", market=rules.name, number=appended.number, files=len(tallies), dry_run=dry_run)
        return ImportResult(
            rules.name,
            None if dry_run else appended.number,
            dry_run,
            tuple(
                FileSummary(name, digest, kind, **tally) for (name, digest, kind), tally in tallies.items()
            ),
            tuple(appended.days),
            tuple(appended.stale),
            tuple(appended.restored),
            tuple(_rejections(appended)),
            tuple(reading.skipped),
            tuple(warnings),
            changes,
        )

    def _bill_changes(
        self, books: Transaction, market: Market, appended: importing.Appended, warnings: list[str]
    ) -> Iterator[BillChange]:
        for day in sorted({*appended.stale, *appended.restored}):
            aggregate = books.day(market, day)
            result = runs.next_job(books, market, aggregate).compute(self._progress)
            if gaps := describe(result.gaps, market.clock):
                warnings.append(f"{day} could not be settled after this import: {'; '.join(gaps[:5])}")
                continue
            before = totals.net_by_participant(books.connection, market.name, day, len(aggregate.runs))
            after = result.lines.net()
            for participant in sorted({*before, *after}):
                old, new = before.get(participant, 0), after.get(participant, 0)
                if old != new:
                    yield BillChange(day, participant, dollars(old), dollars(new), dollars(new - old))

    def retract(self, market: str, import_number: int, *, reason: str) -> ImportResult:
        """Withdraw an import by appending. What it had overridden stands again."""
        rules = get_market(market)
        with self._database.write(self._actor) as books:
            done = importing.retract(books, rules, import_number, text(reason), _known(books, rules))
        log("retracted", market=rules.name, number=import_number)
        return ImportResult(
            rules.name, import_number, False, (), tuple(done.days), tuple(done.stale), tuple(done.restored)
        )

    def imports(self, market: str) -> list[ImportRecord]:
        """Every import of a market, oldest first."""
        with self._database.read(self._actor) as books:
            rows = import_model.of_market(books.connection, get_market(market).name)
        return [
            ImportRecord(
                **{
                    **row._asdict(),
                    "at": datetime.fromisoformat(row.at),
                    "files": tuple(FileSummary(*file) for file in json.loads(row.files)),
                }
            )
            for row in rows
        ]


def _known(books: Transaction, market: Market) -> importing.Known:
    settled = [row.day for row in day_model.between(books.connection, market.name) if row.runs]
    over_standing = day_model.over_standing(books.connection, market.name)
    return importing.Known(import_model.next_number(books.connection), settled, over_standing)


def _rejections(appended: importing.Appended) -> Iterator[Rejection]:
    for one in appended.placed:
        rejected = np.flatnonzero(one.effects >= Effect.KNOWN_REJECTED).tolist()
        for record in sorted(map(one.facts.record, rejected), key=lambda record: record.row):
            offer = " ".join(record.key[1:])
            yield Rejection(one.file.name, record.row, record.key[0], offer, record.cells["rejected"])
