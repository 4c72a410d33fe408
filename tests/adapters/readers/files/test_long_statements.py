"""A long statement is packed away in pieces, with its amounts as figures. With the sizes made tiny, nothing changes."""

import hashlib
import re
from collections import Counter
from datetime import date
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from adapters.readers.cells import portions
from adapters.readers.files import blocks, delimited, packed_rows, sources, spool
from adapters.readers.files.figures import NO_FIGURE, Figures, cents_of, figures_in
from adapters.readers.files.problems import Problems
from adapters.readers.statements.reading import Known, StatementFiles
from domain.errors import InvalidInput
from domain.tariffs import get_market

KNOWN = Known(get_market("nyiso"), {"rt_energy"}, (), (), None)
HEAD = "operating_day,hour_ending,asset,charge,amount"
DAYS, ASSETS = range(1, 15), ("A", "B", "007")


@pytest.fixture(params=["whole", "packed"])
def read(request, monkeypatch, tmp_path):
    if request.param == "packed":
        monkeypatch.setattr(sources, "_LARGE_BYTES", 50)
        monkeypatch.setattr(blocks, "SPARING_BYTES", 1500)
        monkeypatch.setattr(delimited, "_HEAD_BYTES", 1)
        monkeypatch.setattr(packed_rows, "_PIECE_CELLS", 500)
        monkeypatch.setattr(portions, "_PACKED_PORTION_CELLS", 1)
        monkeypatch.setattr(spool, "_IN_MEMORY", 0)

    def read(lines, end="\n", encoding="utf-8", **options):
        (path := tmp_path / "theirs.csv").write_text("\n".join(lines) + end, encoding)
        files = StatementFiles.of(path, False, None, None, options.get("decimal_mark"))
        [sheet] = files.opened(Problems())
        assert bool(sheet.packed) == (request.param == "packed" and options.get("packs", True))
        found = files.read(KNOWN, (date(2024, 1, 1), date(2024, 12, 31)))
        amounts = Counter()
        for day, [statement] in found.by_day.items():
            assert statement.files == (("theirs.csv", hashlib.sha256(path.read_bytes()).hexdigest()),)
            rows = statement.rows()
            for key, hour, amount in zip(rows.key, rows.hour, rows.amount, strict=True):
                amounts[day, int(hour), rows.keys[key].asset] += Decimal(int(amount)).scaleb(-rows.places)
        return amounts, " ".join(found.notes)

    return read


def bill():
    return {
        (date(2024, 7, day), hour, asset): Decimal(day * 100_003 - hour * 70_001 + number).scaleb(-2)
        for day in DAYS
        for hour in range(24)
        for number, asset in enumerate(ASSETS)
    }


def written(amounts, row="{day},{ending},{asset},rt_energy,{amount}", head=HEAD):
    cells = (
        {"day": day, "hour": hour, "ending": hour + 1, "asset": asset, "amount": amount}
        for (day, hour, asset), amount in amounts.items()
    )
    return [head, *(row.format(**one) for one in cells)]


PLAIN = written(bill())
SHAPES = {
    "plain": PLAIN,
    "by asset, so that the days are mixed": [HEAD, *sorted(PLAIN[1:], key=lambda row: row.split(",")[2])],
    "under a title": ["Statement of 13/07/2024", "", *PLAIN],
    "with the header repeated": [*PLAIN[:500], HEAD, *PLAIN[500:]],
    "with blank rows": [*PLAIN[:300], ",,,,", "", *PLAIN[300:]],
    "with only a time": written(
        bill(), "{day} {hour}:00,{asset},rt_energy,{amount}", "hour_start,asset,charge,amount"
    ),
    "in quotes": written(bill(), '"{day}","{ending}","{asset}","rt_energy","{amount}"'),
    "with thousands": written(bill(), '{day},{ending},{asset},rt_energy,"{amount:,}"'),
    "with decimal commas": [row.replace(",", ";").replace(".", ",") for row in PLAIN],
    "day first, which only the 13th shows": written(
        bill(), "{day:%d/%m/%Y},{ending},{asset},rt_energy,{amount}"
    ),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_every_amount_is_read_into_its_day_and_hour(read, shape):
    assert read(SHAPES[shape])[0] == bill()


def test_other_encodings_and_lines_in_one_cell(read):
    assert read(PLAIN, encoding="utf-16", packs=False)[0] == bill()
    assert read([f'"{row}"' for row in PLAIN], packs=False)[0] == bill()


@pytest.mark.parametrize(
    ("cell", "amount"),
    [("150", 150), ("1.5", "1.5"), ("($2.25)", "-2.25"), ("0.125", "0.125"), ("999999999999999.99", None)],
)
def test_an_amount_written_otherwise_lies_among_the_figures(read, cell, amount):
    key = date(2024, 7, 9), 5, "B"
    assert read(written(bill() | {key: cell}))[0] == bill() | {key: Decimal(amount or cell)}


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2024-07-09,6,C,rt_energy,", "the cell is empty"),
        ("2024-07-09,6,C,rt_energy,1.2.3", "'1.2.3' is not a number"),
        ("2024-07-09,6,C,rt_energy,1,234.50", "more cells than the header"),
        ('2024-07-09,6,C,rt_energy,"12,5"', "does not use a decimal point"),
        ("2024-07-09,25,C,rt_energy,12.50", "has 24 hours, and no hour '25'"),
    ],
)
def test_a_bad_row_is_named_by_its_line(read, row, message):
    with pytest.raises(InvalidInput) as refused:
        read([*PLAIN[:600], row, *PLAIN[600:]])
    [problem] = refused.value.problems
    assert (problem.row, message in problem.message) == (601, True)


def test_figures_are_refused_where_the_decimal_mark_is_a_comma(read):
    with pytest.raises(InvalidInput, match=re.escape("'1000.03' does not use a decimal comma")):
        read(PLAIN, decimal_mark=",")


def test_the_end_of_the_file_is_checked(read):
    with pytest.raises(InvalidInput, match="row of totals"):
        read([*PLAIN, "Total,,,,5.00"])
    assert read(PLAIN, end="")[1].count("No line break follows '-2099.79'") == 1


def test_the_order_of_rows_tells_the_repeated_hour(read):
    halves = [f"{wall}:{minute}" for wall in (0, 1, 1, *range(2, 24)) for minute in ("00", "30")]
    rows = [f"2024-11-03 {x},G{n},rt_energy,{n}.{at:02}" for at, x in enumerate(halves) for n in range(30)]
    assert read(["hour_start,asset,charge,amount", *rows])[0] == {
        (date(2024, 11, 3), hour, f"G{n}"): 2 * n + Decimal(4 * hour + 1) / 100
        for hour in range(25)
        for n in range(30)
    }


@given(
    st.lists(st.text("-.0123456789", max_size=16) | st.from_regex(r"-?\d{1,12}(\.\d\d?)?", fullmatch=True))
)
def test_a_figure_keeps_its_value_and_its_spelling(cells):
    cells = [cell for cell in [*cells, "-", "1.", "-12.5"] if len(cell.encode()) <= 16]
    figures = figures_in(np.array([cell.encode() for cell in cells], "S16").view(np.uint8).reshape(-1, 16))
    for cell, figure, cents in zip(cells, figures, cents_of(figures), strict=True):
        plain = len(cell) <= 14 and re.fullmatch(r"-?(0|[1-9]\d{0,10})(\.\d\d?)?", cell, re.ASCII)
        assert (figure != NO_FIGURE) == bool(plain)
        if plain:
            assert cents == Decimal(cell) * 100
            assert list(Figures([], np.array([figure]))) == [cell if cents else cell.lstrip("-")]


def test_an_hourly_statement_gives_the_repeated_hour_twice_unless_it_repeats_others_too(read):
    hours = [0, 1, 1, *range(2, 24)]
    rows = [f"2024-11-03 {x}:00,G{n},rt_energy,{n}.{at:02}" for at, x in enumerate(hours) for n in range(30)]
    assert read(["hour_start,asset,charge,amount", *rows])[0] == {
        (date(2024, 11, 3), at, f"G{n}"): n + Decimal(at) / 100 for at in range(25) for n in range(30)
    }
    with pytest.raises(InvalidInput, match="happens twice as the clocks go back"):
        read(["hour_start,asset,charge,amount", *rows, rows[-1]])
