"""What a visitor may see of a report over days, on the terms of `Scope`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any

from fastapi import Depends, Request

from adapters.exports.files import Export
from adapters.ledger.ledger import Ledger
from adapters.web.problems import Refusal, plainly
from adapters.web.scope import Scope
from domain.audit.period_causes import PeriodCauses
from domain.billing.journal import post
from domain.errors import NotFound, UsageError
from domain.reporting.accruals import Accruals, accrual_entries
from domain.reporting.period_diffs import PeriodDiff
from domain.reporting.periods import PeriodStatement
from domain.tariffs import get_market

Names = str | Sequence[str] | None


class PeriodScope(Scope):
    """`days` is a month or a range. Keywords beyond those named are the `Ledger` method's own."""

    def period(
        self,
        market: str,
        days: str,
        participant: str | None,
        asset: Names = None,
        charge: Names = None,
        by: Sequence[str] = (),
        **more: Any,
    ) -> PeriodStatement:
        whose = self._whose(participant)
        with plainly(UsageError):
            found: PeriodStatement = self._ledger.statement(
                market, days, participant=whose, asset=asset, charge=charge, by=by, **more
            )
        if self.own is None:
            return found
        _require_own_names(found)
        return replace(found, runs=tuple(replace(run, label="") for run in found.runs))

    def period_diff(self, market: str, days: str, participant: str | None, **against: Any) -> PeriodDiff:
        with plainly(UsageError):
            found = self._ledger.diff(market, days, participant=self._whose(participant), **against)
        assert isinstance(found, PeriodDiff)
        return found

    def period_causes(self, market: str, days: str, participant: str | None, **against: Any) -> PeriodCauses:
        with plainly(UsageError):
            found = self._ledger.diff_by_cause(market, days, participant=self._whose(participant), **against)
        assert isinstance(found, PeriodCauses)
        if self.own is None:
            return found
        # Only an import's reason is staff's own words.
        causes = (
            one if one.kind in ("rules", "first run") else replace(one, reason="", files=())
            for one in found.causes
        )
        return replace(found, causes=tuple(causes))

    def accruals(
        self, market: str, days: str, participant: str | None, journal: bool = False, side: str | None = None
    ) -> Accruals:
        whose, books = self._whose(participant), self.side(side)
        if side and not journal:
            raise Refusal(400, "`side` says whose books a journal is for, so ask for the journal too.")
        if journal and self.own is None:
            return self._ledger.accruals(market, days, participant=whose, journal=True, side=books)
        found = self._ledger.accruals(market, days, participant=whose)
        if not journal:
            return found
        # Without the stored chart of accounts, which is the operator's own.
        return replace(found, journal=tuple(post(accrual_entries(get_market(market), found), None, books)))

    def workbook(self, report: PeriodStatement | PeriodDiff | PeriodCauses | Accruals) -> Export:
        """Of a report that this scope gave."""
        return self._ledger.workbook(report)


def _require_own_names(found: PeriodStatement) -> None:
    """Another's asset or fee is refused just as a name that nobody has, so that it cannot be guessed."""
    every = replace(found, assets=(), charges=())
    tariff = {rule.name for rule in get_market(found.market).rules}
    for part, names in (("asset", set(found.assets)), ("charge", set(found.charges) - tariff)):
        if names and names - {row[0] for row in every.summed(part, quantities=False).stream()}:
            raise NotFound


async def _period_scope(request: Request) -> PeriodScope:
    visitor = request.state.visitor
    return PeriodScope(Ledger(request.app.state.settings.db, actor=visitor.actor), visitor)


SeenPeriods = Annotated[PeriodScope, Depends(_period_scope)]
