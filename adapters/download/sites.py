"""Which reports each operator publishes, and at which addresses."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta

from domain.clock import Clock
from domain.errors import UsageError, nearest

_NYISO_RECENT = timedelta(days=7)  # older days are only in their month's zip
_CAISO_HUBS = "TH_NP15_GEN-APND,TH_SP15_GEN-APND,TH_ZP26_GEN-APND"


@dataclass(frozen=True)
class Address:
    """One file that may hold a day. `member` is that day's file within a zip of several."""

    name: str
    path: str
    query: Mapping[str, str] = field(default_factory=dict)
    member: str = ""
    preliminary: bool = False


@dataclass(frozen=True)
class Report:
    name: str
    group: str  # a shorter name, which asks for all its reports
    heading: str  # found near the top of every true copy
    addresses: Callable[[date, date, Clock], Sequence[Address]]  # of a day, given today; the best comes first
    usual: bool = True  # fetched when no report is named
    if_absent: str = ""  # why doing without it is no failure


@dataclass(frozen=True)
class Site:
    url: str
    reports: tuple[Report, ...]
    pause: float = 0  # seconds between requests that its operator asks for

    def chosen(self, names: Iterable[str]) -> list[Report]:
        found: dict[str, Report] = {}
        for name in names:
            named = [
                one for one in self.reports if name.strip().lower() in (one.name.lower(), one.group.lower())
            ]
            if not named:
                raise UsageError(
                    f"There is no report {name!r}. {nearest(name, (r.name for r in self.reports))}"
                )
            found |= {one.name: one for one in named}
        return list(found.values()) or [one for one in self.reports if one.usual]


def _nyiso(name: str, heading: str = "Time Stamp", usual: bool = True) -> Report:
    folder = name.partition("_")[0]

    def addresses(day: date, today: date, clock: Clock) -> list[Address]:
        daily, monthly = f"{day:%Y%m%d}{name}.csv", f"{day:%Y%m}01{name}_csv.zip"
        both = [Address(daily, f"{folder}/{daily}"), Address(monthly, f"{folder}/{monthly}", member=daily)]
        return both if today - day <= _NYISO_RECENT else both[::-1]

    return Report(name, folder, heading, addresses, usual)


def _miso(name: str, heading: str, *endings: str) -> Report:
    def addresses(day: date, today: date, clock: Clock) -> list[Address]:
        files = [f"{day:%Y%m%d}_{name}{ending}.csv" for ending in endings or [""]]
        return [Address(file, file, preliminary="prelim" in file) for file in files]

    return Report(name, f"{name}_final" if endings else name, heading, addresses)


def _miso_week(day: date, today: date, clock: Clock) -> list[Address]:
    """A week from Monday is in the file that is dated two Mondays later."""
    file = f"{day + timedelta(days=14 - day.weekday()):%Y%m%d}_5MIN_LMP.zip"
    return [Address(file, file)]


def _caiso(query: str, run: str, version: int, usual: bool = True, **more: str) -> Report:
    def addresses(day: date, today: date, clock: Clock) -> list[Address]:
        start, end = (f"{datetime.fromtimestamp(at, UTC):%Y%m%dT%H:%M}-0000" for at in clock.bounds(day))
        asked = {"queryname": query, "version": str(version), "market_run_id": run, **more}
        asked |= {"startdatetime": start, "enddatetime": end, "resultformat": "6"}  # 6 is CSV
        # OASIS names each reply after the moment it was made, by which no second download could be matched.
        return [Address(f"{day:%Y%m%d}_{query}_{run}.zip", "SingleZip", asked)]

    return Report(f"{query}_{run}", query, "_GMT", addresses, usual)


SITES = {
    "nyiso": Site(
        "https://mis.nyiso.com/public/csv",
        (
            *map(_nyiso, ("damlbmp_zone", "damlbmp_gen", "realtime_zone", "realtime_gen", "damasp", "rtasp")),
            *(_nyiso(name, usual=False) for name in ("rtlbmp_zone", "rtlbmp_gen", "palIntegrated")),
            _nyiso("RealTimeEvents", "Message", usual=False),
        ),
    ),
    "miso": Site(
        "https://docs.misoenergy.org/marketreports",
        (
            _miso("da_expost_lmp", "HE 1"),
            _miso("rt_lmp", "HE 1", "_final", "_prelim"),
            _miso("asm_expost_damcp", "HE 1"),
            _miso("asm_rtmcp", "HE 1", "_final", "_prelim"),
            Report(
                "5MIN_LMP",
                "5MIN_LMP",
                "MKTHOUR_EST",
                _miso_week,
                if_absent="It comes out about two weeks late. Until then there are only hourly averages.",
            ),
        ),
    ),
    "caiso": Site(
        "https://oasis.caiso.com/oasisapi",
        (
            *(_caiso("PRC_AS", run, 12, anc_type="ALL", anc_region="ALL") for run in ("DAM", "HASP")),
            _caiso("PRC_INTVL_LMP", "RTM", 3, usual=False, node=_CAISO_HUBS),
            _caiso("PRC_LMP", "DAM", 12, usual=False, node=_CAISO_HUBS),
        ),
        pause=5,
    ),
}
