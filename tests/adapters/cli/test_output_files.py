"""Whatever a command can print as CSV or JSON, `--output` writes to a file: PowerShell's `>` would spoil it."""

import csv
import io
import json
import shutil
import tomllib

import openpyxl
import pyarrow.parquet as pq
import pytest

from tests.support import run_cli
from tests.surface import commands

DAY = "2024-07-15"
LINE = "--charge", "rt_energy", "--hour", "10:00", "--asset", "RIVERTON"
READS = [
    *(("status",), ("verify",), ("token", "list"), ("dispute", "list"), ("dispute", "show", 1)),
    *((*name.split(), "nyiso") for name in ("imports", "rules", "calendar show")),
    *((*name.split(), "nyiso", DAY) for name in ("check", "history", "replay", "offers", "calendar runs")),
    *(("settle", "nyiso", DAY), ("check-prices", "nyiso", DAY), ("form-prices", "nyiso", DAY)),
    ("invoice", "show", "nyiso", 1),
    ("close", "nyiso", "2024-07", "--dry-run"),
    ("ingest", "nyiso", "day/correction", "--dry-run"),
    ("curve", "nyiso", "regulation", "--day", DAY, "--requirement", 250),
]


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("output")
    run_cli("example", "nyiso", folder / "day")
    for command in (
        ("ingest", "nyiso", folder / "day/input", "--settle", "--reason", "Łódź"),
        ("invoice", "issue", "nyiso", DAY, "--on", "2024-07-20"),
        ("dispute", "open", "nyiso", DAY, *LINE, "--claim", 5),
    ):
        run_cli("--db", folder / "gridledger.db", *command)
    return folder


@pytest.fixture
def here(made, tmp_path, monkeypatch):
    monkeypatch.delenv("GRIDLEDGER_DB", raising=False)
    monkeypatch.chdir(shutil.copytree(made, tmp_path / "here"))
    return tmp_path / "here"


def test_every_command_with_a_format_has_an_output():
    flags = {name: {flag for one in c.params for flag in one.opts} for name, c in commands().items()}
    assert [name for name, own in flags.items() if "--format" in own and "--output" not in own] == []


@pytest.mark.parametrize("command", READS, ids=lambda command: " ".join(map(str, command[:2])))
def test_a_file_holds_what_would_have_been_printed(here, command):
    printed = run_cli(*command, "--format", "csv").stdout_bytes
    for ending in ("csv", "parquet", "xlsx"):
        done = run_cli(*command, "--output", f"out.{ending}")
        assert done.stdout == "" and f"Wrote out.{ending}." in done.stderr
    assert (here / "out.csv").read_bytes() == printed
    headings, *rows = csv.reader(io.StringIO(printed.decode()))
    table = pq.read_table(here / "out.parquet")
    assert (table.column_names, table.num_rows) == (headings, len(rows))
    assert any(cell.value for row in openpyxl.load_workbook(here / "out.xlsx").active for cell in row)


def test_json_and_the_byte_order_mark(here):
    run_cli("imports", "nyiso", "--output", "a.json")
    assert (here / "a.json").read_bytes() == run_cli("imports", "nyiso", "--format", "json").stdout_bytes
    run_cli("imports", "nyiso", "--output", "a.csv", "--bom")
    assert (text := (here / "a.csv").read_text("utf-8")).startswith("\ufeff") and "Łódź" in text
    run_cli("invoice", "schema", "--output", "schema.json")
    assert "$schema" in json.loads((here / "schema.json").read_text("utf-8"))
    run_cli("invoice", "accounts", "nyiso", "--output", "chart.parquet")
    assert pq.read_table(here / "chart.parquet").column_names == ["name", "account"]


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (["--output", "nowhere/a.csv"], "there is no folder"),
        (["--output", "a.txt"], "does not say what to write"),
        (["--output", "a.csv", "--format", "json"], "cannot be written to a .csv"),
        (["--output", "day/correction/../correction/meter.csv"], "would write over"),
    ],
)
def test_a_bad_output_is_refused_before_anything_is_stored(here, more, words):
    before = run_cli("verify").stdout
    assert words in run_cli("ingest", "nyiso", "day/correction/meter.csv", *more, status=2).stderr
    assert run_cli("verify").stdout == before


def test_a_draft_mapping_is_written_but_never_over_an_edited_one(here):
    run_cli("statement", "nyiso", DAY, "--output", "bill.csv")
    command = "reconcile", "nyiso", DAY, "bill.csv", "--suggest-mapping"
    run_cli(*command, "--output", "bill.toml")
    draft = (here / "bill.toml").read_text("utf-8")
    assert draft == run_cli(*command).stdout
    tomllib.loads(draft)
    (here / "bill.toml").write_text("# mine")
    assert "exists" in run_cli(*command, "--output", "bill.toml", status=1).stderr
    assert (here / "bill.toml").read_text() == "# mine"


@pytest.mark.parametrize(
    ("command", "words"),
    [("status", "There is no data for NYISO 2023-02."), ("statements", "No statement is kept for 2023-02.")],
)
def test_an_empty_list_names_the_days_that_were_asked_for(here, command, words):
    assert words in run_cli(command, "nyiso", "2023-02").stdout
