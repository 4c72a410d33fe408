"""MISO's demand curves in both editions: BPM-002 5.2.1, and Schedule 28.

Every step includes the level at which it starts, so a level on a boundary takes the next MW's price.
"""

from collections.abc import Callable, Iterator
from datetime import date
from decimal import Decimal
from itertools import pairwise

from domain.errors import GridledgerError
from domain.money import plain
from domain.pricing.demand import Demand, Piece
from domain.pricing.settings import Settings
from domain.tariffs.miso.pricing import inputs
from domain.tariffs.miso.pricing.peaker import regulation_price

BPM = "MISO BPM-002 revision 19 (2018)"
SCHEDULE_28 = "MISO Tariff Schedule 28, version 45.0.0 (undated text)"
SCHEDULE_28_START = date(2025, 9, 30)  # unconfirmed
BPM_YEAR = 2018

LEAST_SCARCITY_PRICE = Decimal(1100)
GREATEST_SCARCITY_PRICE = Decimal(6000)  # Schedule 28 III
SMALLEST_CONTINGENCY = 100  # MW
MOST_STEPS = 50
LEAST_SHORT_TERM = 3000  # MW

Rule = Callable[[Decimal, Settings], Iterator[Piece]]


def by_percent(*steps: tuple[int, int]) -> Rule:
    """Each price holds below its percentage of the requirement."""
    return lambda requirement, _: ((requirement * percent / 100, price) for percent, price in steps)


def regulation(requirement: Decimal, settings: Settings) -> Iterator[Piece]:
    yield requirement, regulation_price(settings)


def _voll_less_regulation(settings: Settings) -> Decimal | None:
    voll, price = settings.number(inputs.VOLL), regulation_price(settings)
    if voll is None or price is None:
        return None
    if voll <= price:
        raise GridledgerError(
            f"voll ({plain(voll)}) must be above the regulation curve's price ({plain(price)}). Check both."
        )
    return voll - price


def operating_reserve_2018(requirement: Decimal, settings: Settings) -> Iterator[Piece]:
    """VOLL times the share of contingencies that are larger than the reserve, between a floor and a cap."""
    cap, sizes = _voll_less_regulation(settings), settings.numbers(inputs.UNIT_SIZES)
    voll, last = settings.number(inputs.VOLL), requirement * 96 / 100
    yield requirement * 4 / 100, cap
    if cap is None or voll is None or sizes is None:
        yield last, None
    elif counted := sorted(size for size in sizes if size >= SMALLEST_CONTINGENCY):
        for smaller, size in enumerate([*counted, last]):
            expected_loss = voll * (len(counted) - smaller) / len(counted)
            yield min(size, last), min(max(expected_loss, LEAST_SCARCITY_PRICE), cap)
    else:
        raise GridledgerError("unit_sizes has no resource of 100 MW or more, and only those count. Add them.")
    yield requirement, 200


def zonal_operating_reserve(requirement: Decimal, settings: Settings) -> Iterator[Piece]:
    """Exhibit 5-3 leaves out the $200 step; the prose and the formula have it."""
    yield requirement / 10, _voll_less_regulation(settings)
    yield requirement * 8 / 10, LEAST_SCARCITY_PRICE
    yield requirement, 200


def operating_reserve(requirement: Decimal, settings: Settings) -> Iterator[Piece]:
    """VOLL times the loss-of-load probability, until the most severe single contingency is covered."""
    share, voll = settings.number(inputs.CONTINGENCY_SHARE), settings.number(inputs.VOLL)
    table = _loss_of_load(settings)
    if share is None:
        yield requirement, None
        return
    covered = requirement * share
    if voll is None or table is None:
        yield covered, None
    else:
        levels, probabilities = table
        for end, probability in zip([*levels[1:], covered], probabilities, strict=True):
            price = min(max(voll * probability, LEAST_SCARCITY_PRICE), GREATEST_SCARCITY_PRICE)
            yield min(end, covered), price
    yield requirement, 600


def _loss_of_load(settings: Settings) -> tuple[list[Decimal], list[Decimal]] | None:
    levels = settings.numbers(inputs.LOSS_OF_LOAD_MW)
    probabilities = settings.numbers(inputs.LOSS_OF_LOAD_PROBABILITY)
    if levels is None or probabilities is None:
        return None
    if len(levels) != len(probabilities):
        raise GridledgerError(
            f"loss_of_load_mw has {len(levels)} numbers and loss_of_load_probability has {len(probabilities)}. "
            "Give one probability for each level."
        )
    if (
        levels[0]
        or any(a >= b for a, b in pairwise(levels))
        or any(a < b for a, b in pairwise(probabilities))
    ):
        raise GridledgerError(
            "loss_of_load_mw must rise from 0, and loss_of_load_probability must not rise with it. Check both."
        )
    return levels, probabilities


def short_term(requirement: Decimal, settings: Settings) -> Iterator[Piece]:
    if requirement < LEAST_SHORT_TERM:
        raise GridledgerError(
            f"Schedule 28 VIII sets the short-term requirement at 3000 MW or more, not {plain(requirement)}."
        )
    for mw, price in ((2500, 500), (2600, 478), (2800, 434), (2900, 394), (3000, 393)):
        yield Decimal(mw), price
    yield requirement, 100


# The prose leaves exactly 90% open. Exhibit 5-6 has "$65 @ 900 MW".
regulation_spinning = by_percent((90, 98), (100, 65))
ramp_up = by_percent((9, 31), (13, 29), (18, 27), (21, 25), (26, 23), (37, 18), (47, 14), (53, 12), (100, 5))

# By edition, product and whether it is zonal.
CURVES: dict[tuple[str, str, bool], tuple[str, Rule]] = {
    (BPM, "operating_reserve", False): ("BPM-002 5.2.1.1", operating_reserve_2018),
    (BPM, "operating_reserve", True): ("BPM-002 5.2.1.2", zonal_operating_reserve),
    (BPM, "regulation", False): ("BPM-002 5.2.1.3", regulation),
    (BPM, "regulation", True): ("BPM-002 5.2.1.4", regulation),
    (BPM, "regulation_spinning", False): ("BPM-002 5.2.1.5", regulation_spinning),
    (BPM, "regulation_spinning", True): ("BPM-002 5.2.1.6", regulation_spinning),
    (BPM, "ramp_up", False): ("BPM-002 5.2.1.7", by_percent((100, 5))),
    (BPM, "ramp_down", False): ("BPM-002 5.2.1.7", by_percent((100, 5))),
    (BPM, "ramp_up", True): ("BPM-002 5.2.1.8", by_percent((100, 20))),
    (BPM, "ramp_down", True): ("BPM-002 5.2.1.8", by_percent((100, 20))),
    (SCHEDULE_28, "operating_reserve", False): ("Schedule 28 III", operating_reserve),
    (SCHEDULE_28, "regulation", False): ("Schedule 28 IV", regulation),
    (SCHEDULE_28, "regulation_spinning", False): ("Schedule 28 V", regulation_spinning),
    (SCHEDULE_28, "ramp_up", False): ("Schedule 28 VI", ramp_up),
    (SCHEDULE_28, "ramp_down", False): ("Schedule 28 VII", by_percent((100, 0))),
    (SCHEDULE_28, "short_term", False): ("Schedule 28 VIII", short_term),
}


def schedule_28_start(settings: Settings) -> date:
    written = settings.text(inputs.SCHEDULE_28_START, timeless=True)
    return date.fromisoformat(written) if written else SCHEDULE_28_START


def curve(product: str, requirement: Decimal, zonal: bool, settings: Settings) -> Demand:
    start = schedule_28_start(settings)
    edition = SCHEDULE_28 if settings.day >= start else BPM
    since = f"Schedule 28 is taken to start on {start}"
    if inputs.SCHEDULE_28_START.name not in settings.used:
        since += ", which is unconfirmed"
        settings.notes.append(f"{since}. The parameter schedule_28_start moves it.")
    if edition == BPM and settings.day.year < BPM_YEAR:
        settings.notes.append(
            "This day is before the earliest edition held, and its curve may have differed."
        )
    if (edition, product, zonal) not in CURVES:
        raise GridledgerError(
            f"{edition} has no {'zonal ' * zonal}{product} curve, and is the edition for {settings.day}. "
            f"{since}; the parameter schedule_28_start moves it."
        )
    section, rule = CURVES[edition, product, zonal]
    demand = Demand.of(edition, section, requirement, rule(requirement, settings))
    if rule is operating_reserve_2018 and len(demand.steps) - 1 > MOST_STEPS:
        settings.notes.append(
            "MISO approximates this curve in 50 steps, and does not say how. These are exact."
        )
    return demand
