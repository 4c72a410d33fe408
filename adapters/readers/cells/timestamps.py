"""The spellings of a date and time."""

import re
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

from adapters.readers.cells.words import BadCell
from adapters.readers.files.problems import shown
from domain.clock import FIRST_YEAR, LAST_YEAR

_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for spelling in (name, name[:3], "sept" if number == 9 else name)
}
_OFFSETS = {"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
_PREVAILING = {
    "E": "America/New_York",
    "C": "America/Chicago",
    "M": "America/Denver",
    "P": "America/Los_Angeles",
}
_YEAR = r"(?P<year>\d{4}|\d\d)"
_TIME = (
    r"(?:(?:T|,? |,? at |:|(?<=\d{8}))(?P<hour>\d\d?)"
    r"(?::?(?P<minute>\d\d)(?::?(?P<second>\d\d)(?:[.,](?P<part>\d+))?)?)?"
    r"(?: ?(?P<half>[ap])\.?m\.?(?![a-z]))?)?"
    r" ?(?P<zone>(?:UTC|GMT)? ?[-+]\d\d?(?::?\d\d)?|\(?[A-Z]{1,3}\)?|[A-Z]+/[A-Z_]+)?"
)
_FORMS = [
    re.compile(rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?{day}{_TIME}", re.ASCII | re.IGNORECASE)
    for day in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        rf"(?P<one>\d\d?)[-/.](?P<two>\d\d?)[-/.]{_YEAR}",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        rf"(?P<day>\d\d?)(?:st|nd|rd|th)?[-/ ]?(?P<month>[a-z]{{3,9}})\.?,?[-/ ]?{_YEAR}",
        rf"(?P<month>[a-z]{{3,9}})\.?[-/ ](?P<day>\d\d?)(?:st|nd|rd|th)?,?[-/ ]{_YEAR}",
        r"(?P<year>\d{4})[-/ ](?P<month>[a-z]{3,9})[-/ ](?P<day>\d\d?)",
    )
]


def day_and_month(cell: str) -> tuple[int, int] | None:
    """The first two numbers of a date such as 7/15/2024, whose order the cell alone may not tell."""
    found = re.match(r"(?:[A-Za-z]+\.?,? )?(\d\d?)[-/.](\d\d?)[-/.]\d", cell, re.ASCII)
    return (int(found[1]), int(found[2])) if found else None


@lru_cache(maxsize=1024)
def parse_stamp(cell: str, day_first: bool = False) -> datetime:
    """The time written, with a zone only if the cell names one."""
    text = " ".join(cell.replace("−", "-").split())
    parts = next((found.groupdict() for form in _FORMS if (found := form.fullmatch(text))), None)
    if parts is None:
        serial = re.fullmatch(r"\d{5}([.,]\d+)?", text)
        advice = (
            "It looks like Excel's day count. Format the column as dates, such as"
            if serial
            else "Write it as"
        )
        raise BadCell(f"{shown(cell)} is not a date and time. {advice} 2024-07-15 10:00.")
    year = int(parts["year"])
    if len(parts["year"]) == 2:
        year += 1900 if year >= FIRST_YEAR % 100 else 2000
    if not FIRST_YEAR <= year <= LAST_YEAR:
        raise BadCell(
            f"{shown(cell)} is outside the years {FIRST_YEAR} to {LAST_YEAR}. "
            "For a standing value with no end, leave the cell blank."
        )
    if "one" in parts:
        parts["day"], parts["month"] = (parts["one"], parts["two"])[:: 1 if day_first else -1]
    try:
        day = date(year, int(_MONTHS.get(parts["month"].lower(), parts["month"])), int(parts["day"]))
        zone = zone_named(parts["zone"]) if parts["zone"] else None
        if parts["zone"] and parts["zone"][0] in "+-" and not parts["hour"]:
            raise ValueError  # 2024-07-15-10 is more likely an hour than an offset
        return datetime.combine(day, time(), zone) + _time_of_day(cell, parts)
    except ValueError:
        order = f" with the {'day' if day_first else 'month'} first" if "one" in parts else ""
        raise BadCell(
            f"{shown(cell)} is not a real date and time{order}. Write it as 2024-07-15 10:00."
        ) from None


def zone_named(name: str) -> tzinfo:
    word = name.strip("()").upper()
    if word in ("Z", "UTC", "GMT"):
        return UTC
    if word in _OFFSETS:
        return timezone(timedelta(hours=_OFFSETS[word]), word)
    if re.fullmatch(r"[ECMP]P?T", word):
        return ZoneInfo(_PREVAILING[word[0]])
    offset = re.fullmatch(r"(?:UTC|GMT)? ?([-+])(\d\d?):?([0-5]\d)?", word)
    # -300 could be minutes, or hours and minutes.
    if offset and int(offset[2]) <= 14 and not re.search(r"[-+]\d{3}$", word):
        return timezone(int(f"{offset[1]}1") * timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0)))
    try:
        return ZoneInfo(name if "/" in name else "")
    except (LookupError, ValueError, OSError):
        raise BadCell(f"unknown time zone {shown(name)}. Give an offset, such as -05:00.") from None


def _time_of_day(cell: str, parts: dict[str, str]) -> timedelta:
    hour, minute, second = (int(parts[name] or 0) for name in ("hour", "minute", "second"))
    if (parts["part"] or "").strip("0"):
        raise BadCell(f"{shown(cell)} has a fraction of a second. Round it to the second.")
    if parts["half"]:
        if not 1 <= hour <= 12:
            raise ValueError
        hour = hour % 12 + 12 * (parts["half"].lower() == "p")
    if minute > 59 or second > 59 or (hour, minute, second) > (24, 0, 0):
        raise ValueError
    return timedelta(hours=hour, minutes=minute, seconds=second)
