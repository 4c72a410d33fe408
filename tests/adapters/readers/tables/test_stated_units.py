"""What a file says outside a cell changes how the cell is read, or gets the file refused."""

import io
from datetime import date, datetime, time, timedelta

import pytest
import xlsxwriter

from tests.adapters.readers.support import (
    HOUR,
    METER,
    at,
    noted,
    places,
    read_paths,
    records,
    spans,
    values,
    workbook,
)

NAIVE = "2024-07-15 10:00,2024-07-15 11:00"


def hour_from(start):
    return (at(start), at(start) + 3600)


def across(day, cells, title=""):
    hours = ",".join(f"HE{hour}" for hour in range(1, len(cells) + 1))
    return f"{title}asset,date,{hours}\nA,{day},{','.join(map(str, cells))}\n"


@pytest.mark.parametrize(
    ("title", "offset"),
    [
        ("All times in UTC", "Z"),
        ("Time zone: UTC-6", "-06:00"),
        ("All Hours-Ending are Eastern Standard Time (EST)", "-05:00"),
        ("Times are Central Time", "-05:00"),
        ("Times in EST/EDT", "-04:00"),
        ("Run time: 08:00 PST", "-04:00"),
        ("Times converted from UTC to local", "-04:00"),
    ],
)
def test_a_zone_that_the_title_states_is_obeyed(one, title, offset):
    assert spans(one(f"{title}\n{METER}A,{NAIVE},5\n")) == [hour_from(f"2024-07-15T10:00{offset}")]
    hours = spans(one(across("2024-07-15", range(24), f"{title}\n")))
    assert hours[10] == hour_from(f"2024-07-15T10:00{offset}")


def test_a_title_that_only_mentions_utc_gets_a_note(one):
    assert noted(one(f"Meter (UTC)\n{METER}A,{NAIVE},5\n"), "The title mentions UTC")


def test_a_time_keeps_its_own_offset_under_any_title(one):
    assert spans(one(f"All times in UTC\n{METER}A,{HOUR},5\n")) == [hour_from("2024-07-15T14:00Z")]


def test_the_zone_of_one_end_holds_for_the_other(one):
    assert spans(one(f"asset,start (UTC),end,mwh\nA,{NAIVE},5\n")) == [hour_from("2024-07-15T10:00Z")]


@pytest.mark.parametrize(("heading", "cell"), [("UTC offset", "-5"), ("offset", "-05:00"), ("clock", "EST")])
def test_a_column_of_zones_is_obeyed_under_any_heading(one, heading, cell):
    file = one(f"asset,start,end,mwh,{heading}\nA,{NAIVE},5,{cell}\n")
    assert spans(file) == [hour_from("2024-07-15T15:00Z")]


def test_an_offset_that_may_be_in_minutes_is_refused(refused):
    assert "time zone" in refused(f"asset,start,end,mwh,UTC offset\nA,{NAIVE},5,-300\n")[0].message


@pytest.mark.parametrize("heading", ["Unit of Measure", "channel"])
def test_a_column_of_units_is_obeyed_under_any_heading(one, heading):
    assert values(one(f"asset,start,end,mwh,{heading}\nA,{HOUR},1500,kWh\n"), "mwh") == ["1.5"]


def test_a_title_in_kwh_over_a_heading_in_mwh_is_refused(one, refused):
    assert places(refused(f"All values in kWh\n{METER}A,{HOUR},1500\n")) == [(2, "mwh")]
    assert values(one(f"All values in kWh\nasset,start,end,kwh\nA,{HOUR},1500\n"), "mwh") == ["1.5"]
    assert values(one(f"Metered in kWh and given in MWh\n{METER}A,{HOUR},1500\n"), "mwh") == ["1500"]


def test_another_unit_is_not_mended_by_renaming(refused):
    assert "convert its numbers" in refused(f"asset,start,end,Wh\nA,{HOUR},1500\n")[0].message


def test_times_of_day_take_the_date_beside_them(one):
    expected = [hour_from("2024-07-15T10:00-04:00"), hour_from("2024-07-15T23:00-04:00")]
    text = "asset,date,start,end,mwh\nA,7/15/2024,10:00,11:00,5\nA,7/15/2024,11:00 PM,12:00 AM,5\n"
    assert spans(one(text)) == expected
    header = ["asset", "Start Date", "Start Time", "End Date", "End Time", "mwh"]
    day = date(2024, 7, 15)
    rows = [header, ["A", day, "10:00", day, "11:00", 5], ["A", day, "23:00", date(2024, 7, 16), "0:00", 5]]
    assert spans(one(workbook({"Meter": rows}), "meter.xlsx")) == expected


@pytest.mark.parametrize("end", ["10:59", "10:59:59"])
def test_an_end_just_short_of_the_hour_gets_a_note(one, end):
    assert noted(one(f"{METER}A,2024-07-15 10:00,2024-07-15 {end},5\n"), "rest of that minute")


def test_a_row_that_starts_at_59_gets_no_note(one):
    text = f"{METER}A,2024-07-15 10:00,2024-07-15 10:59,5\nA,2024-07-15 10:59,2024-07-15 11:00,1\n"
    assert not one(text).notes


def test_an_unquoted_thousand_that_fills_a_spare_cell_is_refused(one, refused):
    schedules = "asset,stage,product,start,end,mw,self_mw\n"
    assert places(refused(f"{schedules}A,DA,energy,{HOUR},1,000\n")) == [(2, "mw")]
    assert places(refused(f"asset,start,end,mwh,note\nA,{HOUR},1,200.5\nB,{HOUR},50\n")) == [(2, "mwh")]
    assert values(one(f"asset,start,end,mwh,meter no\nA,{HOUR},1,200\nB,{HOUR},50,\n"), "mwh") == ["1", "50"]


@pytest.mark.parametrize(
    ("cells", "stored"),
    [
        (['"$1,234"'], ["1234"]),
        (['"($1,000)"', " $-   "], ["-1000", "0"]),
        (['"1,500"', '"1,234"', "50"], ["1500", "1234", "50"]),
        (["1.1102230246251565e-16"], ["0.000000000000000111022302462516"]),
    ],
)
def test_numbers_that_their_form_decides(one, cells, stored):
    text = METER + "".join(f"A{index},{HOUR},{cell}\n" for index, cell in enumerate(cells))
    assert values(one(text), "mwh") == stored


def test_three_decimals_throughout_are_not_taken_for_thousands(refused):
    assert (
        "--decimal-mark" in refused(f'{METER}A,{HOUR},"56,000"\nB,{HOUR},"47,250"\nC,{HOUR},0\n')[0].message
    )


@pytest.mark.parametrize(
    ("day", "cells", "hours"),
    [
        ("2024-03-10", [1, 2, 0, *range(3, 24)], 23),
        ("2024-03-10", [*range(1, 24), 0], 23),
        ("2024-03-10", [1, 2, 0, *range(3, 24), 0], 23),
        ("2024-07-15", [*range(1, 25), "0.000"], 24),
    ],
)
def test_a_zero_in_an_hour_that_the_day_lacks_is_passed_over(one, day, cells, hours):
    file = one(across(day, cells))
    midnight = at(f"{day}T00:00{'-05:00' if hours == 23 else '-04:00'}")
    assert values(file, "mwh") == [str(hour) for hour in range(1, hours + 1)]
    assert [start for start, _ in spans(file)] == [midnight + 3600 * hour for hour in range(hours)]


def test_zeros_at_both_ends_of_a_short_day_decide_nothing(refused):
    assert "has 23 hours" in refused(across("2024-03-10", [0, 0, 0, *range(4, 24), 0]))[0].message


def test_hour_24_in_a_time_cell(one):
    rows = [["asset", "date", "HE", "mwh"], ["A", date(2024, 7, 15), timedelta(days=1), 5]]
    rows.append(["A", date(2024, 7, 16), time(1), 5])
    assert spans(one(workbook({"Meter": rows}), "meter.xlsx")) == [
        hour_from("2024-07-15T23:00-04:00"),
        hour_from("2024-07-16T00:00-04:00"),
    ]


def test_dates_that_excel_half_converted_are_refused(refused):
    swapped = ["A", datetime.fromisoformat("2024-12-07T10:00"), datetime.fromisoformat("2024-12-07T11:00"), 1]
    rows = [METER.strip().split(","), swapped, ["A", "7/13/2024 10:00", "7/13/2024 11:00", 1]]
    assert "swapped the day and month" in refused(workbook({"Meter": rows}), "meter.xlsx")[0].message


def test_whole_lines_in_one_column_are_cut_up(one, refused, save):
    assert values(one(f'"{METER.strip()}"\n"A,{HOUR},""1,234.5"""\n'), "mwh") == ["1234.5"]
    assert places(refused(f'"{METER.strip()}"\n\n"A,{HOUR},x"\n')) == [(3, "mwh")]
    notes = [["Read, check, sign"], ["Ask Ann, Bo, or Cy"]]
    book = workbook({"Meter": [[METER.strip()], [f"A,{HOUR},5"]], "Notes": notes})
    reading = read_paths(save(book, "book.xlsx"))
    assert [values(file, "mwh") for file in reading.files] == [["5"]]
    assert reading.skipped == ("book.xlsx[Notes]: not a table",)


def test_a_last_name_that_may_be_cut_short_gets_a_note(one):
    header = "asset,participant,type,location,zone\n"
    assert noted(one(f"{header}A,P,load,WEST,WE"), "cut off")
    assert not one(f"{header}A,P,load,WEST,WEST").notes


def test_a_statement_among_the_inputs_is_named_for_what_it_is(refused):
    text = "operating_day,hour_start,participant,asset,zone,charge,amount\n"
    assert "this is a statement" in refused(text)[0].message


def test_hours_on_the_twelve_hour_clock(one, refused):
    rows = "A,7/15/2024,12:00 AM,1\nA,7/15/2024,12 pm,1\nA,7/15/2024,11:00:00 PM,1\n"
    assert spans(one(f"asset,date,hour beginning,mwh\n{rows}")) == [
        hour_from(f"2024-07-15T{hour}:00-04:00") for hour in ("00", "12", "23")
    ]
    assert places(refused(f"asset,date,HE,mwh\n{rows}")) == [(2, "HE")]


def test_a_name_keeps_the_zeros_that_its_format_shows(one):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        sheet, zeros = book.add_worksheet(), book.add_format({"num_format": "0000"})
        sheet.write_row(0, 0, METER.strip().split(","))
        sheet.write_row(1, 0, [42, *HOUR.split(","), 5], zeros)
        sheet.write_row(2, 0, ["A", *HOUR.split(","), 5.25], zeros)
        sheet.write_row(3, 0, [7, *HOUR.split(","), 1])
    file = one(buffer.getvalue(), "meter.xlsx")
    readings = {record.key[0]: record.cells["mwh"] for record in records(file)}
    assert readings == {"0042": "5", "A": "5.25", "7": "1"}


def test_a_time_cell_is_read_to_the_second(one):
    day = date(2024, 7, 15)
    rows = [["asset", "date", "start", "end", "mwh"], ["A", day, time(10), time(10, 59, 59, 990000), 5]]
    assert spans(one(workbook({"Meter": rows}), "meter.xlsx")) == [hour_from("2024-07-15T10:00-04:00")]


@pytest.mark.parametrize(
    ("delimiter", "cells", "stored"),
    [
        (",", ['"1,200.5"', "1.00E+02", "NULL", "0042", "12.10"], ["1200.5", "100", "NULL", "0042", "12.10"]),
        (";", ["1.200", "99,5", "01:30"], ["1200", "99.5", "01:30"]),
    ],
)
def test_a_figure_in_a_text_parameter_follows_the_file(one, delimiter, cells, stored):
    rows = [["remark", f"Z{index}", "2024-07-15", "", cell] for index, cell in enumerate(cells)]
    text = "".join(delimiter.join(row) + "\n" for row in [["name", "zone", "start", "end", "value"], *rows])
    assert values(one(text, market="miso"), "value") == stored


def test_a_row_over_midnight_tells_day_from_month(one):
    text = f"{METER}A,01.07.2024 22:00,01.07.2024 23:00,1\nA,01.07.2024 23:00,02.07.2024 00:00,1\n"
    assert spans(one(text)) == [hour_from("2024-07-01T22:00-04:00"), hour_from("2024-07-01T23:00-04:00")]
    assert spans(one(f"{METER}A,1/7/2024 23:00,1/8/2024 00:00,1\n")) == [hour_from("2024-01-07T23:00-05:00")]
    month = one(f"{METER}A,1/1/2024,2/1/2024,1\n")
    assert spans(month) == [(at("2024-01-01T00:00-05:00"), at("2024-02-01T00:00-05:00"))]


@pytest.mark.parametrize(
    ("headings", "cells"),
    [("Units of Measurement", "GJ"), ("uom_code", "HCF"), ("unit,measure", "G1,therms")],
)
def test_a_unit_that_is_not_converted_is_refused_under_any_heading_for_units(refused, headings, cells):
    [problem] = refused(f"asset,start,end,mwh,{headings}\nA,{HOUR},12,{cells}\n")
    assert "is not a unit that can be converted" in problem.message


def test_a_column_of_generating_units_does_not_hide_one_of_kilowatt_hours(one):
    assert values(one(f"asset,start,end,mwh,unit,measure\nA,{HOUR},12,G1,kWh\n"), "mwh") == ["0.012"]
