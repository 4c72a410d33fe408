"""Reading an input table's cells, as its declaration says."""

import re
from collections.abc import Collection
from functools import partial

import numpy as np

from adapters.readers.cells.columns import combine
from adapters.readers.cells.frame import Frame
from adapters.readers.cells.hours import hour_starts, placeholders
from adapters.readers.cells.numbers import number_parser, parsed_numbers
from adapters.readers.cells.times import Times
from adapters.readers.cells.timestamps import parse_stamp, zone_named
from adapters.readers.cells.words import BadCell
from adapters.readers.files.problems import shown
from adapters.readers.files.sheet import constant, fold, recoded
from adapters.readers.tables.charges import charge_names, own_charges, types_or_assets
from adapters.readers.tables.formula_cells import FORMULAS, formulas
from adapters.readers.tables.layout import (
    CHANNEL,
    DATE,
    HOUR_BEGINNING,
    HOUR_ENDING,
    TIME_ZONE,
    UNIT,
    Layout,
    is_instant,
    signals,
)
from adapters.readers.tables.meters import as_energy, channels_of, quantities_down
from adapters.readers.tables.options_and_cells import note_overruled, versions
from adapters.readers.tables.parameters import declared, read_values
from adapters.readers.tables.rows import Rows
from adapters.readers.tables.stated_units import (
    adopt_columns,
    check_split_numbers,
    check_title_unit,
    in_megawatts,
    share_zone,
)
from adapters.readers.tables.wide import names_down
from domain.billing.tables import ACCOUNTS
from domain.clock import ALWAYS, FOREVER, HOUR, Clock
from domain.data.facts import Column, Ints
from domain.data.tables import DA, HA, METER, RETIRED, RT, Field, Table
from domain.data.user_tables import ADJUSTMENTS, DETERMINANTS, FEES, NAMING_CHARGES
from domain.errors import listed, nearest
from domain.formulas.rules import Market

_PART_OF_HOUR = re.compile(r"(opr|trade|delivery)?(interval|minute|min)(ending|number|num)?")


def read_table(frame: Frame, layout: Layout, market: Market) -> Rows:
    table, vocabulary, clock = layout.table, market.vocabulary, market.clock
    adopt_columns(frame, layout)
    _name_columns(frame, layout)
    share_zone(frame, layout)
    check_title_unit(frame, layout)
    check_split_numbers(frame, layout)
    frame.require_cells(f.name for f in table.fields if f.blank is None or f in signals(table))
    if layout.across:
        frame = _hours_down(frame, layout)
    elif layout.wide:
        frame = names_down(frame, layout)
    elif layout.quantities:
        frame = quantities_down(frame, layout)
    if layout.hourly:
        frame = _without_placeholders(frame, layout, clock)
    # A row that has lost or gained a cell would only give more problems about the same fault.
    if not frame.sound.all():
        frame = frame.take(np.flatnonzero(frame.sound))
    fields = [each for each in table.fields if each.name in frame]
    parse = number_parser(frame, [frame.evidence(each.name) for each in fields if each.kind == "number"])
    cells: dict[str, Column] = {}
    for each in fields:
        if table in NAMING_CHARGES and each.name == table.key[0]:
            reserved = market.reserved_names if table in (FEES, ADJUSTMENTS) else market.charge_names
            cells[each.name] = own_charges(frame, each.name, reserved)
        elif each.name == "determinant" or (table is ACCOUNTS and each.name == "name"):
            cells[each.name] = charge_names(frame, each.name)
        elif each.name == "applies_to":
            cells[each.name] = types_or_assets(frame, vocabulary.asset_types)
        elif each.kind == "name":
            cells[each.name] = frame.names(each.name, each.blank)
        elif each.name == "version":
            cells[each.name] = frame.keywords(each.name, each.choices, "")
        elif each.name in FORMULAS.get(table.name, ()):
            cells[each.name] = formulas(frame, each.name, vocabulary)
        elif each.kind == "keyword":
            noun = "parameter" if each.name == "name" else each.name
            choices = _choices(each, table, market)
            why_not = partial(_why_not, each, choices, market)
            cells[each.name] = frame.keywords(each.name, choices, each.blank, noun, why_not)
        elif each.kind == "number":
            parse_cell = partial(parse, percent=True) if each.high == 1 or table is DETERMINANTS else parse
            cells[each.name] = in_megawatts(
                frame, layout, each, parsed_numbers(frame, each.name, parse_cell, each.blank)
            )
        elif each.kind == "text" and each.name == "value" and (parameters := declared(table, vocabulary)):
            cells[each.name] = read_values(frame, cells["name"], parameters)
        elif each.kind == "text":
            cells[each.name] = frame.texts(each.name, each.blank)
    series = [cells[name] for name in table.key if name in cells] or [constant("", len(frame))]
    if layout.has_channels:
        cells[CHANNEL] = channels_of(frame)
        series.append(cells[CHANNEL])
    start, end = _times(frame, layout, clock, series, cells)
    if layout.power:
        cells["mwh"] = as_energy(cells["mwh"], start, end)
        frame.note("The readings were taken as average power, and multiplied by each row's length.")
    if "version" in cells:
        cells["version"] = versions(frame, cells["version"])
    if "stage" in cells:
        note_overruled(frame, "stage", set(cells["stage"].values))
    if table is METER and frame.options.asset not in cells["asset"].values:
        note_overruled(frame, "asset", set(cells["asset"].values))
    return Rows(frame, table, start, end, cells)


def _name_columns(frame: Frame, layout: Layout) -> None:
    for first, second in layout.doubled_columns:
        message = f"{shown(frame.heading(first))} and {shown(frame.heading(second))} are the same column."
        frame.refuse_header(f"{message} Remove or rename one.")
    absent = [each.name for each in layout.table.fields if each.name not in layout.columns and each.optional]
    for heading, name in layout.misspelt(absent):
        frame.refuse_header(f"unknown column. Did you mean {name!r}? If not, rename or remove it.", heading)
    for heading in filter(_PART_OF_HOUR.fullmatch, layout.unused if layout.hourly else ()):
        if heading == "interval" or list(frame[heading].values) != [
            "0"
        ]:  # CAISO gives a whole hour the interval 0
            message = "a date and an hour stand for a whole hour. For shorter rows, use start and end."
            frame.refuse_header(message, heading)
    if layout.doubled_columns:
        frame.check()
    if layout.unused:
        frame.note(f"Columns that were ignored: {listed(map(frame.heading, layout.unused))}.")
    for name, heading in layout.columns.items():
        frame.alias(name, heading)
    for name, value in layout.supplied.items():
        frame.put(name, constant(value, len(frame)), name)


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


def _choices(field: Field, table: Table, market: Market) -> Collection[str]:
    vocabulary = market.vocabulary
    if field.choices:
        return field.choices
    if field.name == "stage":
        return {*vocabulary.stages, DA, HA, RT}  # the row's product is then named in any refusal
    if field.name == "kind":
        return dict.fromkeys(kind.split()[-1] for kind in market.position_types)
    if field.name == "type":
        return (*vocabulary.asset_types, RETIRED)
    if field.name == "basis":
        return vocabulary.fee_bases
    if field.name == "name":
        return declared(table, vocabulary)
    pairs = vocabulary.stage_products(table.name) or [
        *vocabulary.prices,
        *vocabulary.schedules,
        *vocabulary.offers,
    ]
    return {product for _, product in pairs}


def _why_not(field: Field, choices: Collection[str], market: Market, cell: str) -> str:
    known = market.vocabulary.known_as(cell, choices)
    if field.name == "stage" and not known:  # other markets' stages are read, and must not be suggested
        return nearest(cell[:100], set(choices).intersection(market.vocabulary.stages))
    return known


def _times(
    frame: Frame, layout: Layout, clock: Clock, series: list[Column], cells: dict[str, Column]
) -> tuple[Ints, Ints]:
    """Each row's start and end. Any other time field is added to `cells`."""
    fields = {each.name: each for each in layout.table.fields if each.kind == "time"}
    if not fields:
        return np.full(len(frame), ALWAYS), np.full(len(frame), FOREVER)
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
    instant = is_instant(layout.table)
    if instant and not layout.hourly:
        start, end = times.moments("start"), times.moments("end", blank=FOREVER)
        return start, np.where(end == FOREVER, start + 1, end)
    if layout.ends_only:
        return times.spans_from_ends(series, series[:1] if layout.has_channels else series)
    if not layout.hourly:
        _note_inclusive_ends(frame)
        open_start, open_end = (fields[name].blank is not None for name in ("start", "end"))
        return times.spans(series, open_start, open_end, points="curve" in layout.table.values)
    hour = HOUR_ENDING if HOUR_ENDING in frame else HOUR_BEGINNING
    start = hour_starts(frame, _clock_of_hours(frame, layout, clock), DATE, hour, series, hour == HOUR_ENDING)
    if layout.across:
        _check_whole_days(frame, layout, clock, start)
    return start, start + (1 if instant else HOUR)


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
