"""A check that cries wolf gets ignored."""

import csv
import math
from datetime import date, timedelta

import pytest

from domain.tariffs import get_market, market_names
from gridledger import Ledger


@pytest.mark.parametrize("market", market_names())
def test_the_example_days_and_their_corrections(ledger, tmp_path, market):
    made = ledger.example(market, tmp_path / "day")
    for folder in (made.input, made.correction):
        ledger.ingest(market, folder)
        assert ledger.check(market) == []
        ledger.settle(market, made.operating_day)


def test_the_reference_cases(shared, tmp_path):
    cases = sorted(path.parent for path in (shared / "cases").glob("*/expected.csv"))
    assert len(cases) >= 8
    for case in cases:
        ledger, market = Ledger(tmp_path / f"{case.name}.db"), case.name.split("-")[0]
        listed = case / "real-files.txt"
        reports = [shared / path for path in listed.read_text().split()] if listed.exists() else []
        for files in ([case / "input", *reports], *([one] for one in case.glob("correction"))):
            ledger.ingest(market, files)
            assert ledger.check(market) == [], case.name


def test_real_loads_of_four_seasons_as_one_fortnight(shared, office):
    days = []
    for name in ("20190228", "20190529", "20010621", "20191103"):
        with open(shared / f"real/nyiso/{name}palIntegrated.csv") as file:
            days.append(
                {
                    (row["Name"], int(row["Time Stamp"][11:13])): row["Integrated Load"]
                    for row in csv.DictReader(file)
                }
            )
    zones, nyiso = {zone for zone, _ in set.intersection(*map(set, days))}, office()
    loads = (
        nyiso.hourly(zone, range(1, 15), lambda d, h, zone=zone: days[d // 4][zone, h]) for zone in zones
    )
    nyiso.load(assets=";".join(f"{zone},State,load,A,A" for zone in zones), meter=";".join(loads))
    assert len(zones) > 2 and nyiso.check() == []


def test_a_month_of_a_real_household(shared, office):
    caiso = office("caiso")
    caiso.load(assets="HOME,Family,load,A,A")
    assert len(caiso.ingest(list((shared / "real/meter").glob("sdge_*")), asset="HOME").days) == 30
    assert caiso.check() == []


def test_real_prices_with_their_spikes_and_their_hourly_averages(shared, office):
    nyiso = office()
    nyiso.load(assets="TOWN,Town,load,WEST,WEST; CITY,City,load,N.Y.C.,N.Y.C.")
    names = "20241103realtime_zone.csv", "20241103rtlbmp_zone.csv", "20220313realtime_zone.csv"
    nyiso.ingest([shared / "real/nyiso" / name for name in names])
    assert nyiso.check() == []


def sun(day, hour):
    return round(max(0, math.sin((hour - 6) * math.pi / 13)) * (2 if day < 14 else 90), 3)


ASSETS = {
    "solar, cloudy and then bright": ("generator", sun),
    "solar with no rows at night": ("generator", lambda day, hour: sun(day, hour) or None),
    "a peaker's idle week": ("generator", lambda day, hour: 180 if day in (7, 15) and 15 < hour < 20 else 0),
    "a peaker with rows only when it runs": (
        "generator",
        lambda d, h: 180 if d in (7, 15) and 15 < h < 20 else None,
    ),
    "a start-up from station load": ("generator", lambda day, hour: 900 if (day, hour) > (14, 20) else -6),
    "a start-up from a trickle": ("generator", lambda day, hour: 450 if day > 14 else 0.05),
    "a trip": ("generator", lambda day, hour: 600 if day < 14 else -25),
    "a battery that first only discharges": (
        "battery",
        lambda d, h: 50 if h > 17 else -60 * (d > 13 and h < 6),
    ),
    "a flywheel": ("storage", lambda day, hour: (-1) ** hour * (0.2 if day < 15 else 18)),
    "a load that exports a little at noon": ("load", lambda day, hour: -3 if (day, hour) == (15, 12) else 30),
    "a heat wave": ("load", lambda day, hour: 30 if day < 15 else 75),
}


def test_assets_that_start_stop_and_change_direction(office):
    nyiso = office()
    nyiso.load(
        assets=";".join(f"A{at},Owner,{kind},WEST,WEST" for at, (kind, _) in enumerate(ASSETS.values())),
        meter=";".join(
            nyiso.hourly(f"A{at}", range(7, 17), one) for at, (_, one) in enumerate(ASSETS.values())
        ),
    )
    assert [(list(ASSETS)[int(one.asset[1:])], one.detail) for one in nyiso.check()] == []


@pytest.mark.parametrize("market, change", [("nyiso", date(2024, 11, 3)), ("caiso", date(2024, 3, 10))])
def test_the_days_when_clocks_change(office, market, change):
    clock, desk = get_market(market).clock, office(market)
    hours = [hour for step in (-1, 0, 1) for hour in clock.hours(change + timedelta(days=step))]
    spans = [(clock.local(hour).hour, f"{clock.iso(hour)},{clock.iso(hour + 3600)}") for hour in hours]
    desk.load(
        assets="TOWN,Town,load,WEST,WEST; UNIT,Sun,generator,WEST,WEST",
        meter=";".join(
            f"TOWN,{span},30" + (f";UNIT,{span},9" if 6 < hour < 18 else "") for hour, span in spans
        ),
    )
    assert desk.check() == []
