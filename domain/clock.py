"""A market's clock. Inside the ledger a moment is a whole number of seconds since 1970, UTC."""

import calendar
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache
from itertools import groupby
from zoneinfo import ZoneInfo

from domain.errors import UsageError
from domain.on_peak import PeakHours

HOUR = 3600
# The blank start and end of a standing value.
ALWAYS = -(2**40)
FOREVER = 2**40
FIRST_YEAR, LAST_YEAR = 1970, 2199

_DAY_IN_A_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)[-_.]?(\d\d)[-_.]?(\d\d)(?!\d)")
_DAY_WORDS = re.compile(r"\b(yesterday|(this|last)[-_ ]month)\b", re.IGNORECASE | re.ASCII)

Hour = str | int | time | datetime
Time = str | date | datetime


@lru_cache(maxsize=256)
def _midnight(day: date, zone: tzinfo) -> int:
    return int(datetime.combine(day, time(), zone).timestamp())


@dataclass(frozen=True)
class Clock:
    zone: tzinfo
    peak: PeakHours = field(default_factory=PeakHours)

    def midnight(self, day: date) -> int:
        return _midnight(day, self.zone)

    def bounds(self, day: date) -> tuple[int, int]:
        return self.midnight(day), self.midnight(day + timedelta(days=1))

    def hours(self, day: date) -> range:
        """The start of each of the day's 23, 24 or 25 hours."""
        return range(*self.bounds(day), HOUR)

    def local(self, moment: int) -> datetime:
        return datetime.fromtimestamp(moment, self.zone)

    def stamp(self, moment: int) -> datetime:
        """Local time with a fixed offset: two such times in the repeated hour compare as different.

        The offset is named after the zone, for `zone_of`.
        """
        fixed = datetime.fromisoformat(self.iso(moment))
        if isinstance(self.zone, ZoneInfo):
            return fixed.replace(tzinfo=timezone(fixed.utcoffset() or timedelta(), self.zone.key))
        return fixed

    def day_of(self, moment: int) -> date:
        return self.local(moment).date()

    def iso(self, moment: int) -> str:
        """ISO 8601 with the offset; blank for the open side of a standing value."""
        return self.local(moment).isoformat() if ALWAYS < moment < FOREVER else ""

    def moments(self, wall: datetime) -> list[int]:
        """The moments at which the clock reads `wall`: none if it is skipped, two if it is repeated."""
        found = {int(wall.replace(tzinfo=self.zone, fold=fold).timestamp()) for fold in (0, 1)}
        return sorted(moment for moment in found if self.local(moment).replace(tzinfo=None) == wall)

    def time_of_day(self, moment: int) -> str:
        """`10:05`, with seconds if there are any, and the zone if the clock reads this twice."""
        local = self.local(moment)
        text = local.strftime("%H:%M:%S" if local.second else "%H:%M")
        return f"{text} {local.tzname()}" if len(self.moments(local.replace(tzinfo=None))) > 1 else text

    def span(self, start: int, end: int) -> str:
        """A span within one day, for reading."""
        until = self.time_of_day(end)
        return f"{self.time_of_day(start)}-{'24:00' if until == '00:00' else until}"

    def hour_index(self, day: date, hour: Hour) -> int:
        """The place within `day` of the hour that `hour_named` gives."""
        return self.hours(day).index(self.hour_named(day, hour))

    def hour_named(self, day: date, hour: Hour) -> int:
        """The hour of `day` that starts at 10, `10:00`, `01:00 EST` or a full timestamp."""
        text = hour.isoformat() if isinstance(hour, datetime) else str(hour).strip()
        short = re.fullmatch(r"(\d{1,2})(?::00(?::00)?)?\s*([A-Za-z]{3})?", text)
        try:
            when = datetime.combine(day, time(int(short[1]))) if short else datetime.fromisoformat(text)
            found = [int(when.timestamp())] if when.tzinfo else self.moments(when)
        except (ValueError, OverflowError):
            raise UsageError(f"{text!r} is not the start of an hour. Write it as 10:00.") from None
        if short and short[2]:
            found = [moment for moment in found if self.local(moment).tzname() == short[2].upper()]
        if len(found) > 1:
            choices = " or ".join(map(self.iso, found))
            raise UsageError(f"{text} happens twice on {day}. Give the full timestamp: {choices}.")
        if not found or found[0] not in self.hours(day):
            raise UsageError(f"No hour of {day} starts at {text} on the market's clock.")
        return found[0]


def zone_of(stamp: datetime) -> tzinfo | None:
    """The zone of the clock that made a stamp; for any other time, its own."""
    name = stamp.tzname() or ""
    return ZoneInfo(name) if "/" in name else stamp.tzinfo


def parse_day(day: str | date) -> date:
    if isinstance(day, datetime):
        day = day.date()
    try:
        parsed = day if isinstance(day, date) else date.fromisoformat(day.strip())
    except (ValueError, TypeError, AttributeError):
        raise UsageError(f"{day!r} is not a day. Write it as 2024-07-15.") from None
    if not FIRST_YEAR <= parsed.year <= LAST_YEAR:
        raise UsageError(f"{parsed} is outside the years {FIRST_YEAR} to {LAST_YEAR}.")
    return parsed


def parse_days(days: str | date) -> tuple[date, date]:
    """The first and last of a day, a month (`2024-07`) or an inclusive range (`A..B`, or `A to B`)."""
    if not isinstance(days, str):
        return parse_day(days), parse_day(days)
    if len(ends := re.split(r"\.\.|\sto\s", days, maxsplit=1)) > 1:
        left, right = ends
        first, last = parse_days(left)[0], parse_days(right)[1]
        if last < first:
            raise UsageError(f"The range {days} ends before it starts.")
        return first, last
    if re.fullmatch(r"\d{4}-(0[1-9]|1[0-2])", days.strip()):
        first = parse_day(f"{days.strip()}-01")
        return first, first.replace(day=calendar.monthrange(first.year, first.month)[1])
    return parse_day(days), parse_day(days)


def dated(days: str, today: date) -> str:
    """DAYS, with the words `yesterday`, `this-month` and `last-month` turned into dates."""
    words = {
        "yesterday": str(today - timedelta(days=1)),
        "this-month": f"{today:%Y-%m}",
        "last-month": f"{today.replace(day=1) - timedelta(days=1):%Y-%m}",
    }
    return _DAY_WORDS.sub(lambda found: words[re.sub("[ _]", "-", found[0].lower())], days)


def has_day_words(days: object) -> bool:
    return isinstance(days, str) and bool(_DAY_WORDS.search(days))


def parse_time(given: Time) -> datetime:
    """A moment in the ledger's own life. With no offset it is in UTC, as `history` shows such moments.

    A day stands for its end, and so does a minute, so that a time copied from a report includes its event.
    """
    text = given.isoformat() if isinstance(given, date) else str(given).strip()
    text = re.sub(r"(?i)\s*(utc|gmt|z)$", "+00:00", text)
    try:
        if re.fullmatch(r"[\d-]{8,10}", text):
            return datetime.combine(parse_day(text), time.max, UTC)
        found = datetime.fromisoformat(text)
        parse_day(found)
        if not re.search(r"\d[T ]\d\d:?\d\d", text):
            raise ValueError
    except ValueError:
        raise UsageError(
            f"{given!r} is not a time. Write it as 2024-08-05, '2024-08-05 17:00' (in UTC) "
            "or 2024-08-05T17:00-04:00."
        ) from None
    if not re.search(r"\d[T ]\d\d:?\d\d:?\d\d", text):
        found = found.replace(second=59, microsecond=999_999)
    return found.astimezone(UTC) if found.tzinfo else found.replace(tzinfo=UTC)


def is_one_day(days: str | date) -> bool:
    """Whether DAYS is written as a day. A month or a range is not, even a range of one day."""
    first, last = parse_days(days)
    return first == last and not (isinstance(days, str) and bool(re.search(r"\.\.|\sto\s", days)))


def days_between(first: date, last: date) -> list[date]:
    return [first + timedelta(days=step) for step in range((last - first).days + 1)]


def days_span(days: Sequence[date]) -> str:
    """From the first day to the last, as a command takes it."""
    return f"{days[0]}..{days[-1]}" if days[0] != days[-1] else f"{days[0]}"


def days_listed(days: Iterable[date]) -> str:
    """Days in order, with those that follow each other as a range."""
    runs = groupby(enumerate(days), lambda pair: pair[1].toordinal() - pair[0])
    return ", ".join(days_span([day for _, day in run]) for _, run in runs)


def utc_minute(at: datetime) -> str:
    """Such as `2024-08-05 17:00 UTC`, for a time that is already in UTC."""
    return f"{at:%Y-%m-%d %H:%M} UTC"


def month_name(day: date) -> str:
    """Such as `2024-07`."""
    return f"{day:%Y-%m}"


def month_of(day: date) -> tuple[date, date]:
    """The first and last day of a day's month."""
    return day.replace(day=1), day.replace(day=calendar.monthrange(day.year, day.month)[1])


def day_in_name(file: str) -> date | None:
    """The one date in a file's own name, which is the day of a statement that has no column for it."""
    if len(named := set(_DAY_IN_A_NAME.findall(file.rpartition("/")[2]))) == 1:
        with suppress(ValueError):
            return date(*map(int, named.pop()))
    return None
