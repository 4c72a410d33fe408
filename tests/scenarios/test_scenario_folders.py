"""Each folder here is a made-up day, named after its market, with its arithmetic in a README.

`input/` settles to `expected.csv`, and with `correction/` to `expected-corrected.csv`. A new folder is a new test.
"""

from pathlib import Path

import pytest

FOLDERS = sorted(path.parent for path in Path(__file__).parent.glob("*/expected-corrected.csv"))


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_the_statements_are_the_expected_tables(folder, cli):
    market = folder.name.split("-")[0]
    for tables, statement in (("input", "expected.csv"), ("correction", "expected-corrected.csv")):
        expected = (folder / statement).read_text()
        day = expected.splitlines()[1][:10]
        cli("ingest", market, folder / tables)
        cli("settle", market, day)
        assert cli("statement", market, day, "--format", "csv").stdout == expected
