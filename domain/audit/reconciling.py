"""Comparing days with their statements, one at a time, so that every dollar is compared or named."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import lru_cache, partial

from domain.aggregates.books import Books
from domain.aggregates.kept_statement import in_force
from domain.audit.by_month import Month
from domain.audit.compared_day import NOT_ASKED, OurDay, Part, asked_for, bills_of, compare_bill
from domain.audit.kept_statements import standing
from domain.audit.reconciliation import LeftOut, left_out
from domain.audit.terms import Terms as Terms
from domain.audit.their_statement import TheirStatement
from domain.clock import days_between, month_of
from domain.data.coverage import Coverage
from domain.errors import listed
from domain.formulas.rules import Market

NO_RUN, NO_STATEMENT = "the day has no run", "the day is not on the statement"
Statements = Callable[[date], Sequence[TheirStatement]]


def coverage_for(books: Books, market: Market, latest: Coverage, run: int | None) -> Coverage:
    """`latest` describes each day's latest run. If a run is chosen, it is provisional or not on its own."""
    if run is None:
        return latest
    provisional = books.held_day(market, latest.first_day).run(run).event.provisional
    return replace(latest, provisional=(latest.first_day,) if provisional else ())


class Comparer:
    """The days of one month. With no `statements`, it compares those that are kept."""

    def __init__(
        self,
        books: Books,
        market: Market,
        day: date,
        terms: Terms,
        statements: Statements | None = None,
    ) -> None:
        self._terms, self._from_files = terms, statements is not None
        statements = statements or partial(standing, books, market, terms.label, terms.participant)
        days = days_between(*month_of(day))
        self._statements = {one: found for one in days if (found := statements(one))}

        @lru_cache(maxsize=2)  # so that memory does not grow with the days
        def ours(day: date) -> OurDay | None:
            return OurDay.find(books, market, day, terms.run if day == terms.days[0] else None)

        self._ours = ours
        self.month = Month(days, self._statements, ours, terms, books.active_days(market, *month_of(day)))

    def parts(self, days: Collection[date], every_line: bool = False) -> Iterator[Part]:
        for day in sorted(days):
            yield from self._day(day, every_line)
        yield from self.month.compared(days.__contains__, self._from_files, every_line)

    def _day(self, day: date, every_line: bool) -> Iterator[Part]:
        terms, month, ours = self._terms, self.month, self._ours(day)
        given, left = bills_of(day, self._statements.get(day, ()), ours, terms)
        yield from left
        # A day whose only rows are a month's has no statement of its own.
        bills = [rest for bill in given if (rest := month.from_bill(bill)).rows or not bill.rows]

        if ours is None:
            for bill in bills:
                wanted, unwanted = bill.rows.parted(partial(asked_for, terms))
                yield from left_out(day, NO_RUN, theirs=wanted)
                yield from left_out(day, NOT_ASKED, theirs=unwanted, on_request=True)
            return
        covered, notes = {bill.participant for bill in bills}, []
        if None not in covered:
            others = ours.rows.parted(
                lambda key: (
                    key.participant not in covered
                    and terms.participant in (None, key.participant)
                    and asked_for(terms, key)
                    and not month.takes_ours(key)
                )
            )[0]
            names = listed(sorted({str(key.participant) for key in others.keys}), 5)
            yield from left_out(day, f"there is no statement for {names}" if bills else NO_STATEMENT, others)
            if names and not self._from_files:
                notes.append(f"Not compared, as no statement is kept for them: {names}.")
        for bill in bills:
            within = (lambda key: not month.takes_ours(key)) if month.bills else (lambda _: True)
            noted = replace(bill, warnings=(*bill.warnings, *notes))
            yield from compare_bill(day, noted, [ours], within, terms, every_line)


def compare_days(
    books: Books,
    market: Market,
    days: Iterable[date],
    terms: Terms,
    statements: Statements | None = None,
    every_line: bool = False,
) -> Iterator[Part]:
    """`days` are those asked for that have a run or a statement."""
    months: dict[date, set[date]] = {}
    for day in sorted(days):
        months.setdefault(day.replace(day=1), set()).add(day)
    for first, some in months.items():
        yield from Comparer(books, market, first, terms, statements).parts(some, every_line)


def to_keep(read: Mapping[date, Sequence[TheirStatement]], terms: Terms) -> list[tuple[date, TheirStatement]]:
    """Of the statements just read, those to store: all if there is a label, else those that have their own."""
    return [
        (day, replace(one, label=terms.keep or one.label, participant=whose, dated=terms.on or one.dated))
        for day, own in sorted(read.items())
        if terms.days[0] <= day <= terms.days[1]
        for one in own
        for whose in [one.participant or terms.participant]
        if (terms.keep or one.label) and terms.participant in (None, whose)
    ]


def to_compare(
    read: Mapping[date, Sequence[TheirStatement]], terms: Terms
) -> tuple[dict[date, list[TheirStatement]], list[LeftOut]]:
    """Of the statements just read, each day's latest; and the dollars of those that a later one replaces."""
    latest, earlier = {}, list[LeftOut]()
    for day, own in read.items():
        standing = in_force(own)
        for one in own if terms.days[0] <= day <= terms.days[1] else ():
            if one not in standing:
                earlier += left_out(day, "a later statement replaces it", theirs=one.rows(), on_request=True)
        # A file that does not say whose it is, is the participant's that was asked for.
        latest[day] = [
            replace(one, label=terms.keep or one.label, participant=one.participant or terms.participant)
            for one in standing
        ]
    return latest, earlier
