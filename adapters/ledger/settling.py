"""Making runs, and recomputing stored ones."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from adapters.ledger.base import Day, LedgerBase, text
from adapters.ledger.statements import RunInfo, run_info
from adapters.logs import log
from domain import runs
from domain.clock import parse_days
from domain.errors import GridledgerError, NotFound, StoreError, UsageError
from domain.gaps import ACTIVITY, Gap, MissingData
from domain.rules import Market
from domain.tariffs import get_market
from projections import days as day_model


@dataclass(frozen=True)
class DayOutcome:
    """`run` is the new run, or the last one where the day is `unchanged`. `reason` explains a refusal."""

    operating_day: date
    outcome: Literal["settled", "unchanged", "refused"]
    run: RunInfo | None = None
    changed_lines: int = 0
    reason: str = ""
    gaps: tuple[Gap, ...] = ()


@dataclass(frozen=True)
class SettleResult:
    market: str
    days: tuple[DayOutcome, ...]

    @property
    def ok(self) -> bool:
        return all(day.outcome != "refused" for day in self.days)


class DaysRefused(GridledgerError):
    """Some days could not be settled. The others were, and `result` has every day's outcome."""

    def __init__(self, result: SettleResult) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return "\n".join(day.reason for day in self.result.days if day.outcome == "refused")


@dataclass(frozen=True)
class ReplayedRun:
    operating_day: date
    run: int
    lines: int
    different_lines: int
    rules_version: int
    rules_version_now: int


@dataclass(frozen=True)
class ReplayResult:
    market: str
    runs: tuple[ReplayedRun, ...]

    @property
    def ok(self) -> bool:
        return not any(run.different_lines for run in self.runs)


class Settling(LedgerBase):
    def settle(
        self,
        market: str,
        days: Day | None = None,
        *,
        stale: bool = False,
        label: str = "",
        provisional: bool = False,
    ) -> SettleResult:
        """Make the next run of each day whose data has changed. Each day is a transaction of its own.

        Raises DaysRefused at the end if any day lacked data.
        """
        rules = get_market(market)
        chosen = self._days_to_settle(rules, days, stale)
        outcomes = []
        for done, day in enumerate(chosen):
            if len(chosen) > 1:
                self._progress("Days", done, len(chosen))
            outcomes.append(self._settle_day(rules, day, text(label), provisional))
            log("settled", market=rules.name, day=str(day), outcome=outcomes[-1].outcome)
        result = SettleResult(rules.name, tuple(outcomes))
        if not result.ok:
            raise DaysRefused(result)
        return result

    def _days_to_settle(self, market: Market, days: Day | None, stale: bool) -> list[date]:
        if days is None and not stale:
            raise UsageError("Name the days to settle, or give --stale for every stale day.")
        first, last = (date.min, date.max) if days is None else parse_days(days)
        with self._database.read(self._actor) as books:
            rows = day_model.between(books.connection, market.name, first, last)
            held = day_model.tables_held(books.connection, market.name, first, last)
        if stale:
            return [
                row.day
                for row in rows
                if row.runs and (row.stale or row.rules_version != market.rules_version)
            ]
        if chosen := [row.day for row in rows if row.runs or held.get(row.day, set()).intersection(ACTIVITY)]:
            return chosen
        what = "no schedules or meter data" if held else "no data"
        raise NotFound(f"The ledger holds {what} for {market.title} {days}. Ingest the day's files first.")

    def _settle_day(self, market: Market, day: date, label: str, provisional: bool) -> DayOutcome:
        try:
            with self._database.write(self._actor) as books:
                aggregate = books.day(market, day)
                if runs.is_current(market, aggregate, provisional):
                    return DayOutcome(day, "unchanged", run_info(aggregate.run()))
                result = runs.next_job(books, market, aggregate).compute(self._progress)
                changed = len(result.lines - aggregate.run().lines if aggregate.runs else result.lines)
                run = runs.record_run(books, market, aggregate, result, label, provisional)
                return DayOutcome(day, "settled", run_info(run, result.lines), changed)
        except StoreError:
            raise
        except GridledgerError as error:
            return DayOutcome(
                day, "refused", reason=str(error), gaps=error.gaps if isinstance(error, MissingData) else ()
            )

    def replay(self, market: str, days: Day) -> ReplayResult:
        """Recompute every stored run in full, from the events that it saw, and compare."""
        rules = get_market(market)
        replayed = []
        with self._database.read(self._actor) as books:
            settled = [
                row.day
                for row in day_model.between(books.connection, rules.name, *parse_days(days))
                if row.runs
            ]
            if not settled:
                raise NotFound(f"{rules.title} has no run for {days}, so there is nothing to replay.")
            for done, day in enumerate(settled):
                self._progress("Replaying", done, len(settled))
                aggregate = books.day(rules, day)
                for run in aggregate.runs:
                    again = runs.Job(rules.name, day, books.inputs(rules, aggregate, run)).compute()
                    different = len(again.lines - run.lines)
                    versions = run.event.rules_version, rules.rules_version
                    replayed.append(ReplayedRun(day, run.number, len(run.lines), different, *versions))
        return ReplayResult(rules.name, tuple(replayed))
