"""Operating days whose statements come from a separate implementation in exact fractions."""

import pytest

from domain.tariffs import market_names

CASES = (
    "nyiso-regulation",
    "nyiso-storage-suspension",
    "nyiso-real-day",
    "miso-virtuals",
    "miso-regulation-zones",
    "miso-emergency-demand",
    "miso-real-day",
    "caiso-ancillary",
)


@pytest.mark.parametrize("name", [name for name in CASES if name.split("-")[0] in market_names()])
def test_the_statement_is_the_expected_file(name, shared, cli):
    case, market = shared / "cases" / name, name.split("-")[0]
    expected = (case / "expected.csv").read_text()
    day = expected.splitlines()[1][:10]
    listed = case / "real-files.txt"
    reports = [shared / path for path in listed.read_text().split()] if listed.exists() else []

    cli("ingest", market, case / "input", *reports)
    cli("settle", market, day)
    assert cli("statement", market, day, "--format", "csv").stdout == expected

    if (case / "correction").exists():
        cli("ingest", market, case / "correction")
        cli("settle", market, day)
        assert (
            cli("statement", market, day, "--format", "csv").stdout
            == (case / "expected-corrected.csv").read_text()
        )
        assert cli("statement", market, day, "--run", 1, "--format", "csv").stdout == expected
    cli("replay", market, day)
    cli("verify")
