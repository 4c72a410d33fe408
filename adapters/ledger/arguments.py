"""An argument of the wrong type is a UsageError, before any work is done. The annotations say what is right."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from decimal import Decimal
from functools import cache, wraps
from numbers import Integral
from types import FunctionType, NoneType, UnionType
from typing import Any, Union, get_args, get_origin

import numpy as np

from domain.errors import UsageError

_WORDS = {
    "str": "text",
    "int": "a whole number",
    "bool": "True or False",
    "PathLike": "a path",
    "Sequence": "a list of them",
    "Iterable": "a list of them",
    "Mapping": "a dict",
}


def check_arguments(part: type) -> None:
    """Makes each public method that a class defines check its arguments."""
    for name, member in list(vars(part).items()):
        if name == "__init__" or not name.startswith("_"):
            if isinstance(member, FunctionType):
                setattr(part, name, _checked(member))
            elif isinstance(member, staticmethod):
                setattr(part, name, staticmethod(_checked(member.__func__)))


def _checked(method: Callable[..., Any]) -> Callable[..., Any]:
    signature = cache(lambda: inspect.signature(method))

    @wraps(method)
    def checked(*args: Any, **kwargs: Any) -> Any:
        try:
            call = signature().bind(*args, **kwargs)
        except TypeError as error:
            raise TypeError(f"{method.__name__}() {error}") from None
        for name, value in call.arguments.items():
            parameter = signature().parameters[name]
            if parameter.kind is parameter.VAR_POSITIONAL:
                call.arguments[name] = tuple(_accepted(name, one, parameter.annotation) for one in value)
            elif parameter.kind is not parameter.VAR_KEYWORD:
                call.arguments[name] = _accepted(name, value, parameter.annotation)
        return method(*call.args, **call.kwargs)

    return checked


def _choices(hint: Any) -> tuple[Any, ...]:
    return get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)


def _accepted(name: str, value: Any, hint: Any) -> Any:
    with suppress(TypeError):
        return _as(value, hint)
    kinds = [(get_origin(one) or one).__name__ for one in _choices(hint) if one is not NoneType]
    *others, last = dict.fromkeys(_WORDS.get(kind, f"a {kind}") for kind in kinds)
    wanted = f"{', '.join(others)} or {last}" if others else last
    raise UsageError(f"`{name}` cannot be {' '.join(repr(value)[:60].split())}. Give {wanted}.")


def _as(value: Any, hint: Any) -> Any:
    """The value, with NumPy's scalars as Python's. Raises TypeError if it is not what `hint` asks for."""
    if isinstance(value, np.bool_ | np.integer | np.floating | np.str_):
        value = value.item()
    for choice in _choices(hint):
        kind = get_origin(choice) or choice
        if not isinstance(kind, type) or kind in (Any, inspect.Parameter.empty):
            return value  # named only for the type checker, or a choice of words that the method checks
        if not get_args(choice) or not issubclass(kind, Iterable) or issubclass(kind, Mapping):
            if _is(value, kind):
                return value
        elif type(value) in (list, tuple, set):
            with suppress(TypeError):
                return type(value)(_as(one, get_args(choice)[0]) for one in value)
        elif isinstance(value, Iterable) and not isinstance(value, str | bytes):
            return value
    raise TypeError


def _is(value: object, kind: type) -> bool:
    if kind is bool:
        return value is None or (isinstance(value, int) and value in (0, 1))
    if kind is int:
        return isinstance(value, Integral) and not isinstance(value, bool)
    if kind is Decimal:
        return isinstance(value, Decimal | float)  # a float is read as it prints, and must then be cents
    return isinstance(value, kind)
