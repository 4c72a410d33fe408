"""One day's statements against its run: what is left out, and how the rest compares."""

from collections.abc import Callable, Collection, Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cache, cached_property

import numpy as np

from domain.advice import Advice, Argument
from domain.aggregates.books import Books
from domain.aggregates.operating_day import OperatingDay, Run
from domain.audit.matching import Grains, by_components, match
from domain.audit.operator_codes import bare, untraded_codes
from domain.audit.reconciliation import Basis, Compared, LeftOut, comparisons, left_out, totals_of
from domain.audit.terms import Terms
from domain.audit.their_quantities import with_quantities
from domain.audit.their_statement import Groups, Key, Rows, TheirStatement, grouped, matched_with, stage_of
from domain.audit.why_different import misreadings
from domain.data.inputs import Inputs
from domain.data.quantities import Quantities
from domain.errors import UsageError, counted, listed
from domain.formulas.periods import PERIODS
from domain.formulas.rules import Market
from domain.money import to_cents
from domain.settlement.components import by_component
from domain.settlement.quantities import quantities_of
from domain.settlement.runs import rules_of

NOT_ASKED = "it was not asked for"
Part = Compared | LeftOut
Test = Callable[[Key], bool]


@dataclass(frozen=True)
class OurDay:
    """A run, as a statement sees it. Its contracts are on no bill of the operator's."""

    books: Books
    market: Market
    aggregate: OperatingDay
    run: Run

    @classmethod
    def find(cls, books: Books, market: Market, day: date, run: int | None = None) -> "OurDay | None":
        found = books.find(OperatingDay, OperatingDay.id_of(market.name, day))
        return cls(books, market, found, found.run(run)) if found and found.runs else None

    @cached_property
    def rows(self) -> Rows:
        lines, contracts = self.run.lines, self.run.contracts
        return Rows.of_lines(
            lines.where([x.charge not in contracts for x in lines.items]) if contracts else lines
        )

    @cached_property
    def inputs(self) -> Inputs:
        return self.books.inputs(self.market, self.aggregate, self.run)

    @cached_property
    def quantities(self) -> Quantities:
        return quantities_of(self.books, self.market, self.aggregate, self.run)

    @cached_property
    def components(self) -> Rows:
        parts = by_component(rules_of(self.market, self.run), self.aggregate.day, self.inputs, self.run.lines)
        return Rows.joined([Rows.of_lines(lines, name) for name, lines in parts.items()])

    def charges_per(self, *periods: str) -> set[str]:
        own = {name for name, one in self.run.own_charges.items() if PERIODS[one.per].name in periods}
        return own | {rule.name for rule in self.market.rules if rule.per.name in periods}


@dataclass(frozen=True)
class Bill:
    """One participant's statements, or the whole ledger's, taken together."""

    statements: Sequence[TheirStatement]
    rows: Rows
    participant: str | None
    warnings: tuple[str, ...] = ()

    @property
    def groups(self) -> Groups:
        named = {key.charges for key in self.rows.keys}
        return grouped([*(group for one in self.statements for group in one.groups.values()), *named])

    @property
    def grain(self) -> tuple[str, ...]:
        return max((one.grain for one in self.statements), key=len)


def bills_of(
    day: date, statements: Iterable[TheirStatement], ours: OurDay | None, terms: Terms
) -> tuple[list[Bill], list[LeftOut]]:
    """A day's statements by whose they are, without what is another's than the participant asked for."""
    scopes: dict[str | None, list[TheirStatement]] = {}
    for one in statements:
        scopes.setdefault(one.participant, []).append(one)
    bills, left, whose = [], [], terms.participant
    for scope, own in scopes.items():
        rows, warnings = Rows.joined([one.rows() for one in own]), []
        left += [
            LeftOut(day, x.reason, None, x.cents, x.lines, x.on_request) for one in own for x in one.set_aside
        ]
        if whose:
            others, rows = rows.parted(lambda key: key.participant not in (None, whose))
            if others:
                names = listed(sorted({str(key.participant) for key in others.keys}), 5)
                warnings.append(f"{counted(len(others), 'row')} not for {whose} left out: {names}.")
            if scope is None and ours:
                assets, rows = _others_assets(rows, whose, ours)
                others = Rows.joined([others, assets])
                if any(
                    not (key.participant or key.asset) for key in rows.keys
                ) and ours.run.lines.net().keys() - {whose}:
                    warnings.append(f"Rows that name no participant or asset were all taken to be {whose}'s.")
            left += left_out(day, f"it is not for {whose}", theirs=others, on_request=True)
        if whose and scope not in (None, whose):
            continue
        if ours:
            contracts = ours.run.contracts
            rows = matched_with(_without_idle_trades(rows, ours), ours.rows.charges | contracts)
            if contracts:
                deals, rows = rows.parted(lambda key, names=contracts: names.intersection(key.charges))  # type: ignore[misc]
                left += left_out(day, "contracts are not reconciled", theirs=deals, on_request=True)
        bills.append(Bill(own, rows, whose or scope, tuple(warnings)))
    return bills, left


def _without_idle_trades(rows: Rows, ours: OurDay) -> Rows:
    """A code is not summed with our trades unless its own product was traded."""
    trades = {rule.name for rule in ours.market.charges if rule.on_positions and rule.name.endswith("_trade")}
    if not any(key.charges[1:] and trades.intersection(key.charges) for key in rows.keys):
        return rows
    idle = untraded_codes(ours.market, ours.aggregate.day, ours.inputs)

    def own(key: Key) -> Key:
        charges = tuple(one for one in key.charges if one not in trades)
        return key._replace(charges=charges) if charges and bare(key.code) in idle else key

    return replace(rows, keys=list(map(own, rows.keys)))


def _others_assets(rows: Rows, participant: str, ours: OurDay) -> tuple[Rows, Rows]:
    """In a statement of the whole ledger, a row that names only an asset is for that asset's owner."""
    if all(key.participant or not key.asset for key in rows.keys):
        return Rows.of([]), rows
    tenures = cache(ours.inputs.tenures)
    holders: dict[str | None, set[str | None]] = {}  # a position is in no registry
    for key in ours.rows.keys:
        holders.setdefault(key.asset, set()).add(key.participant)

    @cache
    def anothers(key: Key, hour: int) -> bool:
        if key.participant or not key.asset:
            return False
        owners = {one.participant for one, hours in tenures(key.asset).items() if hour < 0 or hours[hour]}
        return participant not in (owners or holders.get(key.asset) or {participant})

    pairs = zip(rows.key.tolist(), rows.hour.tolist(), strict=True)
    others = np.array([anothers(rows.keys[key], hour) for key, hour in pairs], dtype=bool)
    return rows.take(others), rows.take(~others)


def compare_bill(
    day: date, bill: Bill, days: Sequence[OurDay], within: Test, terms: Terms, every_line: bool
) -> Iterator[Part]:
    """Compare a bill with those rows of our `days` that are `within` it. `day` is that of the last of them."""
    last, whose = days[-1], bill.participant
    tests: list[Test] = [within, lambda key: whose is None or key.participant == whose]

    def own(rows: Iterable[Rows]) -> Rows:
        found = Rows.joined(list(rows))
        for test in tests:
            found = found.parted(test)[0]
        return found

    ours = own(one.rows for one in days)
    for test, reason, on_request in _scope(bill, terms):
        ours, rest = ours.parted(test)
        tests.append(test)
        yield from left_out(day, reason, rest, on_request=on_request)
    theirs = yield from _narrowed(day, bill, terms)

    tolerance = to_cents(terms.tolerance)
    grains = Grains(ours, theirs, bill.grain, bill.groups, last.charges_per("day", "month"))
    ours, compared, whole = by_components(ours, theirs, grains, lambda: own(one.components for one in days))
    matched = match(ours, compared, grains)
    found = comparisons(
        matched, theirs, matched.present if every_line else matched.difference != 0, tolerance
    )

    def quantities() -> Iterator[Quantities]:
        for one in days:
            keys = (Key(*item[:3], (item.charge,)) for item in one.quantities.items)
            contracts = one.run.contracts
            yield one.quantities.where(
                [x.charges[0] not in contracts and all(t(x) for t in tests) for x in keys]
            )

    warnings = [*bill.warnings, *misreadings(matched, tolerance)]
    if whole:
        names = listed(sorted(" + ".join(charges) for charges in whole))
        warnings.append(
            f"Compared whole where we have no components of the price, or only some rows do: {names}."
        )
    if matched.summed:
        names = listed(
            sorted({" ".join(filter(None, (x[1] or x[0], *x[3]))) or "all" for x in matched.summed}), 5
        )
        warnings.append(f"Compared by the day where a row with no hour is among the hourly ones: {names}.")
    yield Compared(
        day,
        Basis(last.run.number, whose, tuple(dict.fromkeys(x for one in bill.statements for x in one.files))),
        bill.grain + ("component",) * any(key.component for key in compared.keys),
        ", ".join(dict.fromkeys(one.label for one in bill.statements)),
        with_quantities(found, theirs, grains, quantities),
        *totals_of(matched, tolerance),
        frozenset((grains.group(x), part) for x, part in {key[3:5] for key in compared.keys}),
        tuple(warnings),
        len(last.aggregate.runs),
        ("hour",) * bool(matched.hourly.any()) + ("day",) * (not matched.hourly.all()),
    )


def asked_for(terms: Terms, key: Key) -> bool:
    charge = not (terms.charges and key.charges) or not set(key.charges).isdisjoint(terms.charges)
    return charge and (not terms.assets or key.asset in (None, *terms.assets))


def _chosen(names: Collection[str], groups: Groups) -> set[str]:
    """A charge that the statement sums with others can only be compared with them."""
    return {charge for name in names for charge in groups.get(name, (name,))}


def _scope(bill: Bill, terms: Terms) -> Iterator[tuple[Test, str, bool]]:
    """Each test that our rows must pass to be compared, why one that fails is not, and whether that was asked."""
    groups = bill.groups
    if charges := _chosen(terms.charges, groups):
        yield lambda key: key.charges[0] in charges, NOT_ASKED, True
    if terms.assets:
        unnamed = _chosen([x for key in bill.rows.keys if key.asset is None for x in key.charges], groups)
        yield lambda key: key.asset in terms.assets and key.charges[0] not in unnamed, NOT_ASKED, True
    if "" not in (stages := {one.stage for one in bill.statements}) and len(stages) == 1:
        named = _chosen(bill.rows.charges, groups)
        reason = f"there is no {'real-time' if 'DA' in stages else 'day-ahead'} statement"
        yield lambda key: key.charges[0] in named or stage_of(key.charges[0]) in stages, reason, False


def _narrowed(day: date, bill: Bill, terms: Terms) -> Generator[LeftOut, None, Rows]:
    if not (terms.charges or terms.assets):
        return bill.rows
    for part, names in (("charge", terms.charges), ("asset", terms.assets)):
        if names and part not in bill.grain:
            raise UsageError(
                Advice(f"The statement does not tell {part}s apart. Leave out ", Argument(part), ".")
            )
    charges = _chosen(terms.charges, bill.groups)
    rows, rest = bill.rows.parted(
        lambda key: (
            (not charges or charges.intersection(key.charges))
            and (not terms.assets or key.asset in terms.assets)
        )
    )
    yield from left_out(day, NOT_ASKED, theirs=rest, on_request=True)
    return rows
