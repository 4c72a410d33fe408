"""The markets. Each is a folder here whose package defines `MARKET`."""

import pkgutil
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING

from domain.errors import UsageError, nearest

if TYPE_CHECKING:
    from domain.rules import Market


@cache
def market_names() -> tuple[str, ...]:
    return tuple(sorted(module.name for module in pkgutil.iter_modules(__path__) if module.ispkg))


def get_market(name: str) -> "Market":
    key = name.strip().lower()
    if key not in market_names():
        raise UsageError(f"There is no market {name!r}. {nearest(name, market_names())}")
    market: Market = import_module(f"{__name__}.{key}").MARKET
    return market
