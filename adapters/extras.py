"""Optional dependencies, imported when first needed."""

from importlib import import_module
from types import ModuleType

from domain.errors import GridledgerError


def require(module: str, extra: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError as error:
        raise GridledgerError(
            f"This needs Gridledger's {extra!r} extra ({error.name or module} is not installed). "
            f'In a clone of the project, run: pip install ".[{extra}]"'
        ) from None
