"""Reading a statement to reconcile with: our own CSV, or another layout through a mapping."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from pathlib import Path

import numpy as np

from adapters.readers.cells.frame import Frame, where
from adapters.readers.cells.hours import parse_date
from adapters.readers.cells.times import day_first
from adapters.readers.cells.titles_and_totals import check_title, without_margins
from adapters.readers.files.opening import open_sheets
from adapters.readers.files.options import ReadOptions
from adapters.readers.files.problems import Problems, refusal, shown
from adapters.readers.files.sheet import Sheet, constant, fold
from adapters.readers.statements.mapping import StatementMapping, code
from adapters.readers.tables.fields import read_table
from adapters.readers.tables.layout import DATE, HOUR_BEGINNING, HOUR_ENDING, fit
from domain.audit.reconciliation import NAMED_PARTS, Entry, TheirStatement, grouped
from domain.clock import FOREVER, HOUR
from domain.data.facts import Column, Ints
from domain.data.subject import Subject
from domain.data.tables import OPEN_END, START, Field, Table
from domain.errors import InvalidInput, counted, listed, nearest
from domain.formulas.rules import Market

_PARTS = (*NAMED_PARTS, "charge")
_TIMED = Table(
    "statement",
    (
        *(
            Field(part, "name", optional=True, blank=None if part in ("participant", "charge") else "")
            for part in _PARTS
        ),
        Field("amount", "number"),
        START,
        OPEN_END,
    ),
    key=_PARTS,
    values=("amount",),
)
_DAILY = replace(_TIMED, fields=(*_TIMED.fields[:-2], replace(START, blank=""), OPEN_END))
# Our own columns, by their folded headings, with any time zone that a heading names.
_OWN_HEADING = re.compile(
    r"(?:(?P<operating_day>(?:operating|trade|market)?(?:day|date)|oprdt)"
    r"|(?P<hour_start>(?:hour|interval)?start(?:time)?|hourbegin(?:ning)?|hb)"
    r"|(?P<hour_ending>hourend(?:ing)?|hrending|he))(?P<zone>utc|gmt|[ecmp][sdp]t)?"
)
_LONGEST_HOUR_LABEL = len("HE 02 DST")


def read_statement(
    path: Path, market: Market, day: date, mapping: StatementMapping, options: ReadOptions
) -> TheirStatement:
    """The rows of one operating day in a file, folder or zip. Raises InvalidInput."""
    options, problems = options.checked(), Problems()
    sheets = open_sheets(path, options)
    reader = _Reader(market, day, mapping, options)
    for sheet in sheets:
        with problems.gathering():
            if (header := _header_of(sheet, mapping)) is not None:
                reader.read(sheet, header)
            elif len(sheets) > 1 and not any(sum(map(bool, row)) >= 3 for row in sheet.head()):
                reader.notes.append(f"{sheet.name}: skipped, as it is not a table.")
            else:
                raise _unrecognised(sheet, mapping)
    problems.check()
    if reader.grain is None:
        raise _unrecognised(sheets[0], mapping)
    return reader.statement()


def _is_stamp(cell: str) -> bool:
    """A date and time, as against an hour's number or a time of day."""
    return len(cell) > _LONGEST_HOUR_LABEL and not re.match(r"\d\d?:", cell)


def _header_of(sheet: Sheet, mapping: StatementMapping) -> int | None:
    """Of the rows with the mapped headings, the amounts and what they are for, the one that names most."""
    wanted, scores = {fold(heading) for heading in mapping.columns.values() if heading}, {}
    for index, row in enumerate(sheet.head()):
        titles = _renamed(row, mapping)
        layout = fit(_TIMED, [*titles, DATE])
        times = {fold(title) for title in titles if title.startswith(("operating_day", "hour_"))}
        known = (layout.matched | times) - {DATE}
        if wanted <= set(map(fold, row)) and "amount" not in layout.missing and len(known) > 1:
            scores[index] = len(known)
    return max(scores, key=scores.__getitem__, default=None)


def _unrecognised(sheet: Sheet, mapping: StatementMapping) -> InvalidInput:
    wanted = [heading for heading in {"amount": "amount", **mapping.columns}.values() if heading]
    rows = sheet.head()
    best = max(rows, key=lambda row: (len({*map(fold, row)} & {*map(fold, wanted)}), sum(map(bool, row))))
    lacking = [heading for heading in wanted if fold(heading) not in map(fold, best)]
    lacking = lacking or ["charge"]
    advice = "Correct [columns] in the mapping." if mapping.columns else "For another layout, give --mapping."
    message = (
        f"the statement has no column {listed(map(shown, lacking))}; it has {listed(filter(None, best), 12)}."
    )
    return refusal(sheet.name, f"{message} {advice}", int(sheet.line[rows.index(best)]))


def _renamed(titles: list[str], mapping: StatementMapping) -> list[str]:
    """The header in our names. A column that the mapping displaces or turns off is blank."""
    ours = {fold(heading): name for name, heading in mapping.columns.items() if heading}
    settled = set(mapping.columns)
    if {"hour_start", "hour_ending"} & set(ours.values()):
        settled |= {"hour_start", "hour_ending", "end"}

    def rename(title: str) -> str:
        if name := ours.get(fold(title)):
            zone = re.search(r"(?i)(?<![a-z])(utc|gmt|[ecmp][sdp]t)\W*$", title)
            return f"{name} {zone[1]}" if zone and name not in (*_PARTS, "amount") else name
        found = _OWN_HEADING.fullmatch(fold(title))
        name = next((key for key, text in found.groupdict().items() if text), "") if found else fold(title)
        return "" if name in settled else f"{name} {found['zone'] or ''}".strip() if found else title

    return list(map(rename, titles))


@dataclass
class _Reader:
    market: Market
    day: date
    mapping: StatementMapping
    options: ReadOptions
    grain: tuple[str, ...] | None = None
    entries: list[Entry] = field(default_factory=list)
    files: list[tuple[str, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    other_days: set[date] = field(default_factory=set)

    def __post_init__(self) -> None:
        self.groups = grouped(self.mapping.charges.values())
        self.known = {fold(name): name for name in charge_names(self.market, self.day)}

    def read(self, sheet: Sheet, header: int) -> None:
        frame = without_margins(Frame.under(sheet, header, self.options))
        check_title(frame)
        frame, cells, start, hourly = self._parsed(frame)
        frame.check()
        grain = (*(["hour"] if hourly else []), *(part for part in _PARTS if part in cells))
        if self.grain not in (None, grain):
            message = f"it is by {listed(grain)}, unlike {self.files[0][0]}. Reconcile them one at a time."
            raise refusal(sheet.name, message)
        self.grain = grain
        first, last = self.market.clock.bounds(self.day)
        inside = (start >= first) & (start < last)
        if not inside.all():
            self.other_days.update(map(self.market.clock.day_of, np.unique(start[~inside]).tolist()))
            frame.note(f"{counted(int((~inside).sum()), 'row')} of other days left out.")
        hours = ((start - first) // HOUR).tolist() if hourly else [None] * len(frame)
        entries = list(self._entries(frame, cells, hours, np.flatnonzero(inside).tolist()))
        earlier = {entry.subject: entry for entry in self.entries}
        if twice := next((entry for entry in entries if entry.subject in earlier), None):
            other = earlier[twice.subject]
            message = f"this line is also in {other.file}, row {other.row}, and would count twice. Keep one."
            raise refusal(sheet.name, message, twice.row)
        if repeats := len(entries) - len({entry.subject for entry in entries}):
            frame.note(f"{counted(repeats, 'row')} added to an earlier row for the same line.")
        if any(len(text.partition(".")[2]) > 2 for text in cells["amount"].values):
            frame.note("Amounts with fractions of a cent were rounded, half away from zero, after adding.")
        last_cell = next(filter(None, reversed(sheet.cells(len(sheet) - 1))))
        if sheet.unterminated and last_cell[-1].isdigit():
            frame.note(f"No line break follows {shown(last_cell)}. Check that the file was not cut off.")
        self.entries += entries
        self.files.append((sheet.name, sheet.sha256))
        self.notes += [f"{sheet.name}: {note}" for note in frame.notes]

    def _parsed(self, frame: Frame) -> tuple[Frame, dict[str, Column], Ints, bool]:
        """The rows, their cells, a moment in each one's hour or day, and whether they are hourly."""
        clock = self.market.clock
        titles, ends = self._header(frame)
        layout = fit(_TIMED, titles)
        timed = layout.hourly or "start" in layout.columns
        layout.table = _TIMED if timed else _DAILY
        if "amount" in layout.missing:
            raise _unrecognised(frame.sheet, self.mapping)
        for heading in {"hour", "hr", "time", "timestamp"} & set(() if timed else layout.unused):
            message = "it does not say whether it starts or ends the hour. Name it hour_start or hour_ending."
            frame.refuse_header(f"{message[:-1]}, here or in a mapping.", heading)
        layout.unused = [heading for heading in layout.unused if heading != DATE]
        if self.mapping.columns and layout.unused:
            # A layout that has been mapped is expected to have other columns, however like ours.
            frame.note(f"Columns that were ignored: {listed(map(frame.heading, layout.unused))}.")
            layout.unused = []
        dated = DATE in frame
        if not dated:
            frame.put(DATE, constant(self.day.isoformat(), len(frame)), "")
            if "start" not in layout.columns:
                frame.note(f"No column gives the day, so every row was taken to be for {self.day}.")
        if not len(frame):
            frame.check()
        rows = read_table(frame, layout, self.market.vocabulary, clock)
        frame, start = rows.frame, rows.start - HOUR * ends
        if layout.hourly:
            return frame, dict(rows.cells), start, True
        order = day_first(frame, [*frame[DATE].values, *frame["start"].values])
        days = frame.convert(DATE, lambda cell: str(clock.midnight(parse_date(cell, order))))
        midnight = np.array([int(text or 0) for text in days.values], dtype=np.int64)[days.codes]
        if not timed:
            return frame, dict(rows.cells), midnight, False
        frame.check()
        moments, which = np.unique(start, return_inverse=True)
        bounds = np.array([clock.bounds(clock.day_of(one)) for one in moments.tolist()]).reshape(-1, 2)[which]
        if dated:
            message = (
                "the hour is not in this operating day. Check the time zone, and hour_start or hour_ending."
            )
            frame.refuse(bounds[:, 0] != midnight, DATE, message)
        if len(frame) and (bounds == np.stack([start, rows.end], axis=1)).all():
            return frame, dict(rows.cells), start, False
        partial = (start % HOUR != 0) | ((rows.end != FOREVER) & (rows.end != start + HOUR))
        frame.refuse(partial, "start", "the row is not one whole hour. Sum the statement by hour or by day.")
        return frame, dict(rows.cells), start, True

    def _header(self, frame: Frame) -> tuple[list[str], bool]:
        """Give the columns the names that input tables use, and say whether `start` holds hours' ends."""
        written = frame.sheet.cells(frame.header)
        titles = _renamed(written, self.mapping)
        columns = {title: (frame[title], frame.heading(title)) for title in written}
        if any(title.startswith("hour_start") for title in titles):
            titles = ["" if title.startswith("hour_ending") else title for title in titles]
        for old, new in zip(written, titles, strict=True):
            if fold(old) != fold(new):
                frame.columns.pop(fold(old), None)
        ends = False
        for position, old in enumerate(written):
            column, heading = columns[old]
            name, _, zone = titles[position].partition(" ")
            if name in ("hour_start", "hour_ending"):
                stamped = where(column, _is_stamp).mean() > 0.5 if len(frame) else True
                ends = bool(stamped) and name == "hour_ending"
                numbered = HOUR_ENDING if name == "hour_ending" else HOUR_BEGINNING
                titles[position] = f"{'start' if stamped else numbered}{zone}"
            elif name == "operating_day":
                titles[position] = f"{DATE}{zone}"
                frame.put(DATE, column, heading)
            if titles[position]:
                frame.put(titles[position], column, heading)
        return titles if DATE in frame else [*titles, DATE], ends

    def _entries(
        self, frame: Frame, cells: dict[str, Column], hours: list[int] | list[None], rows: list[int]
    ) -> Iterator[Entry]:
        def ours(part: str) -> list[str] | list[None]:
            if part not in cells:
                return [None] * len(frame)
            names = self.mapping.names.get(part, {})
            return [names.get(name, name) for name in cells[part].tolist()]

        participant, asset, zone, codes = map(ours, _PARTS)
        charges = {text: self._charges(text) for text in {codes[row] for row in rows} if text}
        if unknown := sorted(
            text for text, found in charges.items() if found and fold(found[0]) not in self.known
        ):
            hint = f" {nearest(unknown[0], self.known.values())}" if len(unknown) == 1 else ""
            hint = hint if hint.startswith(" Did") else ""
            frame.note(f"No charge of ours is called {listed(unknown)}.{hint} Map codes under [charges].")
        amounts, lines, ignored = cells["amount"].tolist(), frame.row.tolist(), 0
        for row in rows:
            text = codes[row]
            if text and not charges[text]:
                ignored += 1
                continue
            subject = Subject(
                hours[row], participant[row], asset[row], zone[row], charges[text] if text else ()
            )
            amount = Decimal(amounts[row])
            yield Entry(
                subject,
                amount if self.mapping.sign > 0 else amount.copy_negate(),
                frame.sheet.name,
                lines[row],
            )
        if ignored:
            frame.note(f"{counted(ignored, 'row')} left out, as the mapping gives their codes no charge.")

    def _charges(self, text: str) -> tuple[str, ...]:
        charges = self.mapping.charges.get(code(text), (self.known.get(fold(text), text),))
        return charges and self.groups.get(charges[0], charges)

    def statement(self) -> TheirStatement:
        if self.other_days and not self.entries:
            held = listed(sorted(self.other_days), 4)
            message = f"it has no row for {self.day}, only for {held}. Check the day and the file."
            raise refusal(self.files[0][0], message)
        return TheirStatement(
            self.grain or (), self.entries, tuple(self.files), self.groups, tuple(self.notes)
        )


def charge_names(market: Market, day: date) -> Collection[str]:
    return {rule.name for rule in (*market.charges_on(day), *market.shares_on(day))}
