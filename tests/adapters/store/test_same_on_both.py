"""Every command that uses a ledger gives the same bytes on PostgreSQL as on SQLite."""

import re
import shlex
from pathlib import Path

from fastapi.testclient import TestClient
from freezegun import freeze_time
from typer.testing import CliRunner

from adapters.cli.main import app
from adapters.store.database import Database
from adapters.web.app import create_app
from adapters.web.settings import Settings
from tests.support import run_cli

# Each line is the exit statuses allowed, and a command.
SESSION = """
1 status
0 ingest nyiso nyiso/input --dry-run
0 ingest nyiso nyiso/input --reason "Zoë's 100% :first \\ ☃"
0 ingest miso miso/input
0 calendar set nyiso --payment 5B
0 calendar show nyiso
0 settle nyiso 2024-07 --label initial
0 settle miso 2024-07-15 --format json
0 invoice issue nyiso 2024-07-15 --on 2024-07-22 --format json
0 dispute open nyiso 2024-07-15 --charge rt_regulation --hour 10:00 --asset ALDER_1 --claim 25 --note "é"
0 dispute note 1 "Asked again"
0 ingest nyiso nyiso/correction --dry-run
0 ingest nyiso nyiso/correction
0 status --format json
1 invoice issue nyiso 2024-07-15
0 settle nyiso --stale
0 settle nyiso 2024-07-15
0 statement nyiso 2024-07-15 --format csv
0 statement miso 2024-07-15
1 statement nyiso 2024-07-15 --run 99999999999
0 diff nyiso 2024-07-15 --by-cause --format json
0 explain nyiso 2024-07-15 --charge rt_regulation --hour 10:00 --asset ALDER_1 --format json
0 offers miso 2024-07-15 --format csv
0 report miso 2024-07-15 --format csv
1 reconcile nyiso 2024-07-15 theirs.csv --format json
0 dispute resolve 1 granted --run 2
0 dispute list --format json
0 dispute list nyiso 2024-07 --participant "Alder Power" --state granted
0 dispute show 1
1 dispute show 99999999999
0 dispute pack 1 --output evidence.zip
0 invoice issue nyiso 2024-07 --on 2024-08-19
0 invoice show nyiso 1
1 invoice show nyiso 99999999999
0 invoice export nyiso --format csv
0 invoice export nyiso --format json --after 2 --limit 3 --days 2024-07
0 invoice export nyiso --format journal --participant "Alder Power"
0 invoice accounts nyiso
0 calendar runs nyiso 2024-07
0 curve nyiso regulation --day 2024-07-15 --requirement 250
0 statement nyiso 2024-07 --by operating_day,participant --quantities --format csv
0 statement nyiso 2024-07 --by charge --format json
1 reconcile nyiso 2024-07 theirs.csv --keep S7 --format csv
0 statements nyiso --format csv
0 invoice void nyiso 7 --reason "wrong date"
0 accruals nyiso 2024-07 --format json
0 diff nyiso 2024-07 --unbilled --by-cause --format csv
0 check nyiso 2024-07 --format json
0 retract nyiso 3 --reason "wrong file"
1 retract nyiso 99999999999 --reason none
0 imports nyiso --format json
0 history nyiso 2024-07-15 --format json
0 replay nyiso 2024-07
0,1 check-prices miso 2024-07
0,1 form-prices miso 2024-07-15
1 invoice export nyiso --after 99999999999
0 token create bo --role participant --participant "Alder Power"
0 token revoke 1
1 token revoke 99999999999
0 token list --format json
0 rebuild
0 verify
"""


def session(db, folder, monkeypatch):
    folder.mkdir()
    monkeypatch.chdir(folder)
    for market in ("nyiso", "miso"):
        run_cli("example", market, market)
    Path("theirs.csv").write_text(
        "operating_day,hour_start,participant,asset,zone,charge,amount\n"
        "2024-07-15,2024-07-15T10:00:00-04:00,Alder Power,ALDER_1,,rt_regulation,1.00\n"
    )
    name = Database(db).name
    for line in SESSION.strip().splitlines():
        status, *command = shlex.split(line)
        result = CliRunner().invoke(app, ["--db", db, "--user", "ana", *command], catch_exceptions=False)
        assert str(result.exit_code) in status.split(","), f"{line}\n{result.output}"
        yield line, result.exit_code, result.output.replace(name, "LEDGER")
        if command[0] == "check":
            client = TestClient(create_app(Settings(db=db, user="ana", patience=60)), "http://localhost")
            for address in ("/", "/months/nyiso/2024-07"):
                page = client.get(address)
                yield address, page.raise_for_status().status_code, re.findall(r"[\d,]+\.\d\d\b", page.text)


def test_a_months_work_gives_the_same_output_and_head_digest(server, tmp_path, monkeypatch):
    monkeypatch.setattr("secrets.token_bytes", lambda size=32: b"x" * size)
    create_app(Settings())  # its routes cannot be loaded while time is frozen
    with freeze_time("2024-08-20 12:00"):
        here = list(session(str(tmp_path / "ledger.db"), tmp_path / "sqlite", monkeypatch))
        there = list(session(server.new_database(), tmp_path / "postgresql", monkeypatch))
    for ours, theirs in zip(here, there, strict=True):
        assert theirs == ours
    assert "Head digest" in there[-1][-1]
