"""PostgreSQL as teams set it up: with personal schemas, behind a pooler, in another encoding."""

import pytest

from adapters.store.postgres import Postgres
from domain.aggregates.access import AccessToken
from gridledger import Ledger, StoreError
from tests.adapters.store.server import PASSWORD
from tests.adapters.store.support import ASSETS, DAY, hour_of
from tests.support import Desk


@pytest.fixture
def ana_and_bo(server, tmp_path):
    """One ledger, in the schema public. Bo has a schema of his own, with a table named like a read model."""
    url = server.new_database()
    name = url.rpartition("/")[2]
    bo = f"bo_{name}"
    ana = Desk(Ledger(url, actor="ana"), "nyiso", DAY, tmp_path)
    ana.settle(assets=ASSETS, **hour_of())
    server.admin(f"CREATE ROLE {bo} LOGIN PASSWORD '{PASSWORD}' IN ROLE ana")
    server.admin(f"CREATE SCHEMA AUTHORIZATION {bo} CREATE TABLE days (note text)", name)
    return ana, Desk(Ledger(server.url(name, bo), actor="bo"), "nyiso", DAY, tmp_path), name


def test_a_user_with_a_schema_of_his_own_waits_for_the_same_lock(ana_and_bo, monkeypatch):
    ana, bo, _ = ana_and_bo
    monkeypatch.setenv("GRIDLEDGER_LOCK_TIMEOUT", "0")
    with ana.ledger._database.write("ana"), pytest.raises(StoreError, match="is busy"):
        bo.load(**hour_of(metered=11))
    assert bo.load(**hour_of(metered=11)).stale


def test_read_models_are_made_again_beside_the_ledger(ana_and_bo, server):
    _, bo, name = ana_and_bo
    server.admin("DROP TABLE public.days", name)
    assert [day.state for day in bo.ledger.status()] == ["settled"]
    held = "SELECT tablename FROM pg_tables WHERE schemaname LIKE 'bo%'"
    assert server.admin(held, name) == [("days",)]
    assert server.admin(f"SELECT count(note) FROM bo_{name}.days", name) == [(0,)]
    assert bo.ledger.verify().ok


def test_without_the_lock_a_writer_that_was_overtaken_stores_nothing(ana_and_bo, monkeypatch):
    ana, bo, _ = ana_and_bo
    monkeypatch.setattr(Postgres, "_lock", lambda *args: None)
    with pytest.raises(StoreError, match="Another command wrote"), ana.ledger._database.write("ana") as books:
        bo.load(**hour_of(metered=11))
        books.save(AccessToken.create(1, "late", "auditor", None, sha256="0", actor="ana"))
    assert ana.ledger.tokens() == []
    assert ana.ledger.verify().ok


def test_a_days_work_goes_through_pgbouncer(server, tmp_path):
    with server.pooled() as url:
        desk = Desk(Ledger(url), "nyiso", DAY, tmp_path)
        desk.load(assets=ASSETS)
        for metered in (11, 12, 13):
            desk.settle(**hour_of(metered=metered))
            desk.ledger.issue_invoices("nyiso", DAY)
        desk.ledger.rebuild()
        assert desk.ledger.verify().ok
        # 10 MWh sold day-ahead at $20, and 3 more in real time at $30.
        assert sum(one.total for one in desk.ledger.invoices("nyiso", participant="Genco")) == -290


@pytest.mark.parametrize("encoding", ["LATIN1", "SQL_ASCII"])
def test_no_ledger_is_made_in_a_database_that_is_not_utf8(server, tmp_path, encoding):
    url = server.new_database(f"ENCODING {encoding} TEMPLATE template0")
    with pytest.raises(StoreError, match=f"encoding {encoding}.*--encoding UTF8"):
        Desk(Ledger(url), "nyiso", DAY, tmp_path).load(assets="G,Łódź,generator,N,Z")
    assert server.admin("SELECT * FROM pg_tables WHERE schemaname = 'public'", url.rpartition("/")[2]) == []
