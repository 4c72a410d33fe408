"""Imported by the process that `children` forks from: a day's work loads everything that they will need."""

import gc
import tempfile
from importlib import import_module

from gridledger import Ledger
from tests.adapters.store.support import ASSETS, DAY, hour_of
from tests.support import Desk, run_cli

for module in ("tests.adapters.store.children", "psycopg", "sqlalchemy.dialects.postgresql.psycopg"):
    import_module(module)
with tempfile.TemporaryDirectory() as folder:
    db = f"{folder}/warm.db"
    Desk(Ledger(db), "nyiso", DAY, folder).settle(assets=ASSETS, **hour_of())
    run_cli("--db", db, "invoice", "issue", "nyiso", DAY)
    run_cli("--db", db, "status")
gc.freeze()
