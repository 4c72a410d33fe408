"""Here `db`, and so `ledger`, `desk` and `cli`, are each database in turn."""

import itertools

import pytest

from tests.adapters.store.server import Server


@pytest.fixture(scope="session")
def server():
    server = Server()
    yield server
    server.remove()


@pytest.fixture(params=["sqlite", "postgresql"])
def new_db(request, tmp_path):
    """Gives the location of one more empty ledger."""
    if request.param == "postgresql":
        return request.getfixturevalue("server").new_database
    numbers = itertools.count(1)
    return lambda: str(tmp_path / f"ledger{next(numbers)}.db")


@pytest.fixture
def db(new_db):
    return new_db()


@pytest.fixture
def nyiso(desk):
    return desk("nyiso")
