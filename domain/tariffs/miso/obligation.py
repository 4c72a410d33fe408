"""Schedule 3 IV: each participant's regulating reserve obligation, beside what it self-scheduled."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

from domain.data.lines import Lines
from domain.data.missing import Missing
from domain.data.tables import DA, RT
from domain.formulas.rules import Report, withdrawal
from domain.formulas.steps import integral
from domain.formulas.view import MarketDay
from domain.money import ZERO
from domain.settlement import posted_totals
from domain.tariffs.miso.cost_shares import share_for
from domain.tariffs.miso.parameters import MARKET_LOAD, REQUIREMENT
from domain.tariffs.miso.terms import LOAD, RESOURCES


def _rows(day: MarketDay, lines: Callable[[], Lines]) -> Iterator[tuple[Any, ...]]:
    loads = [(asset, withdrawal(asset).values) for asset in day.assets((LOAD,))]
    own = [
        (
            asset,
            [integral(asset.schedule(stage, "regulation", column="self_mw")).values for stage in (DA, RT)],
        )
        for asset in day.assets(RESOURCES)
        if asset.has_schedule("regulation")
    ]
    partial = any(posted_totals.pools(day, share_for("regulation")))
    for hour in range(len(day.hours)):
        figures: dict[str, list[Any]] = defaultdict(lambda: [ZERO, ZERO, ZERO])
        metered = [(asset, mwh[hour]) for asset, mwh in loads if asset.hours[hour]]
        for asset, stages in own:
            for column, mw in enumerate(stages, 1):
                if asset.hours[hour] and mw[hour]:
                    figures[asset.participant][column] += mw[hour]
        if not figures and all(isinstance(mwh, Missing) for _, mwh in metered):
            continue
        for asset, mwh in metered:
            figures[asset.participant][0] += mwh
        market_load = day.parameter(MARKET_LOAD).values[hour]
        if isinstance(market_load, Missing) and not partial and posted_totals.whole_market(day)[hour]:
            market_load = sum((mwh for _, mwh in metered), ZERO)
        requirement = day.parameter(REQUIREMENT).values[hour]
        for participant, (mwh, da, rt) in sorted(figures.items()):
            yield hour, participant, mwh, requirement * mwh / market_load if market_load else ZERO, da, rt


REPORT = Report(
    "obligations",
    "Regulating reserve obligation = requirement × own load / market load, without exports (Schedule 3 IV)",
    ("participant", "load_mwh", "obligation_mw", "da_self_scheduled_mw", "rt_self_scheduled_mw"),
    _rows,
)
