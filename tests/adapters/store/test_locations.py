"""Mistakes in --db, and passwords."""

import socket
import sqlite3
import traceback
from contextlib import closing
from pathlib import Path
from urllib.parse import quote

import pytest

from domain.errors import GridledgerError
from gridledger import Ledger
from tests.adapters.store.server import PASSWORD
from tests.adapters.store.support import ASSETS, files, sql
from tests.support import run_cli


@pytest.fixture
def assets(tmp_path, monkeypatch):
    folder = files(tmp_path).write(assets=ASSETS)
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    return folder


def refusals(location, assets, status=1):
    """What a reader and a writer say."""
    commands = ["status"], ["ingest", "nyiso", assets]
    return [run_cli("--db", location, "--log", "json", *one, status=status).output for one in commands]


def test_a_folder_is_not_a_ledger(assets):
    for location in (".", "new/"):
        assert all("is a folder" in said for said in refusals(location, assets))


def test_a_missing_folder_is_named_and_not_made(assets):
    reader, writer = refusals("no/such/ledger.db", assets)
    assert "There is no ledger at no/such/ledger.db" in reader
    assert "there is no folder" in writer
    assert not list(Path().iterdir())


@pytest.mark.parametrize("content", [b"x", b"asset,start,end,mwh\n" * 500])
def test_another_kind_of_file_is_left_as_it_is(assets, content):
    Path("meter.csv").write_bytes(content)
    assert all("is not a Gridledger ledger" in said for said in refusals("meter.csv", assets))
    assert [(path.name, path.read_bytes()) for path in Path().iterdir()] == [("meter.csv", content)]


def test_another_programs_database_is_left_as_it_is(db, assets):
    sql(db, "CREATE TABLE invoices (note TEXT)")
    sql(db, "INSERT INTO invoices VALUES ('mine')")
    assert all("but not a Gridledger ledger" in said for said in refusals(db, assets))
    assert sql(db, "SELECT * FROM invoices") == [("mine",)]


@pytest.mark.parametrize("name", ["a b?c#d%41.db", "été.db", "sqlite:///plain.db", "12:30.db"])
def test_a_file_may_have_any_name(assets, name):
    run_cli("--db", name, "ingest", "nyiso", assets)
    assert [path.name for path in Path().iterdir()] == [name.removeprefix("sqlite:///")]
    assert Ledger(name).verify().ok


def test_an_empty_file_becomes_a_ledger_and_keeps_its_rights_and_links(assets):
    Path("real.db").touch(0o600)
    Path("link.db").symlink_to("real.db")
    Ledger("link.db").ingest("nyiso", assets)
    assert Path("link.db").is_symlink() and Path("real.db").stat().st_mode & 0o777 == 0o600
    assert len(Ledger("real.db").imports("nyiso")) == 1


def test_the_log_of_a_deleted_ledger_does_not_infect_a_new_one(assets):
    Ledger("a.db").ingest("nyiso", assets)
    with closing(sqlite3.connect("a.db", isolation_level=None)) as old:
        old.execute("DELETE FROM stored_events")
        left_by_a_crash = Path("a.db-wal").read_bytes()
    Path("a.db").unlink()
    Path("a.db-wal").write_bytes(left_by_a_crash)
    Ledger("a.db").ingest("nyiso", assets)
    assert Ledger("a.db").verify().ok


@pytest.mark.parametrize(
    "location",
    [
        "mysql://ana:hush@127.0.0.1/ledger",
        "jdbc:postgresql://127.0.0.1/ledger?password=hush",
        "postgresql:/ana:hush@127.0.0.1/ledger",
        "ana:hush@127.0.0.1/ledger",
        "host=127.0.0.1 password=hush",
        ":memory:",
        "postgresql://ana:hush/ledger",
        "postgresql://ana:x@hush@127.0.0.1/ledger",
        "postgresql://ana:1/hush@127.0.0.1/ledger",
        "postgresql://ana:%zzhush@127.0.0.1/ledger",
        "postgresql://ana:hush@[::1/ledger",
        "postgresql://127.0.0.1/ledger?password=x&hush",
        "postgresql://127.0.0.1?password=x@hush",
    ],
)
def test_a_location_that_cannot_be_read_is_refused_without_quoting_it(assets, monkeypatch, location):
    monkeypatch.setattr("psycopg.connect", lambda **_: pytest.fail("it must not be tried"))
    for said in refusals(location, assets, status=2):
        assert "postgresql://user" in said and "hush" not in said
    with pytest.raises(GridledgerError) as refusal:
        Ledger(location)
    assert "hush" not in "".join(traceback.format_exception(refusal.value, limit=0))
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    "form", ["postgres://ana:{password}@{place}", "postgresql://{place}?user=ana&password={password}"]
)
def test_a_password_is_used_but_never_shown(server, assets, form):
    place = server.new_database().partition("@")[2]
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        for where, password, message in [
            (place, f"wrong{PASSWORD}", "password authentication failed"),
            (f"{place}x", PASSWORD, "make it with `createdb`"),
            (f"127.0.0.1:{deaf.getsockname()[1]}/x", PASSWORD, "Connection refused"),
        ]:
            for said in refusals(form.format(place=where, password=password), assets):
                assert message in said and f"postgresql://ana@{where}" in said and PASSWORD not in said
    good = form.format(place=place, password=PASSWORD)
    assert PASSWORD not in run_cli("--db", good, "status", status=1).output
    for command in (["ingest", "nyiso", assets], ["status"], ["copy", "backup.db"]):
        assert PASSWORD not in run_cli("--db", good, "--log", "json", *command).output


def test_a_password_may_hold_anything_once_escaped(server, assets):
    password = "p@ss/w?rd&% é"
    server.admin(f"CREATE ROLE bo LOGIN PASSWORD '{password}' IN ROLE ana")
    url = server.url(server.new_database().rpartition("/")[2], "bo", quote(password, safe=""))
    assert Ledger(url).ingest("nyiso", assets).number == 1


def test_schemas_hold_separate_ledgers_beside_other_tables(server, assets):
    url = server.new_database()
    sql(url, "CREATE TABLE days (note TEXT); CREATE SCHEMA live; CREATE SCHEMA trial")
    live, trial = (Ledger(f"{url}?options=-csearch_path%3D{name}") for name in ("live", "trial"))
    with live._database.write("ana", create=True):
        assert trial.ingest("nyiso", assets).number == live.ingest("nyiso", assets).number == 1
    assert live.rebuild() == trial.rebuild()
    assert live.verify().ok and trial.verify().ok
    assert sql(url, "SELECT count(note) FROM days") == [(0,)]
