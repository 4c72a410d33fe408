"""Schedule 28 IV: the regulation curve's price, from the cost of running a peaker for an hour."""

from collections.abc import Callable, Iterator
from datetime import date, timedelta
from decimal import Decimal

from domain.data.curve import parse_curve
from domain.data.tables import PARAMETERS
from domain.data.vocabulary import Parameter
from domain.errors import counted
from domain.money import ZERO, brief, dollars, to_cents
from domain.pricing.series import PriceDay, combine
from domain.pricing.settings import Holdings, Settings
from domain.tariffs.miso.pricing import inputs

CONTINGENCY_OFFER_CAP = Decimal(100)
GAS_DAYS = 21  # "the first three weeks"

# A figure and how it was reached, or None and what it lacks.
Derived = tuple[Decimal | None, str]


def regulation_price(settings: Settings) -> Decimal | None:
    """The greater of the Contingency Reserve Offer Cap and the peaker proxy price."""
    name = inputs.REGULATION_CURVE_PRICE.name
    parts_set = {inputs.GAS_PRICE.name, inputs.PROXY_HEAT_RATE.name} & settings.given.keys()
    price = None
    if name in settings.given or not parts_set:
        price = settings.number(inputs.REGULATION_CURVE_PRICE, needed=False)
    if price is None:
        lacks: list[str] = []
        gas = _given_or(settings, inputs.GAS_PRICE, _monthly_gas_price, lacks)
        heat_rate = _given_or(settings, inputs.PROXY_HEAT_RATE, _annual_heat_rate, lacks)
        if gas is None or heat_rate is None:
            settings.missing.append(f"{name}, or else {' and '.join(lacks)}")
            return None
        price = dollars(to_cents(gas * heat_rate))
        settings.record(name, str(price), "gas_price × proxy_heat_rate, to the cent")
    if price < CONTINGENCY_OFFER_CAP:
        settings.notes.append(f"{name} is raised to the Contingency Reserve Offer Cap of $100.")
    return max(price, CONTINGENCY_OFFER_CAP)


def _given_or(
    settings: Settings, parameter: Parameter, derive: Callable[[Settings], Derived], lacks: list[str]
) -> Decimal | None:
    if (given := settings.number(parameter, needed=False)) is not None:
        return given
    value, how = derive(settings)
    if value is None:
        lacks.append(f"{parameter.name} (or {how})")
    else:
        settings.record(parameter.name, brief(value), how)
    return value


def _spot_price(holdings: Holdings, day: date) -> Decimal | None:
    if ("gas", day) not in holdings.memo:
        text = holdings.on(day).timeline(PARAMETERS, (inputs.SPOT_GAS_PRICE.name, "")).texts("value")[0]
        holdings.memo["gas", day] = text and Decimal(text)
    price: Decimal | None = holdings.memo["gas", day]
    return price


def _no_gas(days: list[date]) -> Derived:
    more = f" and {counted(len(days) - 1, 'later day')}" if len(days) > 1 else ""
    return None, f"{inputs.SPOT_GAS_PRICE.name} for {days[0]}{more}"


def _monthly_gas_price(settings: Settings) -> Derived:
    """IV(a): the mean over the first three weeks of the month before."""
    first = (settings.day.replace(day=1) - timedelta(days=1)).replace(day=1)
    days = [first + timedelta(days=number) for number in range(GAS_DAYS)]
    prices = {day: _spot_price(settings.holdings, day) for day in days}
    if absent := [day for day, price in prices.items() if price is None]:
        return _no_gas(absent)
    total = sum(filter(None, prices.values()), ZERO)
    return total / GAS_DAYS, f"the mean spot_gas_price of {days[0]}..{days[-1]}"


def _annual_heat_rate(settings: Settings) -> Derived:
    """IV(c), over the year before the date of calculation: 1 January, unless a parameter gives another."""
    written = settings.text(inputs.HEAT_RATE_DATE)
    calculated = date.fromisoformat(written) if written else date(settings.day.year, 1, 1)
    first = date(calculated.year - 1, calculated.month, 1) + timedelta(days=calculated.day - 1)
    memo = settings.holdings.memo
    if ("heat rate", calculated) not in memo:
        memo["heat rate", calculated] = _mean_heat_rate(
            settings.holdings, first, calculated - timedelta(days=1)
        )
    derived: Derived = memo["heat rate", calculated]
    return derived


def _mean_heat_rate(holdings: Holdings, first: date, last: date) -> Derived:
    rates: list[Decimal] = []
    absent = []
    days = holdings.days_with(inputs.PEAKER_OFFERS, first, last)
    for day in days:
        if gas := _spot_price(holdings, day):
            rates += (cost / gas for cost in _daily_costs(PriceDay(holdings, day)))
        else:
            absent.append(day)
    if absent:
        return _no_gas(absent)
    if not rates:
        return None, f"peaker offers in {first}..{last}"
    how = (
        f"the mean of {counted(len(rates), 'peaker offer')} on {counted(len(days), 'day')} of {first}..{last}"
    )
    return sum(rates, ZERO) / len(rates), how


def _daily_costs(day: PriceDay) -> Iterator[Decimal]:
    """IV(d) to (f): each offer's energy, cold start and no-load cost per MWh, averaged over its hours."""

    def cost(curve: str | None, most: Decimal, start_up: Decimal, no_load: Decimal) -> Decimal | None:
        return (parse_curve(curve).area(ZERO, most) + start_up + no_load) / most if curve else None

    table = inputs.PEAKER_OFFERS
    for key in day.keys(table):
        figures = (day.numbers(table, key, column) for column in table.values[1:])
        hours = list(combine(cost, day.texts(table, key, "curve"), *figures).held())
        yield sum(((end - start) * each for start, end, each in hours), ZERO) / sum(
            end - start for start, end, _ in hours
        )
