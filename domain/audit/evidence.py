"""The part of a day that gives one participant's lines again: its own data, shared prices, and market totals."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal, localcontext
from functools import cached_property

import numpy as np

from domain.audit.counterparties import is_anothers
from domain.audit.own_terms import OwnTerms, contracts_of, formula_names, own_terms, positions_of
from domain.clock import HOUR
from domain.data.batch import Batch
from domain.data.facts import Bools, Record
from domain.data.inputs import Inputs
from domain.data.lines import Item, Lines
from domain.data.subject import Subject
from domain.data.tables import (
    COMMITMENTS,
    METER,
    OFFERS,
    PARAMETERS,
    PRICES,
    SCHEDULES,
    SUSPENSIONS,
    TELEMETRY,
    Key,
    Table,
)
from domain.data.timeline import Timeline
from domain.data.user_tables import ADJUSTMENTS, CHARGES, DETERMINANTS, FEES, charge_name
from domain.data.vocabulary import is_adder
from domain.formulas.positions import Position
from domain.formulas.posted_prices import is_the_days_own
from domain.formulas.rules import Market
from domain.formulas.view import AssetDay, MarketDay
from domain.money import EXACT
from domain.settlement import pools, posted_totals

# No formula reads offer parameters, and one changed since could reject an offer that stood.
_BY_ASSET = (SCHEDULES, METER, TELEMETRY, OFFERS, COMMITMENTS, SUSPENSIONS)


@dataclass(frozen=True)
class Stretch:
    """A row, for as much of it as stood within the hours in dispute."""

    table: Table
    start: int
    end: int
    batch: Batch
    record: Record


class Extract:
    """What stood in a run, cut down to a subject's hours and assets. With `all_day`, no hour is cut."""

    def __init__(
        self, market: Market, day: date, inputs: Inputs, lines: Lines, subject: Subject, all_day: bool = False
    ) -> None:
        self.market, self.lines, self.subject = market, lines, subject
        self.day, self.participant = (
            MarketDay(day, market.clock, inputs, lines.rows),
            subject.participant or "",
        )
        hours = range(len(self.day.hours))
        self._named_hours: Bools = np.array([all_day or subject.hour in (None, hour) for hour in hours])

    @cached_property
    def hours(self) -> Bools:
        """A charge by the day rests on every hour of it."""
        return self._named_hours | self.terms.has_long_period

    @cached_property
    def terms(self) -> OwnTerms:
        """A formula that has the name of a fee or an adjustment is part of the same line, so it comes too."""
        inputs, names = self.day.inputs, formula_names(self.day)
        shared = names & {key[0] for table in (FEES, ADJUSTMENTS) for key in inputs.series(table)}
        terms = own_terms(
            self.day, self.participant, self.assets, {*(self.subject.charges or names), *shared}
        )
        # A participant's contract on one of its assets has no part in a line of another.
        own = {"", *(asset.name for asset in self.assets)}
        kept = (x for x in terms.contracts if x.asset.name in own or is_anothers(x, self.participant))
        return replace(terms, contracts=tuple(kept))

    @cached_property
    def positions(self) -> list[Position]:
        held = positions_of(self.day, self.participant)
        settled = {rule.name for rule in self.market.charges if rule.on_positions}
        wanted = not self.subject.charges or not settled.isdisjoint(self.subject.charges)
        return [one for one in held if wanted and self.subject.asset in (None, one.name)]

    @cached_property
    def assets(self) -> list[AssetDay]:
        subject = self.subject
        # A contract's line has no zone, though its asset does.
        of_contract = any(one.contract in subject.charges for one in contracts_of(self.day, self.participant))
        # Where a participant pays as one, its share depends on all that it has in the zone.
        alone = subject.asset and not any(share.payers for share in self.market.shares)
        names = [subject.asset] if subject.asset and alone else self.day.asset_names
        return [
            asset
            for name in names
            for asset in self.day.tenures(name)
            if asset.participant == subject.participant
            and (of_contract or subject.zone in (None, asset.zone))
            # The first hour has the line of a daily formula, also for one who holds the asset only later.
            and (self._named_hours[0] or (asset.hours & self._named_hours).any())
        ]

    @cached_property
    def stretches(self) -> list[Stretch]:
        held: dict[str, Bools] = {}
        for asset in self.assets:
            held[asset.name] = held.get(asset.name, False) | (asset.hours & self.hours)
        zones = {"", *(asset.zone for asset in self.assets)}
        places = zones | {asset.location for asset in self.assets} | self.terms.places
        places |= {place for one in self.positions for place in (one.location, one.sink)}
        determinants = self.terms.determinants
        types, subject = {asset.type for asset in self.assets}, self.subject
        posted = {(name, zone) for name, zone, _ in self.postings}
        declared = self.market.vocabulary.parameters

        def hours_of(table: Table, key: Key) -> Bools | None:
            if table is PARAMETERS:
                # Postings in the ledger itself are for other pools, or for more of its payers.
                shared = key[1] in zones and key not in posted and not key[0].startswith("posted_")
                return self.hours if shared and declared[key[0]].kind != "text" else None
            if table is DETERMINANTS:
                return None if key[0] not in determinants else held.get(key[1]) if key[1] else self.hours
            if table is FEES or table is CHARGES:
                if key[2] not in zones or (table is CHARGES and key not in self.terms.formulas):
                    return None
                return self.hours if key[1] in types else held.get(key[1])
            if table is ADJUSTMENTS:
                # Those of a packed asset come too: one may share a line with a fee.
                item = Item(key[1], key[2], subject.zone or "", key[0])
                ours = subject.covers(item) or (key[1] == subject.participant and key[2] in held)
                return self.hours if ours else None
            if table is PRICES:
                return self.hours if key[0] in places and not self._is_passed_over(key) else None
            if not key[0]:
                return self.hours if key[0] in places else None
            return held.get(key[0])

        inputs = self.day.inputs
        series = [
            (inputs.timeline(table, key), hours)
            for table in (PARAMETERS, PRICES, *_BY_ASSET, FEES, ADJUSTMENTS, CHARGES, DETERMINANTS)
            for key in sorted(inputs.series(table))
            if (hours := hours_of(table, key)) is not None
        ]
        series += [(one.rows, self.hours) for one in self.positions]
        series += [(x.rows, self.hours) for x in self.terms.contracts if not is_anothers(x, self.participant)]
        return [stretch for rows, hours in series for stretch in self._standing(rows, hours)]

    def _is_passed_over(self, key: Key) -> bool:
        """Whether a series has only a neighbouring day's runs, so that the rules take another price in its place.

        As plain rows they would count as the day's own. Adders and formulas have no stand-in, and read such runs.
        """
        if is_adder(key[2]) or is_the_days_own(self.day.inputs, key):
            return False
        return not any(charge_name(node.text) == key[2] for tree in self.terms.trees for node in tree.walk())

    def _standing(self, timeline: Timeline, hours: Bools) -> list[Stretch]:
        table = timeline.table
        spans: list[tuple[int, int, tuple[Batch, int]]] = []
        for start, end in map(timeline.grid.span, range(len(timeline.grid))):
            if hours[(start - self.day.hours[0]) // HOUR] and (found := timeline.at(start)):
                if spans and spans[-1][1:] == (start, found):
                    start = spans.pop()[0]
                spans.append((start, end, found))
        return [
            Stretch(table, start, end, batch, batch.facts.record(row)) for start, end, (batch, row) in spans
        ]

    @cached_property
    def postings(self) -> dict[tuple[str, str, int], Decimal]:
        """The totals of each pool that the assets belong to, by parameter, zone and hour."""
        day, found = self.day, {}
        with localcontext(EXACT):
            shares = [(s, pools.pools_of(day, s, self.lines.rows)) for s in self.market.shares_on(day.day)]
            for hour in np.flatnonzero(self.hours).tolist():
                assets = [asset for asset in self.assets if asset.hours[hour]]
                payers = {(a.participant, name, a.zone) for a in assets for name in (a.name, "")}
                figures = []
                for share, costed in shares:
                    for name in sorted({share.pool_of(day, hour, asset.zone) for asset in assets}):
                        pool = costed.get((hour, name)) or pools.Pool(share, hour, name)
                        if not (pool.posted or posted_totals.whole_market(day)[hour]):
                            continue  # the run did not share it, and nor will the pack
                        pools.share_out(day, pool)
                        own = [
                            p
                            for p in pool.portions
                            if (p.payer.participant, p.payer.asset, p.payer.zone) in payers
                        ]
                        figures += pools.postings(day, pool, own)
                for rule in self.market.charges_on(day.day):
                    for zone in sorted({asset.zone for asset in assets if rule.applies(asset)}):
                        figures += rule.postings(day, hour, zone) if rule.postings else ()
                found.update({(name, zone, hour): value for name, zone, value in figures})
        return found
