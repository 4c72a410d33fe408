"""BPM-002 4.2.9. Times of submission are in UTC: Eastern time is four hours behind in July, five in January."""

import pytest

from gridledger import Ledger
from tests.support import Desk

CURVE = "offers", "energy,{day}T10:00,{day}T11:00,50,30,block"
DEFAULT = "offers", "energy,{day}T10:00,,50,30,block"
HOURLY, DAILY, RAMP, SHUTDOWN, CURTAILMENT = (
    ("offer_parameters", name + ",{day}T10:00,{day}T11:00,5")
    for name in ("economic_max", "max_daily_starts", "ramp_rate", "shutdown_cost", "hourly_curtailment_cost")
)
# The type, stage and row; the day of the month with the time in July and in January; and the rule broken.
WINDOWS = [
    ("generator", "DA", CURVE, "08", "03:59:59", "04:59:59", "seven days"),
    ("generator", "DA", CURVE, "08", "04:00:00", "05:00:00", ""),
    ("generator", "RT", HOURLY, "08", "03:59:59", "04:59:59", "seven days"),
    ("generator", "RT", HOURLY, "08", "04:00:00", "05:00:00", ""),
    ("generator", "DA", DEFAULT, "01", "00:00:00", "00:00:00", ""),
    ("load", "DA", CURVE, "01", "00:00:00", "00:00:00", ""),
    *(
        (kind, "DA", CURVE, "14", "14:30:00", "15:30:00", "")
        for kind in ("generator", "load", "virtual_supply")
    ),
    *(
        (kind, "DA", CURVE, "14", "14:30:01", "15:30:01", "market closed")
        for kind in ("generator", "load", "virtual_supply")
    ),
    ("generator", "DA", HOURLY, "14", "18:00:00", "19:00:00", "market closed"),
    ("generator", "RT", CURVE, "14", "14:30:00", "15:30:00", ""),
    ("generator", "RT", CURVE, "14", "14:30:01", "15:30:01", "closed period"),
    ("generator", "RT", HOURLY, "14", "17:29:59", "18:29:59", "closed period"),
    ("generator", "RT", CURVE, "14", "17:30:00", "18:30:00", ""),
    ("generator", "RT", CURVE, "14", "18:30:00", "19:30:00", ""),
    ("generator", "RT", CURVE, "14", "18:30:01", "19:30:01", ""),
    ("generator", "RT", DEFAULT, "14", "16:00:00", "17:00:00", ""),
    ("ear", "RT", RAMP, "14", "16:00:00", "17:00:00", ""),
    ("drr1", "RT", CURTAILMENT, "14", "16:00:00", "17:00:00", ""),
    ("edr", "RT", CURVE, "14", "16:00:00", "17:00:00", ""),
    ("edr", "RT", CURVE, "01", "00:00:00", "00:00:00", ""),
    ("generator", "RT", DAILY, "14", "14:30:00", "15:30:00", ""),
    ("generator", "RT", DAILY, "14", "14:30:01", "15:30:01", "daily parameter"),
    ("drr1", "RT", SHUTDOWN, "14", "16:00:00", "17:00:00", ""),
    ("drr1", "RT", SHUTDOWN, "14", "18:30:00", "19:30:00", ""),
    ("drr1", "RT", SHUTDOWN, "14", "18:30:01", "19:30:01", "shut-down offer"),
    # The operating hour is 15:00 UTC in both seasons.
    ("generator", "RT", CURVE, "15", "14:30:00", "14:30:00", ""),
    ("generator", "RT", CURVE, "15", "14:30:01", "14:30:01", "30 minutes"),
    ("ear", "RT", RAMP, "15", "14:30:01", "14:30:01", "30 minutes"),
    ("generator", "RT override", HOURLY, "15", "14:30:01", "14:30:01", ""),
    ("generator", "RT override", CURVE, "15", "15:59:59", "15:59:59", ""),
    ("generator", "RT override", CURVE, "15", "16:00:00", "16:00:00", "hour had ended"),
    ("generator", "DA override", CURVE, "14", "14:30:01", "15:30:01", "overrides are for real time"),
]


@pytest.fixture(scope="module", params=["2024-07", "2024-01"])
def broken(request, tmp_path_factory):
    month, folder = request.param, tmp_path_factory.mktemp("windows")
    tables = {"assets": [], "offers": [], "offer_parameters": []}
    for number, (kind, stage, (table, row), day, summer, winter, _) in enumerate(WINDOWS):
        at = f"{month}-{day}T{summer if month == '2024-07' else winter}Z"
        override = "yes" if "override" in stage else "no"
        tables["assets"].append(f"A{number},P,{kind},N,Z")
        tables[table].append(f"A{number},{stage[:2]},{row.format(day=f'{month}-15')},{at},{override}")
    desk = Desk(Ledger(folder / "ledger.db"), "miso", f"{month}-15", folder)
    result = desk.load(**{name: ";".join(rows) for name, rows in tables.items()})
    return {int(one.asset[1:]): one.rule for one in result.rejections}


@pytest.mark.parametrize("number", range(len(WINDOWS)))
def test_each_side_of_each_deadline(broken, number):
    rule = WINDOWS[number][-1]
    assert rule in broken[number] if rule else number not in broken


def prices(desk, day=None):
    offers = desk.ledger.offers("miso", day or desk.day).offers
    return {one.start.hour: one.value for one in offers if one.status == "in_force"}


@pytest.mark.parametrize(
    ("day", "on_time", "late"),
    [
        ("2024-03-11", "2024-03-10T09:30", "2024-03-10T09:31"),
        ("2024-11-04", "2024-11-03T10:30", "2024-11-03T10:31"),
    ],
)
def test_close_moves_on_the_day_that_eastern_clocks_change(desk, day, on_time, late):
    miso = desk("miso", day)
    rows = f"G,DA,spinning,10:00,11:00,,1,,{on_time}; G,DA,spinning,10:00,11:00,,2,,{late}"
    miso.load(assets="G,P,generator,N,Z", offers=rows)
    assert prices(miso) == {10: "1"}


def test_row_is_rejected_only_for_the_hours_that_have_closed(miso):
    miso.load(offers="G,RT,spinning,08:00,13:00,,1,,05:00")
    folder = miso.write(offers="G,RT,spinning,08:00,13:00,,2,,09:45")
    first, again = miso.ledger.ingest("miso", folder), miso.ledger.ingest("miso", folder)
    assert prices(miso) == {8: "1", 9: "1", 10: "1", 11: "2", 12: "2"}
    assert first.rejections[0].rule.startswith("only from 2024-07-15 08:00 to 2024-07-15 11:00: ")
    assert (again.number, again.rejections) == (None, first.rejections)


def test_long_row_is_accepted_for_the_days_that_are_open(miso):
    miso.load(offers="G,DA,spinning,2024-07-01T00:00,2024-12-01T00:00,,2,,2024-07-14T12:00")
    assert [day for day in range(13, 26) if prices(miso, f"2024-07-{day}")] == [16, 17, 18, 19, 20, 21]
    assert not prices(miso, "2024-11-30")


def test_row_without_a_time_has_no_deadline_and_corrects_the_record(miso):
    miso.load(offers="G,RT,spinning,10:00,11:00,,1,,10:10,yes")
    assert not miso.load(offers="G,RT,spinning,10:00,2024-12-01T00:00,,2").rejections
    assert prices(miso)[10] == prices(miso, "2024-11-30")[23] == "2"


def test_default_does_not_reach_back_to_closed_hours(miso):
    miso.load(offers="G,RT,spinning,00:00,,,1,,2024-07-01T00:00")
    miso.load(offers="G,RT,spinning,00:00,,,2,,09:30")
    assert [prices(miso)[hour] for hour in (9, 10)] == ["1", "2"]
    assert prices(miso, "2025-01-01")[0] == "2"


@pytest.mark.parametrize("step", [1, -1])
def test_override_beats_a_rebid_which_beats_the_offer_which_beats_the_default(miso, step):
    rows = [
        "G,RT,spinning,11:00,12:00,,4,,05:00,yes",
        "G,RT,spinning,10:00,12:00,,3,,06:00",
        "G,RT,spinning,09:00,12:00,,2,,2024-07-14T08:00",
        "G,RT,spinning,08:00,,,1,,07:00",
    ]
    for row in rows[::step]:
        assert not miso.load(offers=row).rejections
    assert [prices(miso)[hour] for hour in range(8, 13)] == ["1", "2", "3", "4", "1"]
