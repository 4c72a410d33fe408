"""BPM-002 4.2.9: when an offer may be submitted. Deadlines are on Eastern prevailing time (EPT)."""

from datetime import date, datetime, time, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

from domain.clock import HOUR
from domain.data.tables import DA, RT
from domain.tariffs.miso.offers.inputs import Timing
from domain.tariffs.miso.offers.values import broken
from domain.tariffs.miso.terms import CLOCK, EDR, RESOURCES

EASTERN = ZoneInfo("America/New_York")
MARKET_CLOSES, REBID_OPENS, REBID_CLOSES = time(10, 30), time(13, 30), time(14, 30)
DAYS_AHEAD = 7
LEAD_TIME = 30 * 60


@lru_cache(maxsize=1024)
def eastern(day: date, at: time, days_before: int = 1) -> int:
    return int(datetime.combine(day - timedelta(days=days_before), at, EASTERN).timestamp())


@lru_cache(maxsize=4096)
def first_open(stage: str, submitted: int, override: bool) -> tuple[int, str]:
    """The first moment that a submission can still affect, and the rule that closes those before it."""
    when = f"submitted {_ept(submitted)}"
    if stage == DA:
        day = CLOCK.day_of(submitted)
        while submitted > eastern(day, MARKET_CLOSES):
            day += timedelta(days=1)
        late = f"{when}, after the day-ahead market closed at 10:30 EPT on the day before"
        return CLOCK.midnight(day), broken(
            "4.2.9", f"{late}; overrides are for real time" if override else late
        )
    if override:
        return submitted // HOUR * HOUR, broken("4.2.9", f"an override {when}, after the hour had ended")
    late = f"{when}, later than 30 minutes before the hour, when only an override is accepted"
    return -(-(submitted + LEAD_TIME) // HOUR) * HOUR, broken("4.2.9", late)


@lru_cache(maxsize=4096)
def day_fault(kind: str | None, stage: str, timing: Timing, day: date, submitted: int) -> str:
    """Why a day takes no such submission at that time. Defaults and overrides are not bound by this."""
    if timing == "registered" or kind == EDR:
        return ""
    when = f"submitted {_ept(submitted)}"
    if timing != "any_time" and kind in (None, *RESOURCES) and submitted < eastern(day, time(), DAYS_AHEAD):
        return broken("4.2.9", f"{when}, more than seven days before the operating day")
    if timing == "daily" and submitted > eastern(day, MARKET_CLOSES):
        return broken("4.2.9", f"{when}; a daily parameter is due by 10:30 EPT on the day before")
    if timing == "shutdown" and submitted > eastern(day, REBID_CLOSES):
        return broken("4.2.4.2.2", f"{when}; a shut-down offer is due by 14:30 EPT on the day before")
    if (
        timing == "hourly"
        and stage == RT
        and eastern(day, MARKET_CLOSES) < submitted < eastern(day, REBID_OPENS)
    ):
        return broken("4.2.9", f"{when}, in the closed period from 10:30 to 13:30 EPT on the day before")
    return ""


def _ept(moment: int) -> str:
    local = datetime.fromtimestamp(moment, EASTERN)
    return f"{local:%Y-%m-%d %H:%M:%S} EPT" if local.second else f"{local:%Y-%m-%d %H:%M} EPT"
