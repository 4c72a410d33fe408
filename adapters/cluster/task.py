"""What runs on a worker."""

import copyreg
import gc
import pickle
from collections.abc import Callable
from functools import cache
from hashlib import sha256
from pathlib import Path

import domain
from adapters.cluster import ClusterError
from domain.errors import GridledgerError
from domain.tariffs import get_market
from domain.tariffs.tariff import Tariff

# A market travels by name and revision: the worker has the same rules, as the fingerprint shows.
copyreg.pickle(Tariff, lambda market: (get_market, (market.name, market.rules_version)))


@cache
def fingerprint() -> str:
    """Of the code that computes amounts."""
    root = Path(domain.__file__).parent
    digest = sha256()
    for name in sorted(path.relative_to(root).as_posix() for path in root.rglob("*.py")):
        digest.update(f"{name}\n{(root / name).read_text('utf-8')}\n".encode())
    return digest.hexdigest()


def entry() -> Callable[[str, bytes], bytes]:
    """A nested function travels whole. One sent by name would kill any worker that lacks Gridledger."""

    def gridledger(expected: str, work: bytes) -> bytes:

        from adapters.cluster.task import perform

        return perform(expected, work)

    return gridledger


def perform(expected: str, work: bytes) -> bytes:
    """Work and results travel as bytes, which Dask neither searches nor hashes. A refusal is a result."""
    if fingerprint() != expected:
        raise ClusterError(
            "A worker has a different version of Gridledger, and might compute other amounts. "
            "Install this version on every worker, and restart them."
        )
    try:
        return pickle.dumps(pickle.loads(work)())
    except GridledgerError as refusal:
        return pickle.dumps(refusal)
    finally:
        gc.collect(1)
