from tests.adapters.store.conftest import db, new_db, nyiso, server  # noqa: F401
