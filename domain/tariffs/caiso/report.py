"""Each Scheduling Coordinator's obligation, self provision and net obligation, with the user rate."""

from collections.abc import Callable, Iterator
from typing import Any

from domain.data.lines import Lines
from domain.data.missing import Missing
from domain.formulas.rules import Report
from domain.formulas.view import MarketDay
from domain.money import dollars, trim
from domain.settlement import posted_totals
from domain.settlement.pools import pools_of
from domain.tariffs.caiso.coordinators import zones
from domain.tariffs.caiso.obligations import PARTIES, zone_of
from domain.tariffs.caiso.user_charges import share_for, shared_by_weight
from domain.tariffs.caiso.vocabulary import MARKETS


def _rows(day: MarketDay, lines: Callable[[], Lines]) -> Iterator[tuple[Any, ...]]:
    shares = {market: share_for(*market) for market in MARKETS}
    pools = {market: pools_of(day, share, lines().rows) for market, share in shares.items()}
    for hour in range(len(day.hours)):
        for name in sorted(zones(day, hour, PARTIES)):
            for stage, service in MARKETS:
                zone, pool = zone_of(day, hour, name, stage, service), pools[stage, service].get((hour, name))
                figures = [(o.gross.values[hour], o.self_provision.values[hour]) for o in zone.obligations]
                # An hour with a standing requirement and no data has no obligations.
                required = (
                    [] if Missing.among([zone.total_weight.values[hour]]) else [mw for mw, _ in figures]
                )
                if not pool and not any(trim(mw) for mw in (*required, *(own for _, own in figures))):
                    continue
                cents = pool.cents if pool else 0
                if pool and pool.posted:
                    totals = posted_totals.totals(day, pool.share, hour, name)
                    cents = cents if isinstance(totals, Missing) else totals.cents
                rate = (
                    None
                    if shared_by_weight(zone, hour)
                    else dollars(cents) / zone.not_self_provided.values[hour]
                )
                for one, (gross, own) in zip(zone.obligations, figures, strict=True):
                    if gross or own:
                        yield (
                            hour,
                            name,
                            stage,
                            service,
                            one.participant,
                            gross,
                            own,
                            one.net.values[hour],
                            rate,
                        )


REPORT = Report(
    "obligations",
    "Obligations and self provision in MW, and user rates in $/MW (2.5.20, 2.5.28). HA figures are changes from DA",
    (
        "zone",
        "stage",
        "service",
        "participant",
        "obligation_mw",
        "self_provision_mw",
        "net_obligation_mw",
        "user_rate",
    ),
    _rows,
)
