"""A released formula never changes its results. To mend one, add a revision: see docs/operating/architecture.md."""

import json
import zipfile
from datetime import UTC, date, datetime
from pathlib import Path

import pytest

from adapters.readers.reading import read
from domain.aggregates.books import frame_of
from domain.clock import ALWAYS, FOREVER
from domain.data.batch import Batch, Source
from domain.data.inputs import Inputs
from domain.settlement.runs import Job
from domain.tariffs import get_market, market_names
from tests.domain.tariffs.released.freeze import files_of

HERE = Path(__file__).parent
RELEASED = [(name, n) for name in market_names() for n in range(1, get_market(name).rules_version + 1)]


def settled(market, day, folder):
    """A day's cents, straight from its files: a ledger for each day would take most of the time."""
    source = Source(1, "", "", "", datetime.now(UTC), "")
    tables = (
        facts
        for file in read(market.name, market.vocabulary, market.clock, [folder]).files
        for facts in file.facts
    )
    batches = [
        Batch(facts.table, source, part, (ALWAYS, FOREVER), facts) for part, facts in enumerate(tables)
    ]
    result = Job(market, day, Inputs(frame_of(market, day), batches)).compute()
    assert not result.gaps
    hours = market.clock.hours(day)
    return {(hours[hour], *item): cents for hour, item, cents in result.lines}


def test_every_revision_is_frozen_and_no_frozen_one_has_gone():
    assert {path.name.split(".")[0] for path in HERE.glob("*.zip")} == {f"{name}-{n}" for name, n in RELEASED}
    for market in map(get_market, market_names()):
        assert max(market.revisions) <= market.rules_version, "raise the market's rules_version"


@pytest.mark.parametrize(("market", "revision"), RELEASED)
def test_a_revision_gives_the_cents_that_it_was_released_with(market, revision, tmp_path):
    for path in files_of(market, revision):
        with zipfile.ZipFile(path) as archive:
            archive.extractall(tmp_path / path.stem)
    charges = set()
    for folder in sorted(tmp_path.glob("*/*")):
        frozen = json.loads((folder / "expected.json").read_text())
        day, lines = frozen["day"], {tuple(line[:-1]): line[-1] for line in frozen["lines"]}
        found = settled(get_market(market, revision), date.fromisoformat(day), folder / "tables")
        assert found == lines, f"revision {revision} has changed; put the change in a new one"
        charges.update(key[-1] for key in lines)
    assert charges == {rule.name for rule in get_market(market, revision).rules}
