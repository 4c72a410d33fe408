from typing import Annotated, Literal

import pytest
import typer
from typer.core import TyperArgument, TyperOption
from typer.testing import CliRunner

from adapters.cli import plain_values

app = typer.Typer()


@app.command()
def show(
    names: Annotated[list[str] | None, typer.Argument()] = None,
    label: str | None = None,
    run: int = 1,
    format: Literal["table", "csv"] = "table",
) -> None:
    print(ascii((names, label, run, format)))


@pytest.mark.parametrize(
    "args",
    [
        [],
        ["a", "Łódź"],
        ["--label", " 12 "],
        ["--label", "a\udcff"],
        ["--run", "2"],
        ["--run", "x"],
        ["--format", "csv"],
        ["--format", "pdf"],
    ],
)
def test_arguments_are_read_as_typer_reads_them(args, monkeypatch):
    for kind in (TyperArgument, TyperOption):
        monkeypatch.setattr(kind, "get_runtime_param", plain_values._TYPERS_OWN)
    expected = CliRunner().invoke(app, args)

    plain_values.pass_plain_values()
    found = CliRunner().invoke(app, args)

    assert (found.exit_code, found.output) == (expected.exit_code, expected.output)
