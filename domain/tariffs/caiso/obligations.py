"""2.5.20: each Scheduling Coordinator's obligation in a zone, less what it provides itself."""

from dataclasses import dataclass

from domain.data.missing import Missing
from domain.data.tables import DA, HA
from domain.formulas.steps import Step, first_held, integral, market_total
from domain.formulas.view import MarketDay
from domain.settlement import posted_totals
from domain.tariffs.caiso.capacity import position
from domain.tariffs.caiso.coordinators import Assets, summed, weight, zones
from domain.tariffs.caiso.vocabulary import (
    EXPORT,
    LOAD,
    POSTED_SELF_PROVISION,
    POSTED_WEIGHT,
    REQUIREMENT,
    SUPPLIERS,
    user_charge,
)

PARTIES = (LOAD, EXPORT, *SUPPLIERS)


@dataclass(frozen=True)
class Obligation:
    """In the hour-ahead market, `gross` and `self_provision` are changes from day-ahead."""

    participant: str
    weight: Step
    gross: Step
    self_provision: Step
    net: Step


@dataclass(frozen=True)
class Zone:
    """One service in one zone. The figures by stage are whole positions, not changes."""

    total_weight: Step
    requirement: dict[str, Step]
    self_provision: dict[str, Step]
    not_self_provided: Step  # the sum of every coordinator's net obligation
    obligations: tuple[Obligation, ...]


def zone_of(day: MarketDay, hour: int, zone: str, stage: str, service: str) -> Zone:
    """Its steps hold for `hour`. Hours with the same coordinators and assets share them."""
    members = tuple(sorted(zones(day, hour, PARTIES).get(zone, {}).items()))
    cost = day.parameter(posted_totals.parameters_of(user_charge(stage, service))[0], zone, inherit=False)
    is_posted = not (isinstance(cost.values[hour], Missing) and posted_totals.whole_market(day)[hour])
    key = "zone", zone, stage, service, members, is_posted
    return day.once(key, lambda: _zone(day, zone, dict(members), stage, service, is_posted))


def _zone(
    day: MarketDay, zone: str, members: dict[str, Assets], stage: str, service: str, is_posted: bool
) -> Zone:
    def provided(assets: Assets, when: str, column: str) -> Step:
        suppliers = (asset for asset in assets if asset.type in SUPPLIERS and asset.has_schedule(service))
        averages = [integral(position(one, when, service, column, f"{one.name} ")) for one in suppliers]
        return summed(day, averages, f"self_{when}", "self-provided MW")

    def of_zone(step: Step, symbol: str, meaning: str) -> Step:
        return market_total(day.grid, step.values, symbol, meaning)

    stages = (DA,) if stage == DA else (DA, HA)
    everyone = tuple(asset for assets in members.values() for asset in assets)
    weights = {name: weight(day, assets, service) for name, assets in members.items()}
    requirement = {s: day.parameter(REQUIREMENT[s, service], zone, f"requirement_{s}") for s in stages}
    if is_posted:
        total_weight = day.parameter(POSTED_WEIGHT[service], zone, "zone_weight", inherit=False)
        own = {s: day.parameter(POSTED_SELF_PROVISION[s, service], zone, inherit=False) for s in stages}
    else:
        total_weight = of_zone(
            summed(day, list(weights.values()), "", ""), "zone_weight", "all coordinators' weights"
        )
        own = {s: provided(everyone, s, "self_mw") for s in stages}
        scheduled = {s: provided(everyone, s, "mw") for s in stages}
        default = of_zone(scheduled[DA], "requirement_DA", "the zone's DA MW, self provision included")
        requirement[DA] = first_held(requirement[DA], default)
        if stage == HA:
            moved = requirement[DA] + scheduled[HA] - scheduled[DA]
            default = of_zone(moved, "requirement_HA", "the DA requirement plus the zone's HA change in MW")
            requirement[HA] = first_held(requirement[HA], default)

    def change(by_stage: dict[str, Step]) -> Step:
        return by_stage[DA] if stage == DA else by_stage[HA] - by_stage[DA]

    obligations = []
    for name, assets in members.items():
        gross = (weights[name] * change(requirement) / total_weight).named("obligation", "2.5.20.1")
        self_provision = change({s: provided(assets, s, "self_mw") for s in stages})
        obligations.append(Obligation(name, weights[name], gross, self_provision, gross - self_provision))
    return Zone(total_weight, requirement, own, change(requirement) - change(own), tuple(obligations))
