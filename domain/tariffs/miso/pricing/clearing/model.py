"""A case as a linear programme."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal

from domain.errors import GridledgerError
from domain.money import ZERO, plain
from domain.pricing.programme import Programme, Row
from domain.tariffs.miso.pricing.clearing.case import (
    NESTED,
    PRODUCTS,
    RESERVES,
    Block,
    Case,
    Product,
    Requirement,
    Resource,
)
from domain.tariffs.miso.pricing.emergency import proxy_offer
from domain.tariffs.miso.pricing.mcp import TERMS, Term

ENERGY: Term = ("energy", "")
STORAGE: Term = ("storage_regulation", "")

# Among equally cheap solutions: meet a requirement rather than go short, and with the lesser reserve.
_RELUCTANCE = {"energy": 1, "supplemental": 1, "spinning": 2, "regulation": 3, "shortage": 10}


def price_of(resource: Resource, reserve: Product) -> str:
    """The MCP that a resource is paid."""
    return reserve + {"storage": "_storage", "drr1": "_demand"}.get(resource.type, "")


@dataclass
class Model:
    programme: Programme
    columns: dict[tuple[str, Product], list[int]]  # by resource and product
    rows: dict[Term, int]
    counted: dict[Term, list[int]]  # the columns that count toward each priced constraint
    unserved_mw: Decimal


def build(case: Case, curves: Mapping[Term, tuple[Block, ...]]) -> Model:
    model = Model(Programme(), {}, {}, {}, ZERO)
    for number, resource in enumerate(case.resources):
        _add_resource(model, case, resource, Decimal(number) / len(case.resources) / 2)
    _add_load(model, case)
    if stored := [
        c for r in case.resources if r.type == "storage" for c in model.columns[r.name, "regulation"]
    ]:
        model.counted[STORAGE] = stored
        model.rows[STORAGE] = model.programme.add(
            Row(
                "storage_regulation (storage may meet the regulation requirement and no more)",
                dict.fromkeys(stored, 1),
                "at most",
                case.required("regulation"),
                ease=-1,
            )
        )
    for requirement in sorted(case.requirements, key=lambda one: (not one.zone, _depth(one))):
        _add_requirement(model, case, requirement, curves.get((requirement.constraint, requirement.zone), ()))
    return model


def _depth(requirement: Requirement) -> int:
    return NESTED.index(requirement.constraint) + 1 if requirement.constraint in NESTED else len(NESTED) + 1


def _blocks(case: Case, resource: Resource, product: Product) -> Iterator[tuple[Decimal, Decimal]]:
    """The MW and price of each block above the self-schedule."""
    reached, offer = resource.self_schedules.get(product, ZERO), resource.offers.get(product, ())
    floor = case.emergency_offer_floor if product == "energy" and resource.emergency else None
    if floor is not None:
        offer = tuple((mw, proxy_offer(price, floor)) for mw, price in offer) or ((None, floor),)
    for limit, price in offer:
        end = resource.max_mw if limit is None else limit
        if end > reached:
            yield end - reached, price
            reached = end


def _add_resource(model: Model, case: Case, resource: Resource, place_in_file: Decimal) -> None:
    programme, name = model.programme, resource.name
    for product in PRODUCTS:
        own = model.columns[name, product] = []
        if product in resource.products:
            if fixed := resource.self_schedules.get(product):
                own.append(programme.column(ZERO, fixed, fixed))
            reluctance = _RELUCTANCE[product] + place_in_file
            own += (
                programme.column(price, ZERO, mw, reluctance)
                for mw, price in _blocks(case, resource, product)
            )

    def of(*products: Product, sign: int = 1) -> dict[int, int]:
        return {column: sign for product in products for column in model.columns[name, product]}

    programme.add(Row(f"max_mw of {name} (energy plus reserves)", of(*PRODUCTS), "at most", resource.max_mw))
    if "energy" in resource.products:
        # Regulation moves both ways, so it needs room below the energy too.
        room = of("energy") | of("regulation", sign=-1)
        programme.add(Row(f"min_mw of {name} (energy less regulation)", room, "at least", resource.min_mw))
    if case.max_regulation_share:
        most = case.max_regulation_share * case.required("regulation")
        programme.add(Row(f"max_regulation_share of {name}", of("regulation"), "at most", most))
    if case.max_contingency_share:
        most = case.max_contingency_share * (case.required("operating_reserve") - case.required("regulation"))
        programme.add(
            Row(f"max_contingency_share of {name}", of("spinning", "supplemental"), "at most", most)
        )


def _add_load(model: Model, case: Case) -> None:
    programme, capacity = model.programme, ZERO
    for resource in case.resources:
        offered = sum((programme.upper[column] for column in model.columns[resource.name, "energy"]), ZERO)
        reserved = sum((resource.self_schedules.get(reserve, ZERO) for reserve in RESERVES), ZERO)
        capacity += min(offered, max(ZERO, resource.max_mw - reserved))
    model.unserved_mw = max(ZERO, case.load_mw - capacity)
    if model.unserved_mw and case.voll is None:
        raise GridledgerError(
            f"The case is infeasible: the energy balance needs {plain(case.load_mw)} MW, and the resources on "
            f"line offer {plain(capacity)} MW. Add supply, or give voll to price the deficiency."
        )
    energy = model.counted[ENERGY] = [c for r in case.resources for c in model.columns[r.name, "energy"]]
    served = case.load_mw - model.unserved_mw
    model.rows[ENERGY] = programme.add(
        Row("the energy balance", dict.fromkeys(energy, 1), "exactly", served, ease=-10)
    )


def _add_requirement(model: Model, case: Case, requirement: Requirement, curve: tuple[Block, ...]) -> None:
    """A reserve counts toward just those constraints whose shadow prices make up its MCP."""
    programme, (constraint, zone) = model.programme, (requirement.constraint, requirement.zone)
    counted = model.counted[constraint, zone] = [
        column
        for resource in case.resources
        if not zone or (resource.zone == zone and resource.type != "storage")
        for reserve in RESERVES
        if constraint in TERMS.get(price_of(resource, reserve), ())
        for column in model.columns[resource.name, reserve]
    ]
    short, reached = [], ZERO
    for limit, price in curve:
        end = requirement.mw if limit is None else min(limit, requirement.mw)
        short.append(programme.column(price, ZERO, end - reached, Decimal(_RELUCTANCE["shortage"])))
        reached = end
    name = f"the {constraint} requirement{f' in {zone}' if zone else ''}"
    # The last MW of each reserve: of regulation alone, of it and spinning, and so on. Where a zone's
    # requirement only repeats the market's, the market's takes the price.
    ease = -(_depth(requirement) + len(NESTED) * bool(zone))
    terms = dict.fromkeys([*counted, *short], 1)
    advice = "Lower it, add offers, or give it a curve."
    model.rows[constraint, zone] = programme.add(
        Row(name, terms, "at least", requirement.mw, ease=ease, advice=advice)
    )
