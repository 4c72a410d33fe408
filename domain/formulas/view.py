"""What a tariff rule sees: one operating day, and one asset within it, as step functions."""

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import cached_property, partial
from typing import Any, TypeVar, cast

import numpy as np

from domain.clock import HOUR, Clock
from domain.data.curve import Curve, parse_curve
from domain.data.facts import Bools, Ints
from domain.data.grid import merge
from domain.data.inputs import Inputs, Registration
from domain.data.lines import Item
from domain.data.missing import Missing
from domain.data.tables import (
    ASSETS,
    COMMITMENTS,
    DEMAND_TYPES,
    INJECTED,
    METER,
    OFFERS,
    PARAMETERS,
    SCHEDULES,
    SUSPENSIONS,
    TELEMETRY,
    WITHDRAWN,
    Key,
    Table,
)
from domain.data.timeline import Timeline
from domain.data.user_tables import DETERMINANTS
from domain.data.vocabulary import ENERGY_PRICES, Parameter, StageProduct, is_adder
from domain.formulas.periods import Period
from domain.formulas.posted_prices import is_the_days_own, posted, price_part, prices_held
from domain.formulas.reading import at_start, constant, filled
from domain.formulas.reading import read as read
from domain.formulas.steps import Input, Step, first_held, integral, maximum, over_intervals
from domain.money import ZERO, dollars

T = TypeVar("T")
METER_READING, DETERMINANT = "meter reading", "determinant"


class MarketDay:
    """`lines` are those that a rule may read: a run's, or the ones worked out so far. `unknown` has the charge,
    hour, asset and zone of each that a gap left out. With a `component`, every price is that part of itself.
    """

    def __init__(
        self,
        day: date,
        clock: Clock,
        inputs: Inputs,
        lines: Mapping[Item, Ints] | None = None,
        component: str = "",
    ) -> None:
        self.day, self.clock, self.inputs, self.component = day, clock, inputs, component
        self.lines = {} if lines is None else lines
        self.unknown: set[tuple[str, int, str, str]] = set()
        self.prices_read: set[Key] = set()  # the series that rules and formulas have asked for so far
        self.grid = inputs.frame
        self.hours = clock.hours(day)
        self._memo: dict[Hashable, Any] = {}
        self._tenures: dict[str, list[AssetDay]] = {}

    def once(self, key: Hashable, make: Callable[[], T]) -> T:
        """Remember something that several assets or hours need."""
        if key not in self._memo:
            self._memo[key] = make()
        return cast(T, self._memo[key])

    def forget(self) -> None:
        """A day and its assets refer to each other; parting them frees both at once."""
        self._memo.clear()
        self._tenures.clear()

    @cached_property
    def asset_names(self) -> list[str]:
        return sorted(key[0] for key in self.inputs.series(ASSETS))

    def tenures(self, asset: str) -> list["AssetDay"]:
        """The asset under each registration that it has during the day."""
        if asset not in self._tenures:
            self._tenures[asset] = [AssetDay(self, *held) for held in self.inputs.tenures(asset).items()]
        return self._tenures[asset]

    def registered_all_day(self, registrations: Iterable[Registration]) -> None:
        """Take these as known, and spare resolving each asset by itself."""
        always = np.ones(len(self.grid), dtype=bool)
        for one in registrations:
            self._tenures.setdefault(one.asset, [AssetDay(self, one, always)])

    def assets(self, types: Collection[str]) -> list["AssetDay"]:
        def find() -> Iterator[AssetDay]:
            for name in self.asset_names:
                # Most assets are of other types, which their rows show without resolving them.
                if any(kind in types for kind in self.types[name]):
                    yield from (asset for asset in self.tenures(name) if asset.type in types)

        return self.once(("assets", tuple(types)), lambda: list(find()))

    @cached_property
    def types(self) -> dict[str, set[str]]:
        """Every type that an asset is registered under, whether or not that row still stands."""
        types: dict[str, set[str]] = {}
        for batch in self.inputs.of_table(ASSETS):
            facts = batch.facts
            for key, kind in zip(facts.key.tolist(), facts.column("type").tolist(), strict=True):
                types.setdefault(facts.keys[key][0], set()).add(kind)
        return types

    @cached_property
    def schedules(self) -> dict[str, list[StageProduct]]:
        """The schedules that each asset has rows for."""
        held: dict[str, list[StageProduct]] = {}
        for asset, stage, product in sorted(self.inputs.series(SCHEDULES)):
            held.setdefault(asset, []).append((stage, product))
        return held

    @cached_property
    def determinants_of_assets(self) -> set[str]:
        return {name for name, asset in self.inputs.series(DETERMINANTS) if asset}

    def scheduled(self, product: str) -> list[str]:
        """The assets with a schedule for a product; with no product named, all assets."""
        if not product:
            return self.asset_names
        return [name for name, held in self.schedules.items() if any(one[1] == product for one in held)]

    def constant(self, value: Any, symbol: str, meaning: str, why: str = "") -> Step:
        return constant(self.grid, value, symbol, meaning, why)

    def on_peak(self) -> Step:
        def make() -> Step:
            values = np.array(
                [Decimal(self.clock.peak.include(self.clock.local(hour))) for hour in self.hours]
            )
            source = Input("on_peak", "1 in an on-peak hour", otherwise="the calendar")
            return Step(self.grid, values, False, "input", info=source)

        return self.once("on peak", make)

    def first_hour(self) -> Step:
        """True in the hour that carries the line of a day or a month."""
        source = Input("first_hour", "the day's first hour", otherwise="the calendar")
        return Step(self.grid, np.arange(len(self.grid)) == 0, False, "input", info=source)

    def cents_of(self, charge: str) -> dict[tuple[str, str], Ints]:
        """The hourly lines of a charge, by participant and asset. Ask only once all of them have been worked out."""

        def make() -> dict[tuple[str, str], Ints]:
            found: dict[tuple[str, str], Ints] = {}
            for item, cents in self.lines.items():
                if item.charge == charge:
                    whose = item.participant, item.asset
                    found[whose] = found[whose] + cents if whose in found else cents
            return found

        return self.once(("cents", charge), make)

    def unknown_hours(self, charge: str) -> dict[str, set[int]]:
        """For each asset, the hours in which a gap left out its line of a charge. A blank asset stands for all."""

        def make() -> dict[str, set[int]]:
            found: dict[str, set[int]] = {}
            for name, hour, asset, _ in self.unknown:
                if name == charge:
                    found.setdefault(asset, set()).add(hour)
            return found

        return self.once(("unknown", charge), make)

    def has_column(self, table: Table, column: str) -> bool:
        """Whether any of the day's rows fills an optional column."""
        batches = self.inputs.of_table
        return self.once(
            (table.name, column), lambda: any(any(b.facts.column(column).values) for b in batches(table))
        )

    def parameter(self, parameter: Parameter, zone: str = "", symbol: str = "", inherit: bool = True) -> Step:
        """A numeric parameter at the start of each hour: the zone's, else the market's, else its default."""

        def make() -> Step:
            name = symbol or parameter.name
            lacking = Missing.of(f"parameter {parameter.name}", zone or "the market")
            places = dict.fromkeys((zone, "") if inherit else (zone,))
            timelines = (self.inputs.timeline(PARAMETERS, (parameter.name, place)) for place in places)
            meaning = f"parameter {parameter.name}"
            steps = [read(Input(name, meaning, t.on(self.grid), "value"), lacking) for t in timelines]
            if parameter.default is not None:
                steps.append(self.constant(parameter.default, name, meaning, "the default"))
            return first_held(*steps)

        return self.once(("parameter", parameter.name, zone, symbol, inherit), make)

    def price(
        self, stage: str, products: tuple[str, ...], places: tuple[str, ...], symbol: str, part: str = ""
    ) -> Step:
        """At each moment, the first product posted, at the first place that has it; or one `part` of that."""
        self.prices_read.update(prices_held(self.inputs, stage, products, places))
        return price_part(
            partial(posted, self.inputs, stage, products, places, symbol), part or self.component
        )

    def suspended(self, asset: str = "") -> Step | None:
        """True during a suspension of the market, or of one asset; None if there is none all day."""
        if (asset,) not in self.inputs.series(SUSPENSIONS):
            return None
        timeline = self.inputs.timeline(SUSPENSIONS, (asset,))
        symbol, meaning = ("disqualified", f"suspension of {asset}") if asset else ("suspended", "suspension")
        source = Input(symbol, meaning, timeline, "reason", "none on record")
        return Step(timeline.grid, timeline.held, False, "input", info=source)


class AssetDay:
    """An asset under one registration. Its lines count only in `hours`, when that registration stands."""

    def __init__(self, day: MarketDay, registration: Registration, hours: Bools) -> None:
        self.day, self.registration, self.hours = day, registration, hours
        self.name, self.participant = registration.asset, registration.participant
        self.type, self.location, self.zone = registration.type, registration.location, registration.zone
        self._memo: dict[Hashable, Step] = {}

    def once(self, key: Hashable, make: Callable[[], Step]) -> Step:
        if key not in self._memo:
            self._memo[key] = make()
        return self._memo[key]

    def forget(self) -> None:
        """Free the day's series, so that a whole market is never in memory as Decimals."""
        self._memo.clear()

    @property
    def first_hour(self) -> int:
        """The hour with which a daily formula's period starts."""
        return 0

    def _rows(self, table: Table, key: Key) -> Timeline:
        return self.day.inputs.timeline(table, key)

    def integral(self, of: Callable[["AssetDay"], Step], per: Period) -> Step:
        """∫ over each period of something that is read from the asset."""
        return integral(of(self), per)

    def has_schedule(self, product: str, stage: str | None = None) -> bool:
        held = self.day.schedules.get(self.name, ())
        return any(one[1] == product and stage in (None, one[0]) for one in held)

    def schedule(
        self, stage: str, product: str, symbol: str = "", column: str = "mw", gaps: bool = False
    ) -> Step:
        """Scheduled MW, or the `self_mw` part. With no row it is 0, or with `gaps` a Missing."""

        def make() -> Step:
            own = column == "self_mw"
            meaning = f"{stage} {product} {'self-' if own else ''}schedule of {self.name}, MW"
            name = symbol or (f"{stage} self" if own else stage)
            timeline = self._rows(SCHEDULES, (self.name, stage, product))
            absent = Missing.of(f"{stage} {product} schedule", self.name) if gaps else ZERO
            return read(Input(name, meaning, timeline, column, "no schedule"), absent)

        return self.once((stage, product, symbol, column, gaps), make)

    def price(self, stage: str, *products: str, symbol: str = "", at: str = "", part: str = "") -> Step:
        """Where the asset is, or `at` a named place."""
        symbol = symbol or f"p{stage}"
        return self.once(
            (stage, products, symbol, at, part),
            lambda: self.day.price(stage, products, (at,) if at else self.places(products), symbol, part),
        )

    def component(self, stage: str, part: str, at: str = "") -> Step:
        """The `loss` or `congestion` in the energy price."""
        return self.price(
            stage, "energy", symbol=f"{stage} {part}" + f" at {at}" * bool(at), at=at, part=part
        )

    def has_price(self, stage: str, product: str) -> bool:
        """Whether the day has any such price for the asset, so that a rule can choose a stand-in."""
        keys = prices_held(self.day.inputs, stage, (product,), self.places((product,)))
        return any(is_the_days_own(self.day.inputs, key) for key in keys)

    def has_telemetry(self, signal: str) -> bool:
        return (self.name, signal) in self.day.inputs.series(TELEMETRY)

    def places(self, products: tuple[str, ...]) -> tuple[str, ...]:
        """Energy is priced at the asset's location; anything else there, else in its zone, else market-wide."""
        own = (self.location,) if self.location else ()
        if products[-1] in ENERGY_PRICES:
            return own or (f"{self.name}, which is registered with no location",)
        return ("",) if is_adder(products[-1]) else tuple(dict.fromkeys((*own, self.zone, "")))

    def parameter(self, parameter: Parameter, symbol: str = "") -> Step:
        return self.day.parameter(parameter, self.zone, symbol)

    def reading(self, symbol: str = "meter") -> Step:
        """Metered MW, needed at every moment at which a formula uses it."""

        def make() -> Step:
            timeline = self._rows(METER, (self.name,))
            source = Input(symbol, f"meter reading of {self.name}, MWh", timeline, "mwh")
            return read(source, Missing.of(METER_READING, self.name))

        return self.once(("reading", symbol), make)

    def meter(self) -> Step:
        """Metered MW. With no reading and no schedule of any kind, the asset did nothing."""
        reading = self.reading()
        return (
            self.once("meter", lambda: first_held(reading, self._idle())) if reading.incomplete else reading
        )

    def injection(self) -> Step:
        """MW sent to the grid: the meter's channel if it has two, else each reading of that sign."""
        return self._flow("injection", INJECTED, self.type not in DEMAND_TYPES)

    def withdrawal(self) -> Step:
        """MW drawn from the grid, likewise."""
        return self._flow("withdrawal", WITHDRAWN, self.type in DEMAND_TYPES)

    def _flow(self, symbol: str, column: str, positive: bool) -> Step:
        def make() -> Step:
            by_sign = maximum(0, self.meter() if positive else -self.meter()).named(symbol)
            channel = self._channel(symbol, column)
            return by_sign if channel is None else first_held(channel, by_sign)

        return self.once(symbol, make)

    def _channel(self, symbol: str, column: str) -> Step | None:
        if not self.day.has_column(METER, column):
            return None
        timeline = filled(self._rows(METER, (self.name,)), column)
        source = Input(symbol, f"metered {symbol} of {self.name}, MWh", timeline, column)
        return read(source, Missing.of(METER_READING, self.name)) if timeline.held.any() else None

    def determinant(self, name: str, per: Period | None = None) -> Step:
        """The asset's own row, else the one for every asset. With `per`, as it stands at each period's start."""

        def make() -> Step:
            own, common = (self._rows(DETERMINANTS, (name, asset)) for asset in (self.name, ""))
            rows = own.otherwise(common)
            rows = at_start(rows, per, self.first_hour) if per else rows
            source = Input(name, f"determinant {name}", rows, "value")
            # One that nobody has is one gap, and not a gap for each asset.
            whose = self.name if self.name and name in self.day.determinants_of_assets else "any asset"
            return read(source, Missing.of(f"{DETERMINANT} {name}", whose, waived=True))

        return self.once(("determinant", name, per), make)

    def amount(self, charge: str, per: Period) -> Step:
        """The asset's rounded lines of another charge in each period, in dollars."""
        lines = self._lines(charge)
        return over_intervals(lines, per).named(f"amount({charge})") if per.is_long else lines

    def _lines(self, charge: str) -> Step:
        cents = self.day.cents_of(charge).get((self.participant, self.name))
        unknown = self.day.unknown_hours(charge)
        values = np.full(len(self.day.grid), ZERO, dtype=object)
        if cents is not None:
            values[:] = list(map(dollars, cents.tolist()))
        # That line's own gap says what is missing.
        lacking = unknown.get(self.name, set()) | unknown.get("", set())
        left_out = sorted(hour for hour in lacking if self.hours[hour] or not hour)
        values[left_out] = Missing(frozenset())
        source = Input(charge, f"{charge} line of {self.name}, in dollars", otherwise="a line of this run")
        return Step(self.day.grid, values, bool(left_out), "input", info=source)

    def _idle(self) -> Step:
        schedules = [self.schedule(*held) for held in self.day.schedules.get(self.name, ())]
        grid = self.day.grid
        for schedule in schedules:
            grid = merge(grid, schedule.grid)
        values = np.full(len(grid), ZERO, dtype=object)
        for schedule in schedules:
            values[schedule.on(grid) != 0] = Missing.of(METER_READING, self.name)
        source = Input("meter", f"meter reading of {self.name}, MWh", otherwise="no reading and no schedule")
        return Step(grid, values, True, "input", info=source)

    def reported(self, signal: str) -> Step:
        """1 while a telemetry signal has a value, and else 0."""
        timeline = self._rows(TELEMETRY, (self.name, signal))
        source = Input(f"has {signal}", f"1 while {self.name} has a {signal}", otherwise="the telemetry")
        return Step(
            timeline.grid, np.array([ZERO, Decimal(1)])[timeline.held * 1], False, "input", info=source
        )

    def telemetry(
        self, signal: str, symbol: str = "", period: int | None = None, waived: bool = False
    ) -> Step:
        """A telemetry signal. With `period`, a total is given for each period of that many seconds.

        One that is `waived` is not needed where it is multiplied by 0.
        """
        timeline = self._rows(TELEMETRY, (self.name, signal))
        source = Input(symbol or signal, f"{signal} of {self.name}", timeline, "value")
        step = read(source, Missing.of(f"telemetry {signal}", self.name, waived=waived))
        if period is None:
            return step
        portions = step.values * period / HOUR
        return Step(step.grid, portions, step.incomplete, "input", info=replace(source, period=period))

    def offer(
        self, stage: str, product: str, symbol: str, default: Curve | bool | None = None, waived: bool = False
    ) -> Step:
        """The curve in force. Where there is none: `default`, or a Missing if that is None."""
        return self._offer(self._rows(OFFERS, (self.name, stage, product)), symbol, default, waived)

    def hourly_offer(self, stage: str, product: str, symbol: str) -> Step:
        """The curve in force at the start of each hour."""
        key: Key = (self.name, stage, product)
        return self._offer(self._rows(OFFERS, key).on(self.day.grid), symbol, None)

    def _offer(
        self, timeline: Timeline, symbol: str, default: Curve | bool | None, waived: bool = False
    ) -> Step:
        what = f"{timeline.key[1]} {timeline.key[2]} offer"
        absent = Missing.of(what, self.name, waived=waived) if default is None else default
        curves = (parse_curve(text) if text else absent for text in timeline.texts("curve"))
        source = Input(symbol, f"{what} of {self.name}", timeline, "curve", "no offer")
        incomplete = default is None and not timeline.held.all()
        return Step(
            timeline.grid, np.fromiter(curves, object, len(timeline.grid)), incomplete, "input", (), source
        )

    def commitment(self, stage: str, column: str) -> Step:
        """`startup_cost` or `no_load_cost`, in dollars an hour."""
        timeline = self._rows(COMMITMENTS, (self.name, stage))
        meaning = f"{stage} {column} of {self.name}"
        return read(Input(f"{stage} {column}", meaning, timeline, column, "no commitment"), ZERO)
