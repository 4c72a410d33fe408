"""The rows of one table from one file, held as columns."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property, lru_cache
from itertools import count
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from domain.data.joined_texts import JoinedTexts
from domain.data.tables import Key

Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Objects = NDArray[Any]
T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Column:
    """Row i holds `values[codes[i]]`. Numbers are held as `money.plain` text."""

    values: Sequence[str]
    codes: Ints

    @classmethod
    def of(cls, cells: Iterable[str]) -> "Column":
        index: dict[str, int] = defaultdict(count().__next__)
        codes = np.fromiter(map(index.__getitem__, cells), np.int64)
        return cls(list(index), codes)

    def __getitem__(self, row: int) -> str:
        return self.values[self.codes.item(row)]

    def take(self, rows: Ints) -> "Column":
        used, codes = _renumbered(self.codes[rows], len(self.values))
        return Column([self.values[code] for code in used.tolist()], codes)

    def picked(self, rows: Ints) -> Iterable[str]:
        """The cells of a few rows."""
        values, codes = self.values, self.codes[rows]
        return (
            values.picked(codes) if type(values) is JoinedTexts else map(values.__getitem__, codes.tolist())
        )

    def tolist(self) -> list[str]:
        return [self.values[code] for code in self.codes.tolist()]

    def holds(self, text: str) -> Bools:
        return np.array([value == text for value in self.values], dtype=bool)[self.codes]

    def texts(self, rows: Ints) -> Objects:
        return self._texts[self.codes[rows]]

    def numbers(self, rows: Ints) -> Objects:
        """Decimals, each made when first asked for: most commands read a small part of a column."""
        made, numbers = self._numbers
        codes = self.codes[rows]
        wanted = codes[~made[codes]]
        if len(wanted):
            numbers[wanted] = np.fromiter(map(Decimal, self._texts[wanted]), object, len(wanted))
            made[wanted] = True
        return numbers[codes]

    @cached_property
    def _texts(self) -> Objects:
        return np.fromiter(self.values, object, len(self.values))

    @cached_property
    def _numbers(self) -> tuple[Bools, Objects]:
        return np.zeros(len(self.values), dtype=bool), np.empty(len(self.values), dtype=object)


def _renumbered(codes: Ints, size: int) -> tuple[Ints, Ints]:
    """Which of the codes below `size` are used, and each row's place among those."""
    if size > len(codes):
        return np.unique(codes, return_inverse=True)
    used = np.zeros(size, dtype=bool)  # few enough to need no sorting
    used[codes] = True
    return np.flatnonzero(used), (used.cumsum() - 1).take(codes)


@lru_cache(maxsize=4)
def _ranks(texts: tuple[str, ...]) -> Ints:
    """Each text's place in sorted order. Hundreds of a day's files may list the same places."""
    position = {text: rank for rank, text in enumerate(sorted(set(texts)))}
    return np.array([position[text] for text in texts], dtype=np.int64)


@lru_cache(maxsize=4)
def _keys(*parts: tuple[tuple[str, ...], bytes]) -> Sequence[Key]:
    """From each part's values and codes. Files that list the same series share one copy of the keys."""
    cells = (map(values.__getitem__, np.frombuffer(codes, np.int64).tolist()) for values, codes in parts)
    return list(zip(*cells, strict=True))


def once_for_shared(work: Callable[[Sequence[Key]], T]) -> Callable[[Sequence[Key]], T]:
    """Remembers the results for the last few lists of keys. It tells them by identity, as hashing one is slow."""
    known: deque[tuple[Sequence[Key], T]] = deque(maxlen=8)

    def remembering(keys: Sequence[Key]) -> T:
        for other, result in known.copy():  # another thread may add one
            if other is keys:
                return result
        known.appendleft((keys, result := work(keys)))
        return result

    return remembering


class Record(NamedTuple):
    """One row, for code that handles few of them. `cells` holds the table's values and details."""

    key: Key
    start: int
    end: int
    row: int
    cells: Mapping[str, str]


@dataclass(frozen=True, eq=False)
class Facts:
    """Rows sorted by key and then start. `row` is each one's line in its file."""

    table: str
    keys: Sequence[Key]
    key: Ints
    start: Ints
    end: Ints
    row: Ints
    columns: Mapping[str, Column]  # an absent column is blank throughout

    @classmethod
    def build(
        cls,
        table: str,
        key: Sequence[Column],
        start: Ints,
        end: Ints,
        row: Ints,
        columns: Mapping[str, Column],
    ) -> "Facts":
        """From columns in any row order; `key` has one column for each part of the table's key."""
        combined, size = np.zeros(len(row), dtype=np.int64), 1
        for part in key:
            if len(part.values) > 1:
                combined *= len(part.values)
                combined += _ranks(tuple(part.values)).take(part.codes)
                size *= len(part.values)
        # numpy sorts small integers by radix, and each key's rows are nearly always in order of time already.
        combined = combined.astype(np.min_scalar_type(size))
        order = np.argsort(combined, kind="stable")
        ranked = combined.take(order)
        new = np.ones(len(row), dtype=bool)
        new[1:] = ranked[1:] != ranked[:-1]
        starts = start.take(order)
        if not (new[1:] | (starts[1:] > starts[:-1])).all():
            order = np.lexsort((row, end, start, combined))
            starts = start.take(order)
        first = order[new]
        keys = _keys(*((tuple(part.values), part.codes[first].astype(np.int64).tobytes()) for part in key))
        ordered = {
            name: column if len(column.values) == 1 else Column(column.values, column.codes.take(order))
            for name, column in columns.items()
        }
        return cls(table, keys, new.cumsum() - 1, starts, end.take(order), row.take(order), ordered)

    @classmethod
    def of(cls, table: str, records: Sequence[Record]) -> "Facts":
        names = dict.fromkeys(name for record in records for name in record.cells)
        start, end, row = np.array([record[1:4] for record in records], dtype=np.int64).reshape(-1, 3).T
        key = [Column.of(part) for part in zip(*(record.key for record in records), strict=True)]
        columns = {name: Column.of(record.cells.get(name, "") for record in records) for name in names}
        return cls.build(table, key, start, end, row, columns)

    @classmethod
    def joined(cls, parts: Sequence["Facts"]) -> "Facts":
        """The portions of one file's table as one."""

        def under(columns: Sequence[Column]) -> Column:
            merged = Column.of(value for column in columns for value in column.values)
            edges = np.cumsum([len(column.values) for column in columns])
            recoded = zip(np.split(merged.codes, edges[:-1]), columns, strict=True)
            return Column(merged.values, np.concatenate([new.take(old.codes) for new, old in recoded]))

        key = [
            under([Column([each[at] for each in part.keys], part.key) for part in parts])
            for at in range(len(parts[0].keys[0]))
        ]
        start, end, row = (
            np.concatenate([getattr(part, name) for part in parts], dtype=np.int64)
            for name in ("start", "end", "row")
        )
        names = dict.fromkeys(name for part in parts for name in part.columns)
        columns = {name: under([part.column(name) for part in parts]) for name in names}
        return cls.build(parts[0].table, key, start, end, row, columns)

    def __len__(self) -> int:
        return len(self.row)

    def column(self, name: str) -> Column:
        return self.columns.get(name) or self._blank

    def record(self, index: int) -> Record:
        cells = {name: column[index] for name, column in self.columns.items()}
        start, end, row = int(self.start[index]), int(self.end[index]), int(self.row[index])
        return Record(self.keys[int(self.key[index])], start, end, row, cells)

    def take(self, rows: Ints) -> "Facts":
        """The given rows, which must be in ascending order."""
        used, key = _renumbered(self.key[rows], len(self.keys))
        keys = [self.keys[code] for code in used.tolist()]
        columns = {name: column.take(rows) for name, column in self.columns.items()}
        return Facts(self.table, keys, key, self.start[rows], self.end[rows], self.row[rows], columns)

    def with_column(self, name: str, column: Column) -> "Facts":
        return replace(self, columns={**self.columns, name: column})

    @cached_property
    def series(self) -> dict[Key, range]:
        """The rows of each key."""
        edges = np.searchsorted(self.key, np.arange(len(self.keys) + 1, dtype=self.key.dtype)).tolist()
        return dict(zip(self.keys, map(range, edges, edges[1:]), strict=True))

    @cached_property
    def _blank(self) -> Column:
        return Column([""], np.zeros(len(self), dtype=np.int64))


@dataclass(frozen=True)
class InputFile:
    """What a reader made of one file, or of one member of a zip or sheet of a workbook."""

    name: str
    sha256: str
    kind: str  # the table or report that it was recognised as
    facts: tuple[Facts, ...]
    notes: tuple[str, ...] = ()  # assumptions made and things to look at
    spare: tuple[str, ...] = ()  # products whose prices are left out, not refused, where rows disagree
    more: bool = False  # a large file comes in portions, and this is not its last
