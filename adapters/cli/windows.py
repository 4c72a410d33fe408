"""What a Unix shell does for paths, and Windows leaves to the program: `~`, variables and wildcards.

Typer would do it to every argument, and turn `--reason "~5 MWh error"` into a home folder's path.
"""

import os
import re
from collections.abc import Callable
from functools import partial
from glob import glob
from typing import Any

_PATH = re.compile(r"\[?(FILE|FOLDER|PATH|TARGET)")


def expand_paths(command: Any) -> None:
    """Make the arguments that a command's help shows as a FILE, FOLDER or PATH expand."""
    for parameter in command.params:
        if _PATH.match(parameter.metavar or ""):
            parameter.process_value = partial(_expanding, parameter.process_value)
    for inner in getattr(command, "commands", {}).values():
        expand_paths(inner)


def _expanding(process: Callable[[Any, Any], Any], ctx: Any, value: Any) -> Any:
    if isinstance(value, str):
        first, *others = _matches(value)
        value = value if others else first
    elif isinstance(value, list | tuple):
        value = tuple(path for given in value for path in _matches(given))
    return process(ctx, value)


def _matches(given: str) -> list[str]:
    # A URL may hold % or $ in its password, and a real file may have them, or brackets, in its name.
    if "://" in given or os.path.lexists(given):
        return [given]
    path = os.path.expandvars(os.path.expanduser(given))
    return sorted(glob(path, recursive=True)) or [path]
