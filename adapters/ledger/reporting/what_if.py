"""Trying files out on the ledger, within one read. Nothing is stored, and no writer is kept waiting."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date
from functools import partial
from tempfile import TemporaryFile
from typing import Any, NamedTuple

from adapters.ledger.base import now
from adapters.ledger.names import check_participant
from adapters.ledger.reporting.stored_runs import StoredRuns
from adapters.ledger.settlement.formulas import check_formulas
from adapters.ledger.settlement.reading_files import FilesToRead, zones_of
from adapters.readers.files.dataframes import inputs_of
from adapters.readers.files.options import ReadOptions
from adapters.scratch import temp_folder
from adapters.store.transaction import Transaction
from adapters.store.trial import Trial
from domain.advice import Action
from domain.audit.what_if import TriedDay, TriedRun, WhatIf, try_day
from domain.billing.billed import BilledRuns
from domain.clock import days_listed, days_span, month_of
from domain.data.coverage import Coverage
from domain.data.grid import ALL_TIME
from domain.data.inputs import Inputs
from domain.data.lines import Lines, OwnCharge
from domain.data.names import misspellings
from domain.data.tables import ASSETS
from domain.errors import NotFound, counted
from domain.formulas.rules import Market
from domain.importing.appending import Command, append
from domain.importing.channels import check_channels
from domain.importing.marking import LedgerIndex
from domain.progress import Progress
from domain.reporting.period_diffs import Comparison
from domain.reporting.titles import own_charges_of
from domain.settlement.components import Split
from projections import days as day_model
from projections import holdings
from projections import imports as import_model

# In place of a run's number, for a day that is settled in memory without the files.
_AS_IT_STANDS = -1


class Tried(NamedTuple):
    """`books` are the ledger as it would be with the files. `days` are those that they have rows for."""

    books: Trial
    files: tuple[str, ...]
    days: Sequence[date]
    warnings: Sequence[str]


def with_files(
    books: Transaction, market: Market, paths: Any, options: ReadOptions, progress: Progress
) -> Tried:
    """The files are read, judged and appended just as `ingest` would, but to a trial."""

    def registrations() -> list[Any]:
        return [one.facts for one in Inputs(ALL_TIME, books.registry(market).batches()).of_table(ASSETS)]

    files = FilesToRead(market, inputs_of(paths), options, registrations, progress)
    trial, connection = Trial(books), books.connection
    # It names no settled day, so that none is opened merely to be marked as stale.
    known = LedgerIndex(
        import_model.next_number(connection),
        import_model.newest(connection, market.name),
        (),
        (),
        partial(holdings.days_holding, connection, market.name),
        partial(holdings.days_with, connection, market.name, rejections=True),
    )
    with TemporaryFile(dir=temp_folder()) as spool:
        incoming, _, skipped, said = files.read(spool, zones_of(books, market))
        done = append(trial, incoming, Command("", now(), "what if", ()), known, progress)
        warnings = [
            *done.warnings,
            *said,
            *check_channels(trial, incoming, done.number),
            *misspellings(incoming.names, Inputs(ALL_TIME, trial.registry(market).batches())),
            *check_formulas(trial, market, incoming),
        ]
    if done.rejections:
        warnings.append(
            f"{counted(len(done.rejections), 'offer')} would be rejected, and would change nothing."
        )
    warnings += ["Skipped " + one for one in skipped]
    return Tried(trial, tuple(file.name for file in incoming.files), done.days, warnings)


def what_if(
    archive: StoredRuns,
    span: tuple[date, date],
    paths: Any,
    reading: Mapping[str, Any],
    participant: str | None,
    by: tuple[str, ...],
) -> WhatIf:
    named = {"decimal" if name == "decimal_mark" else name: one for name, one in reading.items()}
    market, days, options = archive.market, {}, ReadOptions(**named).checked()
    with archive.read() as books:
        tried = with_files(books, market, paths, options, archive.progress)
        held = {*tried.days, *(one.day for one in day_model.states(books.connection, market))}
        # A month's charge may be due on a day that holds nothing.
        chosen = sorted(day for day in held | {month_of(day)[1] for day in held} if span[0] <= day <= span[1])
        for done, day in enumerate(chosen):
            archive.progress("Trying days", done, len(chosen))
            if found := try_day(books, tried.books, market, day, "component" in by):
                days[day] = found
        check_participant(tried.books, market, participant, _participants(days))
    if not days:
        raise NotFound(
            f"{market.title} has nothing to settle in {days_span(span)}, even with these files. ",
            Action("status", market=market.name),
            " lists the days that the ledger holds.",
        )
    before = {day: _AS_IT_STANDS if one.before else one.last_run for day, one in days.items()}
    after = {day: one.last_run + 1 if one.after else before[day] for day, one in days.items()}
    runs = {(day, before[day]): one.before for day, one in days.items() if one.before}
    runs |= {(day, after[day]): one.after for day, one in days.items() if one.after}
    compared = Comparison(
        _WithTriedRuns(archive, runs), after, {day: BilledRuns(before[day]) for day in days}, participant
    )
    coverage, notes = Coverage.of(market.name, *span, days), tuple(_notes(tried, days, span))
    return WhatIf(market.name, coverage, "what if", None, participant, compared, tried.files, notes, by=by)


def _participants(days: Mapping[date, TriedDay]) -> set[str]:
    runs = (run for one in days.values() for run in (one.before, one.after) if run)
    return {who for run in runs for who, _ in run.totals}


def _notes(tried: Tried, days: Mapping[date, TriedDay], span: tuple[date, date]) -> Iterator[str]:
    if unsettled := [day for day, one in days.items() if one.before]:
        yield (
            "With no current run, these days are compared with what their data comes to as it stands: "
            f"{days_listed(unsettled)}."
        )
    if outside := [day for day in tried.days if not span[0] <= day <= span[1]]:
        yield f"The files also have rows for days that are not shown: {days_listed(outside)}."
    yield from (note for one in days.values() for note in one.notes)
    yield from tried.warnings


class _WithTriedRuns(StoredRuns):
    """The stored runs, and beside them those that were made in memory."""

    def __init__(self, stored: StoredRuns, tried: Mapping[tuple[date, int], TriedRun]) -> None:
        super().__init__(stored._database, stored._actor, stored.market, stored._progress)
        self._tried = tried

    def lines(self, day: date, run: int) -> Lines:
        tried = self._tried.get((day, run))
        return Lines.unpacked(tried.packed) if tried else super().lines(day, run)

    def split(self, day: date, run: int) -> Split:
        if not (tried := self._tried.get((day, run))):
            return super().split(day, run)
        return Split({name: Lines.unpacked(packed) for name, packed in tried.components.items()}, (), (), {})

    def totals(
        self, runs: Mapping[date, int], parts: Sequence[str], participant: str | None, charges: Sequence[str]
    ) -> list[tuple[Any, ...]]:
        stored = {day: run for day, run in runs.items() if (day, run) not in self._tried}
        sums = Counter({row[:-1]: row[-1] for row in super().totals(stored, parts, participant, charges)})
        for day in runs.keys() - stored.keys():
            for (who, charge), cents in self._tried[day, runs[day]].totals.items():
                if participant in (None, who) and (not charges or charge in charges):
                    of = {"operating_day": day, "participant": who, "charge": charge}
                    sums[tuple(of[part] for part in parts)] += cents
        return [(*key, cents) for key, cents in sums.items()]

    def own_charges(self, runs: Collection[tuple[date, int]]) -> dict[str, OwnCharge]:
        stored = super().own_charges([one for one in runs if one not in self._tried])
        tried = (self._tried[one].own_charges for one in sorted(runs) if one in self._tried)
        return own_charges_of(pair for found in (stored, *tried) for pair in found.items())
