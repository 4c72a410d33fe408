"""Days of 23 and 25 hours, and real-time intervals that are not five minutes long."""

import csv
from collections import Counter
from datetime import datetime
from fractions import Fraction
from math import floor

import pytest

from gridledger import GridledgerError, InvalidInput

LOAD = "L,Town,load,WEST,WEST"


@pytest.mark.parametrize(("day", "hours"), [("2024-03-10", 23), ("2024-11-03", 25)])
def test_each_real_hour_is_settled_once(desk, day, hours):
    nyiso = desk("nyiso", day)
    nyiso.settle(assets=LOAD, meter="L,00:00,24:00,575", prices="WEST,RT,energy,00:00,24:00,2")
    lines = nyiso.statement().lines
    assert len({line.hour_start.isoformat() for line in lines}) == len(lines) == hours
    assert {line.amount for line in lines} == {2 * 575 // hours}


def test_the_two_one_oclocks_keep_their_own_values_and_order(desk):
    nyiso = desk("nyiso", "2024-11-03")
    nyiso.settle(
        assets=LOAD,
        meter="L,01:00-05:00,02:00-05:00,7; L,01:00-04:00,01:00-05:00,5",
        prices="WEST,RT,energy,00:00,24:00,1",
    )
    lines = [(line.hour_start.isoformat()[11:], line.amount) for line in nyiso.statement().lines]
    assert lines == [("01:00:00-04:00", 5), ("01:00:00-05:00", 7)]
    assert nyiso.explain("rt_energy", "L", hour="2024-11-03T01:00-05:00").amount == 7
    with pytest.raises(GridledgerError, match="-05:00"):
        nyiso.explain("rt_energy", "L", hour="01:00")


def test_the_skipped_hour_does_not_exist(desk):
    with pytest.raises(InvalidInput):
        desk("nyiso", "2024-03-10").load(meter="L,02:00,02:30,5")


def hourly_price(report, day):
    """WEST's time-weighted price in each hour. A stamp ends its interval, and the clock changes once."""
    with report.open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["Name"] == "WEST"]
    sums, before, shift = Counter(), 0, 0
    for row in rows:
        wall = datetime.strptime(row["Time Stamp"] + "Z", "%m/%d/%Y %H:%M:%S%z")
        seconds = int((wall - datetime.fromisoformat(f"{day}T00:00Z")).total_seconds())
        if abs(step := seconds + shift - before) > 3000:
            shift += 3600 if step < 0 else -3600
        for second in range(before, seconds + shift):
            sums[second // 3600, row["LBMP ($/MWHr)"]] += 1
        before = seconds + shift
    hours = range(before // 3600)
    return [sum(Fraction(price) * n / 3600 for (h, price), n in sums.items() if h == hour) for hour in hours]


@pytest.mark.parametrize(("day", "hours"), [("2022-03-13", 23), ("2022-11-06", 25), ("2019-02-28", 24)])
def test_published_prices_are_weighed_by_their_seconds(desk, ledger, shared, day, hours):
    report = shared / "real" / "nyiso" / f"{day.replace('-', '')}realtime_zone.csv"
    nyiso = desk("nyiso", day)
    ledger.ingest("nyiso", report)
    nyiso.settle(assets=LOAD, meter=f"L,00:00,24:00,{1000 * hours}")
    cents = [1000 * 100 * price for price in hourly_price(report, day)]
    assert len(cents) == hours
    assert [line.amount * 100 for line in nyiso.statement().lines] == [
        floor(abs(exact) + Fraction(1, 2)) * (1 if exact > 0 else -1) for exact in cents
    ]
