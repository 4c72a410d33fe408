"""Loading files, and withdrawing what was loaded by mistake."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import date
from functools import partial
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import TYPE_CHECKING, Any

from adapters.exports.examples import ExampleFiles
from adapters.ledger.base import FilePath, now, text
from adapters.ledger.checks import findings
from adapters.ledger.settlement.formulas import check_formulas
from adapters.ledger.settlement.settling import Settling
from adapters.logs import log
from adapters.scratch import temp_folder
from adapters.store.transaction import Transaction
from domain.advice import Action
from domain.billing.warnings import high_rates
from domain.data.facts import Facts
from domain.data.finding import FindingsOpen, largest_first
from domain.data.frames import Records
from domain.data.grid import ALL_TIME
from domain.data.inputs import Inputs
from domain.data.names import misspellings
from domain.data.tables import ASSETS, PARAMETERS
from domain.errors import UsageError, counted
from domain.formulas.rules import Market
from domain.importing.appending import Command, append
from domain.importing.channels import check_channels
from domain.importing.days_to_settle import days_to_settle
from domain.importing.dry_run import bill_changes
from domain.importing.incoming_rows import IncomingRows
from domain.importing.marking import LedgerIndex
from domain.importing.results import ImportRecord, ImportResult, ImportWork, left_to_do
from domain.importing.withdrawing import parse_replaced, retract
from domain.progress import Progress
from domain.reporting.outcomes import DayOutcome, DaysRefused, SettleResult
from domain.tariffs import get_market
from projections import days as day_model
from projections import holdings
from projections import imports as import_model

if TYPE_CHECKING:
    from pandas import DataFrame

    from adapters.ledger.settlement.reading_files import Zones
    from adapters.readers.files.options import ReadOptions

# An import's packed rows beyond this wait in a temporary file.
_SPOOLED_IN_MEMORY = 16 * 2**20


@dataclass(frozen=True)
class Ingested(ImportResult):
    """`settled` is what `settle=True` did. A day that it refused leaves the import stored."""

    settled: SettleResult | None = None


class Loading(Settling):
    @staticmethod
    def example(market: str, folder: FilePath, *, days: int | None = None, own: bool = False) -> ExampleFiles:
        """Write a made-up day to `folder`/input, a correction, and templates for fees and adjustments.

        With `days`, that many varied days, and an operator's statement of them with a few errors in it.
        With `own`, one NYISO participant's month, in the layouts in which its files would reach it.
        """
        from adapters.ledger.settlement.examples import write_example, write_own_example

        return (write_own_example if own else write_example)(market, Path(folder), days)

    def ingest(
        self,
        market: str,
        *paths: "FilePath | DataFrame | Sequence[FilePath | DataFrame] | Mapping[str, DataFrame]",
        reason: str = "",
        dry_run: bool = False,
        replaces: int | str | Sequence[int | str] | None = None,
        settle: bool = False,
        strict: bool = False,
        stage: str | None = None,
        day_first: bool | None = None,
        encoding: str | None = None,
        decimal_mark: str | None = None,
        version: str | None = None,
        regions: Mapping[str, Sequence[str]] | None = None,
        hour_25: str | None = None,
        asset: str | None = None,
    ) -> Ingested:
        """Append files, folders, zips or DataFrames as one import: all of them or none.

        `replaces` withdraws an import (`4`) or one of its files (`"4:meter.csv"`) in the same transaction.
        `settle` then settles each day with quantities that the import touched or made stale. With `strict`,
        nothing is stored if the import would cause a finding. A zone that `regions` does not name is summed as
        it last was.
        """
        from adapters.ledger.settlement.reading_files import FilesToRead, zones_for_resending
        from adapters.readers.files.dataframes import inputs_of
        from adapters.readers.files.options import ReadOptions

        rules = get_market(market)
        options = ReadOptions(
            stage, day_first, encoding, decimal_mark, version, regions or {}, hour_25, asset
        ).checked()
        given = replaces if isinstance(replaces, list | tuple) else [] if replaces is None else [replaces]
        replaced = sorted(map(parse_replaced, given), key=str)
        held = partial(self._registrations, rules)
        files = FilesToRead(rules, inputs_of(*paths), options, held, self._progress)
        with SpooledTemporaryFile(_SPOOLED_IN_MEMORY, dir=temp_folder()) as spool:
            incoming, used, skipped, warnings = files.read(spool, zones := self._zones(rules))
            if used != options:
                with self._database.read(self._actor) as books:
                    as_before = zones_for_resending(books, incoming, zones)
                if as_before != zones:
                    incoming, used, skipped, warnings = files.read(spool, as_before)
            with self._database.write(self._actor, create=not replaced, commit=not dry_run) as books:
                command = Command(text(reason), now(), _terms(used, replaced), replaced)
                known = _known(books, rules)
                done = append(books, incoming, command, known, self._progress)
                done.warnings.extend(warnings)
                done.warnings.extend(check_channels(books, incoming, done.number))
                done.warnings.extend(
                    misspellings(incoming.names, Inputs(ALL_TIME, books.registry(rules).batches()))
                )
                done.warnings.extend(_high_rates(incoming))
                done.warnings.extend(check_formulas(books, rules, incoming))
                changes = tuple(bill_changes(books, rules, done, self._progress)) if dry_run else ()
                result = Ingested(**vars(_result(books, rules, done, self._progress, strict, dry_run)))
                states = day_model.states(books.connection, rules) if settle else ()
                days = days_to_settle(books, rules, done, known.newest_import, states) if settle else []
        said: dict[str, Any] = {"number": done.number, "import": done.number, "files": len(done.files)}
        log("ingested", market=rules.name, **said, dry_run=dry_run)
        result = replace(result, skipped=tuple(skipped))
        if dry_run:
            return replace(result, number=None, dry_run=True, bill_changes=changes)
        return replace(result, settled=self._settled(rules, days, strict)) if settle else result

    def _zones(self, market: Market) -> "Zones":
        from adapters.ledger.settlement.reading_files import has_regions, zones_of

        if not (has_regions(market) and self._database.exists()):
            return {}
        with self._database.read(self._actor) as books:
            return zones_of(books, market)

    def _registrations(self, market: Market) -> list[Facts]:
        if not self._database.exists():
            return []
        with self._database.read(self._actor) as books:
            return [
                batch.facts for batch in Inputs(ALL_TIME, books.registry(market).batches()).of_table(ASSETS)
            ]

    def _settled(self, market: Market, days: Sequence[date], strict: bool) -> SettleResult:
        results = []
        for day in days:
            try:
                results.append(self.settle(market.name, day, strict=strict))
            except DaysRefused as refusal:
                results.append(refusal.result)
            except FindingsOpen as error:
                reason = f"{day} was not settled: it has {counted(len(error.findings), 'open finding')}."
                results.append(
                    SettleResult(market.name, (DayOutcome(day, "refused", reason=reason),), error.findings)
                )
        return SettleResult(
            market.name,
            tuple(outcome for one in results for outcome in one.days),
            tuple(largest_first(finding for one in results for finding in one.findings)),
        )

    def retract(
        self, market: str, import_number: int, *, reason: str, file: str | None = None
    ) -> ImportResult:
        """Withdraw an import, or one `file` of it, by appending. What it overrode or replaced stands again."""
        rules = get_market(market)
        if file is not None and not (isinstance(file, str) and file.strip()):
            raise UsageError("Give the file's name as ", Action("imports"), " lists it.")
        with self._database.write(self._actor) as books:
            done = retract(books, rules, import_number, file, text(reason), _known(books, rules))
            result = _result(books, rules, done, self._progress)
        log("retracted", market=rules.name, number=import_number)
        return result

    def imports(self, market: str) -> Records[ImportRecord]:
        """Every import of a market, oldest first."""
        with self._database.read(self._actor) as books:
            return Records(import_model.of_market(books.connection, get_market(market).name), ImportRecord)


def _terms(options: "ReadOptions", replaced: Sequence[tuple[int, str | None]]) -> str:
    chosen = {name: value for name, value in asdict(options).items() if value not in (None, {})}
    return json.dumps([chosen, replaced], sort_keys=True)


def _high_rates(incoming: IncomingRows) -> Iterable[str]:
    return high_rates(
        (one.file.name, incoming.facts(one)) for one in incoming.pieces if one.table is PARAMETERS
    )


def _known(books: Transaction, market: Market) -> LedgerIndex:
    connection = books.connection
    settled = [row for row in day_model.between(connection, market.name) if row.runs]
    return LedgerIndex(
        import_model.next_number(connection),
        import_model.newest(connection, market.name),
        [row.day for row in settled],
        [row.day for row in settled if row.stale or row.provisional],
        partial(holdings.days_holding, connection, market.name),
        partial(holdings.days_with, connection, market.name, rejections=True),
    )


def _result(
    books: Transaction,
    market: Market,
    done: ImportWork,
    progress: Progress,
    strict: bool = False,
    dry_run: bool = False,
) -> ImportResult:
    others = import_model.of_market(books.connection, market.name) if done.withdrawn else ()
    return ImportResult(
        market.name,
        done.number,
        False,
        tuple(done.files),
        tuple(done.days),
        tuple(done.marking.stale),
        tuple(done.marking.restored),
        tuple(done.rejections),
        warnings=(*done.warnings, *left_to_do(done, others)),
        withdrawn=tuple(done.withdrawn),
        dropped=done.dropped,
        reinstated=tuple(done.reinstated),
        worth_resending=tuple(done.offers_to_resend),
        findings=findings.caused(books, market, done, progress, strict, dry_run),
    )
