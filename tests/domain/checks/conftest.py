import pytest

from tests.domain.checks.office import Office


@pytest.fixture
def office(ledger, tmp_path):
    return lambda market="nyiso": Office(ledger, market, tmp_path)


@pytest.fixture
def nyiso(office):
    return office().open()
