"""Answers that take a day's settlement to work out. A page waits a moment for one, then goes on without."""

import threading
from collections.abc import Callable, Hashable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, TypeVar

T = TypeVar("T")


class Background:
    """Each key must name an answer that can never change. The last `kept` answers are remembered."""

    def __init__(self, patience: float, kept: int) -> None:
        self._patience, self._kept = patience, kept
        self._worker = ThreadPoolExecutor(1)
        self._answers: dict[Hashable, Future[Any]] = {}
        self._lock = threading.Lock()

    def ready(self, jobs: Mapping[Hashable, Callable[[], T]]) -> dict[Hashable, T]:
        """Start the jobs that are new, and return the answers that come in time."""
        futures, started = {}, []
        with self._lock:
            for key, job in jobs.items():
                future = self._answers.pop(key, None)
                if future is None:
                    started.append(future := self._worker.submit(job))
                futures[key] = self._answers[key] = future
            for key in list(self._answers)[: -max(self._kept, len(jobs))]:
                del self._answers[key]
        wait(started, self._patience)
        done = {key: future for key, future in futures.items() if future.done()}
        with self._lock:
            for key, future in done.items():
                if future.exception():
                    self._answers.pop(key, None)
        return {key: future.result() for key, future in done.items()}

    def close(self) -> None:
        self._worker.shutdown(wait=False, cancel_futures=True)
