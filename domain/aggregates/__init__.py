"""The aggregates and their events."""

import pkgutil
from importlib import import_module


def register_all() -> None:
    """Import every aggregate, so that each stored topic resolves to its class."""
    for module in pkgutil.iter_modules(__path__):
        import_module(f"{__name__}.{module.name}")
