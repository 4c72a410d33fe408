"""2.5.28.1 to 2.5.28.4: user rate times obligation, for each service, stage and zone."""

from collections.abc import Iterator
from decimal import Decimal

from domain.data.missing import Missing
from domain.data.tables import DA
from domain.formulas.rules import Payer, Share
from domain.formulas.view import MarketDay
from domain.money import ZERO, trim
from domain.tariffs.caiso.obligations import Zone, zone_of
from domain.tariffs.caiso.vocabulary import (
    EXPORT,
    IN_WORDS,
    LOAD,
    OPERATING_RESERVE,
    POSTED_SELF_PROVISION,
    POSTED_WEIGHT,
    REQUIREMENT,
    SERVICES,
    user_charge,
)

READINGS = (
    "In the hour-ahead market the requirement and self provision are the changes from day-ahead. A negative net "
    "obligation gives a credit. If the net obligations sum to 0, the pool is shared by weight."
)
PERCENTAGE = " The text gives the percentage's numerator alone; it is divided by scheduled demand, and is 7% with none."


def shared_by_weight(zone: Zone, hour: int) -> bool:
    """Whether there is no net obligation to divide by, or no demand to owe one."""
    figures = zone.not_self_provided.values[hour], zone.total_weight.values[hour]
    return any(not isinstance(figure, Missing) and not trim(figure) for figure in figures)


def share_for(stage: str, service: str) -> Share:
    def payers(day: MarketDay, hour: int, name: str) -> list[Payer]:
        zone = zone_of(day, hour, name, stage, service)
        by_weight = shared_by_weight(zone, hour)
        return [
            Payer(
                one.participant, "", name, one.weight if by_weight else one.net, "weight" if by_weight else ""
            )
            for one in zone.obligations
        ]

    def posted_total(day: MarketDay, hour: int, name: str) -> Decimal | Missing:
        zone = zone_of(day, hour, name, stage, service)
        net, weight = zone.not_self_provided.values[hour], zone.total_weight.values[hour]
        return Missing.among((net, weight)) or ZERO + (weight if shared_by_weight(zone, hour) else net)

    def postings(day: MarketDay, hour: int, name: str) -> Iterator[tuple[str, str, Decimal]]:
        zone = zone_of(day, hour, name, stage, service)
        yield POSTED_WEIGHT[service].name, name, zone.total_weight.values[hour]
        for when, requirement in zone.requirement.items():
            yield REQUIREMENT[when, service].name, name, requirement.values[hour]
            yield POSTED_SELF_PROVISION[when, service].name, name, zone.self_provision[when].values[hour]

    return Share(
        name=user_charge(stage, service),
        title=f"{IN_WORDS[stage]} {IN_WORDS[service]} user charge",
        summary="The user rate, which is the zone's net payments over the obligation not self-provided, times this "
        "coordinator's net obligation.",
        section=f"2.5.28.{SERVICES.index(service) + 1}, 2.5.20.1",
        reading=READINGS + (PERCENTAGE if service in OPERATING_RESERVE else ""),
        account=service,
        covers=(f"{stage.lower()}_{service}",),
        paid_by=(LOAD, EXPORT) if service in OPERATING_RESERVE else (LOAD,),
        pool_of=own_zone,
        pool_title=zone_title,
        weight="net obligation",
        unit="MW",
        payers=payers,
        posted_total=posted_total,
        postings=postings,
        always_posted=(stage, service) == (DA, "regulation"),
        self_provided=(stage, service),
    )


def own_zone(day: MarketDay, hour: int, zone: str) -> str:
    return zone


def zone_title(zone: str) -> str:
    return f"zone {zone}" if zone else "the assets with no zone"
