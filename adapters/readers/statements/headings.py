"""Finding a statement's header, and giving its columns our names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches

from adapters.readers.cells.columns import combine, where
from adapters.readers.cells.frame import Frame
from adapters.readers.files.problems import refusal, shown
from adapters.readers.files.sheet import Sheet, fold
from adapters.readers.statements.columns import dollars_in
from adapters.readers.statements.mapping import StatementMapping, Target, code
from adapters.readers.statements.zones import UNREADABLE, in_market, zone_apart
from adapters.readers.tables.layout import DATE, HOUR_BEGINNING, HOUR_ENDING, fit
from domain.advice import Advice, Argument
from domain.audit.their_statement import NAMED_PARTS
from domain.clock import Clock
from domain.data.facts import Column
from domain.data.tables import OPEN_END, START, Field, Table
from domain.errors import InvalidInput, listed, printable

PARTS = (*NAMED_PARTS, "charge")
# What else tells a line's rows apart. Each series passes once through the hour that the clocks repeat.
SERIES = "row_series"
TIMED = Table(
    "statement",
    (
        *(
            Field(part, "name", optional=True, blank=None if part in ("participant", "charge") else "")
            for part in PARTS
        ),
        Field(SERIES, "text", optional=True, blank=""),
        Field("amount", "number"),
        START,
        OPEN_END,
    ),
    key=(*PARTS, SERIES),
    values=("amount",),
)
DAILY = replace(TIMED, fields=(*TIMED.fields[:-2], replace(START, blank=""), OPEN_END))
# Columns that are no field of the table, so that a file is never refused for their sake.
EXTRAS = COMPONENT, QUANTITY, INTERVAL, DATED, MONTH = (
    "component",
    "quantity",
    "interval",
    "statement_date",
    "month",
)
# Our own columns, by their folded headings, with any time zone that a heading names.
_OWN_HEADING = re.compile(
    r"(?:(?P<operating_day>(?:operating|trade|market)?(?:day|date)|oprdt)"
    r"|(?P<hour_start>(?:hour|interval)?start(?:time)?|(?:hour|interval)begin(?:ning)?|hb)"
    r"|(?P<hour_ending>hourend(?:ing)?|hrending|he)"
    r"|(?P<component>(?:price)?component)"
    r"|(?P<quantity>(?:quantity|qty)(?:[km]wh)?|[km]wh)"
    r"|(?P<interval>(?:opr|trade|delivery)?interval(?:number|num)?)"
    r"|(?P<statement_date>statementdate)"
    r"|(?P<month>(?:billing|operating)?month))(?P<zone>utc|gmt|[ecmp][sdp]t)?"
)
_INTERVAL_END = re.compile(r"intervalend(?:ing|time)?")
_ZONED = re.compile(r"(hour_start|hour_ending|operating_day|end|endtime) ([A-Z]{2,3}|\?)")
_OFFSET = re.compile(r":\d\d ?(Z|[-+]\d\d(:?\d\d)?|UTC|GMT|[ECMP][SD]T)$")
_LONGEST_HOUR_LABEL = len("HE 02 DST")
_WITHIN_AN_HOUR = re.compile(r"\d\d?:(?!00)\d\d").match
_WIDE = "amount "  # begins the name of a column that holds one charge's amounts


def extra(name: str) -> str:
    """What a frame calls one of the extra columns."""
    return f"*{name}"


def _is_stamp(cell: str) -> bool:
    """A date and time, as against an hour's number or a time of day."""
    return len(cell) > _LONGEST_HOUR_LABEL and not re.match(r"\d\d?:", cell)


def _position(titles: Sequence[str], heading: str) -> int | None:
    """Where a mapping's heading is. Punctuation counts only if two columns differ by nothing else."""
    alike = [at for at, title in enumerate(titles) if fold(title) == fold(heading)]
    return next((at for at in alike if code(titles[at]) == code(heading)), alike[0] if alike else None)


def mapped_in(titles: Sequence[str], mapping: StatementMapping) -> list[str]:
    return [heading for heading in mapping.headings if _position(titles, heading) is not None]


def is_foreign(heading: str) -> bool:
    """Whether a heading means nothing without a mapping."""
    return not (_OWN_HEADING.fullmatch(fold(heading)) or fold(heading) in (*PARTS, "amount"))


def header_of(sheet: Sheet, mapping: StatementMapping) -> int | None:
    """The header's row. It has an amount and another known column; the most, if several rows do."""
    scores = {}
    for index, row in enumerate(sheet.head()):
        titles = renamed(row, mapping)
        wide = [title for title in titles if title.startswith(_WIDE)]
        layout = fit(TIMED, [*titles, *["amount", "charge"] * bool(wide), DATE])
        times = {fold(title) for title in titles if title.startswith(("operating_day", "hour_"))}
        known = (layout.matched | times | set(wide)) - {DATE}
        if "amount" not in layout.missing and len(known) > 1:
            scores[index] = len(known)
    return max(scores, key=scores.__getitem__, default=None)


def heading_of_days(sheet: Sheet, header: int, mapping: StatementMapping) -> str:
    """Of the column that tells each row's day, or blank."""
    written = sheet.cells(header)
    names = [name.partition(" ")[0] for name in renamed(written, mapping)]
    first = sheet.cells(min(header + 1, len(sheet) - 1))
    stamps = [at for at, name in enumerate(names) if name.startswith("hour_") and _is_stamp(first[at])]
    return next(
        (written[at] for at in ([names.index("operating_day")] if "operating_day" in names else stamps)), ""
    )


def unrecognised(sheet: Sheet, mapping: StatementMapping) -> InvalidInput:
    wanted = (
        mapping.headings if mapping.amounts or "amount" in mapping.columns else ["amount", *mapping.headings]
    )
    rows = sheet.head()
    best = max(rows, key=lambda row: (len({*map(fold, row)} & {*map(fold, wanted)}), sum(map(bool, row))))
    lacking = [heading for heading in wanted if fold(heading) not in map(fold, best)] or ["charge"]
    advice = (
        'Correct the mapping. Where files differ, list their headings: amount = ["Net", "Total"].'
        if mapping.headings
        else Advice(
            "For another layout, give ",
            Argument("mapping"),
            ". ",
            Argument("suggest_mapping"),
            " drafts one.",
        )
    )
    message = (
        f"the statement has no column {listed(map(shown, lacking))}; it has {listed(filter(None, best), 12)}."
    )
    return refusal(sheet.name, f"{message} " + advice, int(sheet.line[rows.index(best)]))


def renamed(titles: list[str], mapping: StatementMapping) -> list[str]:
    """The header in our names. A column that the mapping displaces or turns off is blank."""
    ours = {
        at: name
        for name, headings in mapping.columns.items()
        for heading in headings
        if (at := _position(titles, heading)) is not None
    }
    settled = {*ours.values(), *(name for name, headings in mapping.columns.items() if not headings)}
    if ours and "amount" in mapping.columns:
        settled.add("amount")  # in the operator's own layout, another column may be called that
    if {"hour_start", "hour_ending"} & set(ours.values()):
        settled |= {"hour_start", "hour_ending", "end"}

    times = "hour_start", "hour_ending", "operating_day"

    def rename(at: int, title: str) -> str:
        rest, zone = zone_apart(title)
        if name := ours.get(at):
            return f"{name} {zone}" if zone and name in times else name
        zone = "" if zone == UNREADABLE else zone
        for text, own_zone in ((rest, zone), (title, "")) if zone else ((title, ""),):
            if found := _OWN_HEADING.fullmatch(fold(text)):
                name = next(key for key, matched in found.groupdict().items() if matched)
                if name in times or not own_zone:
                    return "" if name in settled else f"{name} {own_zone or found['zone'] or ''}".strip()
        if zone and (_INTERVAL_END.fullmatch(fold(rest)) or fold(rest) in ("end", "endtime")):
            return "" if fold(rest) in settled else f"{fold(rest)} {zone}"
        return "" if fold(title) in settled else title

    names = [rename(*pair) for pair in enumerate(titles)]
    if not any(name.startswith("hour_start") for name in names):
        has_hour = any(name.startswith("hour_ending") for name in names)
        for at, name in enumerate(names):
            if _INTERVAL_END.fullmatch(fold((parts := zone_apart(name))[0])) and parts[1] != UNREADABLE:
                names[at] = INTERVAL if has_hour else f"hour_ending {parts[1]}".strip()
    # Of one time in several zones, the most local is read, and the day in the zone of its hours.
    chosen: list[str] = []
    for time in times:
        zones = {at: x.partition(" ")[2] for at, x in enumerate(names) if x.partition(" ")[0] == time}
        if zones:
            chosen.append(
                min(
                    zones.values(),
                    key=lambda x: (x not in chosen, x == UNREADABLE, bool(x), x in ("UTC", "GMT")),
                )
            )
            names = ["" if zones.get(at, chosen[-1]) != chosen[-1] else x for at, x in enumerate(names)]
    wide = {at: heading for heading in mapping.amounts if (at := _position(titles, heading)) is not None}
    # A heading may be one charge's in one file, and every charge's in a file that has a column of charges.
    if wide and not ("charge" in map(fold, names) and all(fold(names[at]) == "amount" for at in wide)):
        names = ["" if fold(name) in ("amount", "charge") else name for name in names]
        names = [_WIDE + "*" + wide[at] if at in wide else name for at, name in enumerate(names)]
    return names


@dataclass
class Retitled:
    frame: Frame
    titles: list[str]  # as input tables have them
    ends: bool = False  # `start` holds each row's end
    wide: bool = False  # `charge` holds headings of the mapping's [amounts]
    unlisted: list[str] = field(default_factory=list)  # and those of other columns of dollars
    quantities: list[tuple[str, Target | None]] = field(default_factory=list)  # a column, and whose it is


def retitle(frame: Frame, mapping: StatementMapping, clock: Clock) -> Retitled:
    """Give the columns the names that input tables use, with a row for each amount."""
    written = frame.sheet.cells(frame.header)
    titles, found = renamed(written, mapping), Retitled(frame, [])
    keys = [fold(x) + f"*{at}" * (fold(x) in map(fold, written[:at])) for at, x in enumerate(written)]
    columns = [frame[key] for key in keys]
    _check_absent(frame, written, titles, mapping)
    _check_mapped_once(frame, written, titles, mapping)
    titles = _with_zones(frame, written, titles, columns, clock)
    for heading, target in mapping.quantities.items():
        if (at := _position(written, heading)) is not None:
            frame.put(name := extra(f"{QUANTITY}{at}"), columns[at], printable(written[at]))
            found.quantities.append((name, target))
            titles[at] = ""
    if any(title.startswith("hour_start") for title in titles):
        titles = ["" if title.startswith("hour_ending") else title for title in titles]
    for key, old, new in zip(keys, written, titles, strict=True):
        if fold(old) != fold(new):
            frame.columns.pop(key, None)
    wide: dict[str, Column] = {}
    dates = next((columns[at] for at, title in enumerate(titles) if title.startswith("operating_day")), None)
    for at, column in enumerate(columns):
        heading, (name, _, zone) = printable(written[at]), titles[at].partition(" ")
        if titles[at].startswith(_WIDE + "*"):
            frame.put(key := f"*{at}", column, heading)
            wide[key], titles[at] = column, ""
        elif name in EXTRAS and not zone:
            if extra(name) not in frame:
                frame.put(extra(name), column, heading)
            titles[at] = ""
        elif name in ("hour_start", "hour_ending"):
            if dates and any(map(_WITHIN_AN_HOUR, column.values)):
                column = combine([dates, column], lambda day, time: time and f"{day} {time}")
            stamped = 2 * where(column, _is_stamp).sum() > where(column, bool).sum() or not len(frame)
            found.ends = bool(stamped) and name == "hour_ending"
            numbered = HOUR_ENDING if name == "hour_ending" else HOUR_BEGINNING
            titles[at] = f"{'start' if stamped else numbered}{zone}"
        elif name == "operating_day":
            titles[at] = f"{DATE}{zone}"
            frame.put(DATE, column, heading)
        if titles[at] and (fold(titles[at]) != fold(written[at]) or "*" not in keys[at]):
            frame.put(titles[at], column, heading)
    if extra(QUANTITY) in frame:
        found.quantities.insert(0, (extra(QUANTITY), None))
    if wide:
        names = renamed(written, mapping)
        headings = [names[int(key[1:])].partition("*")[2] for key in wide]
        for at, title in enumerate(written):
            if titles[at] == title and is_foreign(title) and (cells := dollars_in(frame, keys[at])):
                frame.put(key := f"*{at}", cells, printable(title))
                wide[key], titles[at] = cells, ""
                found.unlisted.append(printable(title))
        headings += found.unlisted
        frame, source = frame.stack(wide, "amount")
        frame.put("charge", Column(headings, source.codes), "charge")
        titles += ["amount", "charge"]
    if apart := [frame[extra(name)] for name in (COMPONENT, INTERVAL) if extra(name) in frame]:
        frame.put(SERIES, combine(apart, lambda *cells: "/".join(cells)), SERIES)
        titles.append(SERIES)
    return replace(found, frame=frame, titles=titles if DATE in frame else [*titles, DATE], wide=bool(wide))


def _with_zones(
    frame: Frame, written: list[str], titles: list[str], columns: list[Column], clock: Clock
) -> list[str]:
    """Each time's heading with a zone that input tables take. Times that have offsets need none."""
    times = {at: title.partition(" ") for at, title in enumerate(titles) if _ZONED.fullmatch(title)}
    hours = [columns[at] for at, title in enumerate(titles) if title.startswith("hour_")]
    own_offsets = any(all(map(_OFFSET.search, filter(None, one.values))) for one in hours)
    titles = list(titles)
    for at, (name, _, zone) in times.items():
        if zone == UNREADABLE and not own_offsets:
            advice = "Head it with UTC or a zone such as EST, or write the offset in its cells."
            message = f"the time zone of {shown(written[at])} cannot be read. {advice}"
            raise refusal(frame.sheet.name, message, int(frame.sheet.line[frame.header]))
        titles[at] = f"{name} {'' if zone == UNREADABLE else in_market(zone, clock)}".strip()
    return titles


def _check_mapped_once(
    frame: Frame, written: list[str], titles: list[str], mapping: StatementMapping
) -> None:
    for name in mapping.columns.keys() & {*PARTS, "amount"}:
        if len(both := list(dict.fromkeys(x for x, y in zip(written, titles, strict=True) if y == name))) > 1:
            message = f"the mapping takes {' and '.join(map(shown, both))} for {name}. Map one of them."
            raise refusal(frame.sheet.name, message, int(frame.sheet.line[frame.header]))


def _check_absent(frame: Frame, written: list[str], titles: list[str], mapping: StatementMapping) -> None:
    """One mapping serves files with different columns, but a slip in it must not pass for a missing column."""
    spare = {
        fold(old): old for old, new in zip(written, titles, strict=True) if old == new and is_foreign(old)
    }
    present = mapped_in(written, mapping)
    for heading in mapping.headings:
        if heading not in present and (
            close := get_close_matches(fold(heading), spare.keys() - set(map(fold, present)), 1, 0.9)
        ):
            message = (
                f"the statement has no column {shown(heading)}. If this one is meant, add it to the mapping."
            )
            frame.refuse_header(message, spare[close[0]])
