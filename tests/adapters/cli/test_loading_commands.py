import pkgutil
from importlib import import_module

import typer

from adapters.cli import commands
from adapters.cli.main import _MODULES


def test_every_command_is_listed_with_its_module():
    found = {
        name: module.name
        for module in pkgutil.iter_modules(commands.__path__)
        for name in typer.main.get_group(import_module(f"{commands.__name__}.{module.name}").app).commands
    }
    assert found == _MODULES


def test_a_mistyped_command_gets_a_suggestion(cli):
    assert "settle" in cli("setle", status=2).stderr
