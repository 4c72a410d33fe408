"""Everything that has happened to some days."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import groupby

from adapters.reports.imports import in_lots
from adapters.reports.model import Column, Note, Report, Table, records_table
from domain.advice import Action
from domain.clock import days_listed, utc_minute
from domain.reporting.history import HistoryEntry

_COUNT = re.compile(r"\d+(?:,\d{3})*")


@dataclass(frozen=True)
class _Told:
    entry: HistoryEntry
    days: tuple[date, ...]

    @property
    def file(self) -> str:
        return self.entry.file


def history_report(market: str, entries: Sequence[HistoryEntry], day: date | None = None) -> Report:
    """A terminal tells the entries oldest first, and the console newest first. `day` is that of undated ones."""

    def its_record(entry: HistoryEntry) -> Action | None:
        if entry.run:
            return Action("statement", market=market, day=_day_of(entry) or day, run=entry.run)
        return (
            Action("imports", market=market, import_number=entry.import_number)
            if entry.import_number
            else None
        )

    columns = (
        Column("at", "time", "when"),
        Column("actor", "name", "by"),
        Column("event", "name", leads_to=its_record),
        Column("detail", "name"),
        Column("file", "name"),
        Column("reason", "name", "why"),
    )
    told = (Note(line, only="terminal") for line in _lines(entries))
    records = records_table(type(entries[0]) if entries else HistoryEntry, entries)
    table = Table("", columns, entries[::-1], only="console")
    return Report("", [table, *told], entries, records, market, "history")


def _day_of(entry: HistoryEntry) -> date | None:
    return getattr(entry, "operating_day", None)


def _lines(entries: Sequence[HistoryEntry]) -> Iterator[str]:
    """The entries of one import share a heading."""
    previous = None
    for entry, days in _many_files_as_one(_with_days(entries)):
        continued = previous and entry.import_number and entry.import_number == previous.import_number
        if not continued or entry.event in ("data withdrawn", "data reinstated"):
            what = f"import {entry.import_number}" if entry.file else entry.event
            why = f": {entry.reason}" if entry.reason else ""
            yield f"{utc_minute(entry.at)}  {what}, by {entry.actor}{why}"
        digest = f", sha256 {entry.sha256[:12]}" if entry.sha256 else ""
        source = f" ({entry.file}{digest})" if entry.file else ""
        when = f"{days_listed(days)}: " if days else ""
        yield f"    {when}{f'{entry.event}: ' if entry.file or continued else ''}{entry.detail}{source}"
        previous = entry


def _many_files_as_one(told: Iterable[_Told]) -> Iterator[tuple[HistoryEntry, Sequence[date]]]:
    """Many files of an import that had the same effects on the same days become one entry, with their counts summed."""
    for _, together in groupby(told, lambda one: one.file and one.entry.import_number):
        own = list(together)
        if not own[0].file:
            yield from ((one.entry, one.days) for one in own)
            continue
        for name, alike in in_lots(
            own, lambda one: (one.days, one.entry.event, _COUNT.sub("", one.entry.detail))
        ):
            entry = alike[0].entry
            if alike[1:]:
                entry = replace(entry, file=name, sha256="", detail=_summed([x.entry.detail for x in alike]))
            yield entry, alike[0].days


def _summed(details: Sequence[str]) -> str:
    """They differ only in their counts."""
    columns = zip(*map(_COUNT.findall, details), strict=True)
    sums = (sum(int(count.replace(",", "")) for count in column) for column in columns)
    return _COUNT.sub(lambda _: f"{next(sums):,}", details[0])


def _with_days(entries: Sequence[HistoryEntry]) -> Iterator[_Told]:
    """Entries that are next to each other, and say the same of several days, become one with all those days."""
    for _, together in groupby(entries, lambda entry: (entry.actor, entry.import_number or entry.event)):
        alike: dict[object, tuple[HistoryEntry, list[date]]] = {}
        for place, entry in enumerate(together):
            day = _day_of(entry)
            words = entry.event, entry.detail, entry.sha256, entry.reason, utc_minute(entry.at)
            alike.setdefault(words if day else place, (entry, []))[1].extend([day] if day else [])
        yield from (_Told(entry, tuple(sorted(set(days)))) for entry, days in alike.values())
