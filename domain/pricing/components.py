"""An energy price less its loss and congestion components is the same at every node."""

from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from domain.data.facts import Objects
from domain.data.grid import Grid
from domain.data.tables import DA, RT
from domain.pricing.audit import ROUNDING, Check, Formed, Tally, Value, added, mean
from domain.pricing.series import PriceDay, Series, combine

# A node's energy component comes from three rounded numbers, and so does the one it is compared with.
_APART = 6 * ROUNDING
COLUMNS = ("price", "loss", "congestion")


def _energy(price: Decimal | None, loss: Decimal | None, congestion: Decimal | None) -> Decimal | None:
    return None if price is None or loss is None or congestion is None else price - loss - congestion


def _groups(day: PriceDay, stage: str) -> dict[Grid, dict[str, Objects]]:
    """Each node's energy component, with the nodes that are posted for the same intervals together."""
    groups: dict[Grid, dict[str, Objects]] = {}
    for node in day.locations(stage, "energy"):
        energy = combine(_energy, *(day.posted(node, stage, "energy", column) for column in COLUMNS))
        if energy:
            groups.setdefault(energy.grid, {})[node] = energy.values
    return groups


def _median(grid: Grid, nodes: dict[str, Objects]) -> Series:
    medians = np.full(len(grid), None, dtype=object)
    for index, column in enumerate(np.array(list(nodes.values())).T.tolist()):
        if len(held := sorted(value for value in column if value is not None)) > 1:
            either = ", so either may be the wrong one" if len(held) == 2 else ""
            medians[index] = Value(held[(len(held) - 1) // 2], f"the median of {len(held):,} nodes{either}")
    return Series(grid, medians)


def _references(groups: dict[Grid, dict[str, Objects]]) -> dict[Grid, Series]:
    """The component that each group is held to: its own median, else that of a larger group.

    A correction to part of an hour leaves a node on intervals of its own. An hourly price says nothing
    about the five minutes within it, so a price is compared only with intervals no longer than its own.
    """
    ranked = sorted(groups, key=lambda grid: -len(groups[grid]))
    medians = {grid: _median(grid, groups[grid]) for grid in ranked}
    references = {}
    for grid in ranked:
        values = np.full(len(grid), None, dtype=object)
        for other in ranked:
            shared = np.isin(grid.cuts, other.cuts)
            for index in np.flatnonzero(shared[:-1] & shared[1:]).tolist():
                if values[index] is None and isinstance(
                    found := mean(medians[other], *grid.span(index)), Value
                ):
                    values[index] = found
        references[grid] = Series(grid, values)
    return references


def check(section: str) -> Check:
    def run(day: PriceDay, tally: Tally) -> None:
        for stage in (DA, RT):
            groups = _groups(day, stage)
            if 0 < sum(map(len, groups.values())) < len(day.locations(stage, "energy")):
                tally.lacks(f"loss and congestion components for some {stage} nodes")
            for grid, reference in _references(groups).items():
                for node, energies in groups[grid].items():
                    for index, (own, common) in enumerate(zip(energies, reference.values, strict=True)):
                        if own is not None and common is None:
                            tally.lacks(f"other nodes' {stage} prices for some intervals")
                        elif own is not None:
                            tally.compared += 1
                            if abs(own - common.price) >= _APART:
                                flag(tally, node, stage, grid.span(index), common)

    def flag(tally: Tally, node: str, stage: str, span: tuple[int, int], common: Value) -> None:
        price, loss, congestion = (
            tally.day.posted(node, stage, "energy", column).during(*span)[0][1] for column in COLUMNS
        )
        terms = added((("energy", common.price), ("loss", loss), ("congestion", congestion)))
        expected = Value(common.price + loss + congestion, f"{terms}; energy is {common.basis}")
        tally.flag((node, stage, "energy"), span, price, expected, section)

    needs = "energy prices with loss and congestion components, at two nodes or more"
    return Check("components", section, "Components give one energy price", needs, run)


def energy_component(day: PriceDay, section: str) -> Iterator[Formed]:
    for stage in (DA, RT):
        if groups := _groups(day, stage):
            largest = max(groups, key=lambda grid: len(groups[grid]))
            yield Formed(("", stage, "energy_component"), section, _median(largest, groups[largest]))
