import csv
import io
import json
import os
import re
import zipfile
from datetime import date
from decimal import Decimal
from pathlib import Path

import jsonschema
import pytest
from python_calamine import CalamineWorkbook

from adapters.exports import workbook
from gridledger import GridledgerError, InvalidInput

DAY = "2025-01-15"


@pytest.fixture
def billed(town, ledger, ferc_rates):
    """Mill -3,000 and Town 5,000; then Town 10,000 more, with 68.28 of interest."""
    day = town()
    ledger.issue_invoices("miso", DAY, on="2025-02-22")
    day.settle(meter="L,10:00,11:00,300", parameters=ferc_rates)
    ledger.issue_invoices("miso", DAY, on="2025-04-01")


def postings(ledger, **options):
    text = ledger.export_invoices("miso", "journal", **options).content.decode()
    return [(row["account"], row["debit"], row["credit"]) for row in csv.DictReader(io.StringIO(text))]


def sheets(content):
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def test_csv_has_the_promised_columns_first_and_no_total_rows(billed, cli):
    rows = csv.reader(io.StringIO(cli("invoice", "export", "miso", "--format", "csv").stdout))
    assert [",".join(row[:6]) for row in rows] == [
        "invoice,participant,operating_day,run,charge,amount",
        "MISO-000001,Mill,2025-01-15,1,da_energy,-3000.00",
        "MISO-000002,Town,2025-01-15,1,da_energy,5000.00",
        "MISO-000003,Town,2025-01-15,2,rt_energy,10000.00",
        "MISO-000003,Town,2025-01-15,2,interest,68.28",
    ]
    assert cli("invoice", "export", "miso", "--format", "csv", "--after", 3).stdout.count("\n") == 1


def test_json_fits_the_schema_and_the_schema_names_every_property(billed, cli):
    schema = json.loads(cli("invoice", "schema").stdout)
    jsonschema.Draft202012Validator.check_schema(schema)
    for definition in schema["$defs"].values():
        definition["additionalProperties"] = False
    exported = json.loads(cli("invoice", "export", "miso", "--format", "json").stdout)
    jsonschema.validate(exported, schema)
    assert exported[2]["total"] == "10068.28"
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate([{**exported[2], "total": 10068.28}], schema)


def test_show_gives_the_working(billed, cli):
    shown = cli("invoice", "show", "miso", 3).stdout
    assert "charges 5,000.00 15,000.00 10,000.00 interest 68.28 total 10,068.28" in " ".join(shown.split())
    assert "from 2025-03-01, 31 days at 8.04% a year" in shown
    assert max(map(len, shown.splitlines())) <= 80


def test_xlsx_holds_numbers_and_dates(billed, cli, tmp_path):
    cli("invoice", "export", "miso", "--output", tmp_path / "out.xlsx")
    book = sheets((tmp_path / "out.xlsx").read_bytes())
    assert book["Lines"][4][:6] == ["MISO-000003", "Town", date(2025, 1, 15), 2, "interest", 68.28]
    last = dict(zip(book["Invoices"][0], book["Invoices"][3], strict=True))
    assert (last["due_on"], last["total"]) == (date(2025, 4, 8), 10068.28)


def test_xlsx_goes_on_to_another_sheet(billed, ledger, monkeypatch):
    monkeypatch.setattr(workbook, "ROWS_IN_A_SHEET", 3)
    book = sheets(ledger.export_invoices("miso", "xlsx").content)
    assert (len(book["Lines"]), len(book["Lines 2"])) == (4, 2)


@pytest.mark.parametrize("name", ["=1+1", "007", "{=A1}", "<r>&</r>", "mailto:a", "../../up"])
def test_names_stay_text_and_never_steer_a_path(town, ledger, tmp_path, name):
    town(buyer=name)
    ledger.issue_invoices("miso", DAY)
    content = ledger.export_invoices("miso", "xlsx", participant=name).content
    assert sheets(content)["Lines"][1][1] == name
    assert not re.search(b"<f[ >]", zipfile.ZipFile(io.BytesIO(content)).read("xl/worksheets/sheet1.xml"))
    for format in ("csv", "journal"):
        text = ledger.export_invoices("miso", format, participant=name).content.decode()
        assert ",=" not in text and "Mill" not in text
    made = ledger.export_invoices("miso", "json", output=f"{tmp_path}/out/")
    assert made.paths == (tmp_path / "out/MISO-000001.json", tmp_path / "out/MISO-000002.json")


def test_the_journal_of_either_side(billed, ledger):
    assert postings(ledger) == [
        ("payable", "0.00", "3000.00"),
        ("congestion_and_losses", "3000.00", "0.00"),
        ("receivable", "5000.00", "0.00"),
        ("congestion_and_losses", "0.00", "5000.00"),
        ("receivable", "10068.28", "0.00"),
        ("congestion_and_losses", "0.00", "10000.00"),
        ("interest", "0.00", "68.28"),
    ]
    assert postings(ledger, invoice=2, side="participant") == [
        ("payable", "0.00", "5000.00"),
        ("congestion_and_losses", "5000.00", "0.00"),
    ]


def test_the_nearest_row_of_a_chart_wins(billed, ledger, tmp_path):
    chart = tmp_path / "chart.csv"
    chart.write_text(
        "name,account,participant\nreceivable,1200,\nreceivable,1200-07,Town\npayable,0210,\n"
        "congestion_and_losses,4000,\nrt_energy,4010,\n*,4999,\n"
    )
    codes = [code for code, _, _ in postings(ledger, accounts=chart)]
    assert codes == ["0210", "4000", "1200-07", "4000", "1200-07", "4010", "4999"]


@pytest.mark.parametrize(
    ("rows", "error", "message"),
    [
        ("name,account\n*,4000", GridledgerError, "no code for payable, receivable"),
        ("name,account\nrecievable,1", InvalidInput, "row 2, column name.*Did you mean 'receivable'"),
        ("name,account\npayable,1\npayable,2", InvalidInput, "row 3.*repeats row 2"),
        ("name,account\npayable,", InvalidInput, "row 2, column account"),
        ("name,account,participant\npayable,1,Twon", GridledgerError, "Did you mean 'Town'"),
        ("charge,code\npayable,1", InvalidInput, "no header"),
    ],
)
def test_a_faulty_chart_is_refused(billed, ledger, tmp_path, rows, error, message):
    (tmp_path / "chart.csv").write_text(rows + "\n")
    with pytest.raises(error, match=message):
        postings(ledger, accounts=tmp_path / "chart.csv", output=f"{tmp_path}/out/")
    assert not (tmp_path / "out").exists()


def test_the_template_chart_works_and_an_edited_one_is_kept(billed, ledger, cli, tmp_path):
    chart = tmp_path / "chart.csv"
    cli("invoice", "accounts", "miso", "--output", chart)
    assert postings(ledger, accounts=chart) == postings(ledger)
    chart.write_text(edited := chart.read_text().replace(",payable", ",2100"))
    cli("invoice", "accounts", "miso", "--output", chart, status=1)
    cli("invoice", "export", "miso", "--accounts", chart, "--output", chart, status=1)
    assert chart.read_text() == edited
    assert Decimal(postings(ledger, accounts=chart)[0][0]) == 2100


def test_an_export_never_overwrites_the_ledger(billed, ledger, cli, db, tmp_path):
    (tmp_path / "link.csv").symlink_to(db)
    os.link(db, tmp_path / "twin.csv")
    before = Path(db).read_bytes()
    for path in (db, f"{db}-wal", f"{db}-journal", tmp_path / "link.csv", tmp_path / "twin.csv"):
        assert "is a ledger" in cli("invoice", "export", "miso", "--output", path, status=1).stderr
    assert Path(db).read_bytes() == before
    assert (
        "Cannot write" in cli("invoice", "export", "miso", "--output", tmp_path / "no/a.csv", status=1).stderr
    )


def test_options_of_another_format_are_refused(billed, cli):
    cli("invoice", "export", "miso", "--format", "csv", "--accounts", "chart.csv", status=2)
    cli("invoice", "export", "miso", "--format", "json", "--parties", "parties.csv", status=2)


def test_csv_is_not_written_under_the_name_of_another_format(billed, cli, tmp_path):
    assert ".xlsx" in cli("invoice", "export", "miso", "--output", tmp_path / "a.xls", status=2).stderr
    assert not (tmp_path / "a.xls").exists()
