"""Charges that are compared by the month, whichever of its days each side dates them on."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial

import numpy as np

from domain.audit.compared_day import NOT_ASKED, Bill, OurDay, Part, asked_for, bills_of, compare_bill
from domain.audit.matching import Charges
from domain.audit.reconciliation import Compared, LeftOut, left_out
from domain.audit.terms import Terms
from domain.audit.their_statement import Key, Rows, TheirStatement, grouped, matched_with
from domain.clock import days_listed


@dataclass
class MonthlyBill:
    """What a month's statements say of one charge, or of several that are summed."""

    charges: Charges
    participant: str | None
    theirs: list[tuple[date, Bill]]
    our_days: list[date] = field(default_factory=list)  # that have a line of it
    day: date | None = None  # that its lines are dated; None if the month is not settled far enough
    awaited: Sequence[date] = ()  # the days that have no run, and may have dollars of it

    def has(self, key: Key) -> bool:
        return (
            bool(key.charges)
            and key.charges[0] in self.charges
            and self.participant in (None, key.participant)
        )


class Month:
    """`ours` loads a day's run. A charge is monthly if our formula is, or a statement's mapping says so."""

    def __init__(
        self,
        days: Sequence[date],
        statements: Mapping[date, Sequence[TheirStatement]],
        ours: Callable[[date], OurDay | None],
        terms: Terms,
        active: Collection[date] = (),
    ) -> None:
        self._ours, self._terms = ours, terms
        self.bills: list[MonthlyBill] = []
        every = [one for own in statements.values() for one in own]
        latest = next(filter(None, map(ours, reversed(days))), None) if every else None
        formulas = latest.charges_per("month") if latest else set()
        if not (names := formulas | {name for one in every for name in one.monthly}):
            return
        groups = grouped([*(group for one in every for group in one.groups.values()), *zip(names)])
        self._gather(statements, {charge: groups[name] for name in names for charge in groups[name]})
        unsettled: list[date] = []
        for day in days if self.bills else ():
            keys = found.rows.keys if (found := ours(day)) else ()
            unsettled += [day] * (not found and day in active)
            for bill in self.bills:
                bill.our_days += [day] * any(map(bill.has, keys))
        for bill in self.bills:
            # A formula has its line only once the month's last day is settled. Any other charge sums every day.
            if unsettled and not formulas.issuperset(bill.charges):
                bill.awaited = unsettled
            elif latest and (latest.aggregate.day == days[-1] or formulas.isdisjoint(bill.charges)):
                settled = (day for day, _ in reversed(bill.theirs) if ours(day))
                bill.day = max(bill.our_days, default=None) or next(settled, latest.aggregate.day)

    def _gather(
        self, statements: Mapping[date, Sequence[TheirStatement]], groups: Mapping[str, Charges]
    ) -> None:
        found: dict[Charges, list[tuple[date, Bill]]] = {}
        for day, own in statements.items():
            narrowed = self._terms.participant is not None
            for bill in bills_of(day, own, self._ours(day) if narrowed else None, self._terms)[0]:
                rows = matched_with(bill.rows, groups)
                for group in {groups[charge] for charge in rows.charges & groups.keys()}:
                    some = rows.parted(MonthlyBill(group, None, []).has)[0].without_hours()
                    found.setdefault(group, []).append((day, replace(bill, rows=some)))
        for group, theirs in sorted(found.items()):
            scopes = dict.fromkeys(bill.participant for _, bill in theirs)
            for whose in [None] if None in scopes else scopes:
                some_days = [(day, bill) for day, bill in theirs if whose in (None, bill.participant)]
                self.bills.append(MonthlyBill(group, whose, some_days))

    def takes_ours(self, key: Key) -> bool:
        return any(bill.has(key) for bill in self.bills)

    def from_bill(self, bill: Bill) -> Bill:
        """A day's bill without its monthly rows."""
        names = {charge for one in self.bills for charge in one.charges}
        if not names:
            return bill
        monthly = [not names.isdisjoint(key.charges) for key in matched_with(bill.rows, names).keys]
        return replace(bill, rows=bill.rows.take(~np.array(monthly, dtype=bool)[bill.rows.key]))

    def compared(self, asked: Callable[[date], bool], from_files: bool, every_line: bool) -> Iterator[Part]:
        """A kept statement's month is compared on one day only, so that the days' differences add up."""
        for bill in self.bills:
            theirs = [(day, one) for day, one in bill.theirs if asked(day)]
            if bill.day and (asked(bill.day) or (theirs and from_files)):
                yield from self._compared(bill, bill.day, every_line)
                continue
            if bill.day:
                reason = f"it is compared by the month, on {bill.day}"
            elif bill.awaited:
                reason = f"the month is not settled on {days_listed(bill.awaited)}"
            else:
                reason = "the month is not settled to its end"
            for day, one in theirs:
                yield from self._left_out(day, reason, one.rows, ours=False, on_request=False)
            for day in filter(asked, bill.our_days):
                if found := self._ours(day):
                    rows = found.rows.parted(bill.has)[0]
                    yield from self._left_out(day, reason, rows, ours=True, on_request=bool(bill.day))

    def _left_out(
        self, day: date, reason: str, rows: Rows, *, ours: bool, on_request: bool
    ) -> Iterator[LeftOut]:
        wanted, unwanted = rows.parted(partial(asked_for, self._terms))
        for some, why, requested in ((wanted, reason, on_request), (unwanted, NOT_ASKED, True)):
            for one in left_out(day, why, *((some, None) if ours else (None, some)), on_request=requested):
                yield one._replace(by_month=True)

    def _compared(self, bill: MonthlyBill, day: date, every_line: bool) -> Iterator[Part]:
        statements = [replace(one, stage="") for _, each in bill.theirs for one in each.statements]
        whole = Bill(statements, Rows.joined([one.rows for _, one in bill.theirs]), bill.participant)
        days = list(filter(None, map(self._ours, bill.our_days or [day])))
        for part in compare_bill(day, whole, days, bill.has, self._terms, every_line):
            if not isinstance(part, Compared):
                yield part
            elif part.totals:
                basis = part.basis._replace(month=tuple(bill.our_days or [day]))
                yield replace(part, basis=basis, periods=("month",))
