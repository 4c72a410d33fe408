"""Demand curves, prices as the tariff forms them, and an audit of the posted ones."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal, localcontext
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from adapters.ledger.base import Day, FilePath, LedgerBase
from domain.clock import parse_day, parse_days
from domain.errors import NotFound, UsageError, nearest
from domain.importing import ALL_TIME
from domain.inputs import Inputs
from domain.money import EXACT
from domain.pricing.audit import Finding, Tally
from domain.pricing.demand import DemandStep, lacking
from domain.pricing.listing import FormedPrice, listing
from domain.pricing.rules import pricing_of
from domain.pricing.series import PriceDay
from domain.pricing.settings import CurveInput, Holdings, Settings, parse_number, parse_settings
from domain.rules import Market
from domain.tables import PRICES, Table
from domain.tariffs import get_market
from projections import days as day_model

if TYPE_CHECKING:
    from domain.tariffs.miso.pricing.clearing.result import Clearing

Number = Decimal | int | str


@dataclass(frozen=True)
class DemandCurve:
    """`price` is that at `cleared_mw`. A step includes its `from_mw`, or with `includes_end` its `to_mw`."""

    market: str
    product: str
    operating_day: date
    zonal: bool
    edition: str
    section: str
    requirement_mw: Decimal
    cleared_mw: Decimal | None
    price: Decimal | None
    includes_end: bool
    steps: tuple[DemandStep, ...]
    inputs: tuple[CurveInput, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class PriceCheck:
    """One check over all the days. `lacks` says what data it would need to compare more, or anything."""

    check: str
    summary: str
    section: str
    days: int
    compared: int
    findings: int
    lacks: tuple[str, ...]


@dataclass(frozen=True)
class PriceAudit:
    market: str
    days: tuple[date, ...]
    checks: tuple[PriceCheck, ...]
    findings: tuple[Finding, ...]

    @property
    def ok(self) -> bool:
        return not self.findings


@dataclass(frozen=True)
class FormedPrices:
    """`lacks` names the inputs without which some prices could not be formed."""

    market: str
    operating_day: date
    prices: tuple[FormedPrice, ...]
    lacks: tuple[str, ...]


class Pricing(LedgerBase):
    def curve_products(self, market: str) -> tuple[str, ...]:
        """The products that have a demand curve, in any edition."""
        return pricing_of(get_market(market)).products

    def curve(
        self,
        market: str,
        product: str,
        *,
        day: Day,
        requirement: Number,
        cleared: Number | None = None,
        zonal: bool = False,
        hour: str | datetime | None = None,
        settings: Mapping[str, object] | None = None,
    ) -> DemandCurve:
        """The curve in force on a day. `settings` override the ledger's parameters; no ledger is needed."""
        rules, when, product = get_market(market), parse_day(day), product.strip().lower()
        pricing = pricing_of(rules)
        if pricing.curve is None:
            raise UsageError(f"{rules.title}'s tariff text has no demand curves.")
        if product not in pricing.products:
            raise UsageError(f"{rules.title} has no {product!r} curve. {nearest(product, pricing.products)}")
        required = _megawatts(requirement, "The requirement")
        level = None if cleared is None else _megawatts(cleared, "The cleared level")
        given = parse_settings(settings or {}, pricing.curve_inputs)
        moment = rules.clock.midnight(when) if hour is None else rules.clock.hour_named(when, hour)
        exists = self._database.exists()
        with self._holdings(rules, exists) as holdings:
            read = Settings(holdings, moment, given)
            demand = pricing.curve(product, required, zonal, read)
        price = None if level is None else demand.price_at(level)
        if price is None and not demand.complete:
            raise lacking(read, "Give each with --set NAME=VALUE, or ingest it as a parameter:")
        notes = read.notes
        if not demand.complete:
            notes.append(f"Other steps would need: {'; '.join(dict.fromkeys(read.missing))}.")
        if unread := sorted(given.keys() - read.used.keys()):
            notes.append(f"This curve does not read {', '.join(unread)}.")
        if read.changing and hour is None:
            names = ", ".join(sorted(read.changing))
            notes.append(f"This is the first hour's curve, and {names} changes during the day. Give --hour.")
        if not exists:
            notes.append(f"There is no ledger at {self._database.name}, so no stored parameter was read.")
        named = rules.name, product, when, zonal, demand.edition, demand.section
        shape = demand.includes_end, demand.steps
        return DemandCurve(*named, required, level, price, *shape, tuple(read.used.values()), tuple(notes))

    def check_prices(self, market: str, days: Day) -> PriceAudit:
        """Each posted price that does not follow from the tariff and the other data held."""
        rules, (first, last) = get_market(market), parse_days(days)
        checks = pricing_of(rules).checks
        findings: list[Finding] = []
        counts: dict[str, list[int]] = {check.name: [] for check in checks}
        gaps: dict[str, dict[str, None]] = {check.name: {} for check in checks}
        with self._holdings(rules) as holdings:
            tables = (table for table in rules.vocabulary.tables if table.name.endswith(PRICES.name))
            held = sorted({day for table in tables for day in holdings.days_with(table, first, last)})
            if not held:
                raise NotFound(f"The ledger holds no {rules.title} prices for {days}. Ingest them first.")
            for done, when in enumerate(held):
                self._progress("Checking prices", done, len(held))
                day = PriceDay(holdings, when)
                for check in checks:
                    tally = Tally(day, check.name)
                    check.run(day, tally)
                    findings += tally.findings
                    counts[check.name].append(tally.compared)
                    gaps[check.name] |= tally.gaps or ({} if tally.compared else {check.needs: None})
        results = (
            PriceCheck(
                check.name,
                check.summary,
                check.section,
                sum(map(bool, counts[check.name])),
                sum(counts[check.name]),
                sum(finding.check == check.name for finding in findings),
                tuple(gaps[check.name]),
            )
            for check in checks
        )
        findings.sort(key=lambda one: (one.start, one.check, one.stage, one.product, one.location))
        return PriceAudit(rules.name, tuple(held), tuple(results), tuple(findings))

    def form_prices(
        self, market: str, day: Day, *, product: str | None = None, location: str | None = None
    ) -> FormedPrices:
        """Every price that the tariff forms from the day's data, with its working, beside the posted one."""
        rules, when = get_market(market), parse_day(day)
        with self._holdings(rules) as holdings:
            view = PriceDay(holdings, when)
            formed = [one for rule in pricing_of(rules).formations for one in rule(view)]
            for part, noun, wanted in ((2, "product", product), (0, "location", location)):
                known = {one.key[part] for one in formed}
                if wanted is not None and wanted not in known:
                    hint = nearest(wanted, known - {""})
                    raise NotFound(f"No price is formed for the {noun} {wanted!r} on {when}. {hint}")
                formed = [one for one in formed if wanted in (None, one.key[part])]
            prices, lacks = listing(formed, rules.clock)
        if not prices and not lacks:
            raise NotFound(
                f"The ledger holds nothing that {rules.title} prices are formed from on {when}. "
                "Ingest shadow prices, weights, offers, or energy prices with their components."
            )
        return FormedPrices(rules.name, when, prices, lacks)

    def clear(self, file: FilePath) -> "Clearing":
        """Co-optimise energy and reserves for the one interval in a TOML or JSON file. No ledger is read."""
        from adapters.readers.clearing import read_case
        from adapters.solver import solve
        from domain.tariffs.miso.pricing.clearing.result import clear

        with localcontext(EXACT):
            return clear(read_case(Path(file)), solve)

    @contextmanager
    def _holdings(self, market: Market, exists: bool = True) -> Iterator[Holdings]:
        """The market's data, and exact arithmetic, until the block ends."""
        with localcontext(EXACT):
            if not exists:
                yield Holdings.empty(market)
                return
            with self._database.read(self._actor) as books:

                def days_with(table: Table, first: date, last: date) -> list[date]:
                    held = day_model.tables_held(books.connection, market.name, first, last)
                    return sorted(day for day, names in held.items() if table.name in names)

                on = lru_cache(maxsize=2)(lambda day: books.inputs(market, books.day(market, day)))
                yield Holdings(market, on, Inputs(ALL_TIME, books.registry(market).batches()), days_with)


def _megawatts(value: Number, name: str) -> Decimal:
    if (mw := parse_number(value, name)) < 0:
        raise UsageError(f"{name} must be at least 0 MW, not {mw}.")
    return mw
