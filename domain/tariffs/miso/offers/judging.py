"""Judging one asset's new rows for one day, in the order in which they were submitted."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from itertools import groupby
from typing import NamedTuple

from domain.clock import FOREVER
from domain.data.curve import parse_curve
from domain.data.tables import RT
from domain.tariffs.miso.offers import windows
from domain.tariffs.miso.offers.combined_cycles import CombinedCycles
from domain.tariffs.miso.offers.curves import curve_fault, price_fault
from domain.tariffs.miso.offers.inputs import DRR1, REGISTERED, TERMS, Timing
from domain.tariffs.miso.offers.record import AssetRecord, DayRecord, Entry
from domain.tariffs.miso.offers.validations import rejections
from domain.tariffs.miso.offers.values import broken
from domain.tariffs.miso.terms import EDR

# A span of a row, and the rule that it broke; blank if it is accepted.
Verdict = tuple[int, int, str]


class Case(NamedTuple):
    """The part of a row that is judged on one day. One that is `lasting` is judged at its start alone."""

    entry: Entry
    start: int
    end: int
    lasting: bool
    verdicts: list[Verdict]


class Judge:
    """Takes the days in order, and remembers the accepted parameters that outlast their day."""

    def __init__(self) -> None:
        self.unregistered: set[str] = set()
        self.beyond_cap: set[str] = set()  # emergency offers that 4.5's range would not take
        self._lasting: defaultdict[str, list[Entry]] = defaultdict(list)

    def judge_day(self, day: date, record: DayRecord, cases: dict[str, list[Case]]) -> None:
        plants = CombinedCycles(day, record.inputs)
        for asset, own in cases.items():
            parameters = [case for case in own if case.entry.name in TERMS]
            moments = [moment for case in parameters for moment in (case.start, case.end)]
            held = AssetRecord(record, asset, moments, self._lasting.get(asset, ()))
            for _, submission in groupby(sorted(parameters, key=_turn), _turn):
                self._parameters(day, held, list(submission))
            for case in own:
                if case.entry.name not in TERMS:
                    self._curve(day, held, plants, case)

    def _curve(self, day: date, held: AssetRecord, plants: CombinedCycles, case: Case) -> None:
        entry = case.entry
        for period, start, end in _periods(held, case):
            kind, cap = held.kinds[period], held.caps[period]
            state = held.state(entry.stage, period, entry.submitted, entry.end == FOREVER)
            rule = _untimely(day, kind, "hourly", entry) or curve_fault(
                entry.asset, kind, entry.stage, entry.name, entry.value, cap, state
            )
            switchable = entry.stage == RT and entry.asset in plants.members and not case.lasting
            if not rule and switchable and entry.submitted is not None:
                rule = plants.change_fault(entry.asset, entry.submitted)
            if kind is None:
                self.unregistered.add(entry.asset)
            elif kind == EDR and not rule and price_fault(entry.name, parse_curve(entry.value), cap):
                self.beyond_cap.add(entry.asset)
            case.verdicts.append((start, end, rule))

    def _parameters(self, day: date, held: AssetRecord, submission: Sequence[Case]) -> None:
        first = submission[0].entry
        by_period: defaultdict[int, list[tuple[Case, int, int]]] = defaultdict(list)
        for case in submission:
            for period, start, end in _periods(held, case):
                by_period[period].append((case, start, end))
        two_values = _shutdown_costs_differ(held, submission)
        accepted = []
        for period, cases in sorted(by_period.items()):
            kind = held.kinds[period]
            if kind is None:
                self.unregistered.add(first.asset)
            submitted = {case.entry.name: case.entry.value for case, _, _ in cases}
            rules = {
                name: rule for name in submitted if (rule := _untimely(day, kind, TERMS[name].timing, first))
            }
            if two_values and kind == DRR1:
                rules.setdefault(
                    "shutdown_cost", broken("4.2.4.2.2", "a shut-down offer is one value for the day")
                )
            timely = {name: value for name, value in submitted.items() if name not in rules}
            before = held.state(first.stage, period, first.submitted, first.end == FOREVER)
            rules |= rejections(first.asset, kind, first.stage, timely, before)
            for case, start, end in cases:
                case.verdicts.append((start, end, rules.get(case.entry.name, "")))
                if case.entry.name not in rules:
                    accepted.append(case.entry._replace(start=start, end=end))
                    if case.lasting:
                        self._lasting[first.asset].append(accepted[-1])
        for entry in accepted:
            held.add(entry)


def _turn(case: Case) -> tuple[bool, int, bool, bool, int, str]:
    """Registration first, then undated defaults, submissions as they were made, and last the corrections."""
    entry = case.entry
    standing = entry.end == FOREVER
    at = entry.submitted if entry.submitted is not None else -FOREVER if standing else FOREVER
    lasts_from = case.start if case.lasting else FOREVER
    return entry.name not in REGISTERED, at, entry.override, not standing, lasts_from, entry.stage


def _periods(held: AssetRecord, case: Case) -> list[tuple[int, int, int]]:
    periods, cuts = held.periods(case.start, case.end), held.cuts
    if case.lasting or len(periods) == 1:
        return [(periods[0], case.start, case.end)]
    return [(period, max(case.start, cuts[period]), min(case.end, cuts[period + 1])) for period in periods]


def _untimely(day: date, kind: str | None, timing: Timing, entry: Entry) -> str:
    if entry.submitted is None or entry.end == FOREVER or (entry.override and entry.stage == RT):
        return ""
    return windows.day_fault(kind, entry.stage, timing, day, entry.submitted)


def _shutdown_costs_differ(held: AssetRecord, submission: Sequence[Case]) -> bool:
    cases = [case for case in submission if case.entry.name == "shutdown_cost" and not case.lasting]
    if not cases:
        return False
    own = {period: case.entry.value for case in cases for period in held.periods(case.start, case.end)}
    stage, at = cases[0].entry.stage, cases[0].entry.submitted
    values = {
        own.get(period) or held.state(stage, period, at).get("shutdown_cost")
        for period in range(len(held.kinds))
    }
    return len(values - {None}) > 1
