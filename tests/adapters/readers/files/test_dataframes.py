from decimal import Decimal

import pandas as pd
import pytest

from domain.errors import InvalidInput, UsageError
from tests.adapters.readers.support import at, places, read_paths, spans, values


def meter(mwh, start="2024-11-03 00:00"):
    starts = pd.date_range(start, periods=len(mwh), freq="h", tz="America/New_York")
    return pd.DataFrame({"asset": "007", "start": starts, "end": starts + pd.Timedelta(hours=1), "mwh": mwh})


@pytest.mark.parametrize("kind", ["float64", "float32", "Float32", "Sparse[float32]", "object"])
def test_floats_are_read_by_their_shortest_decimal_form(kind):
    [file] = read_paths(meter(pd.array([0.1, 1.234, 2.0, 1e-7], dtype=kind)), decimal=",").files
    assert values(file, "mwh") == ["0.1", "1.234", "2", "0.0000001"]


def test_times_keep_their_zone_through_the_repeated_hour_and_a_named_index_is_a_column():
    [file] = read_paths(meter([Decimal("1E+2"), 2, 3]).set_index(["asset", "start"])).files
    assert file.facts[0].keys == [("007",)]
    assert values(file, "mwh") == ["100", "2", "3"]
    assert spans(file)[2] == (at("2024-11-03T01:00-05:00"), at("2024-11-03T02:00-05:00"))


def test_a_line_break_in_a_cell_does_not_end_its_row():
    assert values(read_paths(meter([1, 2]).assign(note="a\rb")).files[0], "mwh") == ["1", "2"]


def test_a_frame_has_a_name_and_a_hash_of_its_content():
    named = meter([1.5])
    named.attrs["name"] = "from scada"
    files = read_paths(meter([1.5]), {"july": meter([2.5])}, [named]).files
    assert [file.name for file in files] == ["DataFrame 1", "july", "from scada"]
    assert files[0].sha256 == files[2].sha256 != files[1].sha256


@pytest.mark.parametrize("missing", [float("nan"), None, float("inf")])
def test_a_missing_reading_is_refused_by_its_row(missing):
    with pytest.raises(InvalidInput) as raised:
        read_paths(meter([1.0, missing]))
    assert places(raised.value.problems) == [(3, "mwh")]


@pytest.mark.parametrize("wrong", [7, None, b"meter.csv", pd.Series([1]), {"meter": "meter.csv"}])
def test_anything_else_is_a_usage_error(wrong):
    with pytest.raises(UsageError, match="Give paths, DataFrames"):
        read_paths(wrong)
