"""Applying a market's rules to one day's inputs."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import localcontext
from itertools import compress

import numpy as np

from domain.data.facts import Ints
from domain.data.inputs import Inputs
from domain.data.lines import LARGEST_LINE, Item, Lines
from domain.data.missing import Missing, Want
from domain.data.quantities import Quantities, Tally
from domain.data.tables import PRICES
from domain.errors import GridledgerError
from domain.formulas.bulk.fleet import fleets
from domain.formulas.rules import Charge, Market, Share
from domain.formulas.steps import MWH, Step, integral, quantity_in
from domain.formulas.view import AssetDay, MarketDay
from domain.money import EXACT, dollars, to_cents
from domain.progress import Progress
from domain.settlement import bulk, posted_totals, user_charges
from domain.settlement.changes import ChangedSeries, changed_series
from domain.settlement.gaps import Gap, gaps_of, unregistered
from domain.settlement.pools import Pool, doubts_about_postings, payers_of, pools_of, share_out


@dataclass(frozen=True)
class Settlement:
    """A day's lines, without those that its `gaps` left unknown."""

    lines: Lines
    gaps: tuple[Gap, ...]
    warnings: tuple[str, ...]
    accounts: dict[str, str]  # for each charge, the operator's account that takes its opposite entries
    unallocated: dict[str, int]  # cents of pools that nobody paid, by the account that they were in
    operator: dict[str, int]  # the balance of each of the operator's accounts, in cents
    # The charge, hour, asset and zone of each line that a gap left out. A share has a blank asset, for all.
    unknown: frozenset[tuple[str, int, str, str]] = frozenset()
    scope: tuple[str, ...] = ()  # what a later revision of the rules must touch to change the day


@dataclass(frozen=True)
class Earlier:
    """A complete run under the same rules, whose lines stand for the assets that nothing has touched."""

    inputs: Inputs
    lines: Lines


def settle(
    market: Market,
    day: date,
    inputs: Inputs,
    earlier: Earlier | None = None,
    progress: Progress | None = None,
) -> Settlement:
    with localcontext(EXACT):
        work = _Work(market, MarketDay(day, market.clock, inputs))
        touched = _touched(work.day, changed_series(market, earlier.inputs, inputs)) if earlier else None
        work.wants.update(unregistered(work.day, market.vocabulary.tables, touched))
        work.apply_rules(touched, earlier, progress)
        result = work.result()
    work.day.forget()
    return result


def measure(market: Market, day: date, inputs: Inputs) -> Quantities:
    """What each line of a day's settlement was for."""
    with localcontext(EXACT):
        work = _Work(market, MarketDay(day, market.clock, inputs), tally := Tally(len(inputs.frame)))
        work.apply_rules()
    work.day.forget()
    return tally.result()


def operator_balances(lines: Lines, accounts: dict[str, str], unallocated: dict[str, int]) -> dict[str, int]:
    """The opposite entry of every line, with pools that nobody paid moved to accounts of their own."""
    balances: Counter[str] = Counter()
    for (_, charge), cents in lines.totals().items():
        balances[accounts[charge]] -= cents
    for account, cents in unallocated.items():
        balances[account] -= cents
        balances[f"unallocated_{account}"] += cents
    return dict(sorted(balances.items()))


def _touched(day: MarketDay, changes: Iterable[ChangedSeries]) -> set[str] | None:
    """The assets whose own charges may have moved, or None if that may be any of them."""
    assets: set[str] = set()
    places: set[str] = set()
    for change in changes:
        if not change.key[0] or not (change.table.by_asset or change.table is PRICES):
            return None
        (assets if change.table.by_asset else places).add(change.key[0])
    if places:
        for name in day.asset_names:
            if any(asset.location in places or asset.zone in places for asset in day.tenures(name)):
                assets.add(name)
    return assets


class _Work:
    def __init__(self, market: Market, day: MarketDay, tally: Tally | None = None) -> None:
        self.market, self.day, self.tally = market, day, tally
        self.rows: dict[Item, Ints] = {}
        self.wants: set[Want] = set()
        self.unknown: set[tuple[str, int, str, str]] = set()
        self.unallocated: Counter[str] = Counter()
        self.warnings: list[str] = []
        bulk.read_registrations(day)

    def apply_rules(
        self,
        touched: set[str] | None = None,
        earlier: Earlier | None = None,
        progress: Progress | None = None,
    ) -> None:
        self._charge_assets(touched, earlier, progress)
        for share in self.market.shares_on(self.day.day):
            self._share(share)
        for rule, assets in user_charges.fees(self.day):
            for fleet in fleets(self.day, assets):
                for asset in bulk.charge(self.day, fleet, rule, self.rows, self.tally):
                    self._charge(asset, [rule])
        for item, amounts in user_charges.adjusted(self.day):
            self._post(item, amounts, [True] * len(self.day.hours))

    def _charge_assets(
        self, touched: set[str] | None, earlier: Earlier | None, progress: Progress | None
    ) -> None:
        charges = self.market.charges_on(self.day.day)
        own = [rule for rule in charges if not rule.market_wide]
        names = self.day.asset_names
        if earlier and touched is not None:
            kept = {rule.name for rule in own}
            rows = earlier.lines.rows.items()
            self.rows = {item: row for item, row in rows if item.charge in kept and item.asset not in touched}
            names = sorted(touched)
        assets = [asset for name in names for asset in self.day.tenures(name)]
        left: dict[AssetDay, list[Charge]] = {}
        done = 0
        for fleet in fleets(self.day, assets):
            if progress:
                progress(f"Settling {self.day.day}", done, len(assets))
            for rule in own:
                for asset in bulk.charge(self.day, fleet, rule, self.rows, self.tally):
                    left.setdefault(asset, []).append(rule)
            done += sum(member not in left for member in fleet.members)
        for count, asset in enumerate(filter(left.__contains__, assets)):
            if progress and count % 100 == 0:
                progress(f"Settling {self.day.day}", done + count, len(assets))
            self._charge(asset, left[asset])
        for rule in charges:
            if rule.market_wide:
                for name in self.day.scheduled(rule.scheduled):
                    for asset in self.day.tenures(name):
                        self._charge(asset, [rule])

    def _charge(self, asset: AssetDay, charges: Sequence[Charge]) -> None:
        for rule in charges:
            if rule.applies(asset):
                item = Item(asset.participant, asset.name, asset.zone, rule.name)
                self._post(item, rule.formula(asset), asset.hours.tolist())
        asset.forget()

    def _post(self, item: Item, amounts: Step, counted: Sequence[bool]) -> None:
        assert len(amounts.grid) == len(self.day.grid)
        known = {}
        for hour, amount in compress(enumerate(amounts.values), counted):
            if isinstance(amount, Missing):
                self.wants |= amount.during(*self.day.grid.span(hour)).wants
                self.unknown.add((item.charge, hour, item.asset, item.zone))
            else:
                known[hour] = to_cents(amount) if amount else 0
        self._add(item, [known.get(hour, 0) for hour in range(len(counted))])
        if self.tally and (quantity := quantity_in(amounts)):
            for hour, value in enumerate(integral(quantity[0]).values):
                if hour in known and not isinstance(value, Missing):
                    self.tally.add(item, quantity[1], hour, value)

    def _add(self, item: Item, cents: list[int]) -> None:
        if max(map(abs, cents)) > LARGEST_LINE:
            raise GridledgerError(
                f"{item.charge} for {item.asset or item.participant} on {self.day.day} comes to more than "
                f"${dollars(LARGEST_LINE):,} in one hour. Check the units of its quantities and prices."
            )
        self.rows[item] = self.rows.get(item, 0) + np.array(cents, dtype=np.int64)

    def _share(self, share: Share) -> None:
        day = self.day
        pools = pools_of(day, share, self.rows)
        unsure = {
            (h, share.pool_of(day, h, zone)) for charge, h, _, zone in self.unknown if charge in share.covers
        }
        shares: dict[Item, list[int]] = {}
        unpaid: dict[str, list[Pool]] = {}
        whole = posted_totals.whole_market(day)
        plain = [
            pool for key, pool in pools.items() if whole[pool.hour] and key not in unsure and not pool.posted
        ]
        shared = bulk.share(day, share, plain, self.rows, self.tally)
        for key, pool in pools.items():
            if key in shared:
                continue
            share_out(day, pool)
            if pool.missing:
                self.wants |= pool.missing.during(*day.grid.span(pool.hour)).wants
            # A share of part of a pool would look right and be wrong.
            portions = () if key in unsure and not pool.posted else pool.portions
            for portion in portions:
                item = Item(portion.payer.participant, portion.payer.asset, portion.payer.zone, share.name)
                shares.setdefault(item, [0] * len(day.hours))[pool.hour] += portion.cents
                if self.tally:
                    self.tally.add(item, MWH, pool.hour, portion.weight)
            if pool.cents and not portions and not pool.posted:
                self.unallocated[share.account] += pool.cents
                if whole[pool.hour]:
                    unpaid.setdefault(pool.name, []).append(pool)
        posted = {key for key, pool in pools.items() if pool.posted}
        for hour, name in (unsure - posted) | {key for key, pool in pools.items() if pool.missing}:
            self.unknown |= {(share.name, hour, "", one.zone) for one in payers_of(day, share, hour, name)}
        for item, cents in shares.items():
            self._add(item, cents)
        self.warnings.extend(self._unpaid(share, pools) for pools in unpaid.values())
        self.warnings.extend(doubts_about_postings(day, share, pools))

    def _unpaid(self, share: Share, pools: Sequence[Pool]) -> str:
        hours = ", ".join(self.day.clock.time_of_day(self.day.hours[pool.hour]) for pool in pools)
        return (
            f"{share.name} for {share.pool_title(pools[0].name)} was not shared at {hours}, for want of a "
            f"payer or of data: {dollars(sum(pool.cents for pool in pools)):,} stays in the operator's "
            f"account unallocated_{share.account}."
        )

    def result(self) -> Settlement:
        day, market = self.day, self.market
        lines = Lines.of(self.rows, len(day.hours))
        used = {item.charge for item in lines.items}
        rules = (*market.charges_on(day.day), *market.shares_on(day.day))
        accounts = {rule.name: rule.account for rule in rules if rule.name in used}
        # A fee or an adjustment has an account of its own name.
        accounts |= {name: name for name in sorted(used - accounts.keys())}
        warnings = [warning for check in market.warnings for warning in check(day)]
        warnings += user_charges.doubts(day, market.vocabulary.asset_types)
        unallocated = {account: cents for account, cents in self.unallocated.items() if cents}
        return Settlement(
            lines,
            gaps_of(day, self.wants),
            (*warnings, *self.warnings),
            accounts,
            unallocated,
            operator_balances(lines, accounts, unallocated),
            frozenset(self.unknown),
        )
