"""Copying a ledger to another database, or to a backup file."""

import os
from dataclasses import dataclass

from adapters.ledger.base import FilePath, LedgerBase
from adapters.logs import log
from adapters.store.chain import damaged
from adapters.store.database import Database
from domain.errors import GridledgerError, StoreError


@dataclass(frozen=True)
class Copy:
    """`source` and `target` are shown without any password."""

    source: str
    target: str
    events: int
    head: str


class Copying(LedgerBase):
    def copy(self, target: FilePath) -> Copy:
        """Copy one snapshot of the ledger to a new file or an empty database: all of it or none.

        Each event is checked against the chain on the way, and the read models are made afresh.
        """
        destination = Database(os.fspath(target))
        occupied = GridledgerError(
            f"{destination.name} already holds data, and copy never overwrites. "
            "Name a new file or an empty database."
        )
        with self._database.unprojected(self._actor) as books:
            books.projections_current()  # refuses a log whose end was cut off
            if unchained := books.chain.unchained():
                raise damaged(f"The event in row {unchained[0]} is not in the chain")
            count, head = books.chain.head()
            if destination.exists():
                raise occupied
            with destination.write(self._actor, create=True) as copy:
                if copy.chain.head()[0]:
                    raise occupied
                for position, event in self._database.fetched(books.stored_after()):
                    self._progress("Copying", position, count)
                    copy.chain.insert_events([event])
                if copy.chain.head() != (count, head):
                    raise StoreError(f"The copy in {destination.name} came out different, and was not kept.")
                copy.rebuild(self._progress)
        log("copied", source=self._database.name, target=destination.name, events=count)
        return Copy(self._database.name, destination.name, count, head)
