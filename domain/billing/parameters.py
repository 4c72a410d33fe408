from decimal import Decimal

from domain.data.vocabulary import Parameter

# Rates are written both ways. No real one lies between 25% as a fraction and 1% as a percentage.
_LARGEST_FRACTION = Decimal("0.25")

INTEREST_RATE = Parameter(
    "interest_rate",
    "the annual rate of interest on a resettled difference",
    zone="never",
    allows=lambda value: 0 <= value <= _LARGEST_FRACTION or 1 <= value <= 100,
    expected="a percentage from 1 to 100 (7.5) or a fraction from 0 to 0.25 (0.075)",
    settles=False,
)

PARAMETERS: tuple[Parameter, ...] = (INTEREST_RATE,)


def as_percent(rate: Decimal) -> Decimal:
    return rate.scaleb(2) if rate <= _LARGEST_FRACTION else rate
