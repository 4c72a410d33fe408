"""ERCOT's clock, asset types, products, telemetry and parameters."""

from dataclasses import replace
from decimal import Decimal
from zoneinfo import ZoneInfo

from domain.billing import parameters as billing
from domain.billing.tables import TABLES as INVOICE_TABLES
from domain.clock import Clock
from domain.data import tables
from domain.data.tables import DA, RT, Field
from domain.data.user_tables import USER_TABLES
from domain.data.vocabulary import VIRTUALS, OtherNames, Vocabulary, at_least_zero, by_name
from domain.money import ZERO
from domain.tariffs.ercot.not_settled import NOT_SETTLED

CLOCK = Clock(ZoneInfo("America/Chicago"))

RESOURCES = GENERATOR, RENEWABLE, BATTERY = "generator", "renewable", "battery"
LOAD = "load"
TYPES = (*RESOURCES, LOAD, *VIRTUALS)

# Each ancillary service, with the letters that stand for it in ERCOT's codes. In the Protocols' order.
SERVICES = {
    "regulation_up": "RU",
    "regulation_down": "RD",
    "responsive": "RR",
    "non_spinning": "NS",
    "contingency": "ECR",
}
IN_WORDS = {
    "regulation_up": "regulation up",
    "regulation_down": "regulation down",
    "responsive": "responsive reserve",
    "non_spinning": "non-spinning reserve",
    "contingency": "contingency reserve (ECRS)",
}
PRODUCTS = ("energy", *SERVICES)

SET_POINT, OUTPUT, EXEMPT, CURTAILED = "set_point_mw", "output_mw", "exempt", "curtailed"
TELEMETRY = replace(
    tables.TELEMETRY,
    fields=(
        *(field for field in tables.TELEMETRY.fields if field.kind != "number"),
        *(Field(signal, "number", optional=True, blank="") for signal in (SET_POINT, OUTPUT)),
        *(
            Field(flag, "number", optional=True, blank="", choices=("1", "0"), low=ZERO, high=Decimal(1))
            for flag in (EXEMPT, CURTAILED)
        ),
    ),
)

ADMIN_FEE_RATE = at_least_zero("admin_fee_rate", "LAFF, the system administration fee in $/MWh (9.16.1)")

# The prices that each dispatch run sets.
RUN_PRICES = {"lmp", "energy_adder", *(f"{one}_{kind}" for one in SERVICES for kind in ("by_run", "adder"))}
_RT_PRICES = *PRODUCTS, *RUN_PRICES, "energy_weighted", "meter_energy", "charging_energy"

OTHER_NAMES = (
    OtherNames("regulation_up", ("REGUP", "RU"), akin=("regulation",)),
    OtherNames("regulation_down", ("REGDN", "REGDOWN", "RD"), akin=("regulation",)),
    OtherNames(
        "responsive", ("RRS", "RR"), akin=("spinning", "spin", "spinning_reserve", "spinning_reserves")
    ),
    OtherNames("non_spinning", ("NSPIN", "NSRS", "NS")),
    OtherNames("contingency", ("ECRS", "ECR")),
)

VOCABULARY = Vocabulary(
    tables=(
        tables.ASSETS,
        tables.PARAMETERS,
        tables.PRICES,
        tables.SCHEDULES,
        tables.METER,
        TELEMETRY,
        tables.OFFERS,  # these two are for users' formulas, such as a make-whole payment
        tables.COMMITMENTS,
        *USER_TABLES,
        *INVOICE_TABLES,
    ),
    asset_types=TYPES,
    prices={*((DA, product) for product in PRODUCTS), *((RT, product) for product in _RT_PRICES)},
    schedules={
        (DA, "energy"): TYPES,
        (RT, "energy"): RESOURCES,
        **{(DA, service): (*RESOURCES, LOAD) for service in SERVICES},
        **{(RT, service): RESOURCES for service in SERVICES},
    },
    offers={(DA, "energy"), (RT, "energy")},
    parameters=by_name(ADMIN_FEE_RATE, *billing.PARAMETERS),
    signed_schedules=("energy",),
    self_arranged={(DA, service) for service in SERVICES},
    not_settled=NOT_SETTLED,
    other_names=OTHER_NAMES,
)
