"""Facts as the ledger holds them: with where they came from and how they rank."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import numpy as np

from domain.clock import FOREVER
from domain.data.facts import Bools, Facts, Ints
from domain.data.packing import pack_facts, unpack_facts

# A rank is a tier, plus the time of submission within it.
_TIER = 2**36
_PRELIMINARY = _DEFAULT_OFFER = -_TIER
_OVERRIDE = _TIER


@dataclass(frozen=True)
class Source:
    """Who loaded a file, when and why."""

    import_number: int
    file: str
    sha256: str
    actor: str
    at: datetime
    reason: str


@dataclass(frozen=True, eq=False)
class Precedence:
    """A later row replaces an earlier one unless that one ranks higher; one that `amends` always does."""

    rank: Ints
    amends: Bools
    rejected: Bools
    uniform: bool

    @cached_property
    def within_import(self) -> Ints:
        """No row of one import is later than another, so there an amendment only heads its own tier."""
        return self.rank + self.amends * (_TIER - 1)

    @cached_property
    def rivalry(self) -> Ints:
        """Rows of one import that are equal in this must agree: nothing says which of them stands."""
        return np.where(self.amends & (self.rank == _DEFAULT_OFFER), 0, self.rank)

    @classmethod
    def of(cls, facts: Facts) -> "Precedence":
        def where(name: str, text: str) -> Bools:
            column = facts.column(name)
            return np.array([value == text for value in column.values], dtype=bool)[column.codes]

        rank = np.zeros(len(facts), dtype=np.int64)
        amends = rejected = np.zeros(len(facts), dtype=bool)
        if "version" in facts.columns:
            rank[where("version", "preliminary")] = _PRELIMINARY
        if "override" in facts.columns or "submitted_at" in facts.columns:
            submitted = facts.column("submitted_at")
            amends, rejected = where("submitted_at", ""), ~where("rejected", "")
            rank = np.array([int(value or 0) for value in submitted.values], dtype=np.int64)[submitted.codes]
            rank[facts.end == FOREVER] += _DEFAULT_OFFER
            rank[where("override", "yes")] += _OVERRIDE
        elif "rejected" in facts.columns:
            rejected = ~where("rejected", "")
        uniform = bool((rank == rank[0]).all() and (amends == amends[0]).all() and not rejected.any())
        return cls(rank, amends, rejected, uniform)


class Batch:
    """One file's rows of one table, for one day or for the registry. Unpacked when first read."""

    def __init__(self, table: str, source: Source, part: int, span: tuple[int, int], content: bytes | Facts):
        self.table = table
        self.source = source
        self.order = source.import_number, part
        self.span = span
        self._content = content

    def __reduce__(self) -> tuple[type["Batch"], tuple[object, ...]]:
        return Batch, (self.table, self.source, self.order[1], self.span, self._content)

    @cached_property
    def facts(self) -> Facts:
        return self._content if isinstance(self._content, Facts) else unpack_facts(self.table, self._content)

    @cached_property
    def packed(self) -> bytes:
        return pack_facts(self._content) if isinstance(self._content, Facts) else self._content

    @cached_property
    def precedence(self) -> Precedence:
        return Precedence.of(self.facts)

    @cached_property
    def tangled(self) -> frozenset[int]:
        """The keys, by number, whose rows overlap one another."""
        facts = self.facts
        overlaps = (facts.key[1:] == facts.key[:-1]) & (facts.start[1:] < facts.end[:-1])
        return frozenset(facts.key[1:][overlaps].tolist())


def without_repeats(batches: Iterable[Batch]) -> list[Batch]:
    """Of batches with the same rows, the last: it hides the others. Standing tables are often resent daily."""
    distinct: dict[bytes, Batch] = {}
    for batch in batches:
        distinct.pop(batch.packed, None)
        distinct[batch.packed] = batch
    return list(distinct.values())
