"""Many assets, standing in for one: what a formula sees when it runs for them all."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property, partial, reduce
from itertools import zip_longest
from typing import Any, NoReturn, cast

import numpy as np

from domain.clock import HOUR
from domain.data.curve import Curve
from domain.data.facts import Bools
from domain.data.tables import (
    COMMITMENTS,
    METER,
    PRICES,
    SCHEDULES,
    SUSPENSIONS,
    TELEMETRY,
    Key,
    Table,
)
from domain.data.user_tables import DETERMINANTS
from domain.data.vocabulary import ENERGY_PRICES, Parameter
from domain.formulas.bulk import series
from domain.formulas.bulk.curves import Curves
from domain.formulas.bulk.matrix import OTHER, PRICE, Matrix, compared, first_held, stacked
from domain.formulas.periods import Period
from domain.formulas.posted_prices import price_part, prices_held
from domain.formulas.steps import OneByOne, Plan, Step
from domain.formulas.view import AssetDay, MarketDay

# Few enough for a formula's matrices to stay in the processor's cache.
_LARGEST_FLEET = 256


_COMMON = "day", "clock", "constant", "parameter", "on_peak", "first_hour"


class _Only:
    """Has what all of a fleet have in common. Any other use of it would tell them apart."""

    def __init__(self, **common: Any) -> None:
        self.__dict__.update(common)

    def _refuse(self, *_: object) -> NoReturn:
        raise OneByOne

    __getattr__ = __eq__ = __hash__ = __repr__ = __bool__ = _refuse


_EACH_NAME = _Only()


def fleets(day: MarketDay, assets: Iterable[AssetDay]) -> Iterator["Fleet"]:
    """The assets, grouped by all that a formula may choose its course by."""
    suspended = day.inputs.series(SUSPENSIONS)
    # Whether it has these decides where a rule takes a stand-in.
    priced, signals = day.once("what places and assets have", lambda: _optional_series(day))
    groups: dict[Hashable, list[AssetDay]] = {}
    for asset in assets:
        held = (
            *day.schedules.get(asset.name, ()),
            *priced.get(asset.location, ()),
            *signals.get(asset.name, ()),
        )
        groups.setdefault((asset.type, asset.registration.gfa, (asset.name,) in suspended, *held), []).append(
            asset
        )
    for members in groups.values():
        for first in range(0, len(members), _LARGEST_FLEET):
            yield (fleet := Fleet(day, members[first : first + _LARGEST_FLEET]))
            fleet.forget()


def _optional_series(day: MarketDay) -> tuple[dict[str, list[str]], dict[str, list[str]]]:
    """Each place's energy prices other than the plain one, and each asset's telemetry signals."""
    priced: dict[str, list[str]] = {}
    signals: dict[str, list[str]] = {}
    for place, _, product in sorted(key for key in day.inputs.series(PRICES) if key[2] in ENERGY_PRICES[1:]):
        priced.setdefault(place, []).append(product)
    for name, signal in sorted(day.inputs.series(TELEMETRY)):
        signals.setdefault(name, []).append(signal)
    return priced, signals


class Fleet(AssetDay):
    """Its inputs are Plans. Whatever it has not been taught, such as a zone or a name, raises OneByOne."""

    def __init__(self, day: MarketDay, members: Sequence[AssetDay]) -> None:
        self.members, self._day, self._memo = members, day, {}
        self.type, self.name = members[0].type, cast(str, _EACH_NAME)
        self.registration = cast(Any, _Only(gfa=members[0].registration.gfa))

    def __getattr__(self, name: str) -> NoReturn:
        raise OneByOne

    @property
    def day(self) -> MarketDay:  # type: ignore[override]
        common = {name: getattr(self._day, name) for name in _COMMON}
        return cast(MarketDay, _Only(**common, once=self._once_for_each, suspended=self._suspended))

    @cached_property
    def counted(self) -> Bools:
        """The hours in which each member's registration stands."""
        return np.array([member.hours for member in self.members])

    def _once_for_each(self, key: Hashable, make: Callable[[], Step]) -> Step:
        parts = key if isinstance(key, tuple) else (key,)
        return self.once(("day", *(... if part is _EACH_NAME else part for part in parts)), make)

    def _suspended(self, asset: str = "") -> Step | None:
        if asset is not self.name:
            return self._day.suspended(asset)
        if self._day.suspended(self.members[0].name) is not None:
            raise OneByOne
        return None

    def _input(self, key: Hashable, read: Callable[[], Matrix | Curves]) -> Step:
        return self.once(("input", key), lambda: Plan("input", (), cache(read)))

    def _keys(self, *rest: str) -> list[Key]:
        return [(member.name, *rest) for member in self.members]

    def _column(self, table: Table, rest: Key, column: str, absent: np.int8 | None) -> Step:
        return self._input(
            (table.name, rest, column, absent),
            lambda: series.numbers(self._day, table, self._keys(*rest), column, absent),
        )

    def has_schedule(self, product: str, stage: str | None = None) -> bool:
        return self.members[0].has_schedule(product, stage)

    def schedule(
        self, stage: str, product: str, symbol: str = "", column: str = "mw", gaps: bool = False
    ) -> Step:
        return self._column(SCHEDULES, (stage, product), column, OTHER if gaps else None)

    def _alike(self, answers: Iterable[bool]) -> bool:
        if len(distinct := set(answers)) > 1:
            raise OneByOne
        return distinct.pop()

    def has_price(self, stage: str, product: str) -> bool:
        return self._alike(member.has_price(stage, product) for member in self.members)

    def has_telemetry(self, signal: str) -> bool:
        return self._alike(member.has_telemetry(signal) for member in self.members)

    def price(self, stage: str, *products: str, symbol: str = "", at: str = "", part: str = "") -> Step:
        if at:
            return self.members[0].price(stage, *products, symbol=symbol, at=at, part=part)
        return price_part(partial(self._price, stage, products), part or self._day.component)

    def _price(self, stage: str, products: tuple[str, ...], column: str) -> Step:
        def read() -> Matrix:
            places, rows = _distinct(member.places(products) for member in self.members)
            choices = [prices_held(self._day.inputs, stage, products, own) or [()] for own in places]
            self._day.prices_read.update(key for keys in choices for key in keys if key)
            first, *others = zip_longest(*choices, fillvalue=())
            prices = series.numbers(self._day, PRICES, first, column, PRICE)
            for keys in others:
                if prices.lacks is not None:
                    prices = first_held(prices, series.numbers(self._day, PRICES, keys, column, PRICE))
            return prices if len(places) in (1, len(rows)) else prices.take(rows)

        return self._input((PRICES.name, stage, products, column), read)

    def _channel(self, symbol: str, column: str) -> Step | None:
        return self._column(METER, (), column, OTHER) if self._day.has_column(METER, column) else None

    def determinant(self, name: str, per: Period | None = None) -> Step:
        def read() -> Matrix:
            own, common = (
                series.numbers(self._day, DETERMINANTS, keys, "value", PRICE)
                for keys in ([(name, member.name) for member in self.members], [(name, "")])
            )
            values = first_held(own, common)
            return values.at_start(per) if per else values

        return self._input(("determinant", name, per), read)

    def _lines(self, charge: str) -> Step:
        if self._day.unknown_hours(charge):
            raise OneByOne
        held, nothing = self._day.cents_of(charge), np.zeros(len(self._day.grid), np.int64)
        cents = np.array([held.get((one.participant, one.name), nothing) for one in self.members])
        return self._input(("lines", charge), lambda: Matrix(self._day.grid, cents, 100))

    def parameter(self, parameter: Parameter, symbol: str = "") -> Step:
        def read() -> Matrix:
            zones, rows = _distinct(member.zone for member in self.members)
            steps = [self._day.parameter(parameter, zone) for zone in zones]
            return stacked([Matrix.of(step.grid, list(step.values)) for step in steps]).take(rows)

        return self._input(("parameter", parameter.name), read)

    def reading(self, symbol: str = "meter") -> Step:
        return self._column(METER, (), "mwh", OTHER)

    def meter(self) -> Step:
        def read() -> Matrix:
            reading: Matrix = self.reading().info()
            if reading.lacks is None:
                return reading
            nothing = Matrix(self._day.grid, np.zeros(self.counted.shape, np.int64))
            schedules = (
                self.schedule(*held).info() for held in self._day.schedules.get(self.members[0].name, ())
            )
            busy = reduce(Matrix.__add__, (compared(np.not_equal, mw, nothing) for mw in schedules), nothing)
            return first_held(reading, replace(nothing.on(busy.grid), lacks=(busy.top > 0) * OTHER))

        return self._input("meter", read)

    def reported(self, signal: str) -> Step:
        def read() -> Matrix:
            found = series.standing(self._day.inputs, TELEMETRY, self._keys(signal))
            return Matrix(found.grid, (found.owner >= 0).astype(np.int64))

        return self._input(("reported", signal), read)

    def telemetry(
        self, signal: str, symbol: str = "", period: int | None = None, waived: bool = False
    ) -> Step:
        step = self._column(TELEMETRY, (signal,), "value", PRICE if waived else OTHER)
        return (
            step if period is None else self._input((signal, period), lambda: step.info().times(period, HOUR))
        )

    def offer(
        self, stage: str, product: str, symbol: str, default: Curve | bool | None = None, waived: bool = False
    ) -> Step:
        if isinstance(default, bool):
            raise OneByOne
        return self._offers(stage, product, default.text if default else "", hourly=False)

    def hourly_offer(self, stage: str, product: str, symbol: str) -> Step:
        return self._offers(stage, product, "", hourly=True)

    def _offers(self, stage: str, product: str, default: str, hourly: bool) -> Step:
        return self._input(
            ("offer", stage, product, default, hourly),
            lambda: series.curves(self._day, self._keys(stage, product), default, hourly),
        )

    def commitment(self, stage: str, column: str) -> Step:
        return self._column(COMMITMENTS, (stage,), column, None)


def _distinct(values: Iterable[Any]) -> tuple[list[Any], Any]:
    """The distinct values in order of first appearance, and each value's place among them."""
    places: dict[Any, int] = {}
    index = np.array([places.setdefault(value, len(places)) for value in values])
    return list(places), index
