"""A made-up MISO day: two reserve zones, a GFA, an export, virtuals, an emergency, and a re-bid."""

from datetime import date
from decimal import Decimal

from domain.data.example import Example
from domain.data.tables import DA, RT
from domain.tariffs.miso.terms import CLOCK

ASSETS = (
    ("PRAIRIE_1", "Alder Power", "generator", "NORTH.GEN", "Zone 1"),
    ("DELTA_1", "Birch Energy", "generator", "SOUTH.GEN", "Zone 2"),
    ("WIND_1", "Birch Energy", "dispatchable_intermittent", "NORTH.GEN", "Zone 1"),
    ("LAKESIDE", "Lakeside Electric", "load", "NORTH.LOAD", "Zone 1"),
    ("FIR_COOP", "Fir Cooperative", "load", "NORTH.LOAD", "Zone 1", "yes"),
    ("RIVERTON", "Riverton Light", "load", "SOUTH.LOAD", "Zone 2"),
    ("EXPORT_1", "Elm Trading", "export", "SOUTH.LOAD", "Zone 2"),
    ("VIRTUAL_1", "Elm Trading", "virtual_supply", "NORTH.LOAD", "Zone 1"),
    ("MILL_1", "Gum Paper", "edr", "SOUTH.LOAD", "Zone 2"),
)
PEAK_LMP = {"NORTH.GEN": 36, "NORTH.LOAD": 38, "SOUTH.GEN": 41, "SOUTH.LOAD": 43}
PEAK_MW = {
    "PRAIRIE_1": 260,
    "DELTA_1": 180,
    "WIND_1": 60,
    "LAKESIDE": 230,
    "FIR_COOP": 50,
    "RIVERTON": 185,
    "EXPORT_1": 25,
}
RESERVE_MW = {
    "PRAIRIE_1": {"regulation": 20, "spinning": 15},
    "DELTA_1": {"regulation": 10, "supplemental": 25},
}
PEAK_MCP = {"regulation": 15, "spinning": 4, "supplemental": 1}
ENERGY_OFFER = ((100, 27), (200, 33), (300, 44))

# PRAIRIE_1's default offer parameters.
DEFAULTS = {
    "emergency_max": 300,
    "economic_max": 290,
    "regulation_max": 285,
    "regulation_min": 110,
    "economic_min": 100,
    "emergency_min": 90,
    "ramp_rate": 5,
    "min_run_time": 8,
    "commit_status": "economic",
    "regulation_dispatch_status": "self_schedule",
    "self_scheduled_regulation": 4,
    "spinning_dispatch_status": "economic",
    "supplemental_dispatch_status": "economic",
}


def example() -> Example:
    return Example(
        CLOCK, date(2024, 7, 15), "Riverton's meter re-read, and a re-bid that the record lacked", _day
    )


def _day(day: Example) -> None:
    if day.conditions.first:
        for registration in ASSETS:
            day.add("assets", *registration)
        day.add("parameters", "mileage_deployment_ratio", "", day.time(0), "", Decimal("0.6"))
    day.add("parameters", "regulation_requirement", "", *day.whole, 30)
    day.add("parameters", "binding_regulation", "Zone 1", *day.span(14, 4), 1)
    _offers(day)
    for hour in day.hours:
        _prices(day, hour)
        _positions(day, hour)
    day.add("schedules", "VIRTUAL_1", DA, "energy", *day.span(12, 4), 15)
    if day.conditions.eventful:
        day.add("schedules", "MILL_1", RT, "energy", *day.span(16, 2), 10)
        day.add("meter", "MILL_1", *day.span(16), Decimal("10.2"))
        day.add("meter", "MILL_1", *day.span(17), Decimal("8.4"))
        day.add("commitments", "MILL_1", RT, *day.span(16, 2), 1000, 0)
    day.add("commitments", "PRAIRIE_1", DA, *day.whole, 7200, 350)
    day.add("meter", "RIVERTON", *day.span(10), Decimal("181.75"), correcting=True)
    rebid = "PRAIRIE_1", RT, "movement", *day.span(10), "", Decimal("0.25"), "", day.time(8, 15)
    day.add("offers", *rebid, correcting=True)


def _offers(day: Example) -> None:
    submitted = day.time(-16)
    for stage in (DA, RT):
        for asset, reserves in RESERVE_MW.items():
            for mw, price in ENERGY_OFFER:
                day.add("offers", asset, stage, "energy", *day.whole, mw, price, "slope", submitted)
            for reserve in reserves:
                day.add(
                    "offers",
                    asset,
                    stage,
                    reserve,
                    *day.whole,
                    "",
                    PEAK_MCP[reserve] // 2,
                    "",
                    submitted,
                )
            day.add("offers", asset, stage, "movement", *day.whole, "", Decimal("0.5"), "", submitted)
        for name, value in DEFAULTS.items() if day.conditions.first else ():
            day.add("offer parameters", "PRAIRIE_1", stage, name, day.time(0), "", value, submitted)
    day.add("offer parameters", "PRAIRIE_1", RT, "economic_max", *day.span(20, 4), 285, day.time(18))
    day.add("offer parameters", "FIR_COOP", DA, "fixed_demand", *day.whole, 25, submitted)
    for mw, price in ((20, 90), (10, 55)):
        day.add("offers", "FIR_COOP", DA, "energy", *day.whole, mw, price, "block", submitted)
    day.add("offers", "VIRTUAL_1", DA, "energy", *day.span(12, 4), 15, 30, "block", submitted)
    day.add("offers", "MILL_1", RT, "energy", *day.whole, 10, 400, "block")


def _prices(day: Example, hour: int) -> None:
    posted = [(node, "energy", peak) for node, peak in PEAK_LMP.items()]
    posted += [("", reserve, peak) for reserve, peak in PEAK_MCP.items()]
    for location, product, peak in posted:
        level = day.priced(peak, hour)
        day.add("prices", location, DA, product, *day.span(hour), day.near(level))
        for span in day.intervals(hour):
            day.add("prices", location, RT, product, *span, day.near(level, 15))
    day.add("prices", "", RT, "movement", *day.span(hour), day.near(Decimal("1.2"), 30))


def _positions(day: Example, hour: int) -> None:
    out = "DELTA_1" if day.conditions.outage else ""
    for asset, peak in PEAK_MW.items():
        share = 0 if asset == out else day.conditions.wind if asset == "WIND_1" else 1
        mw = round(day.shaped(peak, hour) * share, 1)
        day.add("schedules", asset, DA, "energy", *day.span(hour), mw)
        day.add("meter", asset, *day.span(hour), day.near(mw, 4, 3))
    for asset, reserves in RESERVE_MW.items():
        if asset == out:
            continue
        for reserve, cleared in reserves.items():
            own = 4 if (asset, reserve) == ("PRAIRIE_1", "regulation") else ""
            day.add("schedules", asset, DA, reserve, *day.span(hour), cleared, own)
            day.add("schedules", asset, RT, reserve, *day.span(hour), day.near(cleared, 25, 0), own)
        for span in day.intervals(hour):
            day.add("telemetry", asset, *span, "", "", day.near(Decimal(reserves["regulation"]) / 2, 70, 1))
    day.add("schedules", "FIR_COOP", DA, "regulation", *day.span(hour), 2)
