"""Making a day's next run, and recomputing a stored one."""

from dataclasses import dataclass
from datetime import date

from domain.aggregates.books import Books
from domain.aggregates.operating_day import DaySettled, OperatingDay, Run
from domain.data.inputs import Inputs
from domain.formulas.rules import Market
from domain.progress import Progress
from domain.settlement.calculation import Earlier, Settlement, settle
from domain.settlement.gaps import MissingData, describe


@dataclass(frozen=True)
class Job:
    """All that computing a day needs, so that it can be done away from the store."""

    market: Market
    day: date
    inputs: Inputs
    earlier: Earlier | None = None

    def compute(self, progress: Progress | None = None) -> Settlement:
        return settle(self.market, self.day, self.inputs, self.earlier, progress)


def is_stale(market: Market, day: OperatingDay) -> bool:
    return bool(day.runs) and (day.stale or day.run().event.rules_version != market.rules_version)


def is_current(market: Market, day: OperatingDay, provisional: bool) -> bool:
    """Whether the last run already is what settling would give."""
    return bool(day.runs) and not is_stale(market, day) and (provisional or not day.run().event.provisional)


def next_job(books: Books, market: Market, day: OperatingDay) -> Job:
    last = day.runs[-1] if day.runs else None
    earlier = None
    if last and not last.event.left_out and last.event.rules_version == market.rules_version:
        earlier = Earlier(books.inputs(market, day, last), last.lines)
    return Job(market, day.day, books.inputs(market, day), earlier)


def record_run(
    books: Books, market: Market, day: OperatingDay, result: Settlement, label: str, provisional: bool
) -> Run:
    left_out = describe(result.gaps, market.clock)
    if left_out and not provisional:
        raise MissingData(day.day, result.gaps, left_out)
    registry = books.registry(market)
    day.happen(
        DaySettled,
        books.actor,
        run=len(day.runs) + 1,
        label=label,
        registry_version=0 if registry.pending_events else registry.version,
        edition=market.edition,
        rules_version=market.rules_version,
        provisional=provisional,
        left_out=tuple(left_out),
        warnings=result.warnings,
        accounts=result.accounts,
        unallocated=result.unallocated,
        operator=result.operator,
        packed_lines=result.lines.packed(),
    )
    books.save(day)
    return day.run()
