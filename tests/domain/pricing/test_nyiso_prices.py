import pytest

MULTIPLIER = "movement_multiplier,,2024-01-01,,13"
BIDS = "G1,{0},regulation,10:00,11:00,50,6; G1,{0},movement,10:00,11:00,,0.25"


@pytest.fixture
def nyiso(desk):
    return desk("nyiso")


def test_the_composite_bid_and_both_prices_are_formed(nyiso, formed):
    tables = {"marginal": "regulation,RT,10:00,10:05,12,G1; regulation,RT,10:05,10:10,12,G1,0.5"}
    assert formed(nyiso, parameters=MULTIPLIER, offers=BIDS.format("RT"), **tables) == {
        ("G1", "composite_bid"): ["9.25"],
        ("", "regulation"): ["8.75", "5.50"],
        ("", "movement"): ["0.25", "0.50"],
    }


def test_prices_that_differ_from_the_shadow_price_are_found(nyiso, audit):
    assert audit(
        nyiso,
        "shadow_prices",
        parameters=MULTIPLIER,
        offers=BIDS.format("DA"),
        marginal="regulation,DA,10:00,11:00,12,G1; regulation,RT,10:00,10:10,20,,0.5",
        prices=""",DA,regulation,10:00,11:00,8.76; ,RT,regulation,10:00,10:05,13.5; ,RT,regulation,10:05,10:10,20
            ,RT,movement,10:00,10:05,0.51; ,RT,movement,10:05,10:10,0.5""",
    ) == [
        ("", "regulation", "8.76", "equal to", "8.75"),
        ("", "movement", "0.51", "equal to", "0.50"),
        ("", "regulation", "20.00", "equal to", "13.50"),
    ]


def test_a_missing_multiplier_or_bid_is_named_and_is_not_zero(nyiso, lacks):
    tables = {"marginal": "regulation,DA,10:00,11:00,12", "prices": ",DA,regulation,10:00,11:00,8.75"}
    assert "movement_multiplier" in lacks(nyiso, "shadow_prices", **tables)
    assert "marginal movement bid" in lacks(nyiso, "shadow_prices", parameters=MULTIPLIER)


def test_a_shortage_priced_off_the_curve_is_found(nyiso, audit):
    # 200 of 250 MW is on the $525 step, and 525 − 0.5 × 13 = 518.5. At 225 MW anything from $25 to $525 clears.
    assert audit(
        nyiso,
        "shortage",
        parameters=MULTIPLIER,
        levels="""regulation,RT,10:00,10:10,250,200; regulation,RT,10:10,10:20,250,225
            regulation,RT,10:20,10:25,250,250""",
        prices=""",RT,movement,10:00,11:00,0.5; ,RT,regulation,10:00,10:05,518.5; ,RT,regulation,10:05,10:10,18.5
            ,RT,regulation,10:10,10:15,300; ,RT,regulation,10:15,10:20,600; ,RT,regulation,10:20,10:25,3""",
    ) == [
        ("", "regulation", "18.50", "equal to", "518.50"),
        ("", "regulation", "600.00", "at most", "518.50"),
    ]


def test_a_shadow_price_off_the_curve_is_found(nyiso, audit):
    tables = {"levels": "regulation,DA,10:00,11:00,250,100", "marginal": "regulation,DA,10:00,11:00,525"}
    assert audit(nyiso, "shortage", **tables) == [("", "regulation shadow", "525.00", "equal to", "775.00")]


def test_a_price_during_a_suspension_is_found(nyiso, audit):
    assert audit(
        nyiso,
        "suspension",
        suspensions="10:05,10:12,pickup; 10:00,11:00,disqualified,G1",
        prices=""",RT,regulation,10:00,10:05,9; ,RT,regulation,10:05,10:10,0; ,RT,regulation,10:10,10:15,7
            ,RT,movement,10:05,10:10,0.2; ,DA,regulation,10:00,11:00,8""",
    ) == [("", "movement", "0.20", "equal to", "0.00"), ("", "regulation", "7.00", "equal to", "0.00")]
    assert "120 of these 300 seconds" in nyiso.ledger.check_prices("nyiso", nyiso.day).findings[1].reason


def test_a_suspension_overrides_the_shadow_price(nyiso, formed):
    tables = {"marginal": "regulation,RT,10:00,10:10,20,,0.5", "suspensions": "10:05,10:10,pickup"}
    assert formed(nyiso, parameters=MULTIPLIER, **tables)["", "regulation"] == ["13.50", "0.00"]


def test_a_zone_with_its_own_price_and_a_price_above_the_curve_are_found(nyiso, audit):
    prices = (
        "A,DA,regulation,10:00,11:00,775.01; B,DA,regulation,10:00,11:00,775; C,DA,regulation,10:00,11:00,775"
    )
    assert audit(nyiso, "one_price", prices=prices) == [("A", "regulation", "775.01", "equal to", "775.00")]
    assert audit(nyiso, "ceiling") == [("A", "regulation", "775.01", "at most", "775.00")]
    assert audit(nyiso, "ceiling", parameters="temporary_curve_prices,,10:00,11:00,900 525 25") == []
