"""Ready formulas for the charges that most bills have and the tariff's rules here leave out.

Each is a convention, to be checked against the operator's manual. The figures are made up.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain

from domain.data.tables import COMMITMENTS, DA, DEMAND_TYPES, FMM, RT
from domain.data.vocabulary import VIRTUALS, StageProduct
from domain.formulas.rules import Market

CONVENTION = "a convention: check it against the operator's manual"


@dataclass(frozen=True)
class Ready:
    """`figures` are determinants for every asset, and `own_figures` those that each asset has for itself."""

    charge: str
    title: str
    applies_to: str
    per: str
    formula: str
    figures: Mapping[str, str] = field(default_factory=dict)
    own_figures: Mapping[str, str] = field(default_factory=dict)
    read_in: str = ""
    prices: Mapping[StageProduct, str] = field(
        default_factory=dict
    )  # that none of the tariff's charges needs

    @property
    def section(self) -> str:
        return f"{self.read_in}; {CONVENTION}" if self.read_in else CONVENTION


_CAPACITY = Ready(
    "capacity",
    "Capacity",
    "load",
    "month",
    "capacity_kw * capacity_rate",
    {"capacity_rate": "3.49"},
    {"capacity_kw": "100000"},
)
_CAPACITY_BY_DAY = Ready(
    "capacity",
    "Capacity",
    "load",
    "day",
    "capacity_mw * capacity_rate",
    {"capacity_rate": "30"},
    {"capacity_mw": "100"},
)
_WITHDRAWN, _INJECTED = "withdrawal_rate * integral(withdrawal)", "injection_rate * integral(injection)"
_CLEARED = "virtual_rate * integral(schedule(DA, energy))"
_FEE_RATES = {
    _WITHDRAWN: {"withdrawal_rate": "0.89"},
    _INJECTED: {"injection_rate": "0.35"},
    _CLEARED: {"virtual_rate": "0.1"},
}
# What each type of asset pays the administration fee on. Demand response that settles no energy pays none.
_FEE_TERMS = {
    **dict.fromkeys(DEMAND_TYPES, (_WITHDRAWN,)),
    **dict.fromkeys(
        ("generator", "intermittent", "dispatchable_intermittent", "drr1", "drr2", "ear", "import"),
        (_INJECTED,),
    ),
    **dict.fromkeys(("battery", "storage"), (_INJECTED, _WITHDRAWN)),
    **dict.fromkeys(VIRTUALS, (_CLEARED,)),
}
MAKE_WHOLE = {
    DA: Ready(
        "da_make_whole",
        "Day-ahead make-whole payment",
        "generator",
        "day",
        "-max(0, integral(offer_cost(DA, 0, schedule(DA, energy)) + no_load_cost(DA) + startup_cost(DA))"
        " + amount(da_energy))",
    ),
    RT: Ready(
        "rt_make_whole",
        "Real-time make-whole payment",
        "generator",
        "day",
        "-max(0, integral(offer_cost(RT, schedule(DA, energy), max(meter, schedule(DA, energy)))"
        " - max(0, meter - schedule(DA, energy)) * price(RT, energy) + no_load_cost(RT) + startup_cost(RT)))",
    ),
}
# Each contract's volume and price. The swap's price takes the name of a hub.
POWER_PURCHASE = "0.5 * injection", "if(price(RT, energy) < 0, 0, 32.50)"
SWAP = "25 * on_peak", '45 - price({stage}, energy, "{hub}")'


def _fees(types: Collection[str]) -> Iterator[Ready]:
    for kind, terms in _FEE_TERMS.items():
        if kind in types:
            rates = {name: rate for term in terms for name, rate in _FEE_RATES[term].items()}
            yield Ready("administration_fee", "Administration fee", kind, "hour", " + ".join(terms), rates)


def _grid_management(types: Collection[str]) -> Iterator[Ready]:
    """An intertie's flow goes in the meter table: `schedule` cannot tell a cut to 0 MW from no row."""
    for kind in types:
        formula = "market_services_rate * integral(abs(schedule(DA, energy)))"
        rates = {"market_services_rate": "0.14"}
        if kind not in VIRTUALS:
            formula += " + system_operations_rate * integral(abs(meter))"
            rates["system_operations_rate"] = "0.2"
        yield Ready("grid_management_charge", "Grid management charge", kind, "day", formula, rates)


def _mileage(market: Market) -> Iterator[Ready]:
    for way in ("up", "down"):
        # So that an asset which holds no regulation needs no figures.
        held = f"integral(schedule(DA, regulation_{way}) + schedule(FMM, regulation_{way})) > 0"
        for kind in market.vocabulary.schedules[DA, f"regulation_{way}"]:
            yield Ready(
                f"regulation_{way}_mileage",
                f"Regulation {way} mileage",
                kind,
                "15min",
                f"-{way}_mileage_mw * {way}_accuracy * integral(price(FMM, mileage_{way})) / integral(1) * ({held})",
                {},
                {f"{way}_mileage_mw": "8", f"{way}_accuracy": "0.6"},
                prices={(FMM, f"mileage_{way}"): "0.12"} if kind == "generator" else {},  # once for all types
            )


def _load_share(code: str, title: str, section: str, totals: Mapping[str, str], quarters: str = "") -> Ready:
    """ERCOT's totals for 15 minutes, with a quarter of each hourly one, by the load's share."""
    terms = " + ".join(name + " / 4" * (name in quarters.split()) for name in totals)
    formula = f"-({terms}) * LRS" if len(totals) > 1 else f"-{terms} * LRS"
    return Ready(
        code, title, "load", "15min", formula, totals, {"LRS": "0.002"}, f"Nodal Protocols {section}"
    )


def _ercot() -> Iterator[Ready]:
    yield Ready(
        "transmission",
        "Transmission at the four coincident peaks",
        "load",
        "month",
        "coincident_peak_kw * transmission_rate",
        {"transmission_rate": "5.5"},
        {"coincident_peak_kw": "100000"},
    )
    totals = {
        "RTEIAMTTOT": "52000",
        "BLTRAMTTOT": "0",
        "RTDCIMPAMTTOT": "-900",
        "RTESOGAMTTOT": "-1100",
        "RTCCAMTTOT": "0",
        "RTOBLAMTTOT": "-220000",
        "RTOBLLOAMTTOT": "-4000",
    }
    yield _load_share(
        "LARTRNAMT", "Real-time revenue neutrality", "6.6.10", totals, "RTOBLAMTTOT RTOBLLOAMTTOT"
    )
    yield _load_share("LASPDAMT", "Return of set point deviation charges", "6.6.5.7", {"SPDAMTTOT": "1500"})
    services = {
        "RU": "regulation_up",
        "RD": "regulation_down",
        "RR": "responsive",
        "NS": "non_spinning",
        "ECR": "contingency",
    }
    for short, service in services.items():
        words = service.replace("_", " ")
        totals = {f"RT{short}IMBAMTTOT": "-2500", f"RT{short}OAMTTOT": "300", f"RT{short}TOAMTTOT": "0"}
        yield _load_share(f"LART{short}AMT", f"Real-time {words} allocation", "6.7.3", totals)
        yield Ready(
            f"DARTPC{short}AMT",
            f"Day-ahead {words} true-up",
            "load",
            "hour",
            f"(DAPC{short}QTOT * HLRS - DASA{short}Q) * DA{short}PR - amount(da_{service}_charge)",
            {f"DAPC{short}QTOT": "500", f"DA{short}PR": "4"},
            {"HLRS": "0.002", f"DASA{short}Q": "0"},
            "Nodal Protocols 6.7.1",
        )


def library(market: Market) -> list[Ready]:
    types = market.vocabulary.asset_types
    own: dict[str, Iterable[Ready]] = {
        "caiso": (_CAPACITY, *_fees(DEMAND_TYPES)),  # its generators need no meter
        "miso": (_CAPACITY_BY_DAY, *_fees(types)),
        "caiso-nodal": chain([_CAPACITY], _grid_management(types), _mileage(market)),
        "ercot": _ercot(),  # it has no capacity market, and its administration fee is one of the tariff's charges
    }
    ready = list(own.get(market.name, (_CAPACITY, *_fees(types))))
    on_loads = (rule.name for rule in market.charges if "load" in market.reach_of(rule))
    taxed = dict.fromkeys(name for name in on_loads if name.endswith("_energy")) or ["administration_fee"]
    amounts = " + ".join(f"amount({name})" for name in taxed)
    ready.append(Ready("tax", "Tax", "load", "day", f"tax_rate * ({amounts})", {"tax_rate": "0.025"}))
    if "da_energy" in market.charge_names and COMMITMENTS in market.vocabulary.tables:
        ready += (one for stage, one in MAKE_WHOLE.items() if (stage, "energy") in market.vocabulary.offers)
    return ready
