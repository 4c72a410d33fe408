"""kill -9 and Ctrl-C, at moment after moment of each command that writes."""

import itertools
import signal

import pytest

from adapters.store.database import Database
from tests.adapters.store.children import Child, signal_at
from tests.adapters.store.support import ASSETS, DAY, genco, hour_of, load_days, sql


def killed_again_and_again(db, command, stride, number=signal.SIGKILL):
    """Yields after each kill, which comes later each time, until the command runs to its end."""
    for moment in itertools.count():
        outcomes = Child(db, command, prepare=(signal_at, number, moment, stride)).outcomes()
        if outcomes and outcomes[0][0] == 0:
            assert moment >= 3
            return
        if number == signal.SIGINT:
            assert outcomes[0][0] == 130 and "Interrupted" in outcomes[0][1]
        else:
            assert not outcomes
        yield


def sound(ledger):
    checked = ledger.verify()
    assert checked.faults == ()
    return checked


def test_a_first_import_leaves_a_whole_ledger_or_none(db, ledger, nyiso, tmp_path):
    command = ["ingest", "nyiso", nyiso.write(assets=ASSETS, **hour_of())]
    for _ in killed_again_and_again(db, command, stride=8):
        if Database(db).exists():
            sound(ledger)
            assert len(ledger.imports("nyiso")[0].files) == 4
    nyiso.settle()
    assert (genco(ledger), len(ledger.imports("nyiso"))) == (-260, 1)
    assert not list(tmp_path.glob(".*"))


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT], ids=["kill", "ctrl-c"])
def test_an_import_is_all_there_or_not_at_all(db, ledger, nyiso, number):
    nyiso.settle(assets=ASSETS, **hour_of())
    before = sound(ledger)
    meter = f"{hour_of(metered=15)['meter']};{hour_of('2024-07-16')['meter']}"
    heads = []
    for _ in killed_again_and_again(db, ["ingest", "nyiso", nyiso.write(meter=meter)], 4, number):
        heads.append(sound(ledger).head)
    assert list(dict.fromkeys(heads)) == [before.head, sound(ledger).head]
    nyiso.settle()
    assert (genco(ledger), len(ledger.imports("nyiso"))) == (-350, 2)


def test_a_range_keeps_its_finished_days_and_is_finished_by_running_it_again(db, ledger, nyiso):
    load_days(nyiso, 3)
    counts = [
        sound(ledger).runs for _ in killed_again_and_again(db, ["settle", "nyiso", "2024-07"], stride=3)
    ]
    assert counts == sorted(counts) and {0, 1, 2} <= set(counts)
    assert sound(ledger).runs == 3
    assert [genco(ledger, f"2024-07-0{n}") for n in (1, 2, 3)] == [-230, -260, -290]


def test_invoices_are_issued_all_together_and_once(db, ledger, nyiso):
    nyiso.settle(assets=ASSETS, **hour_of())
    command = ["invoice", "issue", "nyiso", DAY]
    assert {sound(ledger).invoices for _ in killed_again_and_again(db, command, stride=3)} == {0, 2}
    assert [(one.number, one.total) for one in ledger.invoices("nyiso")] == [(1, -260), (2, 200)]


def test_a_rebuild_leaves_the_old_read_models_or_the_new(db, ledger, nyiso):
    nyiso.settle(assets=ASSETS, **hour_of())
    before, totals = sound(ledger), sql(db, "SELECT * FROM run_totals")
    for _ in killed_again_and_again(db, ["rebuild"], stride=7):
        assert sound(ledger) == before
        assert sql(db, "SELECT * FROM run_totals") == totals


def test_a_copy_is_whole_or_absent(db, ledger, nyiso, new_db):
    nyiso.load(assets=ASSETS)
    target = new_db()
    for _ in killed_again_and_again(db, ["copy", target], stride=14):
        if Database(target).exists():
            break
    assert sound(type(ledger)(target)) == sound(ledger)


def test_a_commit_is_synced_whatever_the_databases_default(db, ledger, nyiso):
    nyiso.load(assets=ASSETS)
    if db.startswith("postgresql"):
        sql(db, f"ALTER DATABASE {db.rpartition('/')[2]} SET synchronous_commit = off")
        wanted = {"SHOW synchronous_commit": "on"}
    else:
        sql(db, "PRAGMA journal_mode = DELETE")
        nyiso.load(**hour_of())
        wanted = {"PRAGMA synchronous": 2, "PRAGMA journal_mode": "wal"}
    with ledger._database.write("ana") as books:
        assert {query: books.connection.exec_driver_sql(query).scalar() for query in wanted} == wanted
