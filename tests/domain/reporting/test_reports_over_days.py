"""`report` and `offers` for a range."""

import pytest

DAYS = "2024-07-14..2024-07-17"


@pytest.fixture
def two_days(desk):
    for day in ("2024-07-15", "2024-07-16"):
        desk("miso", day).load(
            assets="L1,Lena,load,N,Z; G1,Gus,generator,N,Z",
            meter="L1,10:00,11:00,50",
            offers="G1,RT,regulation,10:00,11:00,,7",
        )
    desk("miso").load(parameters="regulation_requirement,,00:00,24:00,30")


def test_offers_are_listed_day_after_day(two_days, cli):
    result = cli("offers", "miso", DAYS, "--format", "csv")
    assert [row[:13] for row in result.stdout.splitlines()[1:]] == ["2024-07-15T10", "2024-07-16T10"]
    assert "2 days are missing, with no data: 2024-07-14, 2024-07-17" in result.stderr
    assert "Did you mean 'G1'" in cli("offers", "miso", DAYS, "--asset", "G11", status=1).stderr


def test_a_day_that_lacks_a_reports_data_is_named(two_days, ledger, cli):
    result = cli("report", "miso", DAYS, "--format", "csv")
    assert result.stdout == cli("report", "miso", "2024-07-15", "--format", "csv").stdout
    assert "2024-07-16 is left out" in result.stderr
    assert list(ledger.report("miso", DAYS).to_frame()["obligation_mw"]) == [30]
