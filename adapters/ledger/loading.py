"""Loading files, and withdrawing what was loaded by mistake."""

import json
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from os import PathLike
from pathlib import Path

from adapters.exports.examples import ExampleFiles, write_example
from adapters.ledger.base import FilePath, LedgerBase, now, text
from adapters.logs import log
from adapters.store.transaction import Transaction
from domain.data.grid import ALL_TIME
from domain.data.inputs import Inputs
from domain.data.names import misspellings
from domain.errors import UsageError
from domain.formulas.rules import Market
from domain.importing import appending
from domain.importing.conflicts import refuse_conflicts
from domain.importing.results import (
    BillChange,
    FileSummary,
    ImportRecord,
    ImportResult,
    bill_changes,
    rejections,
    summaries,
)
from domain.settlement import runs
from domain.settlement.gaps import describe
from domain.tariffs import get_market
from projections import days as day_model
from projections import imports as import_model
from projections import totals


class Loading(LedgerBase):
    @staticmethod
    def example(market: str, folder: FilePath) -> ExampleFiles:
        """Write a made-up day to `folder`/input and a correction to `folder`/correction."""
        rules = get_market(market)
        return write_example(rules.name, rules.example(), Path(folder))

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
            appended = appending.append(
                books, rules, reading.files, text(reason), now(), known, self._progress
            )
            warnings = [f"{file.name}: {note}" for file in appended.files for note in file.notes]
            registry = Inputs(ALL_TIME, books.registry(rules).batches())
            warnings += misspellings(rules.vocabulary, [one.facts for one in appended.placed], registry)
            changes = tuple(self._bill_changes(books, rules, appended, warnings)) if dry_run else ()
        files = summaries(reading.files, appended)
        log("ingested", market=rules.name, number=appended.number, files=len(files), dry_run=dry_run)
        return ImportResult(
            rules.name,
            None if dry_run else appended.number,
            dry_run,
            files,
            tuple(appended.days),
            tuple(appended.stale),
            tuple(appended.restored),
            tuple(rejections(appended)),
            tuple(reading.skipped),
            tuple(warnings),
            changes,
        )

    def _bill_changes(
        self, books: Transaction, market: Market, appended: appending.Appended, warnings: list[str]
    ) -> Iterator[BillChange]:
        for day in sorted({*appended.stale, *appended.restored}):
            aggregate = books.day(market, day)
            result = runs.next_job(books, market, aggregate).compute(self._progress)
            if gaps := describe(result.gaps, market.clock):
                warnings.append(f"{day} could not be settled after this import: {'; '.join(gaps[:5])}")
                continue
            before = totals.net_by_participant(books.connection, market.name, day, len(aggregate.runs))
            yield from bill_changes(day, before, result.lines.net())

    def retract(self, market: str, import_number: int, *, reason: str) -> ImportResult:
        """Withdraw an import by appending. What it had overridden stands again."""
        rules = get_market(market)
        with self._database.write(self._actor) as books:
            done = appending.retract(books, rules, import_number, text(reason), _known(books, rules))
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


def _known(books: Transaction, market: Market) -> appending.Known:
    settled = [row.day for row in day_model.between(books.connection, market.name) if row.runs]
    over_standing = day_model.over_standing(books.connection, market.name)
    return appending.Known(import_model.next_number(books.connection), settled, over_standing)
