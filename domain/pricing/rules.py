"""What a market's `pricing/rules.py` declares."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from domain.data.vocabulary import Parameter
from domain.pricing.audit import Check, Formed
from domain.pricing.series import PriceDay
from domain.pricing.shortage import CurveRule


@dataclass(frozen=True)
class PricingRules:
    products: tuple[str, ...] = ()  # those that have a demand curve
    curve: CurveRule | None = None
    curve_inputs: tuple[Parameter, ...] = ()
    formations: tuple[Callable[[PriceDay], Iterable[Formed]], ...] = ()
    checks: tuple[Check, ...] = ()
