"""The names that an offer may use, and which types of asset each belongs to."""

from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from domain.data.tables import DA, RT
from domain.data.vocabulary import Parameter, at_least_zero
from domain.tariffs.miso.terms import EDR, LOAD, OPERATING_RESERVES, RESERVES

OFFERS = {(stage, product) for stage in (DA, RT) for product in ("energy", "movement", *RESERVES)}

ENERGY_CAP = at_least_zero(
    "energy_offer_cap",
    "the highest price of an energy offer or bid, $/MWh (BPM-002 4.5)",
    default=Decimal(1000),
    zone="never",
    settles=False,
)
RESPONSE_TIME = at_least_zero(
    "regulation_response_time",
    "the Regulation Response Time, in minutes (BPM-002 4.2.6.3.3)",
    default=Decimal(5),
    zone="never",
    settles=False,
)
PARAMETERS = (ENERGY_CAP, RESPONSE_TIME)

GENERATOR, INTERMITTENT, DIR = "generator", "intermittent", "dispatchable_intermittent"
STORAGE, DRR1, DRR2, EAR, IMPORT = "storage", "drr1", "drr2", "ear", "import"
ECONOMIC, SELF_SCHEDULE, EMERGENCY, MUST_RUN = "economic", "self_schedule", "emergency", "must_run"
NOT_QUALIFIED, NOT_PARTICIPATING = "not_qualified", "not_participating"
NULL = "NULL"

# Highest first, as 4.5 orders them.
LIMITS = (
    "emergency_max",
    "economic_max",
    "regulation_max",
    "regulation_min",
    "economic_min",
    "emergency_min",
)
RAMP_RATES = ("down_ramp_rate", "up_ramp_rate", "bidirectional_ramp_rate")
TEMPERATURES = ("upper_temperature", "mid_temperature", "lower_temperature")
TEMPERATURE_LIMITS = tuple(f"{name}_limit" for name in TEMPERATURES)
STORAGE_TERMS = (
    "max_storage_level",
    "max_charge_rate",
    "max_discharge_rate",
    "storage_loss_rate",
    "full_charge_withdrawal_rate",
)
QUALIFIED = {
    "regulation": "regulation_qualified",
    "spinning": "spin_qualified",
    "supplemental": "supplemental_qualified",
}


def by_warmth(name: str) -> tuple[str, ...]:
    return tuple(f"{warmth}_{name}" for warmth in ("cold", "intermediate", "hot"))


def status_of(product: str) -> str:
    return f"{product}_dispatch_status"


def self_scheduled(product: str) -> str:
    return f"self_scheduled_{product}"


Form = Literal["number", "limit", "duration", "keyword", "text", "date"]
# When it is due: see windows.py. A registered fact has no deadline, and holds for both stages.
Timing = Literal["hourly", "daily", "any_time", "shutdown", "registered"]


@dataclass(frozen=True)
class Term:
    """An offer parameter."""

    name: str
    unit: str
    types: Collection[str]
    form: Form
    timing: Timing
    choices: tuple[str, ...]

    @property
    def parameter(self) -> Parameter:
        # A limit may be NULL and a duration hh:mm, so these are read as text, and then by values.py.
        kind = "text" if self.form == "limit" or self.form == "duration" else self.form
        return Parameter(self.name, self.unit, kind, choices=self.choices)


def _terms(
    names: str | Collection[str],
    unit: str | tuple[str, ...],
    types: Collection[str],
    form: Form = "number",
    timing: Timing = "hourly",
) -> list[Term]:
    """`unit` is a unit, or a keyword's choices."""
    listed = names.split() if isinstance(names, str) else names
    if isinstance(unit, str):
        return [Term(name, unit, types, form, timing, ()) for name in listed]
    return [Term(name, ", ".join(unit), types, "keyword", timing, unit) for name in listed]


_UNITS = (GENERATOR, DIR, DRR2)
_DISPATCHED = (*_UNITS, EAR)
_DEMAND_RESPONSE = (DRR1, DRR2)
_REGULATING = (GENERATOR, DRR2, EAR, STORAGE)
_CONTINGENCY = (GENERATOR, DRR1, DRR2, EAR)
_DISPATCH_STATUSES = (ECONOMIC, SELF_SCHEDULE, EMERGENCY, NOT_QUALIFIED, NOT_PARTICIPATING)
_COMMIT_STATUSES = (ECONOMIC, MUST_RUN, EMERGENCY, NOT_PARTICIPATING, "outage", "available", "unavailable")
_YES_NO = ("yes", "no")
_HOURS = "hh:mm"

EDR_TERMS = (
    *_terms("effective_date", "the first day of the offer's month", (EDR,), "date"),
    *_terms("min_reduction max_reduction", "MW", (EDR,)),
    *_terms("min_reduction_time max_reduction_time reduction_notification_time", _HOURS, (EDR,), "duration"),
)
_ALL = (
    *_terms("emergency_max economic_max economic_min emergency_min", "MW", _DISPATCHED, "limit"),
    *_terms("regulation_max regulation_min", "MW", (*_DISPATCHED, STORAGE), "limit"),
    *_terms("offline_response_max", "MW", (GENERATOR, DRR2)),
    *_terms("forecast_max", "MW", (DIR,)),
    *_terms("ramp_rate bidirectional_ramp_rate", "MW/min", (*_DISPATCHED, STORAGE), timing="any_time"),
    *_terms("up_ramp_rate down_ramp_rate", "MW/min", _DISPATCHED, timing="any_time"),
    *_terms(TEMPERATURES, "degrees", (GENERATOR,), timing="daily"),
    *_terms(TEMPERATURE_LIMITS, "MW", (GENERATOR,), timing="daily"),
    *_terms((*by_warmth("startup_time"), *by_warmth("notification_time")), _HOURS, _UNITS, "duration"),
    *_terms("hot_to_cold_time hot_to_intermediate_time", _HOURS, _UNITS, "duration"),
    *_terms("min_run_time max_run_time min_down_time", _HOURS, _UNITS, "duration"),
    *_terms(by_warmth("startup_cost"), "$", _UNITS),
    *_terms("no_load_cost", "$/hour", _UNITS),
    *_terms("max_daily_starts", "a count", _UNITS, timing="daily"),
    *_terms("max_daily_energy", "MWh", _UNITS, timing="daily"),
    *_terms("targeted_demand_reduction", "MW", (DRR1,)),
    *_terms("shutdown_cost", "$", (*_DEMAND_RESPONSE, EDR), timing="shutdown"),
    *_terms("hourly_curtailment_cost", "$/hour", _DEMAND_RESPONSE, timing="any_time"),
    *_terms(
        ("shutdown_notification_time", "shutdown_time", *by_warmth("shutdown_time")),
        _HOURS,
        _DEMAND_RESPONSE,
        "duration",
    ),
    *_terms(
        "min_interruption_duration max_interruption_duration min_non_interruption_interval",
        _HOURS,
        _DEMAND_RESPONSE,
        "duration",
    ),
    *_terms("max_daily_interruptions", "a count", _DEMAND_RESPONSE, timing="daily"),
    *_terms("max_daily_contingency_deployment", "MWh", _DEMAND_RESPONSE, timing="daily"),
    *_terms("contingency_reserve_status", ("online", "offline"), (DRR1,)),
    *_terms(STORAGE_TERMS[:1], "MWh", (STORAGE,)),
    *_terms(STORAGE_TERMS[1:], "MWh/min", (STORAGE,)),
    *EDR_TERMS,
    *_terms("fixed_demand", "MW", (LOAD,)),
    *_terms("commit_status", _COMMIT_STATUSES, (*_UNITS, DRR1, STORAGE)),
    *_terms("availability_status", ("available", "unavailable"), (EAR, STORAGE)),
    *_terms(status_of("energy"), (ECONOMIC, SELF_SCHEDULE), _DISPATCHED),
    *_terms(status_of("regulation"), _DISPATCH_STATUSES, _REGULATING),
    *_terms((status_of("spinning"), status_of("supplemental")), _DISPATCH_STATUSES, _CONTINGENCY),
    *_terms(status_of("offline_supplemental"), _DISPATCH_STATUSES, (GENERATOR, DRR2)),
    *_terms(status_of("ramp"), (ECONOMIC, NOT_PARTICIPATING), _DISPATCHED),
    *_terms(self_scheduled("energy"), "MW", _DISPATCHED),
    *_terms(self_scheduled("regulation"), "MW", _REGULATING),
    *_terms([self_scheduled(reserve) for reserve in OPERATING_RESERVES[1:]], "MW", _CONTINGENCY),
    *_terms("off_control", _YES_NO, (GENERATOR,)),
    *_terms("regulation_qualified", _YES_NO, _REGULATING, timing="registered"),
    *_terms("spin_qualified supplemental_qualified", _YES_NO, _CONTINGENCY, timing="registered"),
    *_terms("quick_start", _YES_NO, (*_UNITS, DRR1), timing="registered"),
    *_terms("capacity_resource on_outage", _YES_NO, (DRR1, EAR), timing="registered"),
    *_terms("combustion_turbine", _YES_NO, (GENERATOR,), timing="registered"),
    *_terms("system_support", _YES_NO, (GENERATOR, DIR), timing="registered"),
    *_terms("telemetered", _YES_NO, _DISPATCHED, timing="registered"),
    *_terms("registered_capacity", "MW", _DISPATCHED, timing="registered"),
    *_terms("combined_cycle_of cross_compound_of", "an asset's name", (GENERATOR,), "text", "registered"),
)
TERMS = {term.name: term for term in _ALL}
REGISTERED = frozenset(term.name for term in _ALL if term.timing == "registered")
OFFER_PARAMETERS = tuple(term.parameter for term in _ALL)
