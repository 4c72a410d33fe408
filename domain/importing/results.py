"""What an import did, or would do."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

import numpy as np

from domain.data.facts import InputFile
from domain.importing import appending
from domain.importing.row_effects import Effect
from domain.money import dollars


@dataclass(frozen=True)
class FileSummary:
    """Counts are of values. An `outranked` one is on record under a final value or a later offer."""

    file: str
    sha256: str
    kind: str
    new: int = 0
    corrected: int = 0
    unchanged: int = 0
    outranked: int = 0
    rejected: int = 0


@dataclass(frozen=True)
class Rejection:
    file: str
    row: int
    asset: str
    offer: str
    rule: str


@dataclass(frozen=True)
class BillChange:
    """What a participant's total for a settled day would become."""

    operating_day: date
    participant: str
    before: Decimal
    after: Decimal
    change: Decimal


@dataclass(frozen=True)
class ImportResult:
    """`number` is None where nothing was stored: in a dry run, or where every value already stood."""

    market: str
    number: int | None
    dry_run: bool
    files: tuple[FileSummary, ...]
    days: tuple[date, ...]
    stale: tuple[date, ...]
    restored: tuple[date, ...]  # stale days whose data is again what their last run saw
    rejections: tuple[Rejection, ...] = ()
    skipped: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    bill_changes: tuple[BillChange, ...] = ()  # of a dry run


@dataclass(frozen=True)
class ImportRecord:
    number: int
    market: str
    at: datetime
    actor: str
    reason: str
    files: tuple[FileSummary, ...]  # without counts; `history` has those
    first_day: date | None
    last_day: date | None
    retracted_because: str | None


def summaries(files: Sequence[InputFile], appended: appending.Appended) -> tuple[FileSummary, ...]:
    tallies: dict[tuple[str, str, str], Counter[str]] = {}
    for file in files:
        tallies[file.name, file.sha256, file.kind] = Counter()
    for one in appended.placed:
        tallies[one.file.name, one.file.sha256, one.file.kind].update(appending.counts(one.effects))
    return tuple(FileSummary(name, digest, kind, **tally) for (name, digest, kind), tally in tallies.items())


def rejections(appended: appending.Appended) -> Iterator[Rejection]:
    for one in appended.placed:
        rejected = np.flatnonzero(one.effects >= Effect.KNOWN_REJECTED).tolist()
        for record in sorted(map(one.facts.record, rejected), key=lambda record: record.row):
            offer = " ".join(record.key[1:])
            yield Rejection(one.file.name, record.row, record.key[0], offer, record.cells["rejected"])


def bill_changes(day: date, before: Mapping[str, int], after: Mapping[str, int]) -> Iterator[BillChange]:
    for participant in sorted({*before, *after}):
        old, new = before.get(participant, 0), after.get(participant, 0)
        if old != new:
            yield BillChange(day, participant, dollars(old), dollars(new), dollars(new - old))
