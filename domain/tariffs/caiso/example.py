"""A made-up CAISO day of 1998: two zones, self provision, buy-backs, voltage support and a black start."""

from datetime import date
from decimal import Decimal

from domain.data.example import Example
from domain.data.tables import DA, HA, RT
from domain.tariffs.caiso.vocabulary import CLOCK

ASSETS = (
    ("SIERRA_1", "Alder Scheduling", "generator", "NP15", "NP15"),
    ("BAY_LOAD", "Alder Scheduling", "load", "NP15", "NP15"),
    ("VALLEY_UNIT", "Valley Municipal", "system_unit", "NP15", "NP15"),
    ("VALLEY_LOAD", "Valley Municipal", "load", "NP15", "NP15"),
    ("DESERT_1", "Birch Scheduling", "generator", "SP15", "SP15"),
    ("COAST_LOAD", "Birch Scheduling", "load", "SP15", "SP15"),
    ("INLAND_LOAD", "Alder Scheduling", "load", "SP15", "SP15"),
    ("EAST_TIE", "Birch Scheduling", "export", "SP15", "SP15"),
    ("CRANK_1", "Cedar Black Start", "generator", "NP15", "NP15"),
)
PEAK_MWH = {"BAY_LOAD": 900, "VALLEY_LOAD": 300, "COAST_LOAD": 800, "INLAND_LOAD": 450, "EAST_TIE": 100}
SERVED_PERCENT = {
    "BAY_LOAD": {"hydro_served": 60, "non_hydro_served": 40},
    "VALLEY_LOAD": {"hydro_served": 30, "non_hydro_served": 50, "firm_purchase": 20},
    "COAST_LOAD": {"non_hydro_served": 100, "interruptible_import": 1},
    "INLAND_LOAD": {"non_hydro_served": 100},
}
PEAK_PRICE = {"regulation": 12, "spinning": 8, "non_spinning": 5, "replacement": 3}
SOLD_MW = {"regulation": 40, "spinning": 35, "non_spinning": 35, "replacement": 20}


def example() -> Example:
    return Example(
        CLOCK, date(1998, 7, 15), "Valley's meter re-read, and a spinning reserve price repost", _day
    )


def _day(day: Example) -> None:
    if day.conditions.first:
        for registration in ASSETS:
            day.add("assets", *registration)
    for hour in day.hours:
        _services(day, hour)
        for asset, peak in PEAK_MWH.items():
            day.add("meter", asset, *day.span(hour), day.near(day.shaped(peak, hour), 3, 3))
            for product, percent in SERVED_PERCENT.get(asset, {}).items():
                day.add(
                    "schedules", asset, DA, product, *day.span(hour), day.shaped(peak, hour) * percent / 100
                )
    day.add("schedules", "SIERRA_1", HA, "regulation", *day.span(10, 2), 30)
    if not day.conditions.outage:
        day.add("schedules", "VALLEY_UNIT", HA, "regulation", *day.span(10, 2), 26, 8)
    day.add("schedules", "DESERT_1", HA, "spinning", *day.span(15, 3), 45)
    if day.conditions.eventful:
        day.add("schedules", "DESERT_1", RT, "voltage_reduction", *day.span(15, 2), 12)
        day.add("schedules", "CRANK_1", RT, "black_start", *day.span(4), 5)
    day.add("offers", "DESERT_1", RT, "voltage_support", *day.whole, "", 26)
    day.add("offers", "CRANK_1", RT, "black_start", *day.whole, "", 150)
    day.add("meter", "VALLEY_LOAD", *day.span(10), Decimal("301.5"), correcting=True)
    day.add("prices", "NP15", DA, "spinning", *day.span(10), Decimal("9.75"), correcting=True)


def _services(day: Example, hour: int) -> None:
    for zone, supplier in (("NP15", "SIERRA_1"), ("SP15", "DESERT_1")):
        day.add("prices", zone, RT, "energy", *day.span(hour), day.near(day.priced(44, hour), 10))
        for service, peak in PEAK_PRICE.items():
            day.add("prices", zone, DA, service, *day.span(hour), day.near(day.priced(peak, hour), 8))
            day.add("prices", zone, HA, service, *day.span(hour), day.near(day.priced(peak + 2, hour), 20))
            day.add("schedules", supplier, DA, service, *day.span(hour), SOLD_MW[service])
    if not day.conditions.outage:
        day.add("schedules", "VALLEY_UNIT", DA, "regulation", *day.span(hour), 8, 8)
        day.add("schedules", "VALLEY_UNIT", DA, "spinning", *day.span(hour), 10, 6)
