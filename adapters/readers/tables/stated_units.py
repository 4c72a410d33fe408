"""What a table says about its numbers and times outside their own cells: in its title, or beside them."""

import re
from functools import partial
from itertools import pairwise

from adapters.readers.cells.columns import combine, where
from adapters.readers.cells.frame import Frame
from adapters.readers.cells.numbers import scaled
from adapters.readers.cells.units import FOREIGN_IN_TITLE, NOT_CONVERTED, electric, is_foreign
from adapters.readers.cells.words import BadCell
from adapters.readers.files import limits
from adapters.readers.files.problems import shown
from adapters.readers.files.sheet import constant, fold
from adapters.readers.tables.layout import DATE_HEADINGS, TIME_ZONE, UNIT, Layout
from domain.data.facts import Column
from domain.data.tables import METER, Field
from domain.data.user_tables import POSITIONS
from domain.errors import listed

_ZONE = re.compile(r"UTC|GMT|[ECMP][SDP]T|[-+]\d\d:\d\d")
_PER_KILOWATT = re.compile(r"\$ ?/ ?[kg]wh?", re.IGNORECASE)
# The unit of some other column, such as a generator's fuel.
_OF_ANOTHER = re.compile("fuel|heat|reactive|var|volt")
_OF_MEASURE = re.compile("uom|measure|units?$")
_TERM = re.compile("option|sell|(on|off)?peak")
_NOUNS = {UNIT: "unit", TIME_ZONE: "time zone"}
_TITLE_ZONE = re.compile(
    r"\b(?:times|timestamps|hours?|time ?zone)"
    r"(?:\W+(?:ending|beginning|are|is|in|given|shown|stated|expressed|reported)){0,5}\W+"
    r"(?:(?P<short>(?:UTC|GMT)(?: ?[-+]\d\d?(?::\d\d)?)?|[ECMP][SDP]T)|"
    r"(?P<region>eastern|central|mountain|pacific)(?: (?P<kind>standard|daylight|prevailing))? time)"
    r"\b(?! ?(?:/|(?:to|or|and) ))",
    re.IGNORECASE,
)
_TIME_OF_DAY = re.compile(r"\d\d?(:\d\d){1,2}( ?[ap]\.?m\.?)?|\d\d? ?[ap]m", re.IGNORECASE)
_MIDNIGHT = re.compile(r"0?0(:00){1,2}|12(:00){0,2} ?a\.?m\.?", re.IGNORECASE)


def adopt_columns(frame: Frame, layout: Layout) -> None:
    """Find a use for columns that would be ignored, where ignoring them would change a number or a time."""
    measured = any(each.name.endswith(("mw", "mwh", "price", "rate")) for each in layout.table.fields)
    for heading in list(layout.unused):
        # A column of nothing but units or time zones is that, whatever its heading.
        cells = list(filter(None, frame[heading].values))
        if cells and all(map(_ZONE.fullmatch, cells)):
            name = TIME_ZONE
        elif (measured and _changes_scale(cells)) or _is_foreign(heading, cells, layout):
            name = UNIT
        else:
            continue
        # A column headed `unit` that names generating units gives way to one of units of measure.
        if name not in layout.columns or (name == UNIT and not _holds_units(frame, layout.columns[UNIT])):
            layout.columns[name] = heading
            layout.unused.remove(heading)
            frame.note(f"The column {frame.heading(heading)} was read as each row's {_NOUNS[name]}.")
    _join_dates(frame, layout)
    if layout.table is POSITIONS:
        _check_terms_beside(frame, layout)


def _check_terms_beside(frame: Frame, layout: Layout) -> None:
    """An operator's list of rights has columns that turn an FTR into an option, a sale or one for peak hours."""
    for heading in layout.unused:
        for cell in filter(lambda cell: _TERM.fullmatch(fold(cell)), frame[heading].values):
            name = "hours" if "peak" in fold(cell) else "kind"
            if name not in layout.columns or any(
                fold(cell) not in re.sub("sale|sold", "sell", fold(frame[layout.columns[name]][at]))
                for at in where(frame[heading], cell.__eq__).nonzero()[0].tolist()
            ):
                message = (
                    f"{shown(cell)} would change what a position is worth, but this column is not read. Say so "
                    f"under {name}, and remove it. A right that was sold is one from its sink to its source."
                )
                frame.refuse_header(message, heading)
                break


def _is_foreign(heading: str, cells: list[str], layout: Layout) -> bool:
    """Whether a column says that the table's quantities are not electricity."""
    fields, headed = {each.name for each in layout.table.fields}, bool(_OF_MEASURE.search(heading))
    if not cells or _OF_ANOTHER.search(heading) or not fields & ({"mwh", "mw"} if headed else {"mwh"}):
        return False
    if headed:
        return any(map(is_foreign, cells)) and all(is_foreign(cell) or electric(cell) for cell in cells)
    return all(is_foreign(cell, surely=True) for cell in cells)


def _holds_units(frame: Frame, heading: str) -> bool:
    return any(electric(cell) or is_foreign(cell) or "$" in cell for cell in frame[heading].values)


def _changes_scale(cells: list[str]) -> bool:
    # A lone W is more likely west than watts.
    units = all(
        _PER_KILOWATT.fullmatch(cell) or (cell[1:] and cell[0].isalpha() and electric(cell)) for cell in cells
    )
    return units and any(cell[0] not in "mM" for cell in cells)


def _join_dates(frame: Frame, layout: Layout) -> None:
    """Times of day take their date from a column beside them."""
    used = set()
    for name in ("start", "end"):
        heading = layout.columns.get(name, "")
        times, own = frame[heading], f"{name}date"
        day = next((each for each in (own, *DATE_HEADINGS) if each in layout.unused), None)
        if not heading or not day or not len(frame) or not all(map(_TIME_OF_DAY.fullmatch, times.values)):
            continue
        closes = (
            name == "end" and day != own and (not layout.ends_only or _midnight_closes(frame[day], times))
        )
        joined = partial(_on_date, closes)
        frame.put(heading, combine([frame[day], times], joined), frame.heading(heading))
        used.add(day)
    layout.unused = [heading for heading in layout.unused if heading not in used]


def _midnight_closes(dates: Column, times: Column) -> bool:
    """Whether 00:00 has the date of the row before it, and so ends that date."""
    first = int(where(times, _MIDNIGHT.fullmatch).argmax())
    return first > 0 and dates[first] == dates[first - 1]


def _on_date(closes: bool, date: str, time: str) -> str:
    # A row with one date that ends at 00:00 ends at that date's last moment.
    return f"{date.removesuffix('T00:00:00')} {'24:00' if closes and _MIDNIGHT.fullmatch(time) else time}"


def share_zone(frame: Frame, layout: Layout) -> None:
    """A zone that the title states, or the heading of only one end of a span, holds for all the times."""
    if TIME_ZONE in frame:
        return
    if layout.zones:
        for name, other in (("start", "end"), ("end", "start")):
            if name in layout.zones and other in layout.columns and other not in layout.zones:
                layout.zones[other] = layout.zones[name]
                frame.note(f"{frame.heading(other)} was read in {layout.zones[name]}, like {name}.")
        return
    zones = {
        (found["short"] or f"{found['region'][0]}{(found['kind'] or 'p')[0]}t").upper()
        for found in _TITLE_ZONE.finditer(frame.title)
    }
    if len(zones) == 1:
        frame.put(TIME_ZONE, constant(min(zones), len(frame)), "")
        frame.note(f"Times that name no zone were read in {min(zones)}, as the title says.")
    elif named := re.search(r"\b(UTC|GMT)\b", frame.title):
        frame.note(
            f"The title mentions {named[0]}, but times that name no zone were read on the market's clock. "
            f"If they are in {named[0]}, add it to their headings: start ({named[0]})."
        )


def check_title_unit(frame: Frame, layout: Layout) -> None:
    """A title that says kWh over a column headed mwh: one of the two is wrong."""
    title = frame.title.lower()
    foreign = FOREIGN_IN_TITLE.search(frame.title)
    if foreign and layout.table.name == METER.name and not re.search(r"\b[km]wh\b", title):
        frame.refuse_header(f"the title says that these readings are in {foreign[1]}. {NOT_CONVERTED}")
    stated = re.search(r"(?:\bin |\bunits?\W+|\()k(wh?)\b", title)
    if not stated or UNIT in frame or layout.across or layout.quantities or re.search(r"\bmwh?\b", title):
        return
    if (name := f"m{stated[1]}") in layout.columns and name not in layout.kilo:
        unit = f"k{stated[1].title()}"
        message = f"the title says {unit}, and this heading does not. Head it {unit}, or correct the title."
        frame.refuse_header(message, name)


def check_split_numbers(frame: Frame, layout: Layout) -> None:
    """An unquoted 1,000 is two cells. If its row leaves off a last cell, the count does not show it."""
    if frame.sheet.delimiter != ",":
        return
    titles = list(map(fold, frame.sheet.cells(frame.header)))
    numbers = {layout.columns.get(each.name): each for each in layout.table.fields if each.kind == "number"}
    for heading, after in pairwise(titles):
        if heading in numbers and after and (after not in numbers or numbers[after].optional):
            _check_split(frame, heading, after, after in numbers)


def _check_split(frame: Frame, heading: str, after: str, is_number: bool) -> None:
    first, second = frame[heading], frame[after]
    if is_number:
        if not re.search(r"\n0\d\d", "\n".join(["", *second.values])):
            return
        split = where(second, re.compile(r"0\d\d(\.\d+)?").fullmatch)
    else:
        width = frame.sheet.width[frame.index]
        if not (longer := width > width.min(initial=limits.COLUMNS)).any():
            return
        split = longer & where(second, re.compile(r"\d{3}(\.\d+)?").fullmatch)
    frame.refuse(
        split & where(first, re.compile(r"[-$]*[1-9]\d?").fullmatch) & frame.sound,
        heading,
        lambda at: (
            f"{shown(f'{first[at]},{second[at]}')} looks like one number, cut in two at its comma. Remove "
            "the comma or, if they are two cells, write every row in full and without leading zeros."
        ),
    )


def in_megawatts(frame: Frame, layout: Layout, field: Field, column: Column) -> Column:
    """Convert from the unit that the heading or a unit column gives."""
    own = re.search(r"m(wh?)$", field.name)
    if own is None:
        frame.convert(UNIT, _in_dollars_per_megawatt if field.name in ("price", "rate") else str, blank="")
        return column
    kilo, cells = field.name in layout.kilo, list(filter(None, frame[UNIT].values))
    # A column headed `unit` may name generating units instead.
    of_measure = fold(frame.heading(UNIT)).startswith(("uom", "unitofmeasure"))
    foreign = all(map(is_foreign, cells)) or any(is_foreign(cell, surely=True) for cell in cells)
    if cells and (of_measure or foreign or any(map(electric, cells))):

        def power(cell: str) -> str:
            if (unit := electric(cell)) is None:
                raise BadCell(f"{shown(cell)} is not a unit that can be converted. {NOT_CONVERTED}")
            # Over an hour, MW and MWh are the same number.
            if (unit[1] != ("w" if layout.power else own[1]) and not layout.hourly) or (
                kilo and unit[0] != -3
            ):
                raise BadCell(
                    f"{shown(cell)} does not fit the column {frame.heading(field.name)}. Correct it."
                )
            return str(unit[0])

        powers = frame.convert(UNIT, power)
        if set(powers.values) != {"0"}:
            frame.note(f"Values were converted to M{own[1].title()} from the file's units: {listed(cells)}.")
        return combine([column, powers], lambda number, places: scaled(number, int(places or 0)))
    if not kilo:
        return column
    frame.note(f"Values in k{own[1].title()} were divided by 1,000, to make M{own[1].title()}.")
    return Column([scaled(number, -3) for number in column.values], column.codes)


def _in_dollars_per_megawatt(cell: str) -> str:
    if re.search(r"kw|kilowatt|[¢€£]|cent|\b(eur|gbp|cad)\b", cell.lower()) or is_foreign(
        cell, surely="/" not in cell
    ):
        raise BadCell(f"{shown(cell)} is not the unit of a price. Give dollars per MW or MWh.")
    return cell
