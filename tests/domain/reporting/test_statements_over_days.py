"""`statement` for a month or a range."""

import json
import pickle
import shutil
from datetime import UTC, date, datetime
from decimal import Decimal
from itertools import combinations
from pathlib import Path

import openpyxl
import pytest
from freezegun import freeze_time

from domain.clock import parse_time
from domain.reporting.grouping import PARTS
from gridledger import Ledger, NotFound, UsageError

WEEK = "2024-07-01..2024-07-05"


def rows(cli, *args):
    return cli("statement", "nyiso", *args, "--format", "csv").stdout.splitlines()


def test_a_range_is_its_days_lines_one_after_another(july, cli):
    days = [rows(cli, f"2024-07-0{day}") for day in (1, 2, 3)]
    assert rows(cli, "2024-07") == [days[0][0], *(line for day in days for line in day[1:])]
    assert len(days[0]) == 49


def test_by_gives_the_columns_in_the_order_asked_for(july, cli):
    assert rows(cli, "2024-07", "--by", "charge,month", "--by", "asset") == [
        "charge,month,asset,amount",
        "rt_energy,2024-07,MILL,36000.00",
        "rt_energy,2024-07,TOWN,216000.00",
    ]
    assert rows(cli, WEEK, "--by", "operating_day", "--asset", "MILL", "--charge", "RT energy")[1:] == [
        f"2024-07-0{day},12000.00" for day in (1, 2, 3)
    ]


def test_every_way_to_sum_agrees_with_the_lines(july):
    july.load(meter="TOWN,2024-07-02T10:00,2024-07-02T11:00,31.237")
    july.ledger.settle("nyiso", stale=True)
    for participant in (None, "Town"):
        statement = july.ledger.statement("nyiso", WEEK, participant=participant)
        for by in (*combinations(PARTS, 1), *combinations(reversed(PARTS), 2)):
            sums = {}
            for line in statement.lines:
                key = tuple("2024-07" if part == "month" else getattr(line, part) for part in by)
                sums[key] = sums.get(key, 0) + line.amount
            assert statement.summed(by).lines == tuple((*key, sums[key]) for key in sorted(sums))
    assert statement.total == Decimal("216123.70")


@pytest.mark.parametrize(
    "command", [["statement"], ["diff", "--unbilled"], ["diff", "--by-cause"], ["accruals"]]
)
def test_a_total_names_the_days_that_are_missing_stale_or_provisional(july, cli, command):
    july.load(
        meter="TOWN,2024-07-02,2024-07-03,700", schedules="TOWN,DA,energy,2024-07-03T10:00,2024-07-03T11:00,1"
    )
    july.ledger.settle("nyiso", "2024-07-03", provisional=True)
    named = {"missing": "2024-07-04..2024-07-05", "stale": "2024-07-02", "provisional": "2024-07-03"}
    table, csv, data = (cli(*command, "nyiso", WEEK, "--format", form) for form in ("table", "csv", "json"))
    for text in (table.stdout, table.stderr, csv.stderr, data.stderr):
        sentences = " ".join(text.split()).split(". ")
        assert all(any(word in one and days in one for one in sentences) for word, days in named.items())
    coverage = json.loads(data.stdout)["coverage"]
    assert [coverage[word] for word in named] == [
        ["2024-07-04", "2024-07-05"],
        ["2024-07-02"],
        ["2024-07-03"],
    ]
    assert "no run for 2024-09-01..2024-09-30" in cli(*command, "nyiso", "2024-09", status=1).stderr


def test_quantities_count_an_hour_at_a_price_of_zero(july, cli):
    july.load(prices="WEST,RT,energy,2024-07-01,2024-07-01T18:00,0")
    july.ledger.settle("nyiso", stale=True)
    # 54 of the 72 hours are at $100.
    assert rows(
        cli, WEEK, "--by", "asset,charge", "--quantities", "--asset", "TOWN", "--charge", "rt_energy"
    ) == [
        "asset,charge,amount,quantity,unit,price",
        "TOWN,rt_energy,162000.00,2160,MWh,75.0000",
    ]


def test_a_group_that_mixes_units_or_has_none_is_blank(desk):
    day = desk("nyiso")
    day.settle(
        assets="S1,Sam,storage,WEST",
        prices=",DA,regulation,10:00,11:00,10; ,RT,regulation,10:00,11:00,10; ,RT,movement,10:00,11:00,2;"
        "WEST,RT,energy,10:00,11:00,30",
        schedules="S1,DA,regulation,10:00,11:00,5; S1,RT,regulation,10:00,11:00,5",
        meter="S1,10:00,11:00,0",
        telemetry="S1,10:00,11:00,,,40,1",
    )
    assert day.statement(by="charge", quantities=True).lines == (
        ("da_regulation", -50, -5, "MWh", 10),
        ("regulation_movement", -80, -40, "MW", 2),
    )
    assert day.statement(by="asset", quantities=True).lines == (("S1", -130, None, "", None),)


@pytest.mark.parametrize("market", ["nyiso", "miso"])
def test_only_the_stages_of_one_product_add_their_quantities(desk, market):
    day = desk(market)
    day.settle(
        assets="L1,Lea,load,WEST,WEST",
        prices="WEST,DA,energy,10:00,11:00,20; WEST,RT,energy,10:00,11:00,41",
        schedules="L1,DA,energy,10:00,11:00,100",
        meter="L1,10:00,11:00,105",
        fees="da_admin,load,DA energy,10:00,11:00,1; rt_admin,load,meter,10:00,11:00,2",
    )
    energy = day.statement(by="asset", quantities=True, charge=["da_energy", "rt_energy"])
    assert energy.lines == (("L1", 2205, 105, "MWh", 21),) and energy.notes() == []
    fees = day.statement(by="asset", quantities=True, charge=["da_admin", "rt_admin"])
    assert fees.lines == (("L1", 310, None, "", None),)
    whole = day.statement(by="asset", quantities=True)
    assert whole.lines == (("L1", 2515, None, "", None),) and "Sum by charge too" in whole.notes()[0]


def test_runs_of_the_first_release_have_quantities(tmp_path):
    ledger = Ledger(shutil.copy(Path(__file__).parents[2] / "ledgers/format-1.db", tmp_path))
    day = next(one for one in ledger.status() if one.runs)
    asked = {"by": "participant,charge", "run": 1}
    plain = ledger.statement(day.market, day.operating_day, **asked).lines
    measured = ledger.statement(day.market, day.operating_day, quantities=True, **asked).lines
    assert [line[:3] for line in measured if line.amount] == [line for line in plain if line.amount]
    priced = [line for line in measured if line.price]
    assert priced and all(abs(x.quantity * x.price - x.amount) <= abs(x.quantity) / 1000 for x in priced)


def test_as_of_gives_the_runs_and_the_doubts_of_that_time(july):
    ledger = july.ledger
    with freeze_time("2100-01-05 12:00:30"):
        july.load(meter="TOWN,2024-07-02,2024-07-03,744; TOWN,2024-07-04,2024-07-05,24")
    with freeze_time("2100-01-06 09:00:30"):
        ledger.settle("nyiso", WEEK)

    def then(time):
        found = ledger.statement("nyiso", WEEK, as_of=time, participant="Town")
        return (
            found.total,
            [day.day for day in found.coverage.stale],
            [day.day for day in found.coverage.missing],
        )

    assert then("2100-01-04") == (216000, [], [4, 5])
    assert then("2100-01-05") == then("2100-01-06T04:00:29-05:00") == (216000, [2], [4, 5])
    assert then("2100-01-06 09:00 UTC") == (216000 + 2400 + 2400, [], [5])
    with pytest.raises(NotFound, match="At 2001-01-01 23:59 UTC, NYISO had no run"):
        then(date(2001, 1, 1))
    assert ledger.diff("nyiso", WEEK, since="2100-01-05").total == 4800


@pytest.mark.parametrize(
    "text", ["yesterday", "2024-08", "2024-08-05 25:00", "08/05/2024", "", "0001-01-01T00:00+05:00"]
)
def test_what_is_no_time_is_refused(text):
    with pytest.raises(UsageError):
        parse_time(text)


def test_a_datetime_is_exact():
    assert parse_time(datetime(2024, 8, 5, 17, tzinfo=UTC)) == datetime(2024, 8, 5, 17, tzinfo=UTC)


def test_a_statement_keeps_to_its_runs_when_the_ledger_moves_on(july):
    statement = july.ledger.statement("nyiso", WEEK)
    july.load(meter="TOWN,2024-07-02,2024-07-03,0")
    july.ledger.settle("nyiso", stale=True)
    assert statement.total == sum(line.amount for line in statement.stream()) == 252000
    assert pickle.loads(pickle.dumps(statement.lines[0])).participant == "Mill"


@pytest.mark.parametrize(
    ("args", "status", "says"),
    [
        (["--by", "day"], 2, "Did you mean 'operating_day'"),
        (["--by", ""], 2, "cannot be summed by ''"),
        (["--run", "1"], 2, "goes with one day"),
        (["--asset", "TWON"], 1, "Did you mean 'TOWN'"),
        (["--charge", "rt_enrgy"], 1, "Did you mean 'rt_energy'"),
        (["--participant", "Twon"], 1, "Did you mean 'Town'"),
        (["--output", "july.xls"], 2, "End it in .xlsx"),
        (["--output", "july.xlsx", "--format", "csv"], 2, "cannot be written"),
        (["--bom"], 2, "--bom goes with CSV"),
    ],
)
def test_a_slip_is_named(july, cli, args, status, says):
    assert says in cli("statement", "nyiso", "2024-07", *args, status=status).stderr


def test_json_and_frames_have_the_columns_of_the_csv(july, cli):
    data = json.loads(cli("statement", "nyiso", WEEK, "--by", "asset", "--format", "json").stdout)
    assert data["lines"] == [
        {"asset": "MILL", "amount": "36000.00"},
        {"asset": "TOWN", "amount": "216000.00"},
    ]
    frame = july.ledger.statement("nyiso", WEEK, by=["asset"]).to_frame()
    assert frame.to_dict("list") == {"asset": ["MILL", "TOWN"], "amount": [Decimal(36000), Decimal(216000)]}
    nothing = cli("statement", "nyiso", WEEK, "--charge", "da_energy", "--format", "json").stdout
    assert json.loads(nothing)["lines"] == []


def test_a_workbook_has_a_summary_the_lines_and_each_days_state(july, cli, tmp_path):
    cli("statement", "nyiso", WEEK, "--output", tmp_path / "july.xlsx")
    book = openpyxl.load_workbook(tmp_path / "july.xlsx", data_only=True)
    summary, lines, days = (list(book[name].values) for name in ("Summary", "Lines", "Days"))
    assert any("2024-07-04..2024-07-05" in str(row[0]) for row in summary)
    assert [(row[0], row[3]) for row in summary[-4:]] == [
        ("Total", 252000),
        ("participant", "amount"),
        ("Mill", 36000),
        ("Town", 216000),
    ]
    assert (len(lines), sum(row[-1] for row in lines[1:])) == (145, 252000)
    assert [(row[0].day, row[1], row[-1]) for row in days[3:5]] == [
        (3, "settled", 84000),
        (4, "missing", None),
    ]


def test_csv_for_excel_starts_with_a_byte_order_mark(july, cli, tmp_path, monkeypatch):
    mark = b"\xef\xbb\xbf"
    july.ledger.issue_invoices("nyiso", WEEK)
    for command in (["statement", "nyiso", WEEK], ["status"], ["invoice", "export", "nyiso"]):
        plain = cli(*command, "--format", "csv").stdout_bytes
        assert cli(*command, "--format", "csv", "--bom").stdout_bytes == mark + plain
    monkeypatch.setenv("GRIDLEDGER_BOM", "1")
    cli("invoice", "export", "nyiso", "--output", tmp_path / "bills.csv")
    assert (tmp_path / "bills.csv").read_bytes() == mark + plain
    assert cli("status", "--format", "json").stdout_bytes.startswith(b"[")
