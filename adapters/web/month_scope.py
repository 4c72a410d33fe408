"""What a visitor may see of a month at a glance, on the terms of `Scope`."""

from collections.abc import Callable, Hashable, Iterable
from datetime import date
from functools import partial
from typing import Annotated

from fastapi import Depends, Request

from adapters.ledger.base import today
from adapters.ledger.ledger import Ledger
from adapters.ledger.overviews import Overviews
from adapters.web.background import Background
from adapters.web.period_scope import PeriodScope
from adapters.web.policy import Visitor
from domain.audit.attention import Concern, concerns
from domain.clock import parse_days
from domain.reporting.overview import DayCharge, Estimate, Overview
from domain.reporting.status import DayStatus
from domain.tariffs import get_market


class MonthScope(PeriodScope):
    def __init__(self, ledger: Ledger, visitor: Visitor, estimates: Background) -> None:
        super().__init__(ledger, visitor)
        self._estimates = estimates

    def _within(self, market: str, participant: str | None) -> str | None:
        whose = self._whose(participant)
        self._check_market(market)
        return whose

    def overview(self, market: str, days: str, participant: str | None) -> Overview:
        """With the estimates that are ready. Each is made once for everyone, and `Overview` keeps its own part."""
        whose, reads = self._within(market, participant), Overviews(self._ledger, market)
        found = reads.of_days(parse_days(days), whose)
        jobs: dict[Hashable, Callable[[], Estimate]] = {
            (market, day, version): partial(reads.estimate, day)
            for day, version in self.versions(market, found.to_estimate).items()
        }
        return found.with_estimates(self._estimates.ready(jobs).values())

    def by_day_and_charge(self, market: str, days: str, participant: str | None) -> list[DayCharge]:
        whose = self._within(market, participant)
        return Overviews(self._ledger, market).by_day_and_charge(parse_days(days), whose)

    def concerns(self, market: str, days: list[DayStatus], month: Overview | None) -> list[Concern]:
        findings = self._ledger.check(market) if self.own is None else ()
        disputes = self.disputes(market, state="open")
        return concerns(days, findings, disputes, month, today(get_market(market)))

    def versions(self, market: str, days: Iterable[date]) -> dict[date, Hashable]:
        """For each day, a value that changes whenever its data, runs or bills do."""
        return self._ledger.lookups.versions(market, list(days))


async def _month_scope(request: Request) -> MonthScope:
    visitor, held = request.state.visitor, request.app.state
    return MonthScope(Ledger(held.settings.db, actor=visitor.actor), visitor, held.estimates)


SeenMonth = Annotated[MonthScope, Depends(_month_scope)]
