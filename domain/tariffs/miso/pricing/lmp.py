"""BPM-002 5.1: the LMP from its components, and hub, load zone, interface and flowgate prices."""

from collections.abc import Iterator
from decimal import Decimal
from functools import partial
from itertools import groupby
from typing import Any

from domain.data.tables import DA, RT
from domain.money import ZERO, brief
from domain.pricing.audit import ROUNDING, Formed, Value, added
from domain.pricing.series import PriceDay, Series, combine
from domain.tariffs.miso.pricing.inputs import SENSITIVITIES, SHADOW_PRICES, WEIGHTS

SECTIONS = {
    "reference_bus": "BPM-002 5.1.1.3",
    "hub": "BPM-002 5.1.2",
    "load_zone": "BPM-002 5.1.3",
    "flowgate": "BPM-002 5.1.4",
    "interface": "BPM-002 5.1.5",
}
# Published weights are rounded too.
_SUM_WITHIN = Decimal("0.001")
_TERMS_SHOWN = 4


def shadow_price(day: PriceDay, constraint: str, location: str, stage: str) -> Series:
    return day.numbers(SHADOW_PRICES, (constraint, location, stage), "shadow_price")


def lmps(day: PriceDay) -> Iterator[Formed]:
    """Equation 5-1, where the shadow price of the power balance gives the energy component."""

    def lmp(energy: Decimal | None, loss: Decimal | None, congestion: Decimal | None) -> Value | None:
        if energy is None or loss is None or congestion is None:
            return None
        terms = ("energy", energy), ("loss", loss), ("congestion", congestion)
        return Value(energy + loss + congestion, added(terms), 3 * ROUNDING)

    for stage in (DA, RT):
        if energy := shadow_price(day, "energy", "", stage):
            for node in day.locations(stage, "energy"):
                key = node, stage, "energy"
                values = combine(lmp, energy, day.posted(*key, "loss"), day.posted(*key, "congestion"))
                yield Formed(key, "BPM-002 5.1.1", values, day.posted(*key))


def lmp_components(day: PriceDay) -> Iterator[Formed]:
    """Equations 5-5 and 5-7, from a node's sensitivities."""
    for (node, stage), keys in groupby(day.keys(SENSITIVITIES), lambda key: key[:2]):
        factors = {key[2]: day.numbers(SENSITIVITIES, key, "sensitivity") for key in keys}
        if "" in factors:
            values = combine(_loss, factors.pop(""), shadow_price(day, "energy", "", stage))
            yield Formed(
                (node, stage, "loss"), "BPM-002 5.1.1.1", values, day.posted(node, stage, "energy", "loss")
            )
        if factors:
            held = {key[1] for key in day.keys(SHADOW_PRICES) if key[0] == "transmission" and key[2] == stage}
            names = sorted(held | factors.keys())
            shadows = [shadow_price(day, "transmission", name, stage) for name in names]
            own = [factors.get(name, day.nothing) for name in names]
            values = combine(partial(_congestion, names), *own, *shadows)
            posted = day.posted(node, stage, "energy", "congestion")
            yield Formed((node, stage, "congestion"), "BPM-002 5.1.1.2", values, posted)


def _loss(factor: Decimal | None, energy: Decimal | None) -> Value | str | None:
    if factor is None or energy is None:
        return None if factor is None else "the shadow price of energy"
    return Value(-factor * energy, f"−({brief(factor)} × energy {brief(energy)})", ROUNDING * abs(factor))


def _congestion(names: list[str], *values: Decimal | None) -> Value | str | None:
    factors, shadows = values[: len(names)], values[len(names) :]
    if all(factor is None for factor in factors):
        return None
    terms = []
    for name, factor, shadow in zip(names, factors, shadows, strict=True):
        if factor and shadow is None:
            return f"the shadow price of {name}"
        if shadow and factor is None:
            return f"some nodes' sensitivities to {name}"
        if factor and shadow:
            terms.append((name, factor, shadow))
    slack = ROUNDING * sum(abs(factor) for _, factor, _ in terms)
    return Value(-sum((f * s for _, f, s in terms), ZERO), f"−({_products(terms) or 0})", slack)


def _products(terms: list[tuple[str, Decimal, Decimal]]) -> str:
    shown = [f"{brief(factor)} × {name} {brief(price)}" for name, factor, price in terms[:_TERMS_SHOWN]]
    return " + ".join(shown + [f"{len(terms) - _TERMS_SHOWN:,} more"] * (len(terms) > _TERMS_SHOWN))


def aggregates(day: PriceDay) -> Iterator[Formed]:
    """Equations 5-9 and 5-12 to 5-16: each is a weighted mean."""
    for (name, kind), keys in groupby(day.keys(WEIGHTS), lambda key: key[:2]):
        weights = {key[2]: day.texts(WEIGHTS, key, "weight") for key in keys}
        for stage in (DA, RT):
            if kind == "flowgate":
                prices = [shadow_price(day, "transmission", member, stage) for member in weights]
                product, posted = "flowgate", shadow_price(day, "flowgate", name, stage)
            else:
                prices = [day.posted(member, stage, "energy") for member in weights]
                product, posted = "energy", day.posted(name, stage, "energy")
            if kind == "reference_bus":
                product, posted = "energy_component", shadow_price(day, "energy", "", stage)
            if posted or any(prices):
                rule = partial(_weighted_mean, name, kind, stage, list(weights))
                values = combine(rule, posted, *weights.values(), *prices)
                yield Formed((name, stage, product), SECTIONS[kind], values, posted)


def _weighted_mean(
    name: str, kind: str, stage: str, members: list[str], posted: Decimal | None, *values: Any
) -> Value | str | None:
    written, prices = values[: len(members)], values[len(members) :]
    if "" in written and (kind != "interface" or any(text not in (None, "", "0") for text in written)):
        return f"a weight for every member of {name}"
    # An interface's members count equally (5-16).
    weights = [None if text is None else Decimal(text or 1) for text in written]
    total = sum(filter(None, weights), ZERO)
    if not total or (posted is None and all(price is None for price in prices)):
        return None
    # The weights of the other kinds may be MW of demand or capacity.
    if total < 1 - _SUM_WITHIN or (kind in ("hub", "flowgate") and total > 1 + _SUM_WITHIN):
        return f"weights for {name} that add up to 1, not {brief(total)}"
    terms = []
    for member, weight, price in zip(members, weights, prices, strict=True):
        if weight and price is None:
            return f"the {stage} price of {member}, a member of {name}"
        if weight and price is not None:
            terms.append((member, weight, price))
    basis = _products(terms) if total == 1 else f"({_products(terms)}) / {brief(total)}"
    return Value(sum(weight * price for _, weight, price in terms) / total, basis, ROUNDING)
