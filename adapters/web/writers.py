"""Keeping threads free for readers. A writer that waits for the ledger's lock holds one all the while."""

import threading
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import anyio

from adapters.web.problems import Refusal

PLACES = 12  # of the server's 40 threads
PATIENCE_SECONDS = 2.0
_POLL_SECONDS = 0.02


class Writers:
    """Those beyond `PLACES` queue without a thread, and are sent away once the queue has stopped moving."""

    def __init__(self) -> None:
        self._places = threading.Semaphore(PLACES)
        self._moved_at = 0.0

    @asynccontextmanager
    async def place(self) -> AsyncIterator[None]:
        arrived = time.monotonic()
        while not self._places.acquire(blocking=False):
            if time.monotonic() - max(arrived, self._moved_at) > PATIENCE_SECONDS:
                raise Refusal(
                    503, "Other writes are waiting for the ledger. Nothing was done; try again shortly."
                )
            await anyio.sleep(_POLL_SECONDS)
        try:
            yield
        finally:
            self._moved_at = time.monotonic()
            self._places.release()
