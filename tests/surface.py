"""Everything public, one name a line. `python -m tests.surface > tests/released_surface.txt` records a release."""

import dataclasses
import inspect
import typing

import typer

import gridledger
from adapters.cli.main import app


def commands(command=None, name=""):
    """Each command by its full name, such as `invoice issue`."""
    command = command or typer.main.get_command(app)
    if not hasattr(command, "commands"):
        return {name: command}
    return {
        full: leaf
        for word, child in command.commands.items()
        for full, leaf in commands(child, f"{name} {word}".strip()).items()
    }


def _result_fields(hint, path, within=()):
    if dataclasses.is_dataclass(hint) and hint not in within:
        for field in dataclasses.fields(hint):
            if not field.name.startswith("_"):
                yield f"{path}.{field.name}"
                yield from _result_fields(field.type, f"{path}.{field.name}", (*within, hint))
    for argument in typing.get_args(hint):
        yield from _result_fields(argument, path, within)


def surface():
    yield from (f"name {name}" for name in gridledger.__all__)
    for name, method in inspect.getmembers(gridledger.Ledger, inspect.isfunction):
        if name == "__init__" or not name.startswith("_"):
            signature = inspect.signature(method)
            for place, given in enumerate(signature.parameters.values()):
                where = "keyword" if given.kind is given.KEYWORD_ONLY else place
                yield f"method {name} {where} {given.name}{'' if given.default is given.empty else ' optional'}"
            yield from _result_fields(signature.return_annotation, f"result {name}")
    for name, command in {"": typer.main.get_command(app), **commands()}.items():
        for place, given in enumerate(command.params):
            flags = [flag for flag in (*given.opts, *given.secondary_opts) if flag.startswith("-")]
            yield from (f"command {name} {flag}" for flag in flags or [f"argument {place}"])


if __name__ == "__main__":
    print("\n".join(sorted(set(surface()))))
