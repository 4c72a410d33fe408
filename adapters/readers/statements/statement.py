"""Reading a statement that is a table: our own CSV, or another layout through a mapping."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import partial

import numpy as np

from adapters.readers.cells.columns import distinct, series_of
from adapters.readers.cells.frame import Frame
from adapters.readers.cells.portions import portions
from adapters.readers.cells.times import day_first
from adapters.readers.cells.timestamps import parse_stamp
from adapters.readers.cells.titles_and_totals import check_title, without_margins
from adapters.readers.files.options import ReadOptions
from adapters.readers.files.problems import refusal, shown
from adapters.readers.files.sheet import Sheet, constant
from adapters.readers.files.spool import Spool, Spooled
from adapters.readers.statements.codes import Codes
from adapters.readers.statements.columns import amounts_of, components_of, quantities_of
from adapters.readers.statements.headings import (
    COMPONENT,
    DATED,
    INTERVAL,
    PARTS,
    Retitled,
    extra,
    heading_of_days,
    retitle,
)
from adapters.readers.statements.periods import Timed, timed_rows
from domain.audit.matching import HOURS
from domain.audit.reconciliation import LeftOut
from domain.audit.shared_lines import side_by_side
from domain.audit.their_statement import NO_HOUR, Groups, Key, Rows, SetAside, TheirStatement
from domain.clock import HOUR, month_of
from domain.data.facts import Bools, Ints
from domain.errors import counted

UNMAPPED = "the mapping gives its code no charge"
OTHER_DAYS = "it is for other days"


@dataclass
class _Day:
    grain: tuple[str, ...] = ()
    files: dict[tuple[str, str], None] = field(default_factory=dict)
    pieces: list[tuple[int, Spooled]] = field(
        default_factory=list
    )  # each file's number, and some of its rows
    set_aside: list[SetAside] = field(default_factory=list)
    monthly: set[str] = field(default_factory=set)
    dated: date | None = None


@dataclass
class TableReader:
    """Holds each day's rows packed. It reads the whole of the months asked for, as monthly charges need them."""

    codes: Codes
    days: tuple[date, date]
    options: ReadOptions
    held: dict[date, _Day] = field(default_factory=dict)
    other_days: list[LeftOut] = field(default_factory=list)
    files: int = 0
    spool: Spool = field(default_factory=Spool)

    def read(self, sheet: Sheet, header: int) -> list[str]:
        """Gives notes on how it was read. Raises InvalidInput."""
        mapping, cut_off = self.codes.mapping, list[str]()
        notes, counts = dict[str, None](), Counter[str]()
        unknown: set[str] = set()
        self.files += 1
        for portion in portions(
            sheet, header, self.options, len(sheet), heading_of_days(sheet, header, mapping)
        ):
            cut_off = cut_off or _if_cut_off(portion.sheet)
            frame = without_margins(portion)
            check_title(frame)
            found = retitle(frame, mapping, self.codes.market.clock)
            for timed in timed_rows(found, self.codes.market, mapping, self.days):
                rows = self._rows(timed, found, unknown)
                self._hold(timed, rows, found.unlisted, counts)
                if rows.places > 2:
                    frame.note(
                        "Amounts with fractions of a cent were rounded, half away from zero, after adding."
                    )
            notes |= dict.fromkeys(frame.notes)
            del portion, frame, found, timed, rows  # before the next portion is made
        said = [*notes, *(f"{counted(count, 'row')} {what}" for what, count in counts.items() if count)]
        return [*said, *self.codes.notes(unknown), *cut_off]

    def _rows(self, timed: Timed, found: Retitled, unknown: set[str]) -> Rows:
        frame, mapping = timed.frame, self.codes.mapping
        columns = [timed.cells.get(part) for part in PARTS]
        columns.append(components_of(frame, extra(COMPONENT)) if extra(COMPONENT) in frame else None)
        first, key = distinct(series_of([one for one in columns if one] or [constant("", len(frame))]))
        cells: list[Sequence[str | None]] = []
        for part, column in zip((*PARTS, COMPONENT), columns, strict=True):
            names = mapping.names.get(part, {})
            values = [names.get(value, value) for value in column.values] if column else []
            cells.append(
                [values[at] for at in column.codes[first].tolist()] if column else [None] * len(first)
            )
        targets = {text: self.codes.target(text, wide=found.wide) for text in set(cells[3])}
        keys = [
            Key(
                who,
                asset,
                zone,
                targets[text][0],
                targets[text][1] or part or "",
                text or "",
                frame.sheet.name,
            )
            for who, asset, zone, text, part in zip(*cells, strict=True)
        ]
        amount, places = amounts_of(timed.cells["amount"])
        billed = np.flatnonzero(np.bincount(key, amount != 0, len(keys))).tolist()
        unknown.update(
            code for code in {keys[at].code for at in billed} if self.codes.is_unknown(targets.get(code))
        )

        def rows_of(charges: Collection[str] | None) -> Bools:
            own = [charges is None or not set(one.charges).isdisjoint(charges) for one in keys]
            return np.array(own, dtype=bool)[key]

        quantity = quantities_of(
            frame, [(name, rows_of(one and one.charges)) for name, one in found.quantities]
        )
        signed = bool(quantity and any(value.startswith("-") for value in quantity.values))
        hour = np.where(rows_of(mapping.daily), NO_HOUR, timed.hour) if mapping.daily else timed.hour
        amount = amount if mapping.sign > 0 else -amount
        return Rows(keys, key, hour, amount, frame.row, places, quantity, (frame.sheet.name,) * signed)

    def _hold(self, timed: Timed, rows: Rows, unlisted: Collection[str], counts: Counter[str]) -> None:
        frame, (first, last) = timed.frame, self.days
        hourly = not len(rows) or bool((timed.hour != NO_HOUR).any())
        grain = (*["hour"] * hourly, *(part for part in PARTS if part in timed.cells))
        dates = _statement_dates(frame)
        # The one day asked for is read from every file, even from one that has nothing for it.
        for day, at in {**({first: timed.day[:0]} if first == last else {}), **dict(_by_day(timed))}.items():
            own = rows.take(at)
            if not first <= day <= last:
                counts["of other days left out."] += len(own)
                self.other_days.append(LeftOut(day, OTHER_DAYS, None, own.cents, len(own), True))
                if not month_of(first)[0] <= day <= month_of(last)[1]:
                    continue
            else:
                counts["added to an earlier row for the same line."] += _repeats(timed, own, at)
            held = self.held.setdefault(day, _Day())
            held.grain = max(held.grain, grain, key=len)
            held.files[frame.sheet.name, frame.sheet.sha256] = None
            if timed.monthly[at].any():
                held.monthly |= rows.take(at[timed.monthly[at]]).charges
            if dates is not None and (latest := int(dates[at].max(initial=0))):
                held.dated = max(held.dated or date.min, date.fromordinal(latest))
            for heading in unlisted:
                dollars, own = own.parted(lambda key, heading=heading: key.code == heading)  # type: ignore[misc]
                if lines := int(np.count_nonzero(dollars.amount)):
                    reason = f"the mapping's [amounts] does not list the column {shown(heading)}"
                    held.set_aside.append(SetAside(reason, dollars.cents, lines, False, frame.sheet.name))
            ignored, own = own.parted(lambda key: key.code and not key.charges)
            if ignored:
                counts["left out, as the mapping gives their codes no charge."] += len(ignored) * (
                    first <= day <= last
                )
                held.set_aside.append(SetAside(UNMAPPED, ignored.cents, len(ignored), True, frame.sheet.name))
            if own:
                held.pieces.append((self.files, self.spool.put(own.packed())))

    def statements(self) -> dict[date, TheirStatement]:
        groups, monthly = self.codes.groups, self.codes.mapping.monthly
        return {
            day: TheirStatement(
                one.grain,
                partial(_unpacked, one.pieces, groups),
                tuple(one.files),
                groups,
                dated=one.dated,
                monthly=tuple(sorted({*monthly, *one.monthly})),
                set_aside=tuple(one.set_aside),
            )
            for day, one in sorted(self.held.items())
        }

    def has_rows(self) -> bool:
        return any(
            one.pieces or one.set_aside
            for day, one in self.held.items()
            if self.days[0] <= day <= self.days[1]
        )


def _if_cut_off(sheet: Sheet) -> list[str]:
    last_cell = next(filter(None, reversed(sheet.cells(len(sheet) - 1))))
    if sheet.unterminated and last_cell[-1].isdigit():
        return [f"No line break follows {shown(last_cell)}. Check that the file was not cut off."]
    return []


def _by_day(timed: Timed) -> Iterator[tuple[date, Ints]]:
    in_order = (timed.day[1:] >= timed.day[:-1]).all()
    order = np.arange(len(timed.day)) if in_order else np.argsort(timed.day, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(timed.day[order])) + 1) if len(order) else ():
        yield date.fromordinal(int(timed.day[rows[0]])), rows


def _repeats(timed: Timed, own: Rows, at: Ints) -> int:
    """How many rows are for the very same line and time as an earlier one."""
    cell = own.key * (HOURS + 1) + timed.hour[at] + 1
    if (second := timed.second[at]).any():
        cell = cell * HOUR + second
    if extra(INTERVAL) in timed.frame:
        interval = timed.frame[extra(INTERVAL)]
        cell = cell * len(interval.values) + interval.codes[at]
    cell.sort()
    return int(np.count_nonzero(np.diff(cell) == 0))


def _statement_dates(frame: Frame) -> Ints | None:
    if (name := extra(DATED)) not in frame:
        return None
    order = day_first(frame, frame[name].values)
    column = frame.convert(name, lambda cell: str(parse_stamp(cell, order).toordinal()), "0")
    frame.check()
    return np.array(list(map(int, column.values)), dtype=np.int64)[column.codes]


def _unpacked(pieces: Sequence[tuple[int, Spooled]], groups: Groups) -> Rows:
    by_file: dict[int, list[Rows]] = {}
    for file, packed in pieces:
        by_file.setdefault(file, []).append(Rows.unpacked(packed()))
    files = [Rows.joined(parts) for parts in by_file.values()]
    _check_apart(files, groups)
    return Rows.joined(files)


def _check_apart(files: Sequence[Rows], groups: Groups) -> None:
    """A line in two files, as in a file of hours and its summary by day, would count twice."""
    charges = [{groups.get(one, (one,)) for one in rows.charges} for rows in files]
    for at, later in enumerate(files):
        alike = [files[x] for x in range(at) if not (charges[x] and charges[at]) or charges[x] & charges[at]]
        if not alike:
            continue
        earlier = Rows.joined(alike)
        both = side_by_side(earlier, later, groups)
        for row in np.flatnonzero(both.ours.rows.ravel()[both.theirs.cell])[:1].tolist():
            other = int(np.argmax(both.ours.cell == both.theirs.cell[row]))
            where = f"{earlier.keys[earlier.key[other]].file}, row {earlier.row[other]}"
            message = f"this line is also in {where}, and would count twice. Keep one."
            raise refusal(later.keys[0].file, message, int(later.row[row]))
