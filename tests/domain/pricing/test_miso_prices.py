import pytest

HOUR = "10:00,11:00"


@pytest.fixture
def miso(desk):
    return desk("miso")


def shadows(stage="DA", zone="", span=HOUR, **prices):
    return ";".join(f"{name},{zone},{stage},{span},{price}" for name, price in prices.items()) + ";"


def posted(place="", stage="DA", span=HOUR, **prices):
    return ";".join(f"{place},{stage},{name},{span},{price}" for name, price in prices.items()) + ";"


def energy(**nodes):
    return "".join(posted(node, energy=price) for node, price in nodes.items())


def test_components_may_differ_by_their_rounding_and_no_more(miso, audit):
    nodes = energy(A="30,1,4", B="24,-1,0", C="25,0,0", D="25.02,0,0", E="27.97,1,2", F="99")
    assert audit(miso, "components", components=nodes) == [("E", "energy", "27.97", "equal to", "28.00")]


def test_a_node_corrected_for_part_of_an_hour_is_still_checked(miso, audit):
    spans = ("10:00,10:05", "10:05,10:10")
    rows = "".join(
        posted(node, "RT", span, energy=f"{p},0,0")
        for node in "ABC"
        for span, p in zip(spans, (20, 30), strict=True)
    )
    # An hourly hub is not compared with part of its hour, and a ten-minute one is compared with the mean.
    rows += posted("H", "RT", energy="77,0,0") + posted("T", "RT", "10:00,10:10", energy="26,0,0")
    assert audit(miso, "components", components=rows) == [("T", "energy", "26.00", "equal to", "25.00")]


def test_the_lmp_follows_from_the_energy_shadow_price_and_sensitivities(miso, audit, formed):
    miso.load(
        components=energy(A="37.2,-0.8,-2", B="45,1,3"),
        shadow_prices=shadows(energy=40)
        + shadows(zone="L1", transmission=10)
        + shadows(zone="L2", transmission=4),
        sensitivities=f"""A,,DA,{HOUR},0.02; A,L1,DA,{HOUR},0.3; A,L2,DA,{HOUR},-0.25
            B,,DA,{HOUR},0.025; B,L1,DA,{HOUR},-0.5; B,L2,DA,{HOUR},0""",
    )
    assert formed(miso)["A", "energy"] == ["37.20"]
    assert audit(miso, "shadow_prices") == [("B", "energy", "45.00", "equal to", "44.00")]
    assert audit(miso, "sensitivities") == [
        ("B", "congestion", "3.00", "equal to", "5.00"),
        ("B", "loss", "1.00", "equal to", "-1.00"),
    ]


def test_each_kind_of_aggregate_is_a_weighted_mean(miso, audit, formed):
    members = {
        "HUB,hub": "A 0.25,B 0.75",
        "ZONE,load_zone": "A 300,B 100,GONE 0",
        "TIE,interface": "A ,B ,C ",
        "GATE,flowgate": "L1 0.4,L2 0.6",
        "REF,reference_bus": "A 1,C 3",
    }
    pairs = ((name, *member.split(" ")) for name, text in members.items() for member in text.split(","))
    miso.load(
        weights=";".join(f"{name},{member},2024-01-01,,{weight}" for name, member, weight in pairs),
        prices=energy(A=20, B=40, C=10, HUB=35, ZONE="25.01", TIE="23.33"),
        shadow_prices=shadows(zone="L1", transmission=10)
        + shadows(zone="L2", transmission=5)
        + shadows(zone="GATE", flowgate=15),
    )
    assert formed(miso) == {
        ("HUB", "energy"): ["35.00"],
        ("ZONE", "energy"): ["25.00"],
        ("TIE", "energy"): ["23.333333"],
        ("GATE", "flowgate"): ["7.00"],
        ("REF", "energy_component"): ["12.50"],
    }
    assert audit(miso, "weights") == [
        ("ZONE", "energy", "25.01", "equal to", "25.00"),
        ("GATE", "flowgate", "15.00", "equal to", "7.00"),
    ]


def test_incomplete_weights_or_prices_are_named(miso, lacks):
    prices = energy(A=20, HUB=35)
    assert "add up to 1, not 0.25" in lacks(
        miso, "weights", weights="HUB,hub,A,2024-01-01,,0.25", prices=prices
    )
    assert "price of B" in lacks(miso, "weights", weights="HUB,hub,B,2024-01-01,,0.75")
    assert "weight for every member of LZ" in lacks(
        miso,
        "weights",
        weights="LZ,load_zone,A,2024-01-01,,300; LZ,load_zone,HUB,2024-01-01",
        prices=energy(LZ=1),
    )


def test_every_mcp_is_its_own_sum_of_shadow_prices(miso, formed):
    # Powers of two, so that each sum shows which terms are in it.
    market = shadows(operating_reserve=1, regulation_spinning=2, regulation=4, generation_operating_reserve=8)
    market += shadows(generation_regulation_spinning=16, storage_regulation="-0.5", ramp_up=3, ramp_down=0)
    zone = shadows(
        zone="Z", operating_reserve=32, regulation_spinning=64, regulation=128, ramp_up=20, ramp_down=7
    )
    zone += shadows(
        zone="Z",
        procurement_operating_reserve=256,
        procurement_regulation_spinning=512,
        procurement_regulation=1024,
    )
    expected = {
        "regulation": (31, 2047),
        "spinning": (27, 891),
        "supplemental": (9, 297),
        "spinning_demand": (3, 867),
        "supplemental_demand": (1, 289),
        "regulation_storage": (14.5, 14.5),
        "ramp_up": (3, 23),
        "ramp_down": (0, 7),
    }
    assert formed(miso, shadow_prices=market + zone) == {
        (place, product): [f"{price:.2f}"]
        for product, prices in expected.items()
        for place, price in zip(("", "Z"), prices, strict=True)
    }
    assert formed(miso, parameters="voll,,2024-01-01,,2000")["Z", "regulation"] == ["2000.00"]


def test_a_node_takes_its_zones_shadow_prices(miso, audit, lacks):
    miso.load(
        assets="G1,P,generator,N1,Z; G2,P,generator,N2,Y",
        shadow_prices=shadows(operating_reserve=8) + shadows(zone="Z", operating_reserve=200),
        prices=posted("N1", supplemental=8) + posted("N2", supplemental=8) + posted("N3", supplemental=208),
    )
    assert audit(miso, "shadow_prices") == [("N1", "supplemental", "8.00", "equal to", "208.00")]
    gaps = lacks(miso, "shadow_prices", prices=posted("N1", supplemental=208) + posted(spinning=50))
    assert "zones of some nodes" in gaps
    assert "shadow price of regulation_spinning" in gaps


def test_an_hourly_price_is_the_mean_of_its_intervals(miso, audit):
    rows = shadows("RT", span="10:00,10:05", operating_reserve=200) + shadows(
        "RT", span="10:05,11:00", operating_reserve=8
    )
    assert audit(miso, "shadow_prices", shadow_prices=rows, prices=posted("", "RT", supplemental=24)) == []
    found = audit(miso, "shadow_prices", prices=posted("", "RT", supplemental=8))
    assert found == [("", "supplemental", "8.00", "equal to", "24.00")]


def test_mcps_out_of_order_are_found_within_a_place_and_kind(miso, audit):
    prices = posted("N1", regulation=9, spinning="9.01", supplemental=8) + posted(
        "N2", regulation=3, supplemental=4
    )
    prices += posted(
        "N3", regulation=20, regulation_storage=1, spinning=15, spinning_demand=2, supplemental=5
    )
    prices += posted("N4", regulation=5, regulation_storage=6)
    assert audit(miso, "order", prices=prices) == [
        ("N4", "regulation_storage", "6.00", "at most", "5.00"),
        ("N1", "spinning", "9.01", "at most", "9.00"),
        ("N2", "supplemental", "4.00", "at most", "3.00"),
    ]


def test_an_mcp_above_voll_is_found(miso, audit):
    tables = {"parameters": "voll,,2024-01-01,,3500", "prices": posted(regulation=3501, spinning=3500)}
    assert audit(miso, "ceiling", **tables) == [("", "regulation", "3501.00", "at most", "3500.00")]


def test_a_shortage_priced_off_its_curve_is_found(miso, audit):
    assert audit(
        miso,
        "shortage",
        levels=f"""operating_reserve,DA,{HOUR},2000,1950; regulation_spinning,DA,{HOUR},1000,900
            regulation_spinning,DA,{HOUR},100,50,Z; regulation,DA,{HOUR},400,400""",
        shadow_prices=shadows(operating_reserve=1100, regulation_spinning=80, regulation=3),
        prices=posted(supplemental=200, spinning=250) + posted("Z", spinning=265),
    ) == [
        ("", "operating_reserve shadow", "1100.00", "equal to", "200.00"),
        ("", "spinning", "250.00", "at least", "265.00"),
        ("Z", "spinning", "265.00", "at least", "363.00"),
    ]


def test_a_five_minute_shortage_lifts_the_hourly_price(miso, audit, lacks):
    tables = {"levels": "regulation,RT,10:00,10:05,400,300", "prices": posted("", "RT", regulation=12)}
    assert "regulation_curve_price" in lacks(miso, "shortage", **tables)
    found = audit(miso, "shortage", parameters="regulation_curve_price,,2024-07-01,2024-08-01,180")
    assert found == [("", "regulation", "12.00", "at least", "15.00")]


def test_the_mileage_mcp_is_the_greatest_eligible_offer(miso, audit, lacks):
    # Day-ahead MW, real-time MW, the two statuses, and the offer. Only A and B are eligible.
    units = {
        "A": (5, 5, "economic", "not_participating", 2),
        "B": (0, 5, "not_participating", "economic", 1),
        "C": (5, 5, "not_participating", "economic", 7),
        "D": (0, 5, "economic", "not_participating", 8),
        "E": (5, 0, "economic", "economic", 9),
    }
    status = "regulation_dispatch_status"
    miso.load(
        assets=";".join(f"{name},P,generator,N,Z" for name in units),
        schedules=";".join(
            f"{n},DA,regulation,{HOUR},{u[0]};{n},RT,regulation,{HOUR},{u[1]}" for n, u in units.items()
        ),
        offer_parameters=";".join(
            f"{n},DA,{status},{HOUR},{u[2]};{n},RT,{status},{HOUR},{u[3]}" for n, u in units.items()
        ),
        offers=";".join(f"{n},RT,movement,{HOUR},,{u[4]}" for n, u in units.items()),
        prices=posted("", "RT", "10:00,10:05", movement=1) + posted("", "RT", "10:05,10:10", movement=3),
    )
    assert audit(miso, "mileage") == [("", "movement", "1.00", "at least", "2.00")]
    assert audit(miso, "mileage", parameters="holds_all_offers,,2024-01-01,,1") == [
        ("", "movement", "1.00", "equal to", "2.00"),
        ("", "movement", "3.00", "equal to", "2.00"),
    ]
    assert f"{status} of F" in lacks(miso, "mileage", schedules=f"F,RT,regulation,{HOUR},5")


def emergency(desk):
    day = "00:00,24:00"
    desk.load(
        assets="G,P,generator,N,Z; PEAK,P,generator,N,Z; CUT,P,edr,N,Z; FAR,P,generator,N,Y",
        offers=f"""G,RT,energy,{day},100,80; G,RT,energy,{day},120,700; PEAK,RT,energy,{day},50,60
            FAR,RT,energy,{day},50,990""",
        offer_parameters=f"""G,RT,economic_max,{day},100; G,RT,emergency_max,{day},120
            PEAK,RT,commit_status,{day},emergency""",
        parameters="emergency_tier,Z,10:05,11:00,1; emergency_tier,Z,11:00,12:00,2",
    )
    return desk


def test_proxy_offers_are_the_higher_of_the_offer_and_the_floor(miso, formed):
    # Tier I is the highest economic offer in the zone; Tier II counts emergency offers too.
    assert formed(emergency(miso)) == {
        ("Z", "emergency_floor"): ["80.00", "700.00"],
        ("G", "proxy_offer"): ["700.00", "700.00"],
        ("PEAK", "proxy_offer"): ["80.00", "700.00"],
        ("CUT", "proxy_offer"): ["80.00", "700.00"],
    }
    assert formed(miso, parameters="emergency_offer_floor,Z,10:05,12:00,50")["PEAK", "proxy_offer"] == [
        "60.00"
    ]


def test_schedule_28_bounds_the_floors(desk, formed):
    assert formed(emergency(desk("miso", "2026-01-15")))["Z", "emergency_floor"] == ["500.00", "1000.00"]


def test_a_floor_set_on_an_earlier_day_is_not_guessed(miso, formed):
    miso.load(parameters="emergency_tier,,2024-07-14T22:00,02:00,1")
    assert "began on an earlier day" in miso.ledger.form_prices("miso", miso.day).lacks[0]
    tables = {"assets": "U,P,generator,N,Z", "offer_parameters": f"U,DA,commit_status,{HOUR},emergency"}
    assert formed(miso, parameters=f"da_emergency_offer_floor,,{HOUR},450", **tables)["U", "proxy_offer"] == [
        "450.00"
    ]
