"""What an import or a retraction did, and the imports that the ledger holds."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import groupby
from typing import Any, Protocol, TypeVar

from adapters.reports.model import Block, Column, Heading, Note, Report, Table, records_table
from adapters.reports.settling import settle_report
from domain.advice import Action, Advice
from domain.clock import utc_minute
from domain.data.said_once import cause_of, skipped_once
from domain.errors import counted, listed
from domain.importing.results import (
    BillChange,
    FileSummary,
    ImportedFile,
    ImportRecord,
    ImportResult,
    Rejection,
)
from domain.reporting.outcomes import SettleResult

_MOST_LISTED, _MOST_LISTED_OF_A_ZIP = 62, 7
_FILE, _READ_AS = Column("file", "name"), Column("kind", label="read as")


class _OfAFile(Protocol):
    @property
    def file(self) -> str: ...


T = TypeVar("T", bound=_OfAFile)


def ingest_report(result: ImportResult, settled: SettleResult | None = None, width: int = 80) -> Report:
    """`settled` is what was settled after it, and `width` is the terminal's."""
    blocks: list[Block | str] = [_for_width(values_table(result), width), *_stored(result)]
    if settled is None:
        blocks += _staleness(result)
    elif settled.days:
        blocks += settle_report(settled).blocks
    else:
        blocks.append("It touched no day that has quantities, so there is nothing to settle.")
    if result.bill_changes:
        blocks.append(changes_table(result.bill_changes))
    elif result.dry_run and result.stale:
        blocks.append("No participant's total is known to change.")
    records = records_table(FileSummary, result.files)
    return Report("", blocks, result, records, result.market, "import", result.warnings)


def values_table(result: ImportResult, each: bool = False) -> Table:
    counts = ["new", "corrected", "unchanged"]
    counts += [name for name in ("outranked", "rejected") if any(getattr(one, name) for one in result.files)]
    rows = result.files if each else [*_by_kind(result.files, counts)]
    return Table("", [_FILE, _READ_AS, *(Column(name, "number") for name in counts)], rows)


def in_lots(files: Sequence[T], kind_of: Callable[[T], Hashable]) -> Iterator[tuple[str, Sequence[T]]]:
    """ERCOT publishes a file for every interval, and NYISO zips a month's days. Each lot is shown as one row.

    Gives each row's name and its files, in the order of their first.
    """
    kinds = Counter(map(kind_of, files))

    def lot_of(one: T) -> tuple[Hashable, str]:
        archive, ending, _ = one.file.partition(".zip/")
        kind = kind_of(one)
        return kind, "" if kinds[kind] > _MOST_LISTED else archive + ending.rstrip("/")

    lots: dict[tuple[Hashable, str], list[T]] = {}
    for one in files:
        lots.setdefault(lot_of(one), []).append(one)
    for one in files:
        _, archive = lot = lot_of(one)
        if len(alike := lots[lot]) <= _MOST_LISTED_OF_A_ZIP:
            yield one.file, [one]
        elif one is alike[0]:
            yield counted(len(alike), "file") + (archive and f" in {archive}"), alike


def _by_kind(files: Sequence[FileSummary], counts: Sequence[str] = ()) -> Iterator[FileSummary]:
    for name, alike in in_lots(files, lambda one: one.kind):
        sums: dict[str, Any] = {count: sum(getattr(each, count) for each in alike) for count in counts}
        yield replace(alike[0], file=name, sha256="", **sums) if alike[1:] else alike[0]


def _for_width(values: Table, width: int) -> Table:
    """Where long names would not fit beside their counts, each file's name gets a line of its own."""
    counts = values.columns[2:]
    if all(len(one.file) + len(one.kind) + 11 * len(counts) < width - 8 for one in values.rows):
        return values
    rows = [row for one in values.rows for row in (one.file, one)]
    return Table("", [Column("file", value=lambda one: f"  {one.kind}"), *counts], rows)


def changes_table(changes: Sequence[BillChange]) -> Table:
    columns = (
        Column("operating_day", "day"),
        Column("participant"),
        Column("before", "money", "now", total=True),
        Column("after", "money", "would be", total=True),
        Column("change", "money", total=True),
    )
    return Table("", columns, changes, total_label="")


def holds_no_values(result: ImportResult) -> bool:
    """As of a report that is read and of which nothing is kept. Files that were only sent again do hold some."""
    counts = (one.new + one.corrected + one.unchanged + one.outranked + one.rejected for one in result.files)
    return result.number is None and not result.withdrawn and not any(counts)


def _stored(result: ImportResult) -> Iterator[str]:
    files = result.files
    yield from ("Skipped " + one for one in skipped_once(result.skipped))
    yield from rejected(result.rejections)
    if any(one.outranked for one in files):
        yield "Outranked values are kept on record; a better price, a final value or a later offer stands."
    if holds_no_values(result):
        yield f"Nothing {'would be' if result.dry_run else 'was'} stored: there are no values to keep in this."
    elif result.dry_run:
        yield f"Dry run for {_days(result.days)}: nothing was stored."
    elif result.number is None:
        yield "Nothing changed: the ledger already holds all of this."
    else:
        yield f"Stored as import {result.number}, for {_days(result.days)}."
        if not result.withdrawn and all(one.unchanged and not one.new + one.corrected for one in files):
            yield "The ledger already held these values; now they stand even if an earlier import is retracted."
    yield from replaced(result, "Would replace" if result.dry_run else "Replaced")


def rejected(rejections: Iterable[Rejection], where: str = "; JSON lists each") -> Iterator[str]:
    """Many that break one rule are told by the first of them."""
    rules: dict[tuple[str, str, str], list[Rejection]] = {}
    for one in rejections:
        rules.setdefault((one.asset, one.offer, cause_of(one.rule)), []).append(one)
    for first, *rest in rules.values():
        if rest[2:]:
            yield f"Rejected {str(first).removesuffix('.')}. So too {len(rest):,} more of its offers{where}."
        else:
            yield from (f"Rejected {one}" for one in (first, *rest))


def replaced(result: ImportResult, verb: str) -> Iterator[str]:
    yield from _files(verb, result.withdrawn)
    if result.dropped:
        yield f"That drops {counted(result.dropped, 'value')} which the new edition lacks."


def _files(verb: str, files: Sequence[ImportedFile]) -> Iterator[str]:
    for number, own in groupby(files, lambda one: one.import_number):
        yield f"{verb} {listed(one.file for one in own)} of import {number}."


def _staleness(result: ImportResult) -> Iterator[str]:
    if result.stale and result.dry_run:
        yield f"Would go stale: {_days(result.stale)}."
    elif result.stale:
        yield f"Now stale: {_days(result.stale)}."
        yield Advice("Resettle with ", Action("settle", market=result.market, stale=True), ".")
    if result.restored:
        yield f"Back to the data of the last run, so no longer stale: {_days(result.restored)}."


def _days(days: Sequence[date]) -> str:
    if len(days) > 5:
        return f"{counted(len(days), 'day')} from {days[0]} to {days[-1]}"
    return ", ".join(map(str, days)) or "standing data"


def retract_report(result: ImportResult, one_file: bool) -> Report:
    what = f"{listed(one.file for one in result.withdrawn)} of " if one_file else ""
    blocks = [
        f"Retracted {what}import {result.number}, for {_days(result.days)}.",
        *_files("Brought back", result.reinstated),
        *_staleness(result),
    ]
    records = records_table(ImportResult, [result])
    return Report("", blocks, result, records, result.market, "retraction", result.warnings)


def imports_report(found: Sequence[ImportRecord]) -> Report:
    columns = (
        Column("number", "name", "import", value=lambda one: f"Import {one.number}", leads_to=_import),
        Column("market", "name", value=lambda one: one.market.upper()),
        Column("first_day", "name", "days", value=_span),
        Column("reason", "name"),
        Column("standing", label="note", value=_standing),
        Column("files", "number", value=lambda one: len(one.files)),
        Column("at", "time", "loaded"),
        Column("actor", "name", "by"),
    )
    blocks: list[Block] = [Table("", columns, found, only="console")]
    blocks += (block for one in found for block in _told(one))
    if not found:
        blocks.append(Note("There are no imports for this market.", only="terminal"))
    return Report("", blocks, found, records_table(ImportRecord, found), name="imports")


def _import(one: ImportRecord, number: int | None = None) -> Action:
    return Action("imports", market=one.market, import_number=number or one.number)


def _span(one: ImportRecord) -> str:
    days = dict.fromkeys(map(str, (one.first_day, one.last_day)))
    return " to ".join(days) if one.first_day else "standing data"


def _standing(one: ImportRecord) -> str:
    """What it replaced, and what has become of it."""
    notes = [f"Replaces import {listed(one.replaces)}"] if one.replaces else []
    if one.retracted_because:
        notes.append("retracted")
    elif any(not gone.replaced_by for gone in one.withdrawn):
        notes.append("retracted in part")
    if successors := dict.fromkeys(gone.replaced_by for gone in one.withdrawn if gone.replaced_by):
        part = "" if len(one.withdrawn) == len(one.files) else " in part"
        notes.append(f"replaced{part} by import {listed(successors)}")
    return "; ".join(notes)


def _told(one: ImportRecord) -> Iterator[Block]:
    why = f": {one.reason}" if one.reason else ""
    yield Heading(f"Import {one.number}, {utc_minute(one.at)}, by {one.actor}{why}", "terminal")
    rows: list[object] = [
        (f"  {file.file}", file.kind, file.sha256 and f"sha256 {file.sha256[:12]}")
        for file in _by_kind(one.files)
    ]
    if one.replaces:
        rows.append(f"  Loaded in place of files of import {listed(one.replaces)}.")
    if one.retracted_because:
        rows.append(f"  Retracted: {one.retracted_because}")
    else:
        for name, (gone, *more) in in_lots(one.withdrawn, lambda gone: (gone.replaced_by, gone.reason)):
            told = str(gone).replace(f"{gone.file} was", f"{name} were", 1) if more else str(gone)
            rows.append(f"  {told}{f': {gone.reason}' if gone.reason else '.'}")
    columns = Column("file", label=""), Column("kind", label=""), Column("sha256", "name", "")
    yield Table("", columns, rows, only="terminal")


@dataclass(frozen=True)
class HeldFile:
    """`named` picks it out to replace or retract: its name, or its SHA-256 where two files share a name."""

    file: str
    kind: str
    sha256: str
    named: str
    state: str = "stands"
    replaced_by: int | None = None
    reason: str = ""


def files_of(found: ImportRecord) -> Iterator[HeldFile]:
    withdrawn = {(one.file, one.sha256): one for one in found.withdrawn}
    names = Counter(one.file for one in found.files)
    for one in found.files:
        held = HeldFile(one.file, one.kind, one.sha256, one.sha256 if names[one.file] > 1 else one.file)
        gone = withdrawn.get((one.file, one.sha256))
        if gone and gone.replaced_by:
            yield replace(held, state="replaced", replaced_by=gone.replaced_by)
        elif found.retracted_because:
            yield replace(held, state="retracted")
        else:
            yield replace(held, state="retracted", reason=gone.reason) if gone else held


def import_report(found: ImportRecord) -> Report:
    """One import's files, and which of them still stand."""
    columns = (
        _FILE,
        _READ_AS,
        Column("sha256", label="SHA-256"),
        Column("state", "state", "now"),
        Column(
            "note",
            "name",
            value=lambda one: f"by import {one.replaced_by}" if one.replaced_by else one.reason,
            leads_to=lambda one: _import(found, one.replaced_by) if one.replaced_by else None,
        ),
    )
    files = list(files_of(found))
    records = Table("", columns[:3], files)
    return Report(
        "", [Table("files", columns, files)], found, records, found.market, f"import-{found.number}"
    )
