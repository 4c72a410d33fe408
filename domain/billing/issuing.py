"""Billing what is settled and not yet billed. Only one day's data is in memory at a time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby

from domain.aggregates.books import Books
from domain.aggregates.invoice import DayBilled, InvoiceIssued, InvoiceRecord, difference, invoice_id
from domain.aggregates.operating_day import OperatingDay, RunBilled
from domain.billing.interest import Period, Rates, interest_on, refuse_gaps
from domain.errors import GridledgerError, counted
from domain.formulas.rules import Market
from domain.progress import Progress
from domain.settlement.runs import is_stale


@dataclass(frozen=True)
class Billed:
    """An earlier invoice for a day."""

    number: int
    participant: str
    issued_on: date
    due_on: date


@dataclass(frozen=True)
class Order:
    """What to bill and how. `rates` is None where no interest is charged."""

    days: Sequence[date]
    first_number: int
    issued_on: date
    due_on: date
    rates: Rates | None
    earlier: Callable[[date], Sequence[Billed]]


def issue(
    books: Books, market: Market, order: Order, progress: Progress
) -> tuple[list[InvoiceIssued], list[str]]:
    """One invoice for each participant with a charge that moved, and any warnings."""
    drafts: dict[str, list[DayBilled]] = {}
    accounts: dict[str, str] = {}
    unbilled: dict[date, list[str]] = {}
    stale, provisional, backdated = [], [], []
    periods: set[Period] = set()
    for done, when in enumerate(order.days):
        progress("Billing", done, 2 * len(order.days))
        day = books.day(market, when)
        if day.run().event.provisional:
            provisional.append(when)
        elif is_stale(market, day):
            stale.append(when)
        elif day.billed_run != day.run().number:
            earlier = order.earlier(when)
            if order.issued_on < max([when, *(invoice.issued_on for invoice in earlier)]):
                backdated.append(when)
            unbilled[when] = []
            for run in day.runs:
                accounts |= run.event.accounts
            for participant, draft in _drafts(day, earlier):
                if order.rates and earlier and difference(draft):
                    draft["rates"] = order.rates.periods(earlier[0].due_on, order.issued_on)
                    periods.update(draft["rates"])
                drafts.setdefault(participant, []).append(draft)
    _refuse_unfit(market, stale, provisional)
    refuse_gaps(periods, market)

    records = []
    for number, (participant, days) in enumerate(sorted(drafts.items()), order.first_number):
        for draft in days:
            draft["interest"] = interest_on(difference(draft), draft["rates"])
            unbilled[draft["day"]].append(invoice_id(market.name, number))
        charges = sorted({charge for draft in days for charge, _, _ in draft["charges"]})
        records.append(
            InvoiceRecord.issue(
                market.name,
                number,
                actor=books.actor,
                participant=participant,
                issued_on=order.issued_on,
                due_on=order.due_on,
                days=tuple(days),
                accounts={charge: accounts[charge] for charge in charges},
            )
        )
    books.save(*records)
    for done, (when, ids) in enumerate(unbilled.items(), len(unbilled)):
        progress("Billing", done, 2 * len(unbilled))
        day = books.day(market, when)
        day.happen(RunBilled, books.actor, run=day.run().number, invoices=tuple(ids))
        books.save(day)
    warnings = []
    if backdated and records:
        warnings.append(
            f"The invoice date {order.issued_on} is before the operating day, or before an earlier invoice "
            f"for it: {listed(backdated)}."
        )
    return [record.issued for record in records], warnings


def _drafts(day: OperatingDay, earlier: Sequence[Billed]) -> Iterator[tuple[str, DayBilled]]:
    """Each participant in either run for whom any charge differs, even if the differences cancel."""
    run = day.run()
    before, now = day.run(day.billed_run).lines.totals() if day.billed_run else {}, run.lines.totals()
    previous = {invoice.participant: invoice.number for invoice in earlier}
    for participant, keys in groupby(sorted({*before, *now}), lambda key: key[0]):
        charges = [(key[1], before.get(key, 0), now.get(key, 0)) for key in keys]
        if any(old != new for _, old, new in charges):
            draft = DayBilled(
                day=day.day,
                run=run.number,
                label=run.event.label,
                edition=run.event.edition,
                previous_run=day.billed_run,
                previous_invoice=previous.get(participant, 0),
                charges=tuple(charge for charge in charges if charge[1] or charge[2]),
                interest=0,
                rates=(),
            )
            yield participant, draft


def _refuse_unfit(market: Market, stale: Sequence[date], provisional: Sequence[date]) -> None:
    def are(days: Sequence[date]) -> str:
        return f"{listed(days)} {'are' if days[1:] else 'is'}"

    reasons = []
    if stale:
        reasons.append(
            f"{are(stale)} stale: the data or the rules have changed since the last run. "
            f"Run `gridledger settle {market.name} {span(stale)}{' --stale' if stale[1:] else ''}` first."
        )
    if provisional:
        reasons.append(
            f"{are(provisional)} provisional, and such a run cannot be invoiced. Ingest whatever "
            f"`gridledger status {market.name} {span(provisional)}` lists as missing, then run "
            f"`gridledger settle {market.name} {span(provisional)}`."
        )
    if reasons:
        raise GridledgerError("\n".join([*reasons, "Nothing was billed."]))


def unsettled_warning(market: Market, days: Sequence[date]) -> str:
    return (
        f"{counted(len(days), 'day')} with data but no run {'were' if days[1:] else 'was'} not billed: "
        f"{listed(days)}. Run `gridledger settle {market.name} {span(days)}`, then issue again."
    )


def span(days: Sequence[date]) -> str:
    """From the first day to the last, as a command takes it."""
    return f"{days[0]}..{days[-1]}" if days[1:] else f"{days[0]}"


def listed(days: Iterable[date]) -> str:
    """Days in order, with those that follow each other as a range."""
    runs = groupby(enumerate(days), lambda pair: pair[1].toordinal() - pair[0])
    return ", ".join(span([day for _, day in run]) for _, run in runs)
