"""`--bom`, which every command that can write CSV takes."""

import io
import sys
from collections.abc import Callable
from functools import cache, partial
from typing import Annotated, Any

import typer

from domain.errors import UsageError

_CSV = ("csv", "journal")


@cache
def _option() -> Any:
    app, text = (
        typer.Typer(add_completion=False),
        "Start CSV with a byte-order mark, so that Excel reads accents.",
    )

    @app.command()
    def bare(
        bom: Annotated[bool, typer.Option("--bom", envvar="GRIDLEDGER_BOM", help=text)] = False,
    ) -> None: ...

    return typer.main.get_command(app).params[0]


def offer_bom(command: Any) -> None:
    """Adds the option to a command that has `--format`, and to such commands within it."""
    if any("--format" in parameter.opts for parameter in command.params):
        command.params.append(_option())
        command.invoke = partial(_invoke, command.invoke)
    for inner in getattr(command, "commands", {}).values():
        offer_bom(inner)


def _invoke(invoke: Callable[[Any], Any], ctx: Any) -> Any:
    if not ctx.params.pop("bom"):
        return invoke(ctx)
    from adapters.exports.files import marking_csv

    format, output = ctx.params.get("format"), str(ctx.params.get("output") or "")
    if format in _CSV and not output and isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8-sig")  # which marks the first thing written, if anything is
    elif format not in _CSV and not output.lower().endswith(".csv") and _typed(ctx):
        raise UsageError("--bom goes with CSV. Add --format csv.")
    before = marking_csv.set(True)
    try:
        return invoke(ctx)
    finally:
        marking_csv.reset(before)


def _typed(ctx: Any) -> bool:
    """As against set in the environment, where it holds for whichever commands write CSV."""
    return bool(ctx.get_parameter_source("bom").name == "COMMANDLINE")
