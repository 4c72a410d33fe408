"""What a ledger holds, at a glance. The private reads are the console's, which makes them through `Scope`."""

from collections.abc import Hashable, Iterable
from datetime import date
from functools import partial
from itertools import islice
from pathlib import Path

from adapters.ledger.audit.redacting import viewer_for
from adapters.ledger.billing.closing import Closing
from adapters.ledger.names import check_participant, participants_of
from adapters.ledger.reporting import periods
from adapters.ledger.reporting.statements import Reporting
from domain.aggregates.operating_day import OperatingDay
from domain.aggregates.registry import Registry
from domain.audit.formula_trial import FormulaTrial, try_formula
from domain.clock import parse_days
from domain.data.lines import OwnCharge
from domain.money import dollars
from domain.reporting.overview import DayCharge, Estimate, Overview, Sides, estimate_of, overview_of
from domain.settlement.changes import Correction, corrections
from domain.settlement.day_state import DayState
from domain.settlement.runs import next_job
from domain.tariffs import get_market
from domain.viewing.viewer import Viewer
from projections import days as day_model
from projections import own_charges, totals


class Browsing(Reporting, Closing):
    def exists(self) -> bool:
        """Whether the ledger has been created. The first `ingest` creates it."""
        return self._database.exists()

    def position(self) -> int:
        """How many events the ledger holds. It rises with every write, and is 0 before the first."""
        if not self.exists():
            return 0
        with self._database.read(self._actor) as books:
            return books.chain.head()[0]

    def participants(self, market: str) -> tuple[str, ...]:
        """The names of a market's participants, in alphabetical order."""
        rules = get_market(market)
        if not self.exists():
            return ()
        with self._database.read(self._actor) as books:
            return tuple(sorted(participants_of(books, rules)))

    def _viewer(self, participant: str) -> Viewer:
        return viewer_for(participant, partial(self._database.read, self._actor))

    def _check_participant(self, market: str, name: str) -> None:
        with self._database.read(self._actor) as books:
            check_participant(books, get_market(market), name)

    def _day_states(self, market: str) -> list[DayState]:
        """Where each day stands, as far as that is known without settling it."""
        if not self.exists():
            return []
        with self._database.read(self._actor) as books:
            return day_model.states(books.connection, get_market(market))

    def _own_charges(self, market: str) -> dict[str, OwnCharge]:
        """The formulas and contracts of all a market's runs."""
        if not self.exists():
            return {}
        with self._database.read(self._actor) as books:
            return own_charges.between(books.connection, market)

    def _try_formula(
        self, market: str, day: date, file: Path, charge: str, shown: tuple[str, str]
    ) -> FormulaTrial:
        """What a day would come to with `file`, a charges table of one formula. Nothing is stored."""
        from adapters.ledger.reporting.what_if import with_files  # noqa: PLC0415 - it loads the readers
        from adapters.readers.files.options import ReadOptions  # noqa: PLC0415

        rules = get_market(market)
        with self._database.read(self._actor) as books:
            tried = with_files(books, rules, file, ReadOptions(), self._progress)
            now, then = (next_job(one, rules, one.day(rules, day)) for one in (books, tried.books))
        return try_formula(now, then, charge, shown, tuple(tried.warnings))

    def _versions(self, market: str, days: Iterable[date]) -> dict[date, Hashable]:
        """For each day, a value that changes whenever its data, runs or bills do."""
        if not (days := list(days)):
            return {}
        with self._database.read(self._actor) as books:
            digest = books.chain.last_digest
            registry = digest(Registry.id_of(market))
            return {day: (digest(OperatingDay.id_of(market, day)), registry) for day in days}

    def _overview(self, market: str, days: str, participant: str | None) -> Overview:
        """Billed and settled amounts, from the read models. `_estimate` gives each day's estimate."""
        archive = self._archive(get_market(market))
        with archive.read() as books:
            coverage, billing = periods.against_billed(books, archive, parse_days(days), participant)
            check_participant(books, archive.market, participant)
        return overview_of(billing, coverage, self._day_states(market))

    def _estimate(self, market: str, day: date) -> Estimate:
        """Settles a stale or unsettled day in memory."""
        return estimate_of(self.accruals(market, day))

    def _by_day_and_charge(self, market: str, days: str, participant: str | None) -> list[DayCharge]:
        """The totals of each day's latest run."""
        with self._database.read(self._actor) as books:
            latest = totals.latest(books.connection, market, *parse_days(days))
            runs = {day: run for day, (run, _) in latest.items()}
            rows = totals.sides(books.connection, market, runs, participant)
        return [DayCharge(day, charge, Sides(dollars(pay), dollars(paid))) for day, charge, pay, paid in rows]

    def _unsettled_corrections(self, market: str, day: date, most: int) -> list[Correction]:
        """The first `most` of the values that have changed since a day's last run."""
        rules = get_market(market)
        with self._database.read(self._actor) as books:
            held = books.held_day(rules, day)
            before, after = (books.inputs(rules, held, run) for run in (held.run(None), None))
        return list(islice(corrections(rules, before, after, None), most))
