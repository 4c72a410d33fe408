"""A made-up NYISO day: two generators, a flywheel, a demand-side resource and three loads."""

from datetime import date
from decimal import Decimal

from domain.data.example import Example
from domain.data.tables import DA, RT
from domain.tariffs.nyiso.vocabulary import CLOCK

ASSETS = (
    ("ALDER_1", "Alder Power", "generator", "WEST", "WEST"),
    ("BIRCH_1", "Birch Energy", "generator", "CAPITL", "CAPITL"),
    ("FLYWHEEL_1", "Cedar Storage", "storage", "CAPITL", "CAPITL"),
    ("SMELTER_1", "Birch Energy", "demand_response", "WEST", "WEST"),
    ("LAKESIDE", "Lakeside Electric", "load", "WEST", "WEST"),
    ("RIVERTON", "Riverton Light", "load", "CAPITL", "CAPITL"),
    ("HILLCREST", "Hillcrest Municipal", "load", "CAPITL", "CAPITL"),
)
PEAK_LBMP = {"WEST": 46, "CAPITL": 58}
PEAK_OUTPUT = {"ALDER_1": 240, "BIRCH_1": 160}
PEAK_LOAD = {"LAKESIDE": 190, "RIVERTON": 135, "HILLCREST": 68}
REGULATION_MW = {"ALDER_1": 20, "BIRCH_1": 12, "FLYWHEEL_1": 15, "SMELTER_1": 5}
PICKUP = (17, 20), (17, 35)
BIDS = {"ALDER_1": ((150, 24), (220, 38), (280, 165)), "BIRCH_1": ((100, 31), (150, 52), (190, 88))}


def example() -> Example:
    return Example(CLOCK, date(2024, 7, 15), "Riverton's meter re-read, and a regulation price repost", _day)


def _day(day: Example) -> None:
    if day.conditions.first:
        for registration in ASSETS:
            day.add("assets", *registration)
        day.add("parameters", "payment_scaling_factor", "", day.time(0), "", Decimal("0.1"))
    if day.conditions.eventful:
        day.add("suspensions", day.time(*PICKUP[0]), day.time(*PICKUP[1]), "large event reserve pickup")
    for asset, blocks in BIDS.items():
        for mw, price in blocks:
            day.add("offers", asset, RT, "energy", *day.whole, mw, price, "block")
        day.add("offers", asset, RT, "reference_energy", *day.whole, blocks[-1][0], 42, "block")
    for hour in day.hours:
        _prices(day, hour)
        _suppliers(day, hour)
        for asset, peak in PEAK_LOAD.items():
            day.add("schedules", asset, DA, "energy", *day.span(hour), round(day.shaped(peak, hour), 1))
            day.add("meter", asset, *day.span(hour), day.near(day.shaped(peak, hour), 4, 3))
    day.add("meter", "RIVERTON", *day.span(10), Decimal("139.25"), correcting=True)
    day.add("prices", "", RT, "regulation", day.time(10, 30), day.time(11), Decimal("21.5"), correcting=True)


def _prices(day: Example, hour: int) -> None:
    posted = [(zone, "energy", day.priced(peak, hour)) for zone, peak in PEAK_LBMP.items()]
    for location, product, level in (*posted, ("", "regulation", day.priced(14, hour))):
        day.add("prices", location, DA, product, *day.span(hour), day.near(level))
        for span in day.intervals(hour):
            price = day.near(level, 18)
            day.add(
                "prices",
                location,
                RT,
                product,
                *span,
                price if location else _unless_suspended(day, span, price),
            )
    price = day.near(Decimal("0.2"), 25)
    for span in day.intervals(hour):
        day.add("prices", "", RT, "movement", *span, _unless_suspended(day, span, price))


def _unless_suspended(day: Example, span: tuple[str, str], price: Decimal) -> Decimal | int:
    return 0 if day.conditions.eventful and day.time(*PICKUP[0]) <= span[0] < day.time(*PICKUP[1]) else price


def _suppliers(day: Example, hour: int) -> None:
    for asset, mw in REGULATION_MW.items():
        if asset == "BIRCH_1" and day.conditions.outage:
            day.add("meter", asset, *day.span(hour), 0)
            continue
        day.add("schedules", asset, DA, "regulation", *day.span(hour), mw)
        day.add("schedules", asset, RT, "regulation", *day.span(hour), day.near(mw, 30, 0))
        output = round(day.shaped(PEAK_OUTPUT.get(asset, 0), hour), 1)
        if output:
            day.add("schedules", asset, DA, "energy", *day.span(hour), output)
        for span in day.intervals(hour):
            rtd = day.near(output, 2, 1)
            agc = day.near(rtd, 4, 1)
            basepoints = (rtd, agc) if output else ("", "")
            day.add(
                "telemetry", asset, *span, *basepoints, day.near(mw, 50, 1), day.near(Decimal("0.94"), 5, 3)
            )
            if output:
                day.add("meter", asset, *span, day.near(agc / 12, 1, 3))
        if asset == "FLYWHEEL_1":
            day.add("meter", asset, *day.span(hour), day.near(Decimal("-0.8"), 60, 3))
