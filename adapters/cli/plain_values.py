"""Sparing most commands the import of Pydantic, which is a tenth of a second.

Typer checks every argument with it, even text that is wanted as text.
"""

from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

from typer.core import TyperArgument, TyperOption

_TYPERS_OWN: Any = getattr(TyperOption, "get_runtime_param", None)


class _Checker:
    """Passes a value that needs no converting, and gives any other to Typer's own checker."""

    def coerce(self, value: Any, param: Any, ctx: Any) -> Any:
        if value is None:
            return () if param.multiple or param.nargs == -1 else None
        wanted = _without_none(param.type_descriptor.validation_annotation)
        if wanted == list[str] and type(value) in (list, tuple) and all(map(_is_text, value)):
            return list(value)
        is_choice = get_origin(wanted) is Literal and value in get_args(wanted)
        if (
            _is_text(value)
            and (wanted is str or is_choice)
            and not param.type_descriptor.parameter_info.parser
        ):
            return value
        return _TYPERS_OWN(param).coerce(value, param=param, ctx=ctx)


def _is_text(value: object) -> bool:
    return type(value) is str and value.isprintable()


def _without_none(annotation: Any) -> Any:
    kinds = [kind for kind in get_args(annotation) if kind is not NoneType]
    return kinds[0] if get_origin(annotation) in (Union, UnionType) and len(kinds) == 1 else annotation


def pass_plain_values() -> None:
    """A Typer that checks its values in some other way never calls this hook, and is only slower."""
    for kind in (TyperArgument, TyperOption):
        kind.get_runtime_param = _Checker  # type: ignore[method-assign, assignment]
