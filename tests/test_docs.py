"""The manual's commands run, its links lead somewhere, and it names everything public."""

import inspect
import re
import shlex
from pathlib import Path

import pytest

from domain.tariffs import get_market, market_names
from gridledger import Ledger
from tests.support import run_cli
from tests.surface import commands

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize(
    "name", ["README.md", *(f"docs/how-to-{job}.md" for job in ("bill", "resettle", "audit", "close"))]
)
def test_a_pages_commands_work_in_order(name, tmp_path, monkeypatch):
    lines = [line for block in blocks(ROOT / name, "sh") for line in block.replace("\\\n", " ").splitlines()]
    lines = [line for line in lines if line.startswith("gridledger ") and "gridledger serve" not in line]
    assert len(lines) >= 5
    monkeypatch.chdir(tmp_path)
    for line in lines:
        # A whole example month would take a good part of the suite's time.
        run_cli(
            *shlex.split(line.replace("--days 31", "--days 4"), comments=True)[1:],
            status=1 if line.endswith("# exits 1") else 0,
        )


def test_the_python_example_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(blocks(ROOT / "docs/python.md", "python")[0], {})
    assert "('correction/meter.csv', '2')" in capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_command_and_method_is_documented():
    text = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
    assert [name for name in commands() if f"`{name}" not in text] == []
    text = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    methods = [name for name, _ in inspect.getmembers(Ledger) if not name.startswith("_")]
    assert [name for name in methods if f"`{name}`" not in text] == []


@pytest.mark.parametrize("name", market_names())
def test_every_charge_is_on_its_markets_page(name):
    market = get_market(name)
    written = re.findall(r"`([a-z_<> ]+)`", (ROOT / f"docs/{name}.md").read_text(encoding="utf-8"))
    patterns = [re.sub("<.*>", "[a-z_]+", word) for word in written]
    rules = [rule.name for rule in (*market.charges, *market.shares)]
    assert [rule for rule in rules if not any(re.fullmatch(pattern, rule) for pattern in patterns)] == []
