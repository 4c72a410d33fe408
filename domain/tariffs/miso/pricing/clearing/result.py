"""Clearing a case, and reading awards and prices from the solution."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise

from domain.data.frames import Tabular
from domain.errors import GridledgerError, UsageError
from domain.money import ZERO, plain, rounded
from domain.pricing.audit import figure
from domain.pricing.demand import lacking
from domain.pricing.programme import PLACES, Solver, optimise
from domain.pricing.settings import Holdings, Settings, parse_settings
from domain.tariffs.miso import MARKET
from domain.tariffs.miso.pricing import curves, mcp
from domain.tariffs.miso.pricing.clearing.case import (
    NESTED,
    PRODUCTS,
    RESERVES,
    Block,
    Case,
    Constraint,
    Product,
)
from domain.tariffs.miso.pricing.clearing.model import ENERGY, build, price_of
from domain.tariffs.miso.pricing.inputs import CURVE_INPUTS, VOLL

SCOPE = "One interval, with no network model and no unit commitment: one LMP, without losses or congestion."


@dataclass(frozen=True)
class Award:
    """Settlement uses `cleared_mw` at `price`. Deployment uses `dispatch_target_mw`."""

    resource: str
    zone: str
    product: str
    cleared_mw: Decimal
    dispatch_target_mw: Decimal
    price: Decimal


@dataclass(frozen=True)
class ShadowPrice:
    constraint: str
    zone: str
    requirement_mw: Decimal
    cleared_mw: Decimal
    short_mw: Decimal
    shadow_price: Decimal


@dataclass(frozen=True)
class ClearingPrice:
    """A blank zone is the market, and every zone that has no requirement of its own."""

    product: str
    zone: str
    price: Decimal
    basis: str


@dataclass(frozen=True)
class Clearing(Tabular, rows="awards"):
    lmp: Decimal
    mcps: tuple[ClearingPrice, ...]
    awards: tuple[Award, ...]
    shadow_prices: tuple[ShadowPrice, ...]
    notes: tuple[str, ...]


def _mw(value: Decimal) -> Decimal:
    return Decimal(plain(rounded(value, PLACES)))


def clear(case: Case, solver: Solver) -> Clearing:
    notes = [SCOPE]
    model = build(case, dict(_curves(case, notes)))
    values, duals = optimise(model.programme, solver)
    shadows = {term: duals[row] for term, row in model.rows.items()}
    lmp, mcps = _prices(case, shadows, model.unserved_mw, notes)
    cleared = {
        key: sum((values[column] for column in columns), ZERO) for key, columns in model.columns.items()
    }
    targets = _dispatch_targets(case, cleared)
    awards = []
    for resource in case.resources:
        for product in PRODUCTS:
            key, name = (resource.name, product), price_of(resource, product)
            if product in resource.products:
                price = (
                    lmp if product == "energy" else (mcps.get((name, resource.zone)) or mcps[name, ""]).price
                )
                awards.append(
                    Award(resource.name, resource.zone, product, _mw(cleared[key]), _mw(targets[key]), price)
                )
    constraints = []
    for term, row in sorted(model.rows.items(), key=lambda item: item[0][1]):
        limit = case.load_mw if term == ENERGY else model.programme.rows[row].limit
        total = sum((values[column] for column in model.counted[term]), ZERO)
        short = ZERO if model.programme.rows[row].sense == "at most" else max(ZERO, limit - total)
        constraints.append(ShadowPrice(*term, _mw(limit), _mw(total), _mw(short), figure(shadows[term])))
    return Clearing(lmp, tuple(mcps.values()), tuple(awards), tuple(constraints), tuple(dict.fromkeys(notes)))


def _curves(case: Case, notes: list[str]) -> Iterator[tuple[mcp.Term, tuple[Block, ...]]]:
    if VOLL.name in case.parameters:
        raise GridledgerError("voll also caps the prices, so it goes beside load_mw, not under parameters.")
    try:
        given = parse_settings(case.parameters | ({VOLL.name: case.voll} if case.voll else {}), CURVE_INPUTS)
    except UsageError as error:
        raise GridledgerError(f"In the case's parameters: {error}") from None
    for one in case.requirements:
        term = one.constraint, one.zone
        if one.curve:
            yield term, one.curve
        elif one.tariff_curve and case.day:
            settings = Settings(Holdings.empty(MARKET), MARKET.clock.midnight(case.day), given)
            demand = curves.curve(one.constraint, one.mw, bool(one.zone), settings)
            if not demand.complete:
                raise lacking(settings, "Give voll beside load_mw, and the others under parameters:")
            notes += [
                f"The {' '.join(term[::-1]).strip()} curve is that of {demand.section}.",
                *settings.notes,
            ]
            steps = tuple((step.to_mw, step.price) for step in demand.steps[:-1] if step.price is not None)
            if any(a[1] < b[1] for a, b in pairwise(steps)):
                raise GridledgerError(
                    f"With this voll, the curve of {demand.section} rises with MW. Check voll."
                )
            yield term, steps


def _prices(
    case: Case, shadows: Mapping[mcp.Term, Decimal], unserved: Decimal, notes: list[str]
) -> tuple[Decimal, dict[tuple[str, str], ClearingPrice]]:
    paid = {
        price_of(one, reserve) for one in case.resources for reserve in RESERVES if reserve in one.products
    }
    lmp, mcps = shadows[ENERGY], {}
    for zone in sorted({"", *(one.zone for one in case.requirements)}):
        for product in mcp.TERMS:
            if product in RESERVES or (product in paid and not (zone and product == "regulation_storage")):
                own = {term: shadows[term] for term in mcp.terms(product, zone) if term in shadows}
                value = mcp.clearing_price(own, case.voll)
                price, basis = (case.voll, "voll") if unserved and case.voll else (value.price, value.basis)
                mcps[product, zone] = ClearingPrice(product, zone, figure(price), basis)
    if case.voll and unserved:
        notes.append(f"{plain(unserved)} MW of load is not served, so every price is voll (BPM-002 5.2).")
        lmp = case.voll
    elif case.voll and lmp > case.voll:
        notes.append("The LMP is capped at voll (BPM-002 5.2).")
        lmp = case.voll
    return figure(lmp), mcps


def _dispatch_targets(
    case: Case, cleared: Mapping[tuple[str, Product], Decimal]
) -> dict[tuple[str, Product], Decimal]:
    """Reserve that cleared in place of a lesser one is dispatched as that lesser one."""
    targets = dict(cleared)
    _hand_down(case, targets, "regulation", ("regulation",), "spinning")
    _hand_down(case, targets, "regulation_spinning", ("regulation", "spinning"), "supplemental")
    return targets


def _hand_down(
    case: Case,
    targets: dict[tuple[str, Product], Decimal],
    constraint: Constraint,
    counted: tuple[Product, ...],
    lesser: Product,
) -> None:
    """Convention: every resource gives up the same share of what its zone can spare."""

    def total(names: list[str], products: tuple[Product, ...]) -> Decimal:
        return sum((targets[name, product] for name in names for product in products), ZERO)

    product, zones = counted[-1], dict[str, list[str]]()
    for resource in case.resources:
        if resource.type != "storage":
            zones.setdefault(resource.zone, []).append(resource.name)
    spare = {
        zone: max(
            ZERO,
            min(
                total(names, (product,)),
                total(names, counted) - (case.required(constraint, zone) if zone else 0),
            ),
        )
        for zone, names in zones.items()
    }
    surplus = total([resource.name for resource in case.resources], counted) - case.required(constraint)
    # Only what a wider requirement uses was cleared as a substitute.
    wider = NESTED[-1]
    wanted = sum(
        (case.required(wider, zone) - case.required(constraint, zone) for zone in {"", *zones}), ZERO
    )
    moved = min(surplus, sum(spare.values(), ZERO), wanted)
    for zone, names in zones.items() if moved > 0 else ():
        if spare[zone]:
            share = moved * spare[zone] / sum(spare.values()) / total(names, (product,))
            for name in names:
                mw = targets[name, product] * share
                targets[name, product] -= mw
                targets[name, lesser] += mw
