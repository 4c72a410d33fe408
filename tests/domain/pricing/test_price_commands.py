import json

import pytest

from gridledger import NotFound

WRONG = ",DA,regulation,10:00,11:00,5; ,DA,spinning,10:00,11:00,6"


def test_check_prices_exits_with_1_until_the_price_is_corrected(desk, cli):
    miso = desk("miso")
    miso.load(prices=WRONG)
    shown = cli("check-prices", "miso", "2024-07", status=1).stdout
    assert all(part in shown for part in ("<= 5.00", "BPM-002 5.2", "weights needs a weights table"))
    assert max(map(len, shown.splitlines())) <= 80
    listed = cli("check-prices", "miso", miso.day, "--format", "csv", status=1)
    assert listed.stdout.splitlines()[1].startswith(
        "2024-07-15,2024-07-15T10:00:00-05:00,2024-07-15T11:00:00-05:00,order,DA,spinning,,6.00,at most,5.00,"
    )
    assert "weights" in listed.stderr
    miso.load(prices=",DA,spinning,10:00,11:00,5")
    assert json.loads(cli("check-prices", "miso", miso.day, "--format", "json").stdout)["ok"] is True


def test_days_without_prices_are_refused_and_a_market_without_rules_says_so(desk, cli):
    desk("caiso").load(prices="Z,DA,regulation,10:00,11:00,5")
    assert "holds no MISO prices" in cli("check-prices", "miso", "2024-07", status=1).stderr
    assert "nothing could be checked" in cli("check-prices", "caiso", "2024-07").stdout


def test_form_prices_shows_its_working_beside_the_posted_price(desk, cli, ledger):
    miso = desk("miso")
    miso.load(
        prices=WRONG,
        shadow_prices="operating_reserve,,DA,10:00,12:00,4; regulation_spinning,,DA,10:00,12:00,1",
    )
    result = cli("form-prices", "miso", miso.day, "--product", "spinning")
    rows = [" ".join(line.split()) for line in result.stdout.splitlines()[-2:]]
    working = "operating_reserve 4 + regulation_spinning 1"
    assert rows == [f"10:00-11:00 5.00 6.00 {working}", f"11:00-12:00 5.00 {working}"]
    assert "shadow price of regulation," in cli("form-prices", "miso", miso.day).stderr
    with pytest.raises(NotFound, match="Did you mean 'spinning'"):
        ledger.form_prices("miso", miso.day, product="spining")


def test_pricing_data_leaves_a_settled_day_as_it_was(desk, ledger):
    miso = desk("miso")
    miso.settle(
        assets="V,P,virtual_supply,N,Z",
        schedules="V,DA,energy,10:00,11:00,1",
        prices="N,DA,energy,10:00,11:00,20; N,RT,energy,10:00,11:00,21",
    )
    miso.load(
        shadow_prices="energy,,DA,10:00,11:00,20",
        weights="H,hub,N,2024-01-01,,1",
        peakers="X,DA,10:00,11:00,,50,100,0,0",
        parameters="voll,,2024-01-01,,3500",
    )
    assert [day.state for day in ledger.status("miso")] == ["settled"]
    assert ledger.verify().ok


def test_the_published_reports_pass_and_a_planted_price_does_not(shared, desk, ledger):
    real = shared / "real"
    ledger.ingest("miso", real / "miso")
    ledger.ingest(
        "nyiso", [real / "nyiso" / name for name in ("20221106realtime_zone.csv", "20190529rtasp.csv")]
    )
    for market, days, ran in (
        ("miso", "2023-01-01", {"components", "order"}),
        ("nyiso", "2019-01..2022-12", {"components", "one_price", "ceiling"}),
    ):
        result = ledger.check_prices(market, days)
        assert result.ok
        assert {check.check for check in result.checks if check.compared} == ran
    desk("miso", "2023-01-01").load(components="AECI,DA,energy,00:00,01:00,999,0,0")
    assert [finding.location for finding in ledger.check_prices("miso", "2023-01-01").findings] == ["AECI"]
