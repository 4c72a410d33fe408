"""Reading runs: their lines, and what moved between them."""

from adapters.ledger.base import Day, LedgerBase
from domain.audit.causes import DiffByCause, by_cause, effects
from domain.clock import parse_day
from domain.errors import UsageError
from domain.reporting.diffs import Diff, diff_of, two_runs
from domain.reporting.statements import Statement, statement_of
from domain.tariffs import get_market


class Reporting(LedgerBase):
    def statement(
        self, market: str, day: Day, *, run: int | None = None, participant: str | None = None
    ) -> Statement:
        """A run's lines and totals; the latest run by default."""
        rules = get_market(market)
        with self._database.read(self._actor) as books:
            aggregate = books.held_day(rules, parse_day(day))
            chosen = aggregate.run(run)
            found = statement_of(rules, aggregate, chosen, participant)
            if participant is not None and not found.totals:
                books.registry(rules).check_participant(participant)
        return found

    def diff(
        self,
        market: str,
        day: Day,
        *,
        from_run: int | None = None,
        to_run: int | None = None,
        participant: str | None = None,
    ) -> Diff:
        """The lines that changed between two runs, and the corrections between them."""
        rules = get_market(market)
        with self._database.read(self._actor) as books:
            aggregate = books.held_day(rules, parse_day(day))
            old, new = two_runs(aggregate, from_run, to_run)
            if participant is not None:
                books.registry(rules).check_participant(participant)
            return diff_of(books, rules, aggregate, old, new, participant)

    def diff_by_cause(
        self,
        market: str,
        day: Day,
        *,
        from_run: int | None = None,
        to_run: int | None = None,
        participant: str | None = None,
    ) -> DiffByCause:
        """Apply each import between two runs in turn. For every line, the parts sum to its whole change."""
        rules, when = get_market(market), parse_day(day)
        with self._database.read(self._actor) as books:
            aggregate, registry = books.held_day(rules, when), books.registry(rules)
            positions = {one.id: books.chain.positions(one.id) for one in (aggregate, registry)}
        old, new = two_runs(aggregate, from_run, to_run)
        if old.number > new.number:
            raise UsageError("Causes run forwards in time: give the earlier run as --from.")
        if participant is not None:
            registry.check_participant(participant)
        return by_cause(
            rules, when, effects(rules, aggregate, registry, positions, old, new), old, new, participant
        )
