import json
from pathlib import Path

import pytest

from domain.errors import GridledgerError
from gridledger import Ledger
from tests.adapters.store.server import PASSWORD
from tests.adapters.store.support import ASSETS, DAY, genco, hour_of, sql


@pytest.fixture(autouse=True)
def billed(ledger, nyiso):
    nyiso.settle(assets=ASSETS, **hour_of())
    ledger.issue_invoices("nyiso", DAY)


def test_a_ledger_goes_there_and_back_with_the_same_head_and_can_be_carried_on(
    ledger, nyiso, server, tmp_path
):
    sound, source = ledger.verify(), ledger
    for target in (tmp_path / "backup.db", server.new_database(), tmp_path / "back.db"):
        copied = source.copy(target)
        assert (copied.head, copied.events) == (sound.head, sound.events)
        source = Ledger(target)
        assert source.verify() == sound
        assert source.invoices("nyiso") == ledger.invoices("nyiso")
    moved = Ledger(source.copy(server.new_database()).target.replace("ana@", f"ana:{PASSWORD}@"))
    assert moved.ingest("nyiso", nyiso.write(**hour_of(metered=15))).number == 2
    moved.settle("nyiso", DAY)
    assert [(one.number, one.total) for one in moved.issue_invoices("nyiso", DAY)] == [(3, -3 * 30)]
    assert moved.verify(expect=sound.head).ok


def test_a_backup_is_one_file(cli, ledger, tmp_path):
    (folder := tmp_path / "backups").mkdir()
    result = json.loads(cli("copy", folder / "july.db", "--format", "json").stdout)
    assert result["head"] == ledger.verify().head
    assert PASSWORD not in result["source"]
    assert [path.name for path in folder.iterdir()] == ["july.db"]


def test_nothing_is_overwritten(db, cli, ledger, new_db, tmp_path):
    other, foreign, notes = new_db(), new_db(), tmp_path / "notes.txt"
    head = ledger.copy(other).head
    sql(foreign, "CREATE TABLE days (note TEXT)")
    notes.write_text("keep me")
    for target in (db, other, foreign):
        assert "copy never overwrites" in cli("copy", target, status=1).stderr
    assert "not a Gridledger ledger" in cli("copy", notes, status=1).stderr
    assert notes.read_text() == "keep me"
    assert sql(foreign, "SELECT count(note) FROM days") == [(0,)]
    assert Ledger(other).verify().head == ledger.verify().head == head


def test_work_done_during_a_copy_neither_waits_nor_gets_half_into_it(db, ledger, nyiso, new_db):
    sound, target = ledger.verify(), new_db()

    def meanwhile(label, done, total):
        if (label, done) == ("Copying", 1):
            nyiso.settle(**hour_of(metered=15))

    Ledger(db, progress=meanwhile).copy(target)
    assert Ledger(target).verify() == sound
    assert (genco(Ledger(target)), genco(ledger)) == (-260, -350)


def test_a_copy_leaves_edits_to_the_read_models_behind(db, ledger, new_db):
    sql(db, "UPDATE run_totals SET amount_cents = 1")
    ledger.copy(target := new_db())
    assert Ledger(target).verify().ok


def test_a_copy_of_no_ledger_makes_none(new_db, tmp_path):
    with pytest.raises(GridledgerError, match="There is no ledger"):
        Ledger(new_db()).copy(tmp_path / "backup.db")
    assert not Path(tmp_path / "backup.db").exists()


def test_a_second_argument_is_explained_and_not_quoted(cli, server):
    said = cli("copy", "a.db", server.url("x"), status=2).stderr
    assert "--db SOURCE copy TARGET" in said and PASSWORD not in said
