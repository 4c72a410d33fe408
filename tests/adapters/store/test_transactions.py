from concurrent.futures import ThreadPoolExecutor

import pytest

from adapters.store.database import Database
from domain.errors import NotFound, StoreError
from domain.tariffs import get_market
from gridledger import Ledger
from tests.adapters.store.support import ASSETS, DAY, genco, hour_of

NYISO = get_market("nyiso")


class Abandoned(Exception):
    pass


def numbers(ledger):
    return [one.number for one in ledger.imports("nyiso")]


def test_nested_calls_commit_together_and_only_at_the_end(db, ledger, nyiso):
    nyiso.load(assets=ASSETS)
    with ledger._database.write("ana"):
        nyiso.settle(**hour_of())
        ledger.issue_invoices("nyiso", DAY)
        assert numbers(ledger) == [1, 2]
        assert numbers(Ledger(db)) == [1]
    assert genco(Ledger(db)) == -(10 * 20 + 2 * 30)
    assert ledger.verify().ok


def test_an_outer_failure_undoes_the_nested_calls(ledger, nyiso):
    nyiso.load(assets=ASSETS)
    head = ledger.verify().head
    with pytest.raises(Abandoned), ledger._database.write("ana"):
        nyiso.settle(**hour_of())
        raise Abandoned
    assert ledger.verify().head == head


def test_a_nested_write_that_fails_or_is_a_trial_is_undone_alone(ledger, nyiso):
    database = ledger._database
    with database.write("ana", create=True):
        nyiso.load(assets=ASSETS, **hour_of())
        with pytest.raises(Abandoned), database.write("ana"):
            nyiso.load(**hour_of(metered=50))
            raise Abandoned
        with database.write("ana", commit=False):
            nyiso.load(**hour_of(metered=60))
        nyiso.settle()
    assert numbers(ledger) == [1]
    assert genco(ledger) == -260
    assert ledger.verify().ok


def test_a_nested_clash_in_the_store_is_undone_alone(ledger, nyiso):
    nyiso.load(assets=ASSETS)
    with ledger._database.write("ana"):
        with pytest.raises(StoreError), ledger._database.write("ana") as books:
            books.save(type(books.registry(NYISO)).open("nyiso", "ana"))
        nyiso.settle(**hour_of())
    assert genco(ledger) == -260
    assert ledger.verify().ok


def test_the_outer_transaction_sees_the_registry_that_a_nested_one_left(ledger, nyiso):
    nyiso.load(assets=ASSETS)
    with ledger._database.write("ana") as books:
        assert books.registry(NYISO).participants() == {"Genco", "Town"}
        with ledger._database.write("ana", commit=False):
            nyiso.load(assets="G3,Trial,generator,N1,Z1,,2024-01-01T00:00")
        nyiso.load(assets="G2,Wind,generator,N1,Z1,,2024-01-01T00:00")
        assert books.registry(NYISO).participants() == {"Genco", "Town", "Wind"}


def test_a_nested_write_has_its_own_actor(ledger, nyiso):
    with ledger._database.write("console", create=True):
        nyiso.load(assets=ASSETS)
    assert [one.actor for one in ledger.imports("nyiso")] == ["ana"]


def test_another_thread_does_not_join_and_does_not_wait(ledger, nyiso):
    nyiso.load(assets=ASSETS)
    with ThreadPoolExecutor(1) as other, ledger._database.write("ana"):
        nyiso.load(**hour_of())
        assert other.submit(numbers, ledger).result(60) == [1]


def test_a_reader_keeps_its_snapshot_while_a_write_commits(ledger, nyiso):
    nyiso.load(assets=ASSETS)
    with ledger._database.read("ana"):
        nyiso.load(**hour_of())
        assert numbers(ledger) == [1]
    assert numbers(ledger) == [1, 2]


@pytest.mark.parametrize("how", ["refused", "tried"])
def test_a_first_write_that_stores_nothing_makes_no_ledger(db, ledger, nyiso, tmp_path, how):
    if how == "tried":
        with ledger._database.write("ana", create=True, commit=False):
            nyiso.load(assets=ASSETS)
    else:
        with pytest.raises(Abandoned), ledger._database.write("ana", create=True):
            nyiso.load(assets=ASSETS)
            raise Abandoned
    assert not Database(db).exists()
    assert [path for path in tmp_path.iterdir() if path.is_file()] == []
    with pytest.raises(NotFound, match="There is no ledger at"):
        ledger.imports("nyiso")


def test_threads_that_each_make_a_ledger_object_lose_nothing(db, nyiso):
    folders = [nyiso.write(assets=f"G{n},P{n},generator,N1,Z1,,2024-01-01T00:00") for n in range(6)]
    with ThreadPoolExecutor(6) as threads:
        made = list(threads.map(lambda folder: Ledger(db).ingest("nyiso", folder).number, folders))
    assert sorted(made) == [1, 2, 3, 4, 5, 6]
    assert Ledger(db).verify().ok
