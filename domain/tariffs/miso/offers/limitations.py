"""Values that the market uses in place of those offered: BPM-002 4.2.8, and reduced self-schedules."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import groupby

from domain.data.tables import COMMITMENTS, DA, RT, SCHEDULES
from domain.money import plain
from domain.tariffs.miso.offers.inputs import DRR1, MUST_RUN, STORAGE, self_scheduled
from domain.tariffs.miso.offers.record import AssetRecord, DayRecord
from domain.tariffs.miso.offers.values import State, broken, size

# A parameter, the value that applies, and why.
Limitation = tuple[str, str, str]

MINIMUM_RUNS = ("min_run_time", "min_interruption_duration")
_MINIMUM_RESTS = ("min_down_time", "min_non_interruption_interval")
_DAILY_STARTS = ("max_daily_starts", "max_daily_interruptions")
NO_TIME, NO_LIMIT_ON_STARTS = "00:00", "99"


@dataclass(frozen=True)
class InitialConditions:
    online: bool = False
    must_run: bool = False
    committed_with: str | None = None  # the minimum run time offered when the running commitment began


def initial_conditions(eve: DayRecord, asset: str, stage: str) -> InitialConditions:
    """How the day before ends: on line if it must run, or has a commitment or an energy schedule."""
    frame, held = eve.inputs.frame, AssetRecord(eve, asset, eve.hours)
    running = []
    for market in (DA, RT):
        running.append(eve.inputs.timeline(COMMITMENTS, (asset, market)).on(frame).held)
        running.append(
            eve.inputs.timeline(SCHEDULES, (asset, market, "energy")).on(frame).numbers("mw", 0) > 0
        )
    states = [held.state(stage, held.periods(hour, hour + 1)[0]) for hour in eve.hours[:-1]]
    if states[-1].get("commit_status") == MUST_RUN:
        return InitialConditions(online=True, must_run=True)
    began = len(states)
    while began and any(hours[began - 1] for hours in running):
        began -= 1
    if began == len(states):
        return InitialConditions()
    return InitialConditions(online=True, committed_with=states[began].get("min_run_time"))


def for_the_day(
    cuts: Sequence[int], states: Sequence[State], initial: InitialConditions
) -> Iterator[Limitation]:
    """4.2.8, with the operating day as the study interval. `states` are those between the `cuts`."""
    last = len(states) - 1
    starts = 0
    for must_run, group in groupby(
        range(len(states)), lambda at: states[at].get("commit_status") == MUST_RUN
    ):
        periods = list(group)
        state, minutes = states[periods[0]], (cuts[periods[-1] + 1] - cuts[periods[0]]) // 60
        # A run or a rest that began on the day before, or lasts into the next, is of unknown length.
        carried_in = periods[0] == 0 and (initial.online or not must_run)
        starts += must_run and not carried_in
        if carried_in or periods[-1] == last:
            continue
        for name in MINIMUM_RUNS if must_run else _MINIMUM_RESTS:
            if name in state and minutes < size(state[name]):
                what = "a must-run period" if must_run else "a gap between must-run periods"
                yield name, NO_TIME, broken("4.2.8", f"{what} is shorter")
    for name in _DAILY_STARTS:
        if any(name in state and starts > size(state[name]) for state in states):
            yield name, NO_LIMIT_ON_STARTS, broken("4.2.8", f"the must-run hours need {starts}")
    if initial.must_run:
        yield "min_run_time", NO_TIME, broken("4.2.8", "the day begins in a must-run commitment")


def for_the_hour(
    kind: str | None, state: State, initial: InitialConditions, response_time: Decimal
) -> Iterator[Limitation]:
    earlier, offered = initial.committed_with, state.get("min_run_time")
    if earlier and offered and size(earlier) < size(offered):
        yield "min_run_time", earlier, broken("4.2.8", "the running commitment was made on a shorter one")
    most, why = None, ""
    if kind == DRR1 and "targeted_demand_reduction" in state:
        most = size(state["targeted_demand_reduction"])
        why = broken("4.2.4.3.4", "a self-schedule is at most the targeted demand reduction")
    elif kind == STORAGE:
        factors: dict[str, Decimal | int] = {
            "ramp_rate": response_time,
            "regulation_max": 1,
            "regulation_min": 1,
        }
        factors |= {"max_charge_rate": 60, "max_discharge_rate": 60}  # MWh a minute, as MW
        most = min(
            (abs(size(state[name])) * by for name, by in factors.items() if name in state), default=None
        )
        why = broken("4.2.6.3.3", "the resource's limits and rates allow no more")
    for name in map(self_scheduled, ("regulation", "spinning", "supplemental")):
        if most is not None and name in state and size(state[name]) > most:
            yield name, plain(most), why
