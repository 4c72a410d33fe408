import shutil

import pytest

from gridledger import Ledger
from tests.support import Desk


@pytest.fixture(scope="session")
def settled_july(tmp_path_factory):
    folder = tmp_path_factory.mktemp("july")
    days = Desk(Ledger(folder / "july.db"), "nyiso", "2024-07-01", folder)
    days.load(
        assets="TOWN,Town,load,WEST,WEST; MILL,Mill,load,WEST,WEST",
        prices="WEST,RT,energy,2024-07-01,2024-07-06,100",
        meter="TOWN,2024-07-01,2024-07-04,2160; MILL,2024-07-01,2024-07-04,360",
    )
    days.ledger.settle("nyiso", "2024-07")
    return folder / "july.db"


@pytest.fixture
def july(settled_july, db, desk):
    """1 to 3 July, settled. At $100, Town's TOWN takes 30 MW and Mill's MILL 5 MW: $72,000 and $12,000 a day."""
    shutil.copy(settled_july, db)
    return desk("nyiso", "2024-07-01")
