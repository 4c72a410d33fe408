from itertools import pairwise

import pytest

from tests.adapters.readers.samples import HOURS, series
from tests.adapters.readers.support import METER, at, noted, places, records, spans, values

AUTUMN, SPRING = at("2024-11-03T00:00-04:00"), at("2024-03-10T00:00-05:00")


def starting(*cells):
    return "name,zone,start,end,value\n" + "".join(
        f'payment_scaling_factor,Z{n},"{cell}",,0\n' for n, cell in enumerate(cells)
    )


def chain(day, times, asset="A"):
    return "".join(
        f"{asset},{day} {start},{day} {end},{n}\n" for n, (start, end) in enumerate(pairwise(times))
    )


def down(day, labels, heading="hour ending"):
    return f"asset,date,{heading},mwh\n" + "".join(f"A,{day},{label},{n}\n" for n, label in enumerate(labels))


def assert_in_order(file, midnight, count, step=3600):
    """Row n holds n, and is the nth interval from midnight."""
    assert spans(file) == [(midnight + n * step, midnight + (n + 1) * step) for n in range(count)]
    assert values(file, "mwh") == [str(n) for n in range(count)]


@pytest.mark.parametrize(
    "cell",
    [
        "2024-07-15T14:00:00-04:00", "2024-07-15 14:00", "2024-07-15T18:00Z", "2024-07-15 18:00:00.000+00:00",
        "2024-07-15 13:00 -0500", "2024-07-15T14:00-04", "2024-07-15T23:30+05:30", "20240715T140000",
        "2024/07/15 14:00",
        "7/15/2024 14:00", "07/15/24 2:00 PM", "7/15/2024 2pm", "7-15-2024 2:00:00 p.m.", "15.07.2024 14:00",
        "15-Jul-2024 14:00", "15 July 2024 14:00", "Jul 15, 2024 2:00 PM",
        "Monday, July 15, 2024 2:00\u202fPM",
        "15JUL2024:14:00:00", "2024-07-15 14:00 EDT", "2024-07-15 13:00 EST", "2024-07-15 11:00 PDT",
        "2024-07-15 14:00 EPT", "2024-07-15 18:00 UTC", "2024-07-15 13:00 America/Chicago",
    ],
)  # fmt: skip
def test_a_time_in_any_usual_spelling(one, cell):
    assert spans(one(starting(cell)))[0][0] == at("2024-07-15T18:00Z")


@pytest.mark.parametrize(
    "cell", ["2024-07-15", "2024-07-14 24:00", "7/15/2024 12:00 AM", "2024-07-14T24:00:00-04:00"]
)
def test_midnight_lands_on_its_day(one, cell):
    assert spans(one(starting(cell)))[0][0] == at("2024-07-15T04:00Z")


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ("10:00", "not a date"), ("45488.5", "Excel"), ("2024-02-30", "not a real"),
        ("2024-07-15 24:05", "not a real"),
        ("7/15/2024 13:00 PM", "not a real"), ("2024-07-15 10.50", "not a"),
        ("9999-12-31", "leave the cell blank"),
        ("2024-07-15 10:00:00.5", "fraction"), ("2024-07-15 10:00 XYZ", "time zone"),
        ("2024-07-15-10", "not a real"),
        ("2024-03-10 02:30", "does not exist"), ("2024-03-10 02:00", "does not exist"),
        ("2024-11-03 01:30", "01:30:00-04:00 or 2024-11-03T01:30:00-05:00"),
    ],
)  # fmt: skip
def test_a_time_that_cannot_be_placed_is_refused(refused, cell, words):
    [problem] = refused(starting(cell))
    assert (problem.row, problem.column) == (2, "start")
    assert words in problem.message


def test_standard_time_in_summer_is_noted(one):
    assert noted(one(starting("2024-07-15 13:00 EST")), "on EDT")
    assert not one(starting("2024-01-15 13:00 EST")).notes


@pytest.mark.parametrize(
    "text",
    [
        "asset,start (UTC),end (UTC),mwh\nA,2024-07-15 14:00,2024-07-15 15:00,1\n",
        "asset,start,end,Time Zone,mwh\nA,2024-07-15 09:00,2024-07-15 10:00,CDT,1\n",
        "asset,date,HE (EST),mwh\nA,2024-07-15,10,1\n",
    ],
)
def test_a_zone_in_a_heading_or_column_is_obeyed(one, text):
    assert spans(one(text)) == [(at("2024-07-15T14:00Z"), at("2024-07-15T15:00Z"))]


def test_the_whole_file_tells_day_from_month(one, refused):
    july, january = at("2024-07-01T00:00-04:00"), at("2024-01-07T00:00-05:00")
    assert spans(one(starting("1/7/2024", "13/7/2024")))[0][0] == july
    told = one(starting("1/7/2024", "1/13/2024"))
    assert (spans(told)[0][0], told.notes) == (january, ())
    assumed = one(starting("1/7/2024"))
    assert spans(assumed)[0][0] == january
    assert noted(assumed, "--day-first")
    assert spans(one(starting("1/7/2024"), day_first=True))[0][0] == july
    assert "one way" in refused(starting("13/7/2024", "7/14/2024"))[0].message


def test_row_order_decides_the_repeated_hour(one):
    assert_in_order(
        one(METER + chain("2024-11-03", ["00:00", "01:00", "01:00", "02:00", "03:00"])), AUTUMN, 4
    )
    halves = ["00:00", "00:30", "01:00", "01:30", "01:00", "01:30", "02:00"]
    assert_in_order(one(METER + chain("2024-11-03", halves)), AUTUMN, 6, step=1800)


def test_each_series_passes_through_the_repeated_hour_by_itself(one):
    times = ["00:00", "01:00", "01:00", "02:00"]
    rows = zip(*(chain("2024-11-03", times, asset).splitlines(True) for asset in "AB"), strict=True)
    file = one(METER + "".join(a + b for a, b in rows))
    assert [record.start - AUTUMN for record in records(file)] == [0, 3600, 7200] * 2


def test_the_points_of_an_offer_stay_together_in_the_repeated_hour(one):
    hours = ("2024-11-03 01:00,2024-11-03 01:00", "2024-11-03 01:00,2024-11-03 02:00")
    rows = "".join(f"A,RT,energy,{hour},{mw},{n}\n" for n, hour in enumerate(hours) for mw in (5, 9))
    file = one("asset,stage,product,start,end,mw,price\n" + rows)
    assert values(file, "curve") == ["block 5:0 9:0", "block 5:1 9:1"]
    assert spans(file) == [(AUTUMN + 3600, AUTUMN + 7200), (AUTUMN + 7200, AUTUMN + 10800)]


def test_rows_that_do_not_decide_the_repeated_hour_are_refused(refused):
    assert places(refused(METER + chain("2024-11-03", ["00:00", "01:00", "02:00"]))) == [
        (2, "end"),
        (3, "start"),
    ]
    backwards = chain("2024-11-03", ["00:00", "01:00", "01:00", "02:00", "03:00"]).splitlines(True)[::-1]
    assert "happens twice" in refused(METER + "".join(backwards))[0].message


def test_spring_has_no_hour_between_two_and_three(one):
    assert_in_order(one(METER + chain("2024-03-10", ["00:00", "01:00", "03:00", "04:00"])), SPRING, 3)
    assert_in_order(
        one(
            METER
            + chain("2024-03-10", ["00:00", "01:00", "02:00"])
            + "A,2024-03-10 03:00,2024-03-10 04:00,2\n"
        ),
        SPRING,
        3,
    )


@pytest.mark.parametrize(
    ("day", "midnight", "labels"),
    [
        ("7/15/2024", at("2024-07-15T00:00-04:00"), [*range(1, 25)]),
        ("2024-07-15", at("2024-07-15T00:00-04:00"), ["HE01", "02:00", "HE 3", "0400"]),
        ("2024-03-10", SPRING, [*range(1, 24)]),
        ("2024-03-10", SPRING, [1, 2, *range(4, 25)]),
        ("2024-03-10", SPRING, [1, *range(3, 25)]),
        ("2024-11-03", AUTUMN, [*range(1, 26)]),
        *(("2024-11-03", AUTUMN, [1, 2, again, *range(3, 25)]) for again in (2, "2*", "02X", 25)),
    ],
)
def test_hours_ending_down_a_column_or_across_the_page(one, day, midnight, labels):
    assert_in_order(one(down(day, labels)), midnight, len(labels))
    if len(labels) > 22:
        header = ",".join(f"HE{label}" for label in labels)
        assert_in_order(
            one(f"asset,date,{header}\nA,{day},{series(0, len(labels))}\n"), midnight, len(labels)
        )


def test_hours_beginning(one):
    assert_in_order(one(down("2024-11-03", [0, 1, *range(1, 24)], "hour_beginning")), AUTUMN, 25)


@pytest.mark.parametrize("cells", [f"0,1,,{series(2, 21)}", f"{series(0, 23)},", series(0, 23)])
def test_the_blank_hour_of_a_short_day(one, cells):
    assert_in_order(one(f"asset,date,{HOURS}\nA,2024-03-10,{cells}\n"), SPRING, 23)


@pytest.mark.parametrize(
    ("day", "labels", "words"),
    [
        ("2024-03-10", range(1, 25), "has 23 hours"),
        ("2024-03-10", [10], "has 23 hours"),
        ("2024-11-03", range(1, 25), "has 25 hours"),
        ("2024-07-15", [25], "no hour '25'"),
        ("2024-07-15", ["2*"], "no hour '2*'"),
        ("2024-07-15", [0], "1 to 24"),
        ("2024-07-15 10:00", [1], "only a date"),
    ],
)
def test_hours_that_do_not_fit_their_day_are_refused(refused, day, labels, words):
    assert words in refused(down(day, labels))[0].message


def test_hours_across_serve_schedules_and_prices(one):
    schedule = one(f"asset,stage,product,date,{HOURS}\nA,DA,energy,2024-07-15,{series(1)}\n")
    prices = one(f"location,stage,product,date,{HOURS}\nN,DA,energy,2024-07-15,{series(1)}\n")
    assert values(schedule, "mw") == values(prices, "price") == series(1).split(",")


def test_a_bad_or_blank_hour_across_the_page(one, refused):
    assert places(refused(f"asset,date,{HOURS}\nA,2024-07-15,1,x,{series(3, 22)}\n")) == [(2, "HE 2")]
    assert places(refused(f"asset,date,{HOURS}\nA,someday,{series(1)}\n")) == [(2, "date")]
    assert places(refused(f"asset,date,{HOURS}\nA,2024-07-15,{series(1, 23)}\n")) == [(2, "")]
    file = one(f"asset,date,{HOURS}\nA,2024-07-15,1,,{series(3, 22)}\n")
    assert len(records(file)) == 23
    assert noted(file, "Blank hours")


@pytest.mark.parametrize(
    "start",
    [
        f"Usage in kWh\nasset,date,{HOURS}\nA,",
        f"asset,unit,date,{HOURS}\nA,kWh,",
        "asset,date," + ",".join(f"HE{hour} (kWh)" for hour in range(1, 25)) + "\nA,",
    ],
)
def test_kilowatt_hours_across_the_page(one, start):
    assert values(one(f"{start}2024-07-15,{series(1500)}\n"), "mwh")[:2] == ["1.5", "1.501"]
