"""What a market's `pricing/rules.py` declares."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec

from domain.pricing.audit import Check, Formed
from domain.pricing.series import PriceDay
from domain.pricing.shortage import CurveRule
from domain.rules import Market
from domain.vocabulary import Parameter


@dataclass(frozen=True)
class PricingRules:
    products: tuple[str, ...] = ()  # those that have a demand curve
    curve: CurveRule | None = None
    curve_inputs: tuple[Parameter, ...] = ()
    formations: tuple[Callable[[PriceDay], Iterable[Formed]], ...] = ()
    checks: tuple[Check, ...] = ()


def pricing_of(market: Market) -> PricingRules:
    """Empty for a market whose text does not say how prices are made."""
    package = f"domain.tariffs.{market.name}.pricing"
    rules: PricingRules = import_module(f"{package}.rules").RULES if find_spec(package) else PricingRules()
    return rules
