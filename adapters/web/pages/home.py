"""The home page: a calendar for each market, and what needs doing next."""

import calendar
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from adapters.ledger.ledger import Ledger
from adapters.web.parameters import PageFormat, Seen
from adapters.web.rendering import csv_download, link, page
from adapters.web.scope import Scope
from domain.billing.calendar import ScheduledRun
from domain.errors import NotFound, counted
from domain.reporting.status import DayStatus, Standing

router = APIRouter()

# By state, in order of urgency: what is the matter, and the words on its button.
_TASKS = {
    "stale": ("changed since the last run", "Resettle"),
    "incomplete": ("lacking data", "See gaps"),
    "provisional": ("settled only provisionally", "Open"),
    "ready": ("ready to settle", "Settle"),
    "unsettled": ("not yet settled", "Open"),
    "settled": ("settled and not yet billed", "Bill"),
}


@dataclass(frozen=True)
class Month:
    market: str
    first: date | None
    weeks: list[list[date]]
    days: dict[date, Standing]
    before: str | None
    after: str | None


@dataclass(frozen=True)
class Task:
    market: str
    state: str
    text: str
    when: str
    action: str
    address: str
    days: list[date]


def gaps_of(
    request: Request, ledger: Ledger, days: Mapping[str, list[date]]
) -> dict[tuple[str, date], tuple[str, ...]]:
    """What blocks each day's next run, for the days whose check is over in time."""

    def check(market: str, day: date) -> tuple[tuple[str, date], tuple[str, ...]]:
        return (market, day), tuple(gap for found in ledger.status(market, day) for gap in found.missing)

    jobs: dict[Hashable, Callable[[], tuple[tuple[str, date], tuple[str, ...]]]] = {
        (market, day, version): partial(check, market, day)
        for market, wanted in days.items()
        for day, version in ledger.lookups.versions(market, wanted).items()
    }
    return dict(request.app.state.gaps.ready(jobs).values())


def schedule_of(seen: Scope, market: str, days: list[Standing]) -> list[ScheduledRun]:
    if seen.own is not None or not days:
        return []
    try:
        return seen.whole().scheduled_runs(market, f"{days[0].day}..{days[-1].day}")
    except NotFound:  # no day has schedules or meter data
        return []


@router.get("/")
def home(
    request: Request,
    seen: Seen,
    market: str = "",
    month: Annotated[str, Query(pattern=r"^(\d{4}-\d\d)?$")] = "",
    format: PageFormat = "html",
) -> Response:
    """`month` is that of `market`; the other markets show their latest."""
    if format == "csv":
        return csv_download(
            DayStatus, (day for name in seen.markets() for day in seen.status(name, None)), "days"
        )
    held = {name: seen.standings(name) for name in seen.markets()}
    months = [_month(name, days, month if name == market else "") for name, days in held.items()]
    unsettled = {one.market: [d for d, day in one.days.items() if day.state == "unsettled"] for one in months}
    gaps = gaps_of(request, seen.whole(), unsettled) if seen.own is None else {}
    for (name, day), missing in gaps.items():
        state = "incomplete" if missing else "ready"
        held[name] = [replace(one, state=state) if one.day == day else one for one in held[name]]
    months = [_month(name, days, month if name == market else "") for name, days in held.items()]
    tasks = [task for name, days in held.items() if seen.own is None for task in _tasks(seen, name, days)]
    return page(
        request,
        "home",
        months=sorted(months, key=lambda one: not one.days),
        tasks=sorted(tasks, key=lambda task: list(_TASKS).index(task.state)),
        open_disputes=len(seen.disputes(state="open")),
        checking=len(gaps) < sum(map(len, unsettled.values())),
    )


def _month(market: str, days: list[Standing], wanted: str) -> Month:
    months = sorted({f"{one.day:%Y-%m}" for one in days})
    if not months:
        return Month(market, None, [], {}, None, None)
    at = months.index(wanted) if wanted in months else len(months) - 1
    first = date.fromisoformat(f"{months[at]}-01")
    own = {one.day: one for one in days if one.day.replace(day=1) == first}
    weeks = calendar.Calendar().monthdatescalendar(first.year, first.month)
    before, _, after = [None, *months, None][at : at + 3]
    return Month(market, first, weeks, own, before, after)


def _tasks(seen: Scope, market: str, days: list[Standing]) -> Iterator[Task]:
    due = {run.operating_day: run for run in schedule_of(seen, market, days) if run.state == "due"}
    for state, (matter, action) in _TASKS.items():
        if not (found := [one.day for one in days if one.state == state]):
            continue
        when = str(found[0]) if len(found) == 1 else f"{found[0]} to {found[-1]}"
        if runs := [due[day] for day in found if day in due]:
            first = min(runs, key=lambda run: run.on)
            when += f"; the calendar's {first.name} run is due from {first.on}"
        address = link("days", market, found[0])
        if state == "settled":
            span = dict.fromkeys(map(str, (found[0], found[-1])))
            address = link("invoices", "issue", market=market, days="..".join(span))
        yield Task(market, state, f"{counted(len(found), 'day')} {matter}", when, action, address, found)
