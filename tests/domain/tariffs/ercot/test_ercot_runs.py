"""A battery's day on ERCOT's dispatch runs: those around midnight, those that lack a point, and those held twice."""

from datetime import date
from decimal import Decimal

import pytest

from domain.advice import Argument, remedies_in
from gridledger import NotFound

DAY, ALL_DAY = "2026-07-14", "2026-07-14,2026-07-15"
LMPS = "SCEDTimestamp,RepeatedHourFlag,SettlementPoint,LMP"
PRICES = "location,stage,product,start,end,price"
NO_ADDER = PRICES, f",RT,energy_adder,{ALL_DAY},0"
HEDGE = (
    "position,participant,kind,location,stage,start,end,mw",
    "H,Q,purchase,N,RT,2026-07-01,2026-08-01,10",
)
EVE, LAST = "07/13/2026 23:55:20", "07/14/2026 23:55:20"
TIMES = [EVE, *(f"07/14/2026 {hour:02}:{minute:02}:20" for hour in range(24) for minute in range(0, 60, 5))]
LOST = [f"07/14/2026 10:{minute:02}:20" for minute in (5, 10, 15, 20, 25)]


@pytest.fixture
def file(tmp_path):
    def write(*lines):
        path = tmp_path / f"{len(list(tmp_path.glob('*.csv')))}.csv"
        path.write_text("\n".join(lines) + "\n")
        return path

    return write


@pytest.fixture
def battery(file):
    """It sends 100 MW all day. The quarters of each hour are priced at $10, $40, $90 and $160."""
    quarters = (f"07/14/2026,{hour},{n},N,RN,{10 * n * n},N" for hour in range(1, 25) for n in (1, 2, 3, 4))
    return [
        file("asset,participant,type,location,zone", "B,Q,battery,N,WEST"),
        file("asset,start,end,mwh", f"B,{ALL_DAY},2400"),
        file("asset,stage,product,start,end,mw", f"B,RT,energy,{ALL_DAY},100"),
        file(
            "DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointName,SettlementPointType,"
            "SettlementPointPrice,DSTFlag",
            *quarters,
        ),
    ]


def runs(point, times=TIMES, spike="none"):
    return [f"{time},N,{point},{5000 if spike in time else 20}" for time in times]


def amount(ledger, hour, charge="rt_energy"):
    lines = ledger.statement("ercot", DAY).lines
    return sum(one.amount for one in lines if (one.charge, one.hour_start.hour) == (charge, hour))


def warnings(ledger):
    return [one for one in ledger.statement("ercot", DAY).run.warnings if one.startswith("A run")]


@pytest.mark.parametrize("sent", [1, 2])
def test_runs_around_midnight_make_no_position_due(ledger, battery, file, sent):
    for number in range(sent):
        files = [*battery, file(*NO_ADDER), file(*HEDGE), file(LMPS, *runs("N"))]
        settled = ledger.ingest("ercot", files, settle=number == sent - 1).settled
    assert [(str(one.operating_day), one.outcome) for one in settled.days] == [(DAY, "settled")]
    assert amount(ledger, 10, "rt_trade") == -10 * (10 + 40 + 90 + 160) / 4
    assert {str(one.operating_day) for one in ledger.status("ercot") if one.due_run or one.next_run} <= {DAY}
    with pytest.raises(NotFound):
        ledger.settle("ercot", "2026-07-15")

    # With a price of its own, the day after is due, and lacks the rest.
    price = file(PRICES, "N,RT,energy,2026-07-15 00:00,2026-07-15 00:15,1")
    assert [one.outcome for one in ledger.ingest("ercot", price, settle=True).settled.days] == ["refused"]


def test_a_run_from_the_day_before_does_not_hold_up_a_months_charge(ledger, battery, file):
    monthly = file("charge,applies_to,per,formula,start,end", "rent,B,month,500,2026-01-01,")
    ledger.ingest("ercot", [*battery, monthly, file(*HEDGE), file(LMPS, *runs("N", ["07/30/2026 23:55:20"]))])
    ledger.settle("ercot", date(2026, 7, 31))
    assert ledger.statement("ercot", "2026-07-31").total == 500


@pytest.mark.parametrize(("run", "hour"), [(EVE, 0), (LAST, 23)])
def test_a_pack_keeps_the_stand_in_on_a_day_with_a_neighbours_run(ledger, battery, file, run, hour):
    award = file("asset,stage,product,start,end,mw", f"B,RT,responsive,{ALL_DAY},5")
    by_run = file("SCEDTimestamp,RepeatedHourFlag,ASType,MCPC", f"{run},N,RRS,99")
    prices = [by_run, file(LMPS, *runs("N", [run])), file(PRICES, f",RT,responsive,{ALL_DAY},3")]
    ledger.ingest("ercot", [*battery, award, *prices], settle=True)
    for charge, owed in (("rt_energy", -25 * (10 + 40 + 90 + 160)), ("rt_responsive", -5 * 3)):
        dispute = ledger.open_dispute("ercot", DAY, charge=charge, asset="B", hour=hour, claim=1)
        assert ledger.pack_dispute(dispute.number).amount == owed


def test_a_pack_keeps_a_neighbours_run_that_was_used(ledger, file):
    ten = "2026-07-14 00:00,2026-07-14 00:15"
    tables = [
        file("asset,participant,type,location,zone", "B,Q,battery,N,WEST"),
        file("asset,start,end,mwh", f"B,{ten},25"),
        file("asset,stage,product,start,end,mw", f"B,RT,energy,{ten},100"),
        file(
            "charge,applies_to,per,formula,start,end",
            'own,B,hour,"integral(meter * price(RT, lmp, ""M""))",2026-01-01,',
        ),
        file(PRICES, f"N,RT,lmp,{ten},20"),
        file("SCEDTimestamp,RepeatedHourFlag,RTRDPA", f"{EVE},N,2"),
        file(LMPS, f"{EVE},N,M,7"),
    ]
    ledger.ingest("ercot", tables, settle=True)
    for charge, owed in (("rt_energy", -25 * (20 + 2)), ("own", 25 * 7)):
        dispute = ledger.open_dispute("ercot", DAY, charge=charge, asset="B", hour=0, claim=1)
        assert ledger.pack_dispute(dispute.number).amount == owed


@pytest.mark.parametrize("grouping", ["one file", "by point", "by run", "by adders"])
def test_a_price_held_past_a_known_run_is_kept_and_warned_of(ledger, battery, file, grouping):
    own, other = runs("N", [time for time in TIMES if time not in LOST], "10:00:20"), runs("OTHER")
    adders = [file(*NO_ADDER)]
    if grouping == "by adders":
        adders = [file("SCEDTimestamp,RepeatedHourFlag,RTRDPA", *(f"{time},N,0" for time in TIMES))]
    groups = {
        "one file": [own + other],
        "by point": [other, own],
        "by run": [[row for row in own + other if row.startswith(time)] for time in TIMES],
        "by adders": [own],
    }
    ledger.ingest(
        "ercot", [*battery, *adders, *(file(LMPS, *rows) for rows in groups[grouping])], settle=True
    )
    assert amount(ledger, 10) == -100 * (5000 + 20) / 2  # each price for half an hour
    [warning] = warnings(ledger)
    assert "(lmp at N: 10:05:20-10:30:20)" in warning


def test_the_fast_path_names_each_point_that_is_held_also_from_the_day_before(ledger, file):
    points = [f"P{number:02}" for number in range(40)]
    rows = [row for point in points[1:] for row in runs(point)]
    tables = [
        file("asset,participant,type,location,zone", *(f"{one},Q,battery,{one},WEST" for one in points)),
        file("asset,start,end,mwh", *(f"{one},{ALL_DAY},24" for one in points)),
        file("asset,stage,product,start,end,mw", *(f"{one},RT,energy,{ALL_DAY},1" for one in points)),
        file(LMPS, *rows, *runs("P00", ["07/13/2026 23:50:20", *TIMES[1:-1]])),
    ]
    ledger.ingest("ercot", [*tables, file(*NO_ADDER)], settle=True)
    assert "(lmp at P00: 00:00-00:00:20, 23:55:20-24:00)" in warnings(ledger)[0]


def test_a_point_that_is_not_read_or_a_run_that_nobody_has_gives_no_warning(ledger, battery, file):
    times = [time for time in TIMES if time != LOST[0]]
    files = [file(LMPS, *runs("N", times)), file(LMPS, *runs("OTHER", times[::3]))]
    ledger.ingest("ercot", [*battery, file(*NO_ADDER), *files], settle=True)
    assert warnings(ledger) == []


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_a_run_held_with_and_without_its_seconds_is_warned_of_until_replaced(ledger, battery, file, order):
    own = runs("N", spike="10:55:20")
    editions = file(LMPS, *(row.replace(":20,", ",") for row in own)), file(LMPS, *own)
    ledger.ingest("ercot", [*battery, file(*NO_ADDER)])
    excel = {at: ledger.ingest("ercot", editions[at]) for at in order}[0]
    assert remedies_in(excel.warnings[0]) == (Argument("replaces"),)
    ledger.settle("ercot", DAY)
    assert amount(ledger, 10) == -100 * (3300 * 20 + 300 * 5000) / 3600
    [warning] = warnings(ledger)
    assert "lmp at N: 00:00, 00:05" in warning and f"{editions[0].name} of import {excel.number}" in warning

    ledger.ingest("ercot", editions[1], replaces=[excel.number], settle=True)
    assert amount(ledger, 10) == round(Decimal(-100 * (3320 * 20 + 280 * 5000)) / 3600, 2)
    assert warnings(ledger) == []


def test_runs_without_seconds_are_not_held_past_the_same_runs_with_them(ledger, battery, file):
    adders = file("SCEDTimestamp,RepeatedHourFlag,RTRDPA", *(f"{time},N,0" for time in TIMES))
    ledger.ingest("ercot", [*battery, adders, file(LMPS, *runs("N", [x[:-3] for x in TIMES]))], settle=True)
    assert warnings(ledger) == []


@pytest.mark.parametrize(("times", "hinted"), [(TIMES[1:], True), (TIMES[:100] + TIMES[110:], False)])
def test_a_gap_before_the_first_run_asks_for_the_day_befores_last(ledger, battery, file, times, hinted):
    done = ledger.ingest("ercot", [*battery, file(*NO_ADDER), file(LMPS, *runs("N", times))], settle=True)
    [gap] = done.settled.days[0].gaps
    assert ("the last run of the day before" in gap.hint) == hinted
