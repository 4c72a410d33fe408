"""15.3.7: the Regulation Service Demand Curve."""

from decimal import Decimal
from itertools import groupby, pairwise

from domain.clock import HOUR
from domain.data.tables import PARAMETERS
from domain.data.vocabulary import Parameter
from domain.errors import GridledgerError
from domain.money import plain
from domain.pricing.demand import Demand
from domain.pricing.settings import Settings
from domain.tariffs.nyiso.pricing.inputs import LONGEST_CHANGE, TEMPORARY_PRICES, TEMPORARY_SHORTFALLS

EDITION = "NYISO Services Tariff, Rate Schedule 3 (undated text)"
SHORTFALLS = [Decimal(80), Decimal(25), Decimal(0)]
PRICES = [Decimal(775), Decimal(525), Decimal(25)]


def points(settings: Settings) -> list[tuple[Decimal, Decimal]]:
    """Each step's shortfall and price, as the tariff has them or as the ISO has changed them for a time."""
    shortfalls = settings.numbers(TEMPORARY_SHORTFALLS, needed=False) or SHORTFALLS
    prices = settings.numbers(TEMPORARY_PRICES, needed=False) or PRICES
    in_order = all(a > b for a, b in pairwise(shortfalls)) and all(a >= b for a, b in pairwise(prices))
    if len(shortfalls) != len(prices) or not in_order:
        written = (",".join(map(plain, numbers)) for numbers in (shortfalls, prices))
        raise GridledgerError(
            "The temporary curve has the shortfalls {} and the prices {}. ".format(*written)
            + f"Give {TEMPORARY_SHORTFALLS.name} and {TEMPORARY_PRICES.name} one number a step, largest first."
        )
    return list(zip(shortfalls, prices, strict=True))


def curve(product: str, target: Decimal, zonal: bool, settings: Settings) -> Demand:
    if zonal:
        raise GridledgerError("NYISO has one regulation curve for the whole market, and no zonal ones.")
    pieces = [(target - shortfall, price) for shortfall, price in points(settings)]
    changed = [one for one in (TEMPORARY_PRICES, TEMPORARY_SHORTFALLS) if one.name in settings.used]
    if any(one.name not in settings.given and _overdue(settings, one) for one in changed):
        settings.notes.append(
            f"Successive rows have kept this change for more than {LONGEST_CHANGE} days, the limit in 15.3.7."
        )
    section = "15.3.7, temporarily modified" if changed else "15.3.7"
    return Demand.of(EDITION, section, target, pieces, includes_end=True)


def _overdue(settings: Settings, parameter: Parameter) -> bool:
    timeline = settings.holdings.standing.timeline(PARAMETERS, (parameter.name, ""))
    so_far = list(zip(timeline.texts("value"), timeline.grid.starts.tolist(), strict=True))
    value, run = next(groupby(so_far[timeline.grid.index(settings.moment) :: -1], lambda row: row[0]))
    since: int = min(start for _, start in run)
    return value is not None and settings.moment - since >= (LONGEST_CHANGE * 24 + 1) * HOUR
