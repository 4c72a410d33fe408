"""Reading runs: their lines, what moved between two, and why a line is what it is."""

from dataclasses import dataclass, field, replace
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property

from adapters.ledger.base import Day, LedgerBase
from domain.aggregates.operating_day import OperatingDay, Run
from domain.changes import Correction, corrections
from domain.clock import parse_day
from domain.errors import NotFound
from domain.explanation import Explanation, Wanted, explain
from domain.lines import Lines
from domain.money import dollars
from domain.rules import Market
from domain.runs import is_stale
from domain.tariffs import get_market


@dataclass(frozen=True)
class RunInfo:
    number: int
    at: datetime
    actor: str
    label: str
    edition: str
    rules_version: int
    provisional: bool
    lines: int
    left_out: tuple[str, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Line:
    """Positive: the participant pays. Negative: it is paid."""

    operating_day: date
    hour_start: datetime
    participant: str
    asset: str
    zone: str
    charge: str
    amount: Decimal


@dataclass(frozen=True)
class Total:
    participant: str
    charge: str
    amount: Decimal


@dataclass(frozen=True)
class Statement:
    """`operator` has the opposite entries by account; it is empty in a statement for one participant."""

    market: str
    operating_day: date
    run: RunInfo
    latest_run: int
    stale: bool  # the day's data has changed since its latest run
    participant: str | None
    totals: tuple[Total, ...]
    total: Decimal
    operator: dict[str, Decimal]
    _hours: tuple[datetime, ...] = field(repr=False)
    _lines: Lines = field(repr=False, compare=False)

    @cached_property
    def lines(self) -> tuple[Line, ...]:
        day, hours = self.operating_day, self._hours
        return tuple(Line(day, hours[hour], *item, dollars(cents)) for hour, item, cents in self._lines)


@dataclass(frozen=True, slots=True)
class ChangedLine:
    operating_day: date
    hour_start: datetime
    participant: str
    asset: str
    zone: str
    charge: str
    before: Decimal
    after: Decimal
    change: Decimal


@dataclass(frozen=True)
class Diff:
    market: str
    operating_day: date
    from_run: RunInfo
    to_run: RunInfo
    lines: tuple[ChangedLine, ...]
    corrections: tuple[Correction, ...]
    reasons: dict[int, str]  # why each import behind the corrections was made or retracted


def run_info(run: Run, lines: Lines | None = None) -> RunInfo:
    event = run.event
    return RunInfo(
        run.number,
        event.timestamp,
        event.actor,
        event.label,
        event.edition,
        event.rules_version,
        event.provisional,
        len(run.lines if lines is None else lines),
        event.left_out,
        event.warnings,
    )


def _info_for(participant: str | None, run: Run) -> RunInfo:
    """A run's warnings and gaps name assets, so one participant's report goes without them."""
    return run_info(run) if participant is None else replace(run_info(run), left_out=(), warnings=())


def hour_starts(market: Market, day: date) -> tuple[datetime, ...]:
    return tuple(map(market.clock.stamp, market.clock.hours(day)))


def two_runs(day: OperatingDay, from_run: int | None, to_run: int | None) -> tuple[Run, Run]:
    """By default the latest run and the one before it."""
    later = day.run(to_run)
    if from_run is None and later.number == 1:
        raise NotFound(
            f"{day.day} has no run before run 1 to compare it with. Settle it again after a correction."
        )
    return day.run(later.number - 1 if from_run is None else from_run), later


class Statements(LedgerBase):
    def statement(
        self, market: str, day: Day, *, run: int | None = None, participant: str | None = None
    ) -> Statement:
        """A run's lines and totals; the latest run by default."""
        rules = get_market(market)
        with self._database.read(self._actor) as books:
            aggregate = books.held_day(rules, parse_day(day))
            chosen = aggregate.run(run)
            lines = chosen.lines.of_participant(participant)
            if participant is not None and not lines.items:
                books.registry(rules).check_participant(participant)
        totals = lines.totals()
        return Statement(
            rules.name,
            aggregate.day,
            _info_for(participant, chosen),
            len(aggregate.runs),
            is_stale(rules, aggregate),
            participant,
            tuple(Total(*key, dollars(cents)) for key, cents in totals.items()),
            dollars(sum(totals.values())),
            {name: dollars(cents) for name, cents in chosen.event.operator.items() if participant is None},
            hour_starts(rules, aggregate.day),
            lines,
        )

    def runs(self, market: str, day: Day) -> list[RunInfo]:
        """A day's runs, oldest first."""
        with self._database.read(self._actor) as books:
            return [run_info(run) for run in books.held_day(get_market(market), parse_day(day)).runs]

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
            before, after = (books.inputs(rules, aggregate, run) for run in (old, new))
            registry = books.registry(rules)
        if participant is not None:
            registry.check_participant(participant)
        hours = hour_starts(rules, aggregate.day)
        lines = []
        for hour, item, cents in (new.lines - old.lines).of_participant(participant):
            was = old.lines.amount(item, hour)
            amounts = dollars(was), dollars(was + cents), dollars(cents)
            lines.append(ChangedLine(aggregate.day, hours[hour], *item, *amounts))
        # Corrections happen forwards in time, whichever way round the runs were named.
        if old.number > new.number:
            before, after = after, before
        found = tuple(corrections(rules, before, after, participant))
        why = registry.reasons() | aggregate.reasons()
        reasons = {one.import_number: why[one.import_number, one.retracted] for one in found}
        infos = _info_for(participant, old), _info_for(participant, new)
        return Diff(rules.name, aggregate.day, *infos, tuple(lines), found, reasons)

    def explain(
        self,
        market: str,
        day: Day,
        *,
        charge: str,
        hour: str | datetime,
        asset: str | None = None,
        participant: str | None = None,
        zone: str | None = None,
        run: int | None = None,
    ) -> Explanation:
        """One line's formula with its values and their sources, on the data as its run saw it."""
        rules, when = get_market(market), parse_day(day)
        index = rules.clock.hour_index(when, hour)
        with self._database.read(self._actor) as books:
            aggregate = books.held_day(rules, when)
            chosen = aggregate.run(run)
            inputs = books.inputs(rules, aggregate, chosen)
        wanted = Wanted(charge.strip().lower(), index, participant, asset, zone)
        return explain(rules, when, inputs, chosen.lines, chosen.number, wanted)
