"""Facts as the ledger holds them: with where they came from and how they rank."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property, lru_cache
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from domain.clock import FOREVER, HOUR
from domain.data.facts import Bools, Facts, Ints, once_for_shared
from domain.data.packing import pack_facts, unpack_facts, unpack_rows
from domain.data.tables import AVERAGE, INTERVAL, Key

Order = tuple[int, int]  # an import's number, and a part of it

# A rank is a tier, plus the time of submission within it.
_TIER = 2**36
_PRELIMINARY = _DEFAULT_OFFER = -_TIER
_OVERRIDE = _TIER
_FINEST = 2**40

# The `published` mark of a dispatch run's price. Its row lasts LONGEST_RUN seconds at most, and gives way to
# any run that starts later, whichever file or import holds that one.
RUN, LONGEST_RUN = "run", 30 * 60


def average_over(seconds: int) -> str:
    """The `published` mark of a price that averages those of shorter intervals."""
    return AVERAGE if seconds == HOUR else f"{AVERAGE} {seconds}"


def _fineness(mark: str) -> int:
    if mark in ("", INTERVAL, RUN):
        return _FINEST * bool(mark)
    return _FINEST - int(mark.removeprefix(AVERAGE) or HOUR)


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
    """Which of two rows stands: the later, unless the earlier has a higher `rank`.

    A row that `amends`, which is an offer with no time of submission, replaces an earlier one of any rank.
    """

    rank: Ints
    amends: Bools
    rejected: Bools
    uniform: bool

    @cached_property
    def within_import(self) -> Ints:
        """Each row's rank within its own import, where no row is later: an amendment beats only its own kind."""
        return self.rank + self.amends * (_TIER - 1)

    @cached_property
    def tie_rank(self) -> Ints:
        """Overlapping rows of one import that tie on this must have the same value, as neither beats the other."""
        return np.where(self.amends & (self.rank == _DEFAULT_OFFER), 0, self.rank)

    @classmethod
    def of(cls, facts: Facts) -> "Precedence":
        def where(name: str, text: str) -> Bools:
            return facts.column(name).holds(text)

        versions = facts.columns["version"].values if "version" in facts.columns else [""]
        if len(versions) == 1 and facts.columns.keys().isdisjoint(("override", "submitted_at", "rejected")):
            return _uniform(_PRELIMINARY if versions[0] == "preliminary" else 0, len(facts))
        amends = rejected = np.zeros(len(facts), dtype=bool)
        rank = np.zeros(len(facts), dtype=np.int64)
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


@lru_cache(maxsize=64)
def _uniform(rank: int, rows: int) -> Precedence:
    never = np.broadcast_to(False, rows)
    return Precedence(_repeated(rank, rows), never, never, uniform=True)


class Grades(NamedTuple):
    """How published prices compare with each other. Each is 0 for a row that does not say."""

    fineness: Ints
    version: Ints
    run: Ints  # when the dispatch run began

    @classmethod
    def of(cls, facts: Facts) -> "Grades | None":
        """The grades of a file's rows, or None if it is not an operator's report of prices."""
        if "published" not in facts.columns:
            return None
        published, numbered = facts.column("published"), facts.column("price_version")
        if len(published.values) == len(numbered.values) == 1:
            mark, rows = published.values[0], len(facts.start)
            version, run = (
                int(numbered.values[0] or -1) + 1,
                facts.start if mark == RUN else _repeated(0, rows),
            )
            return cls(_repeated(_fineness(mark), rows), _repeated(version, rows), run)
        return cls(
            _by_row([_fineness(text) for text in published.values], published.codes),
            _by_row([int(text or -1) + 1 for text in numbered.values], numbered.codes),
            facts.start * published.holds(RUN),
        )


def _by_row(numbers: list[int], codes: Ints) -> Ints:
    """Each code's number, to be read only. As a rule a file has one, which then takes no memory."""
    return _repeated(numbers[0], len(codes)) if len(numbers) == 1 else np.array(numbers, np.int64)[codes]


@lru_cache(maxsize=64)
def _repeated(number: int, rows: int) -> Ints:
    return np.broadcast_to(np.int64(number), rows)


@once_for_shared
def _kinds(keys: Sequence[Key]) -> frozenset[Key]:
    return frozenset(map(itemgetter(slice(1 if len(keys[0]) > 1 else 0, None)), keys))


class Footprint(NamedTuple):
    """Enough about some rows to tell, without reading them again, that they cannot compete with others."""

    span: tuple[int, int]
    kinds: frozenset[Key]  # the series' keys, less the asset or place where they have more parts
    runs: tuple[int, int] | None  # the first and last start, if every row is a dispatch run's price

    @classmethod
    def of(cls, facts: Facts) -> "Footprint":
        first = int(facts.start.min())
        by_run = list(facts.column("published").values) == [RUN]
        return cls(
            (first, int(facts.end.max())),
            _kinds(facts.keys),
            (first, int(facts.start.max())) if by_run else None,
        )

    def meets(self, other: "Footprint") -> bool:
        """Whether a row of one may repeat, correct or contradict a row of the other."""
        if self.runs and other.runs and (self.runs[0] > other.runs[1] or other.runs[0] > self.runs[1]):
            return False
        overlap = self.span[0] < other.span[1] and other.span[0] < self.span[1]
        return overlap and not self.kinds.isdisjoint(other.kinds)


class Batch:
    """One file's rows of one table, for one day or for the registry. Unpacked when first read.

    A resent file's `content` is the batch that first held its values, with `rows` if they have moved in the
    file. `hides` names earlier batches of which no row can stand while this one does.
    """

    def __init__(
        self,
        table: str,
        source: Source,
        part: int,
        span: tuple[int, int],
        content: "bytes | Facts | Batch",
        rows: bytes = b"",
        hides: tuple[Order, ...] = (),
    ):
        self.table = table
        self.source = source
        self.order = source.import_number, part
        self.span = span
        self.hides = hides
        self.rows = rows
        self._content = content

    def __reduce__(self) -> tuple[type["Batch"], tuple[object, ...]]:
        place = self.table, self.source, self.order[1], self.span
        return Batch, (*place, self._content, self.rows, self.hides)

    @property
    def original(self) -> "Batch":
        """The batch that holds this one's values."""
        return self._content if isinstance(self._content, Batch) else self

    @cached_property
    def facts(self) -> Facts:
        if isinstance(self._content, Batch):
            facts = self._content.facts
            return replace(facts, row=unpack_rows(self.rows)) if self.rows else facts
        return self._content if isinstance(self._content, Facts) else unpack_facts(self.table, self._content)

    @cached_property
    def packed(self) -> bytes:
        """The rows as stored. A file that was sent again gives its original's bytes, and so its row numbers."""
        if isinstance(self._content, Batch):
            return self._content.packed
        return pack_facts(self._content) if isinstance(self._content, Facts) else self._content

    @cached_property
    def precedence(self) -> Precedence:
        return Precedence.of(self.facts)

    @cached_property
    def grades(self) -> Grades | None:
        return Grades.of(self.facts)

    @cached_property
    def rows_each(self) -> int:
        """How many rows each series has, if they all have the same spans, ranks and grades. Otherwise 0."""
        facts, count = self.facts, len(self.facts.keys)
        if len(facts) % count or not self.precedence.uniform:
            return 0
        each = len(facts) // count
        if each > 1 and (facts.key[::each] != facts.key[each - 1 :: each]).any():
            return 0
        grades = (one for one in self.grades or () if one.strides != (0,) and one is not facts.start)
        columns = facts.start, facts.end, *grades
        return each if all(one.tobytes() == one[:each].tobytes() * count for one in columns) else 0

    @cached_property
    def footprint(self) -> Footprint:
        return self._content.footprint if isinstance(self._content, Batch) else Footprint.of(self.facts)

    @cached_property
    def tangled(self) -> frozenset[int]:
        return tangled(self.facts)


def tangled(facts: Facts) -> frozenset[int]:
    """The numbers of the keys that have two or more rows covering the same moment."""
    overlaps = (facts.key[1:] == facts.key[:-1]) & (facts.start[1:] < facts.end[:-1])
    return frozenset(facts.key[1:][overlaps].tolist())


def without_repeats(batches: Iterable[Batch]) -> list[Batch]:
    """One table's batches, less those that a later one repeats or hides. Files are often resent daily."""
    given = list(batches)
    if len(given) < 2:
        return given
    distinct: dict[bytes, Batch] = {}
    for batch in given:
        distinct.pop(batch.packed, None)
        distinct[batch.packed] = batch
    hidden = {order for batch in given for order in batch.hides}
    return [batch for batch in distinct.values() if batch.order not in hidden]
