"""Reading an input table's cells, as its declaration says."""

import re
from collections.abc import Collection
from functools import partial

import numpy as np

from adapters.readers.cells.frame import BadCell, Frame, combine
from adapters.readers.cells.hours import hour_starts, placeholders
from adapters.readers.cells.numbers import number_parser, scaled
from adapters.readers.cells.times import Times
from adapters.readers.cells.timestamps import parse_stamp, zone_named
from adapters.readers.files.problems import shown
from adapters.readers.files.sheet import constant, fold, recoded
from adapters.readers.tables.layout import DATE, HOUR_BEGINNING, HOUR_ENDING, TIME_ZONE, UNIT, Layout, signals
from adapters.readers.tables.parameters import declared, read_values
from adapters.readers.tables.rows import Rows
from adapters.readers.tables.stated_units import (
    adopt_columns,
    check_split_numbers,
    check_title_unit,
    share_zone,
)
from adapters.readers.tables.validation import stage_products
from domain.clock import ALWAYS, HOUR, Clock
from domain.data.facts import Column, Ints
from domain.data.tables import RETIRED, Field, Table
from domain.data.vocabulary import Vocabulary
from domain.errors import listed

_UNIT = re.compile(r"([kmg]?)(wh?)")
_PART_OF_HOUR = re.compile(r"(opr)?(interval|minute|min)(ending|number|num)?")
_POWERS = {"": -6, "k": -3, "m": 0, "g": 3}


def read_table(frame: Frame, layout: Layout, vocabulary: Vocabulary, clock: Clock) -> Rows:
    table = layout.table
    adopt_columns(frame, layout)
    _name_columns(frame, layout)
    share_zone(frame, layout)
    check_title_unit(frame, layout)
    check_split_numbers(frame, layout)
    frame.require_cells(f.name for f in table.fields if f.blank is None or f in signals(table))
    if layout.across:
        frame = _hours_down(frame, layout)
    if layout.hourly:
        frame = _without_placeholders(frame, layout, clock)
    # A row that has lost or gained a cell would only give more problems about the same fault.
    if not frame.sound.all():
        frame = frame.take(np.flatnonzero(frame.sound))
    fields = [each for each in table.fields if each.name in frame]
    parse = number_parser(frame, [frame[each.name].values for each in fields if each.kind == "number"])
    cells: dict[str, Column] = {}
    for each in fields:
        if each.kind == "name":
            cells[each.name] = frame.names(each.name, each.blank)
        elif each.kind == "keyword":
            noun = "parameter" if each.name == "name" else each.name
            cells[each.name] = frame.keywords(each.name, _choices(each, table, vocabulary), each.blank, noun)
        elif each.kind == "number":
            parse_cell = partial(parse, percent=True) if each.high == 1 else parse
            cells[each.name] = _in_megawatts(
                frame, layout, each, frame.convert(each.name, parse_cell, each.blank)
            )
        elif each.kind == "text" and each.name == "value" and (parameters := declared(table, vocabulary)):
            cells[each.name] = read_values(frame, cells["name"], parameters)
        elif each.kind == "text":
            cells[each.name] = frame.texts(each.name, each.blank)
    series = [cells[name] for name in table.key if name in cells] or [constant("", len(frame))]
    start, end = _times(frame, layout, clock, series, cells)
    return Rows(frame, table, start, end, cells)


def _name_columns(frame: Frame, layout: Layout) -> None:
    for first, second in layout.rivals:
        message = f"{shown(frame.heading(first))} and {shown(frame.heading(second))} are the same column."
        frame.refuse_header(f"{message} Remove or rename one.")
    absent = [each.name for each in layout.table.fields if each.name not in layout.columns and each.optional]
    for heading, name in layout.misspelt(absent):
        frame.refuse_header(f"unknown column. Did you mean {name!r}? If not, rename or remove it.", heading)
    for heading in filter(_PART_OF_HOUR.fullmatch, layout.unused if layout.hourly else ()):
        frame.refuse_header(
            "a date and an hour stand for a whole hour. For shorter rows, use start and end.", heading
        )
    if layout.rivals:
        frame.check()
    if layout.unused:
        frame.note(f"Columns that were ignored: {listed(map(frame.heading, layout.unused))}.")
    for name, heading in layout.columns.items():
        frame.alias(name, heading)


def _hours_down(frame: Frame, layout: Layout) -> Frame:
    units = {found[0] for heading in layout.hours if (found := re.search(r"[km]wh?", heading))}
    if not units and UNIT not in frame:
        units = set(re.findall(r"(?<![/\w])[km]wh?\b", frame.title.lower()))
    if len(units) > 1 or (units and f"m{min(units)[1:]}" != layout.across and min(units)[0] == "k"):
        frame.refuse_header(f"the unit of the hours is unclear ({listed(sorted(units))}). Add a unit column.")
    elif units and min(units)[0] == "k":
        layout.kilo.add(layout.across)
    usual = [heading for heading, label in layout.hours.items() if label.isdigit() and int(label) < 24]
    frame.require_cells(usual)
    stacked, source = frame.stack({heading: frame[heading] for heading in layout.hours}, layout.across)
    stacked.put(HOUR_ENDING, recoded([layout.hours[heading] for heading in source.values], source.codes), "")
    stacked.origins[HOUR_ENDING] = stacked.origins[fold(layout.across)]
    if (empty := ~np.isin(frame.index, stacked.index)).any():
        frame.note(f"Rows with every hour blank give no value: {listed(frame.row[empty])}.")
    return stacked


def _without_placeholders(frame: Frame, layout: Layout, clock: Clock) -> Frame:
    numbers = [each.name for each in layout.table.fields if each.kind == "number" and not each.optional]
    if len(numbers) != 1 or HOUR_ENDING not in frame or layout.zones or TIME_ZONE in frame:
        return frame
    if not (spare := placeholders(frame, clock, DATE, HOUR_ENDING, numbers[0])).any():
        return frame
    rows = listed(np.unique(frame.row[spare]), 5)
    frame.note(f"A 0 in an hour that its day does not have was passed over, in rows {rows}.")
    return frame.take(np.flatnonzero(~spare))


def _choices(field: Field, table: Table, vocabulary: Vocabulary) -> Collection[str]:
    if field.choices:
        return field.choices
    if field.name == "type":
        return (*vocabulary.asset_types, RETIRED)
    if field.name == "name":
        return declared(table, vocabulary)
    pairs = stage_products(table, vocabulary) or [
        *vocabulary.prices,
        *vocabulary.schedules,
        *vocabulary.offers,
    ]
    return {product for _, product in pairs}


def _in_megawatts(frame: Frame, layout: Layout, field: Field, column: Column) -> Column:
    """Convert from the unit that the heading or a unit column gives."""
    own = re.search(r"m(wh?)$", field.name)
    stated = "k" if field.name in layout.kilo else "m"
    units = {cell: _UNIT.fullmatch(fold(cell)) for cell in frame[UNIT].values}
    if own is None:
        frame.convert(UNIT, _not_per_kilowatt if field.name == "price" else str, blank="")
    elif any(units.values()):

        def prefix(cell: str) -> str:
            unit = units[cell]
            # Over an hour, MW and MWh are the same number.
            if not unit or (unit[2] != own[1] and not layout.hourly) or (stated == "k" != unit[1]):
                raise BadCell(
                    f"{shown(cell)} does not fit the column {frame.heading(field.name)}. Correct it."
                )
            return str(_POWERS[unit[1]])

        powers = frame.convert(UNIT, prefix)
        if set(powers.values) != {"0"}:
            frame.note(f"{field.name} was converted from the units in the column {frame.heading(UNIT)}.")
        return combine([column, powers], lambda number, power: scaled(number, int(power or 0)))
    if own is None or stated == "m":
        return column
    frame.note(f"{field.name} was given in k{own[1].title()}, and was divided by 1,000.")
    return Column([scaled(number, -3) for number in column.values], column.codes)


def _not_per_kilowatt(cell: str) -> str:
    if re.search(r"kw|¢|cent", cell.lower()):
        raise BadCell(f"{shown(cell)} is not the unit of a price. Give dollars per MW or MWh.")
    return cell


def _times(
    frame: Frame, layout: Layout, clock: Clock, series: list[Column], cells: dict[str, Column]
) -> tuple[Ints, Ints]:
    """Each row's start and end. Any other time field is added to `cells`."""
    fields = {each.name: each for each in layout.table.fields if each.kind == "time"}
    for name in fields.keys() & layout.columns.keys():
        if name in layout.zones or TIME_ZONE in frame:
            zone = constant(layout.zones[name], len(frame)) if name in layout.zones else frame[TIME_ZONE]
            frame.put(name, combine([frame[name], zone], _zoned), frame.heading(name))
    times = Times(frame, clock, *fields)
    for name, each in fields.items():
        if name not in ("start", "end") and name in frame:
            distinct, codes = np.unique(
                times.moments(name, blank=None if each.blank is None else ALWAYS), return_inverse=True
            )
            cells[name] = Column(
                ["" if moment == ALWAYS else str(moment) for moment in distinct.tolist()], codes
            )
    if not layout.hourly:
        _note_inclusive_ends(frame)
        return times.spans(series, fields["start"].blank is not None, fields["end"].blank is not None)
    hour = HOUR_ENDING if HOUR_ENDING in frame else HOUR_BEGINNING
    start = hour_starts(frame, _clock_of_hours(frame, layout, clock), DATE, hour, series, hour == HOUR_ENDING)
    if layout.across:
        _check_whole_days(frame, layout, clock, start)
    return start, start + HOUR


def _note_inclusive_ends(frame: Frame) -> None:
    """People end an hour at 10:59, which leaves its last minute with no value."""
    last_minute = re.compile(r"^.*[ T]\d\d?:59(?!:(?!00|59)).*$", re.MULTILINE)
    ends = "\n".join(frame["end"].values)
    if ":59" in ends and (found := set(last_minute.findall(ends)) - set(frame["start"].values)):
        frame.note(
            f"A row runs up to its end, so {shown(min(found))} leaves the rest of that minute with no value. "
            "If the whole hour is meant, end the row on the hour."
        )


def _check_whole_days(frame: Frame, layout: Layout, clock: Clock, start: Ints) -> None:
    """Compare each row that ran across the page with the length of its day."""
    _, first, filled = np.unique(frame.index, return_index=True, return_counts=True)
    first, filled = first[frame.sound[first]], filled[frame.sound[first]]
    length = np.array([len(clock.hours(clock.day_of(moment))) for moment in start[first].tolist()])
    if (sparse := first[filled < length]).size:
        frame.note(f"Blank hours give no value, in rows {listed(frame.row[sparse])}.")
    needed = frame.cells_needed(heading for heading, label in layout.hours.items() if label == "24")
    short = np.isin(np.arange(len(frame)), first[length > 23]) & (frame.sheet.width[frame.index] < needed)
    frame.refuse(short, "", "the row stops before hour ending 24. Add the missing hour, or a blank cell.")


def _zoned(cell: str, zone: str) -> str:
    """The cell in the zone given beside it, unless it names its own."""
    for order in (False, True):
        try:
            return cell if parse_stamp(cell, order).tzinfo or not zone else f"{cell} {zone}"
        except BadCell:
            continue
    return cell


def _clock_of_hours(frame: Frame, layout: Layout, clock: Clock) -> Clock:
    zones = {layout.zones[name] for name in (DATE, HOUR_ENDING, HOUR_BEGINNING) if name in layout.zones}
    zones |= {cell.upper() if "/" not in cell else cell for cell in frame[TIME_ZONE].values if cell}
    try:
        if len(zones) > 1:
            raise BadCell(
                f"hours are numbered in several zones ({listed(sorted(zones))}). Use start and end."
            )
        if zones:
            frame.note(f"The hours were numbered from midnight {min(zones)}.")
        return Clock(zone_named(zones.pop())) if zones else clock
    except BadCell as fault:
        frame.refuse_header(str(fault))
        return clock
