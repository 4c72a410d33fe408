"""Whatever is done to a file, the result is sound facts or a refusal that is safe to print."""

import gzip
import re

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from adapters.readers.files.unquoted import split_regular
from domain.errors import InvalidInput
from tests.adapters.readers.samples import SAMPLES
from tests.adapters.readers.support import read_paths, records, workbook, zipped

FILES = {name: (market, text.encode()) for name, (market, text) in SAMPLES.items()}
METER = FILES["meter.csv"][1]
FILES |= {
    "meter.zip": ("nyiso", zipped({"meter.csv": METER})),
    "meter.csv.gz": ("nyiso", gzip.compress(METER, mtime=0)),
    "meter.xlsx": ("nyiso", workbook({"S": [line.split(",") for line in METER.decode().splitlines()]})),
}
PIECES = [
    b"",
    b",",
    b";",
    b'"',
    b"\n",
    b"\r",
    b"\0",
    b"\xff",
    b"\x1b[2J",
    b" ",
    b"-",
    b"0",
    b"25",
    b"1,234",
    b"NaN",
    b"1e999999",
    b"9999-12-31",
    b"1970-01-01",
    b"2024-11-03 01:30",
    b"2024-03-10",
    b"2024-03-10 02:00",
    b"#N/A",
    b"HE 2",
    b"start",
    b"kWh",
]
EDITS = st.tuples(
    st.sampled_from(["cell", "cell", "insert", "overwrite", "cut", "drop", "repeat", "swap"]),
    st.integers(0, 9999),
    st.sampled_from(PIECES),
)
QUICK = settings(
    max_examples=25,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)


def mutated(data, how, place, piece):
    byte, lines, cells = place % (len(data) + 1), data.splitlines(True) or [b""], re.split(rb"([,\n])", data)
    line, cell = place % len(lines), place * 2 % (len(cells) + 1)
    return b"".join(
        {
            "cell": [*cells[:cell], piece, *cells[cell + 1 :]],
            "insert": [data[:byte], piece, data[byte:]],
            "overwrite": [data[:byte], piece, data[byte + len(piece) :]],
            "cut": [data[:byte]],
            "drop": lines[:line] + lines[line + 1 :],
            "repeat": lines[: line + 1] + lines[line:],
            "swap": lines[line:] + lines[:line],
        }[how]
    )


@pytest.mark.parametrize("name", FILES)
@QUICK
@given(edits=st.lists(EDITS, min_size=1, max_size=3))
def test_a_mutated_file_is_read_or_cleanly_refused(save, name, edits):
    market, data = FILES[name]
    for edit in edits:
        data = mutated(data, *edit)
    try:
        files = read_paths(save(data, name), market=market).files
    except InvalidInput as refusal:
        assert refusal.problems
        assert all(str(problem).isprintable() for problem in refusal.problems)
    else:
        for file in files:
            assert all(note.isprintable() for note in file.notes)
            for record in records(file):
                assert record.start < record.end
                assert all(
                    record.cells.get(column, "0") for column in ("price", "mw", "mwh", "value", "curve")
                )


@settings(QUICK, max_examples=100)
@given(st.lists(st.lists(st.text("ab é0", max_size=20), min_size=3, max_size=3), min_size=1, max_size=20))
def test_the_fast_split_gives_the_cells_that_were_written(rows):
    columns = split_regular("".join(";".join(row) + "\r\n" for row in rows).encode(), ";")
    assert [list(row) for row in zip(*(column.tolist() for column in columns), strict=True)] == rows


def test_line_numbers_carry_across_fast_and_slow_blocks(one, monkeypatch):
    monkeypatch.setattr("adapters.readers.files.delimited._BLOCK_BYTES", 100)
    lines = [f"A{n:02},2024-07-15,2024-07-16,{n}" if n % 7 else "" for n in range(2, 40)]
    file = one("asset,start,end,mwh\n" + "\n".join(lines) + "\n")
    assert [(record.row, record.cells["mwh"]) for record in records(file)] == [
        (n, str(n)) for n in range(2, 40) if n % 7
    ]
