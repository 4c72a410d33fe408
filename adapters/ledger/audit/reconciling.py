"""Reconciling with the operator's statements, and keeping them."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from functools import cache, partial
from itertools import chain
from typing import TYPE_CHECKING, Literal

from adapters.ledger.audit.disputed import disputed_on
from adapters.ledger.base import Day, FilePath, LedgerBase, text
from adapters.ledger.names import check_assets, check_charges, check_participant
from adapters.logs import log
from adapters.store.transaction import Transaction
from domain.advice import Advice, Argument
from domain.aggregates.kept_statement import KeptStatements, StatementKept
from domain.audit import kept_statements as keeping
from domain.audit.compared_day import OurDay, Part
from domain.audit.kept_statements import Keeping, KeptStatement, held
from domain.audit.reconciled_days import ReconciledDays, not_compared_in_words, reconcile_days
from domain.audit.reconciling import compare_days, coverage_for, to_compare, to_keep
from domain.audit.restatements import Restatement, restatement
from domain.audit.suggested_mapping import SuggestedMapping
from domain.audit.terms import Terms, parse_label
from domain.audit.their_statement import TheirStatement
from domain.clock import month_of, parse_days
from domain.data.coverage import Coverage
from domain.data.frames import Records
from domain.data.grid import ALL_TIME
from domain.data.inputs import Inputs
from domain.data.said_once import without_prefix
from domain.errors import LedgerDamaged, NotFound, StoreError, UsageError
from domain.formulas.rules import Market
from domain.money import Money
from domain.one_day import asks_for_one_day
from domain.one_day.reconciliation import Reconciliation
from domain.tariffs import get_market
from projections import differing_lines, own_charges
from projections import kept_statements as kept_model
from projections.coverage import coverage_of
from projections.invoices import charges_settled, participants_settled

if TYPE_CHECKING:
    from adapters.readers.statements.reading import Known, ReadStatements, StatementFiles

Span = tuple[date, date]
_ALL_DAYS = date.min, date.max


class Reconciling(LedgerBase):
    def reconcile(
        self,
        market: str,
        day: Day,
        file: FilePath | Sequence[FilePath] | None = None,
        *,
        mapping: FilePath | bool | None = None,
        tolerance: Money = 0,
        run: int | None = None,
        participant: str | None = None,
        day_first: bool | None = None,
        encoding: str | None = None,
        decimal_mark: str | None = None,
        keep: str | Literal[False] | None = None,
        label: str | None = None,
        every_line: bool = True,
        on: Day | None = None,
        charge: str | Sequence[str] | None = None,
        asset: str | Sequence[str] | None = None,
    ) -> Reconciliation | ReconciledDays:
        """Compare runs with the operator's statement. Lines match if they differ by `tolerance` dollars or less.

        `day` may be a month or a range. `file` is one or more files, folders or zips, and `keep` stores them
        under a label, dated `on`. ERCOT's statements are kept under their own type unless `keep` is False.
        With no file, each day's latest kept statement is used, or the one under `label`.
        The market's last kept mapping is used unless `mapping` is another, or False.
        `charge` and `asset` narrow what is compared, and not what is kept.
        One day with a file and no label to `keep` gives a Reconciliation, and all else ReconciledDays, whose
        `lines` are only those with a difference if `every_line` is false.
        """
        from adapters.readers.statements.reading import StatementFiles  # the readers are slow to load

        rules, named = get_market(market), None if keep is False else keep
        terms = Terms.parse(day, tolerance, participant, run, named, label, on, charge, asset)
        files = StatementFiles.of(file, mapping, day_first, encoding, decimal_mark)
        terms.check_source(files=bool(files.paths), reading_options=files.has_options)
        if not files.paths:
            with self._database.read(self._actor) as books:
                return reconcile_kept(books, rules, terms, every_line)
        one_day = asks_for_one_day(day, named)
        found = self._reconcile_files(rules, terms, files, every_line or one_day, may_keep=keep is not False)
        return Reconciliation.of(found) if one_day and found.by_day else found

    def _reconcile_files(
        self, market: Market, terms: Terms, files: "StatementFiles", every_line: bool, *, may_keep: bool
    ) -> ReconciledDays:
        # The files are read before the write lock is taken.
        with self._database.read(self._actor) as books:
            _checked(books, market, terms)
            read = files.read(known_to(books, market, terms.participant), terms.days)
        statements = to_keep(read.by_day, terms) if may_keep else []
        if terms.on and not statements:
            raise UsageError(
                Argument("on"), " dates a statement that is kept. Give ", Argument("keep"), " too."
            )
        opened = self._database.write if statements else self._database.read
        with _offering_not_to_keep(bool(statements)), opened(self._actor) as books:
            coverage = _checked(books, market, terms)
            kept = _keep(books, market, statements, read) if statements else Keeping()
            compared, earlier = to_compare(read.by_day, terms)
            days = {*coverage.settled, *(day for day in compared if terms.days[0] <= day <= terms.days[1])}
            parts = compare_days(books, market, days, terms, lambda day: compared.get(day, ()), every_line)
            notes = [*read.notes, *kept.warnings()]
            found = _result(
                books, market, coverage, chain(parts, earlier, read.other_days), terms, kept, notes
            )
        if not (statements or found.by_day):
            try:
                coverage.require_a_run()
            except NotFound as error:
                left = (f" {not_compared_in_words(one)}" for one in found.not_compared if not one.on_request)
                # The console shows only what comes before the remedies.
                raise NotFound(error.cause, *left, without_prefix(error.message, error.cause)) from None
        return found

    def suggest_mapping(
        self,
        market: str,
        day: Day,
        file: FilePath | Sequence[FilePath],
        *,
        participant: str | None = None,
        day_first: bool | None = None,
        encoding: str | None = None,
        decimal_mark: str | None = None,
    ) -> SuggestedMapping:
        """Draft a mapping for a statement: its columns by their headings and contents, its codes by their amounts.

        `day` is the days that the files are for. Check what is marked doubtful, and save `text` as the mapping.
        """
        # The readers are slow to load.
        from adapters.readers.statements.reading import StatementFiles
        from adapters.readers.statements.suggesting import suggest

        rules, terms = get_market(market), Terms.parse(day, participant=participant)
        files = StatementFiles.of(file, False, day_first, encoding, decimal_mark)
        if not files.paths:
            raise UsageError("Give the statement's file, to draft a mapping for it.")
        with self._database.read(self._actor) as books:
            (coverage := _checked(books, rules, terms)).require_a_run()
            ours = partial(OurDay.find, books, rules)
            return suggest(files, known_to(books, rules, participant), coverage, ours)

    def statements(
        self, market: str, days: Day | None = None, *, participant: str | None = None
    ) -> Records[KeptStatement]:
        """The operator's statements that are kept, by day and then in the order in which they were kept."""
        rules, span = get_market(market), parse_days(days) if days else None
        with self._database.read(self._actor) as books:
            check_participant(books, rules, participant)
            return Records(keeping.listing(rules, _records(books, rules, span), participant), KeptStatement)

    def statement_changes(
        self,
        market: str,
        days: Day | None = None,
        *,
        from_label: str,
        to_label: str,
        participant: str | None = None,
    ) -> Restatement:
        """What the operator changed between two kept statements."""
        rules, span = get_market(market), parse_days(days) if days else None
        labels = parse_label(from_label, Argument("from_label")), parse_label(to_label, Argument("to_label"))
        with self._database.read(self._actor) as books:
            check_participant(books, rules, participant)
            for label in labels:
                days_kept(books, rules, span, label)
            return restatement(rules, _records(books, rules, span), labels, participant)

    def withdraw_statement(
        self, market: str, days: Day, label: str, *, reason: str, participant: str | None = None
    ) -> Records[KeptStatement]:
        """Take back a statement that was kept by mistake. What it replaced stands again."""
        rules, span, label = get_market(market), parse_days(days), parse_label(label, Argument("label"))
        with self._database.write(self._actor) as books:
            days_kept(books, rules, span, label)
            gone = keeping.withdraw(
                books, rules, _records(books, rules, span), label, participant, text(reason)
            )
        log("statement withdrawn", market=rules.name, days=len(gone))
        return Records(gone, KeptStatement)


def reconcile_kept(
    books: Transaction, market: Market, terms: Terms, every_line: bool = False
) -> ReconciledDays:
    coverage = checked_coverage(books, market, terms)
    # A month's charge is compared on the day that has our line, which may have no statement of its own.
    carried = differing_lines.between(books.connection, market.name, *terms.days)
    span = (month_of(terms.days[0])[0], month_of(terms.days[1])[1]) if carried else terms.days
    kept = days_kept(books, market, span, terms.label, terms.participant)
    days = {*coverage.settled, *(day for day in kept if terms.days[0] <= day <= terms.days[1])}
    parts = compare_days(books, market, days, terms, every_line=every_line)
    found = _result(books, market, coverage, parts, terms, Keeping(), [])
    if not found.by_day:
        days_kept(books, market, terms.days, terms.label, terms.participant)
    return found


def _result(
    books: Transaction,
    market: Market,
    coverage: Coverage,
    parts: Iterable[Part],
    terms: Terms,
    kept: Keeping,
    notes: Sequence[str],
) -> ReconciledDays:
    own = own_charges.between(
        books.connection, market.name, month_of(terms.days[0])[0], month_of(terms.days[1])[1]
    )
    disputes = partial(disputed_on(books, market.name, *terms.days).number, market.name)
    return reconcile_days(
        market, coverage, parts, terms, kept=kept.stored, file_notes=notes, own=own, disputes=disputes
    )


def _checked(books: Transaction, market: Market, terms: Terms) -> Coverage:
    """Refuses an unknown run, participant, charge or asset."""
    coverage = coverage_for(books, market, coverage_of(books.connection, market, *terms.days), terms.run)
    check_participant(books, market, terms.participant)
    check_charges(books, market, terms.charges)
    check_assets(books, market, terms.assets)
    return coverage


def checked_coverage(books: Transaction, market: Market, terms: Terms) -> Coverage:
    """Also refuses days with no run."""
    (coverage := _checked(books, market, terms)).require_a_run()
    return coverage


def days_kept(
    books: Transaction, market: Market, days: Span | None, label: str | None, participant: str | None = None
) -> list[date]:
    rows = kept_model.between(books.connection, market.name, *(days or _ALL_DAYS))
    return keeping.days_kept(market, rows, days, label, participant)


def _records(books: Transaction, market: Market, days: Span | None) -> Iterator[KeptStatements]:
    rows = kept_model.between(books.connection, market.name, *(days or _ALL_DAYS))
    return (held(books, market, day) for day in dict.fromkeys(row.day for row in rows))


def _keep(
    books: Transaction,
    market: Market,
    statements: Iterable[tuple[date, TheirStatement]],
    read: "ReadStatements",
    *,
    adding: bool = False,
) -> Keeping:
    number, mapping = kept_model.next_number(books.connection, market.name), read.mapping
    kept = keeping.keep(books, market, statements, number, (mapping.file, mapping.text), adding=adding)
    log("statement kept", market=market.name, days=len(kept.days))
    return kept


def keep_arrived(
    books: Transaction, market: Market, files: "StatementFiles", known: "Known", label: str
) -> tuple[Keeping, list[str]]:
    """Keep a statement that arrived by itself, for whichever days it has. Raises InvalidInput.

    It joins what is kept under `label`, or under its own type if it has one. A day for which its content was
    ever kept is passed over. Also gives the notes on how it was read.
    """
    read = files.read(known, _ALL_DAYS)
    given = cache(partial(kept_model.days_given, books.connection, market.name))
    statements = [
        (day, one if one.stage else replace(one, label=label))
        for day, own in read.by_day.items()
        for one in own
        if not any(day in given(sha256) for _, sha256 in one.files)
    ]
    if not statements:
        return Keeping(), []
    return _keep(books, market, statements, read, adding=True), read.file_notes


def known_to(books: Transaction, market: Market, participant: str | None) -> "Known":
    from adapters.readers.statements.reading import Known  # the readers are slow to load

    everyone = books.registry(market).participants() | participants_settled(books.connection, market.name)
    assets = Inputs(ALL_TIME, [batch for _, batch in books.registry(market).recorded]).ever_registered
    return Known(market, _charges(books, market), everyone, assets, _last_mapped(books, market), participant)


def _last_mapped(books: Transaction, market: Market) -> StatementKept | None:
    if (last := kept_model.last_mapped(books.connection, market.name)) is None:
        return None
    return next(one for one in held(books, market, last.day).kept if one.number == last.number)


def _charges(books: Transaction, market: Market) -> set[str]:
    """The tariff's charges, and the formulas, fees and adjustments that any run has had."""
    own = own_charges.between(books.connection, market.name)
    return {rule.name for rule in market.rules} | charges_settled(books.connection, market.name) | set(own)


@contextmanager
def _offering_not_to_keep(keeps: bool) -> Iterator[None]:
    """ERCOT's statements are kept unasked, so someone who may only read needs to be told how to compare."""
    try:
        yield
    except StoreError as error:
        if not keeps or isinstance(error, LedgerDamaged):
            raise
        advice = Advice(" To compare the statement and not keep it, give ", Argument("keep", False), ".")
        raise StoreError(Advice(str(error)) + advice) from error
