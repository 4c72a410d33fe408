import pytest

from tests.adapters.readers.support import HOUR, noted, places, values


def meter(*cells, delimiter=","):
    rows = [
        ["asset", "start", "end", "mwh"],
        *([f"A{n}", *HOUR.split(","), f'"{cell}"'] for n, cell in enumerate(cells)),
    ]
    return "".join(delimiter.join(row) + "\n" for row in rows)


@pytest.mark.parametrize(
    ("cell", "stored"),
    [
        ("1,234.50", "1234.5"), ("1,234,567", "1234567"), ("1 234.5", "1234.5"), ("1'234.5", "1234.5"),
        ("$12.00", "12"), ("-$12.00", "-12"), ("$-12.00", "-12"), ("$ 12", "12"),
        ("(12.00)", "-12"), ("($1,200.00)", "-1200"), ("$(12.00)", "-12"), ("12.5-", "-12.5"),
        ("−3.5", "-3.5"), ("+7", "7"), ("1.2E+02", "120"), ("5e-3", "0.005"),
        (".2", "0.2"), ("-.20", "-0.2"), ("5.", "5"), ("007", "7"), ("100", "100"), ("100.0", "100"),
        ("-0.00", "0"), ("(0)", "0"), ("1.234", "1.234"), ("12,5", "12.5"), ("0,125", "0.125"),
        ("123456789012345.123456789012345678901234567891", "123456789012345.123456789012345678901234567891"),
    ],
)  # fmt: skip
def test_a_number_is_read_exactly(one, cell, stored):
    assert values(one(meter(cell)), "mwh") == [stored]


@pytest.mark.parametrize(
    "cell",
    ["NaN", "inf", "-", ".", "N/A", "1_000", "12 MWh", "5%", "€5", "--1", "(-1)", "(1", "1,23,4",
     "1.2.3", "1 2", "٣",
     "0x10", "1e999999", "1e-999999", "1e15", "9" * 16, "0." + "1" * 31, "9" * 5000],
    ids=lambda cell: cell[:12],
)  # fmt: skip
def test_anything_else_is_refused(refused, cell):
    assert places(refused(meter(cell))) == [(2, "mwh")]


@pytest.mark.parametrize("delimiter", ",;\t")
def test_the_rest_of_the_file_settles_the_decimal_mark(one, delimiter):
    commas = one(meter("1,234", "1.234", "2,5", delimiter=delimiter))
    assert values(commas, "mwh") == ["1.234", "1234", "2.5"]
    assert noted(commas, "decimal comma")
    assert values(one(meter("1,234", "1.234", "2.5", delimiter=delimiter)), "mwh") == ["1234", "1.234", "2.5"]


@pytest.mark.parametrize(
    ("cell", "delimiter", "point", "comma"),
    [("1,234", ",", "1234", "1.234"), ("1.234", ";", "1.234", "1234")],
)
def test_a_mark_that_nothing_settles_is_asked_for(one, refused, cell, delimiter, point, comma):
    text = meter(cell, "7", delimiter=delimiter)
    [problem] = refused(text)
    assert "1.234 or 1234" in problem.message
    assert "--decimal-mark" in problem.message
    assert values(one(text, decimal="."), "mwh") == [point, "7"]
    assert values(one(text, decimal=","), "mwh") == [comma, "7"]


def test_two_marks_in_one_file_are_refused(refused):
    assert places(refused(meter("1.5", "2,5", "3.5"))) == [(3, "mwh")]


def test_an_index_may_be_a_percentage(one):
    assert values(one(f"asset,start,end,performance_index\nA,{HOUR},92.5%\n"), "value") == ["0.925"]


@pytest.mark.parametrize("heading", ["kWh", "Energy (kWh)", "usage_kwh"])
def test_kilowatt_hours_are_converted(one, heading):
    file = one(f"asset,start,end,{heading}\nA,{HOUR},1234.5\n")
    assert values(file, "mwh") == ["1.2345"]
    assert noted(file, "kWh")


def test_a_unit_column_is_obeyed_row_by_row(one, refused):
    text = f"asset,start,end,mwh,UOM\nA,{HOUR},500,kWh\nB,{HOUR},2,MWH\n"
    assert values(one(text), "mwh") == ["0.5", "2"]
    assert places(refused(text + f"C,{HOUR},2,MW\n")) == [(4, "UOM")]
