"""The rules on offer parameters: each value alone, and then beside the others in force."""

from collections.abc import Collection, Iterator, Mapping
from functools import lru_cache
from itertools import pairwise

from domain.data.tables import DA, RT
from domain.tariffs.miso.offers import inputs as names
from domain.tariffs.miso.offers.eligibility import SMALL_MW, registration_fault, section_of, stage_fault
from domain.tariffs.miso.offers.inputs import (
    DIR,
    DRR1,
    DRR2,
    EAR,
    ECONOMIC,
    EMERGENCY,
    LIMITS,
    MUST_RUN,
    NOT_PARTICIPATING,
    NOT_QUALIFIED,
    NULL,
    SELF_SCHEDULE,
    STORAGE,
    TERMS,
    by_warmth,
    self_scheduled,
    status_of,
)
from domain.tariffs.miso.offers.values import State, broken, finer_than_tenths, size
from domain.tariffs.miso.terms import EDR, OPERATING_RESERVES

# The names that a broken rule is about, and the rule.
Fault = tuple[Collection[str], str]

LONGEST_RUN, LONGEST_QUICK_START_RUN, LONGEST_NOTIFICATION = "24:00", "03:00", "23:59"
_PRODUCTS = ("energy", *OPERATING_RESERVES)
_SELF_SCHEDULES = frozenset(map(self_scheduled, _PRODUCTS))
_MINIMUM_TIMES = ("min_run_time", "min_interruption_duration")
_OFFERED = (ECONOMIC, SELF_SCHEDULE)

_UNIT_COMMIT = "4.2", (ECONOMIC, MUST_RUN, EMERGENCY, NOT_PARTICIPATING, "outage")
_EAR_CONTINGENCY = "4.2.5.3.3", (*_OFFERED, NOT_QUALIFIED)
_CHOICES = {
    **{(kind, "commit_status"): _UNIT_COMMIT for kind in (names.GENERATOR, DIR, DRR2)},
    (DRR1, "commit_status"): ("4.2.4.3.1", (NOT_PARTICIPATING, EMERGENCY, ECONOMIC)),
    (STORAGE, "commit_status"): ("4.2.6.3.2", ("available", "unavailable")),
    (EAR, status_of("regulation")): ("4.2.5.3.3", (*_OFFERED, NOT_PARTICIPATING, NOT_QUALIFIED)),
    (EAR, status_of("spinning")): _EAR_CONTINGENCY,
    (EAR, status_of("supplemental")): _EAR_CONTINGENCY,
}
_NOT_IN_STAGE = {
    (STORAGE, RT, self_scheduled("regulation")): "4.2.6.3.3",
    (STORAGE, DA, "bidirectional_ramp_rate"): "4.2.6.1",
    (DRR1, DA, "max_daily_contingency_deployment"): "4.2.4.3",
    (DIR, DA, "forecast_max"): "4.2.10.11",
    **{(DIR, RT, limit): "4.2.10.11" for limit in LIMITS[:3]},
}
# Each runs from the highest to the lowest.
_ORDERS = (
    ("4.5", LIMITS),
    ("4.5", ("emergency_max", "offline_response_max")),
    ("4.5", names.RAMP_RATES),
    ("4.5", by_warmth("startup_time")),
    ("4.5", by_warmth("shutdown_time")),
    ("4.5", ("max_run_time", "min_run_time")),
    ("4.5", ("hot_to_cold_time", "hot_to_intermediate_time")),
    ("4.5", by_warmth("startup_cost")),
    ("4.5", by_warmth("notification_time")),
    ("4.5", names.TEMPERATURES),
    ("4.2.4.3", ("max_interruption_duration", "min_interruption_duration")),
    ("4.2.7", ("max_reduction", "min_reduction")),
    ("4.2.7", ("max_reduction_time", "min_reduction_time")),
)
_MAY_BE_NEGATIVE = (*names.TEMPERATURES, "no_load_cost", "hourly_curtailment_cost")


def rejections(asset: str, kind: str | None, stage: str, submitted: State, before: State) -> dict[str, str]:
    """The rule that each rejected value of one submission broke. What is left is valid with `before`."""
    rejected = {name: rule for name, value in submitted.items() if (rule := _alone(kind, stage, name, value))}
    while True:
        kept = {name: value for name, value in submitted.items() if name not in rejected}
        state = {name: value for name, value in {**before, **kept}.items() if value != NULL}
        faults = _together(asset, kind, stage, kept, state)
        about, rule = next((fault for fault in faults if not kept.keys().isdisjoint(fault[0])), ((), ""))
        if not rule:
            return rejected
        rejected |= {name: rule for name in about if name in kept}


def standing_faults(asset: str, kind: str | None, stage: str, state: State) -> Mapping[str, str]:
    """The rules that values already in force break, by name."""
    found = {name: rule for about, rule in _together(asset, kind, stage, {}, state) for name in about}
    return found | {name: rule for name, value in state.items() if (rule := _alone(kind, stage, name, value))}


@lru_cache(maxsize=16384)
def _alone(kind: str | None, stage: str, name: str, value: str) -> str:
    return next(filter(None, _type_faults(kind, stage, name, value) if kind else ()), "") or next(
        _value_faults(kind, name, value), ""
    )


def _type_faults(kind: str, stage: str, name: str, value: str) -> Iterator[str]:
    if kind not in TERMS[name].types:
        yield broken(section_of(kind), f"type {kind} does not submit {name}")
    yield stage_fault(kind, stage)
    if section := _NOT_IN_STAGE.get((kind, stage, name)):
        yield broken(section, f"type {kind} does not submit {name} in stage {stage}")
    section, choices = _CHOICES.get((kind, name), ("", (value,)))
    if value not in choices:
        yield broken(section, f"type {kind}'s {name} is one of {', '.join(choices)}; not {value}")
    if (kind, stage, value) == (STORAGE, RT, SELF_SCHEDULE):
        yield broken("4.2.6.3.3", "a stored energy resource may self-schedule day-ahead only")


def _value_faults(kind: str | None, name: str, value: str) -> Iterator[str]:
    form = TERMS[name].form
    if name == "effective_date" and not value.endswith("-01"):
        yield broken("4.2.7", f"effective_date must be the first day of a month, not {value}")
    if form not in ("number", "limit", "duration") or value == NULL:
        return
    number, signed = size(value), kind in (EAR, DRR2, None)
    if name.endswith("ramp_rate") and number <= 0:
        yield broken("4.5", f"{name} must be above 0, not {value}")
    if name in _SELF_SCHEDULES:
        # An EAR that exports and a DRR Type II hold negative energy, so the minimum is of the size.
        if (abs(number) if signed and name == self_scheduled("energy") else number) < 1:
            yield broken("4.5", f"{name} must be at least 1 MW, not {value}")
    elif number < 0 and form == "number" and name not in _MAY_BE_NEGATIVE:
        yield broken("4.5" if "startup" in name else section_of(kind or ""), f"{name} cannot be negative")
    if name == "emergency_min" and number < 0 and not signed:
        yield broken("4.5", f"emergency_min must be at least 0, not {value}")
    if kind == EAR and name in ("economic_min", "emergency_min") and number > 0:
        yield broken("4.2.5.3.1", f"an EAR's {name} is its export limit, and must be at most 0, not {value}")
    in_tenths = kind in (EAR, STORAGE) and (form == "limit" or name in names.STORAGE_TERMS)
    if in_tenths and finer_than_tenths(number):
        section = "4.2.5.3.1" if kind == EAR else "4.2.6.3.1"
        yield broken(section, f"{name} is accepted to the tenth, and {value} is finer")
    if name in _MINIMUM_TIMES and number > size(LONGEST_RUN):
        yield broken("4.5", f"{name} must be at most {LONGEST_RUN}, not {value}")
    if name == "shutdown_notification_time" and number > size(LONGEST_NOTIFICATION):
        yield broken("4.2.4.3", f"{name} must be at most {LONGEST_NOTIFICATION}, not {value}")


def _together(asset: str, kind: str | None, stage: str, submitted: State, state: State) -> Iterator[Fault]:
    yield from _incomplete(kind, stage, submitted, state)
    for section, order in _ORDERS:
        for high, low in pairwise(name for name in order if name in state):
            if size(state[high]) < size(state[low]):
                yield order, broken(section, f"{high} {state[high]} must be at least {low} {state[low]}")
    yield from _against_registration(kind, state)
    yield from _statuses(asset, kind, state)


def _incomplete(kind: str | None, stage: str, submitted: State, state: State) -> Iterator[Fault]:
    if kind and NULL in submitted.values():
        own = (
            name for name in LIMITS if kind in TERMS[name].types and (kind, stage, name) not in _NOT_IN_STAGE
        )
        if lacking := [name for name in own if submitted.get(name) != NULL]:
            yield LIMITS, broken("4.5", f"if one limit is NULL all must be, and {lacking[0]} is not")
    temperatures = (*names.TEMPERATURES, *names.TEMPERATURE_LIMITS)
    if 0 < len(lacking := [name for name in temperatures if name not in submitted]) < len(temperatures):
        yield (
            temperatures,
            broken("4.5", f"temperature limits come all together, and {lacking[0]} is missing"),
        )
    if kind == EDR:
        required = (*(term.name for term in names.EDR_TERMS), "shutdown_cost")
        if lacking := [name for name in required if name not in state]:
            yield required, broken("4.2.7", f"an emergency offer's parameters lack {', '.join(lacking)}")


def _against_registration(kind: str | None, state: State) -> Iterator[Fault]:
    if state.get("quick_start") == "yes":
        for name in _MINIMUM_TIMES:
            if name in state and size(state[name]) > size(LONGEST_QUICK_START_RUN):
                yield (
                    (name,),
                    broken("4.5", f"a quick-start resource's {name} is at most 03:00, not {state[name]}"),
                )
    if state.get("combustion_turbine") == "no":
        about = (*names.TEMPERATURES, *names.TEMPERATURE_LIMITS)
        yield about, broken("4.5", "temperature limits are for combustion turbines and combined cycles only")
    large = size(state.get("registered_capacity", "0")) > SMALL_MW
    if (
        large
        and state.get("telemetered") == "no"
        and (kind != DRR2 or state.get("regulation_qualified") == "yes")
    ):
        yield ("telemetered",), broken("4.2.10.12", "a resource above 5 MW must have real-time telemetry")
    if state.get("capacity_resource") == "yes" and (kind == EAR or state.get("on_outage") != "yes"):
        for name in ("commit_status", *map(status_of, OPERATING_RESERVES)):
            if state.get(name) == NOT_PARTICIPATING:
                section = (
                    "4.2.5.3.3" if kind == EAR else "4.2.4.3.1" if name == "commit_status" else "4.2.4.3.2"
                )
                unless = "" if kind == EAR else " unless it is on outage"
                yield (name,), broken(section, f"a capacity resource may not be not_participating{unless}")


def _statuses(asset: str, kind: str | None, state: State) -> Iterator[Fault]:
    for product in _PRODUCTS:
        status, own = status_of(product), self_scheduled(product)
        chosen = state.get(status)
        if chosen is None and own not in state:
            continue
        if rule := registration_fault(asset, kind, product, state):
            yield (own,), rule
            # An EAR's supplemental status merely does not apply while it is spin qualified.
            if chosen in _OFFERED and (kind, product) != (EAR, "supplemental"):
                yield (status,), rule
        if product != "energy" and state.get("system_support") == "yes":
            about = (own, status) if chosen == SELF_SCHEDULE else (own,)
            yield (
                about,
                broken("4.2.10.8", "a system support resource may not self-schedule operating reserve"),
            )
        if chosen == SELF_SCHEDULE and own not in state:
            section = {DRR1: "4.2.4.3.4", STORAGE: "4.2.6.3.3"}.get(kind or "", "4.2.5.3.4")
            yield (status,), broken(section, f"a {status} of self_schedule needs {own}")
        level = state.get("targeted_demand_reduction")
        if level is not None and own in state and size(state[own]) > size(level):
            # A level lowered later is accepted, and MISO reduces the self-schedule: see limitations.py.
            yield (own,), broken("4.2.4.3.4", f"{own} {state[own]} exceeds targeted_demand_reduction {level}")
    regulation, spinning, supplemental = map(status_of, OPERATING_RESERVES)
    needs = [(regulation, spinning), (regulation, supplemental), (spinning, supplemental)]
    # An EAR's supplemental status applies only where it offers no spinning reserve (Exhibit 1-20, note 6).
    for higher, lower in needs[:1] if kind == EAR else needs:
        if state.get(higher) in _OFFERED and state.get(lower, ECONOMIC) not in _OFFERED:
            words = f"with {higher} {state[higher]}, {lower} must be economic or self_schedule, not {state[lower]}"
            yield (higher, lower), broken("4.5", words)
