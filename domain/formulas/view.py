"""What a tariff rule sees: one operating day, and one asset within it, as step functions."""

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np

from domain.clock import HOUR, Clock
from domain.data.curve import Curve, parse_curve
from domain.data.facts import Bools
from domain.data.grid import merge
from domain.data.inputs import Inputs, Registration
from domain.data.missing import Missing
from domain.data.tables import (
    ASSETS,
    COMMITMENTS,
    METER,
    OFFERS,
    PARAMETERS,
    PRICES,
    SCHEDULES,
    SUSPENSIONS,
    TELEMETRY,
    Key,
)
from domain.data.timeline import Timeline
from domain.data.vocabulary import Parameter, StageProduct
from domain.formulas.steps import Input, Step, first_held
from domain.money import ZERO

T = TypeVar("T")
METER_READING = "meter reading"


def read(source: Input, absent: Decimal | Missing) -> Step:
    """A numeric column as a Step, with `absent` where no row stands."""
    timeline = cast(Timeline, source.timeline)
    incomplete = isinstance(absent, Missing) and not timeline.held.all()
    return Step(timeline.grid, timeline.numbers(source.column, absent), incomplete, "input", info=source)


class MarketDay:
    def __init__(self, day: date, clock: Clock, inputs: Inputs) -> None:
        self.day, self.clock, self.inputs = day, clock, inputs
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

    def scheduled(self, product: str) -> list[str]:
        """The assets with a schedule for a product; with no product named, all assets."""
        if not product:
            return self.asset_names
        return [name for name, held in self.schedules.items() if any(one[1] == product for one in held)]

    def constant(self, value: Any, symbol: str, meaning: str, why: str = "") -> Step:
        values = np.full(len(self.grid), value, dtype=object)
        source = Input(symbol, meaning, otherwise=why)
        return Step(self.grid, values, isinstance(value, Missing), "input", info=source)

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

    def prices_held(self, stage: str, products: tuple[str, ...], places: tuple[str, ...]) -> list[Key]:
        """The series that a price may come from, the preferred first."""
        held = self.inputs.series(PRICES)
        return [key for product in products for place in places if (key := (place, stage, product)) in held]

    def price(self, stage: str, products: tuple[str, ...], places: tuple[str, ...], symbol: str) -> Step:
        """At each moment, the first product posted, at the first place that has it."""
        lacking = Missing.of(f"{stage} {products[-1]} price", places[0] or "the market", is_price=True)
        steps: list[Step] = []
        for key in self.prices_held(stage, products, places):
            if not steps or steps[-1].incomplete:
                meaning = f"{stage} {key[2]} price, {f'at {key[0]}' if key[0] else 'market-wide'}"
                steps.append(
                    read(Input(symbol, meaning, self.inputs.timeline(PRICES, key), "price"), lacking)
                )
        if not steps:
            return self.constant(lacking, symbol, f"{stage} {products[-1]} price")
        return steps[0] if len(steps) == 1 else first_held(*steps)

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
            timeline = self.day.inputs.timeline(SCHEDULES, (self.name, stage, product))
            absent = Missing.of(f"{stage} {product} schedule", self.name) if gaps else ZERO
            return read(Input(name, meaning, timeline, column, "no schedule"), absent)

        return self.once((stage, product, symbol, column, gaps), make)

    def price(self, stage: str, *products: str, symbol: str = "") -> Step:
        symbol = symbol or f"p{stage}"
        return self.once(
            (stage, products, symbol), lambda: self.day.price(stage, products, self.places(products), symbol)
        )

    def places(self, products: tuple[str, ...]) -> tuple[str, ...]:
        """Energy is priced at the asset's location; anything else there, else in its zone, else market-wide."""
        own = (self.location,) if self.location else ()
        if products == ("energy",):
            return own or (f"{self.name}, which is registered with no location",)
        return tuple(dict.fromkeys((*own, self.zone, "")))

    def parameter(self, parameter: Parameter, symbol: str = "") -> Step:
        return self.day.parameter(parameter, self.zone, symbol)

    def reading(self, symbol: str = "meter") -> Step:
        """Metered MW, needed at every moment at which a formula uses it."""

        def make() -> Step:
            timeline = self.day.inputs.timeline(METER, (self.name,))
            source = Input(symbol, f"meter reading of {self.name}, MWh", timeline, "mwh")
            return read(source, Missing.of(METER_READING, self.name))

        return self.once(("reading", symbol), make)

    def meter(self) -> Step:
        """Metered MW. With no reading and no schedule of any kind, the asset did nothing."""
        reading = self.reading()
        return (
            self.once("meter", lambda: first_held(reading, self._idle())) if reading.incomplete else reading
        )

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

    def telemetry(self, signal: str, symbol: str = "", period: int | None = None) -> Step:
        """A telemetry signal. With `period`, a total is given for each period of that many seconds."""
        timeline = self.day.inputs.timeline(TELEMETRY, (self.name, signal))
        source = Input(symbol or signal, f"{signal} of {self.name}", timeline, "value")
        step = read(source, Missing.of(f"telemetry {signal}", self.name))
        if period is None:
            return step
        portions = step.values * period / HOUR
        return Step(step.grid, portions, step.incomplete, "input", info=replace(source, period=period))

    def offer(self, stage: str, product: str, symbol: str, default: Curve | bool | None = None) -> Step:
        """The curve in force. Where there is none: `default`, or a Missing if that is None."""
        return self._offer(self.day.inputs.timeline(OFFERS, (self.name, stage, product)), symbol, default)

    def hourly_offer(self, stage: str, product: str, symbol: str) -> Step:
        """The curve in force at the start of each hour."""
        key: Key = (self.name, stage, product)
        return self._offer(self.day.inputs.timeline(OFFERS, key).on(self.day.grid), symbol, None)

    def _offer(self, timeline: Timeline, symbol: str, default: Curve | bool | None) -> Step:
        what = f"{timeline.key[1]} {timeline.key[2]} offer"
        absent = Missing.of(what, self.name) if default is None else default
        curves = (parse_curve(text) if text else absent for text in timeline.texts("curve"))
        source = Input(symbol, f"{what} of {self.name}", timeline, "curve", "no offer")
        incomplete = default is None and not timeline.held.all()
        return Step(
            timeline.grid, np.fromiter(curves, object, len(timeline.grid)), incomplete, "input", (), source
        )

    def commitment(self, stage: str, column: str) -> Step:
        """`startup_cost` or `no_load_cost`, in dollars an hour."""
        timeline = self.day.inputs.timeline(COMMITMENTS, (self.name, stage))
        meaning = f"{stage} {column} of {self.name}"
        return read(Input(f"{stage} {column}", meaning, timeline, column, "no commitment"), ZERO)
