"""Section 2.5 of the 1998 tariff, one rule at a time. Each expected amount is worked out beside it."""

import tempfile
from collections import Counter
from decimal import Decimal
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridledger import DaysRefused, InvalidInput, Ledger
from tests.support import Desk

HOUR = "10:00,11:00"
SERVICES = ("regulation", "spinning", "non_spinning", "replacement")
ASSETS = "G,Seller,generator,N,Z; OWN,Ash,system_unit,N,Z; A,Ash,load,N,Z; B,Beech,load,N,Z"
METERS = f"A,{HOUR},100; B,{HOUR},300"


@pytest.fixture
def caiso(desk):
    return desk("caiso")


def settle(caiso, schedules, service="regulation", assets=ASSETS, meter=METERS, **more):
    """Day-ahead capacity is $10 and hour-ahead $14. Ash has a quarter of the load."""
    prices = f"Z,DA,{service},{HOUR},10; Z,HA,{service},{HOUR},14; N,RT,energy,{HOUR},50"
    return caiso.settle(assets=assets, meter=meter, schedules=schedules, **{"prices": prices} | more)


@pytest.mark.parametrize("service", SERVICES)
def test_capacity_is_paid_and_charged_by_obligation(caiso, service):
    assert settle(caiso, f"G,DA,{service},{HOUR},40; G,HA,{service},{HOUR},50", service) == {
        ("G", f"da_{service}"): "-400.00",
        ("G", f"ha_{service}"): "-140.00",
        ("Ash", f"da_{service}_charge"): "100.00",
        ("Ash", f"ha_{service}_charge"): "35.00",
        ("Beech", f"da_{service}_charge"): "300.00",
        ("Beech", f"ha_{service}_charge"): "105.00",
    }


def test_self_provision_is_not_paid_and_meets_the_obligation(caiso):
    assert settle(caiso, f"G,DA,regulation,{HOUR},30; OWN,DA,regulation,{HOUR},10,10") == {
        ("G", "da_regulation"): "-300.00",
        ("Beech", "da_regulation_charge"): "300.00",
    }


def test_over_provision_earns_a_credit_at_the_user_rate(caiso):
    lines = settle(caiso, f"G,DA,regulation,{HOUR},24; OWN,DA,regulation,{HOUR},16,16")
    assert lines["Ash", "da_regulation_charge"] == "-60.00"  # (10 − 16) × 240 / 24
    assert lines["Beech", "da_regulation_charge"] == "300.00"


def test_a_credit_is_floored_toward_minus_infinity(caiso):
    lines = settle(
        caiso,
        f"G,DA,regulation,{HOUR},0.1; OWN,DA,regulation,{HOUR},2,2",
        parameters=f"da_requirement_regulation,Z,{HOUR},5",
        meter=f"A,{HOUR},1; B,{HOUR},4",
    )
    # Net obligations of −1 and 4 MW share 100 cents as −33⅓ and 133⅓. From −34 and 133, Ash has more left over.
    assert (lines["Ash", "da_regulation_charge"], lines["Beech", "da_regulation_charge"]) == ("-0.33", "1.33")


def test_a_full_buy_back_is_charged_at_the_hour_ahead_price_and_refunded(caiso):
    lines = settle(caiso, f"G,DA,regulation,{HOUR},40; G,HA,regulation,{HOUR},0")
    assert lines["G", "ha_regulation"] == "560.00"
    assert (lines["Ash", "ha_regulation_charge"], lines["Beech", "ha_regulation_charge"]) == (
        "-140.00",
        "-420.00",
    )


def test_where_no_hour_ahead_row_covers_a_moment_the_day_ahead_position_stands(caiso):
    lines = settle(caiso, f"G,DA,regulation,{HOUR},40,8; G,HA,regulation,10:00,10:15,40")
    assert lines["G", "ha_regulation"] == "-28.00"  # for a quarter of the hour its 8 MW are sold: 2 × 14


def test_net_obligations_that_sum_to_zero_are_shared_by_weight(caiso):
    lines = settle(caiso, f"G,DA,regulation,{HOUR},40", parameters=f"da_requirement_regulation,Z,{HOUR},0")
    assert (lines["Ash", "da_regulation_charge"], lines["Beech", "da_regulation_charge"]) == (
        "100.00",
        "300.00",
    )


def test_a_zone_with_no_demand_leaves_its_cost_with_the_operator(caiso):
    assets = "G,Seller,generator,N,Z; OWN,Ash,system_unit,N,Z; A,Ash,load,N,Y; B,Beech,load,N,Y"
    lines = settle(caiso, f"G,DA,regulation,{HOUR},40; OWN,DA,regulation,{HOUR},5,5", assets=assets)
    assert lines == {("G", "da_regulation"): "-400.00"}
    assert caiso.statement().operator["unallocated_regulation"] == 400
    assert any("zone Z was not shared" in warning for warning in caiso.statement().run.warnings)


def test_operating_reserve_is_weighed_by_the_percentage_and_firm_exports(caiso):
    lines = settle(
        caiso,
        f"""G,DA,spinning,{HOUR},33; A,DA,hydro_served,{HOUR},40; A,DA,non_hydro_served,{HOUR},50
            A,DA,firm_purchase,{HOUR},10; A,DA,interruptible_import,{HOUR},2; A,DA,on_demand_obligation,{HOUR},0.5""",
        "spinning",
        assets=f"{ASSETS}; X,Ash,export,N,Z; NF,Beech,non_firm_export,N,Z",
        meter=f"{METERS}; X,{HOUR},50; NF,{HOUR},900",
    )
    # Ash: (100 + 50) × (2 + 3.5 + 2 + 0.5) / 100 = 12. Beech schedules no demand: 300 × 7% = 21.
    assert (lines["Ash", "da_spinning_charge"], lines["Beech", "da_spinning_charge"]) == ("120.00", "210.00")


def test_voltage_support_pays_the_lost_margin_and_all_the_zones_demand_pays(caiso):
    assert settle(
        caiso,
        f"G,RT,voltage_reduction,10:00,10:30,20; OWN,RT,voltage_reduction,{HOUR},10",
        assets=f"{ASSETS}; NF,Trader,non_firm_export,N,Z; FAR,Cedar,load,N,Y",
        meter=f"{METERS}; NF,{HOUR},100; FAR,{HOUR},700",
        offers=f"G,RT,voltage_support,10:00,10:10,,30; OWN,RT,voltage_support,{HOUR},,55",
    ) == {
        ("G", "voltage_support"): "-200.00",  # (50 − 30) × 10; the other unit bid above the price
        ("Ash", "voltage_support_charge"): "40.00",
        ("Beech", "voltage_support_charge"): "120.00",
        ("Trader", "voltage_support_charge"): "40.00",
    }


def test_the_ex_post_price_is_the_zones_and_a_unit_with_no_place_has_none(caiso):
    lines = caiso.settle(
        assets="G,Seller,generator,N,Z",
        schedules=f"G,RT,voltage_reduction,{HOUR},10",
        offers=f"G,RT,voltage_support,{HOUR},,30",
        prices=f"Z,RT,energy,{HOUR},50; G,RT,energy,{HOUR},70",
    )
    assert lines == {("G", "voltage_support"): "-200.00"}
    with pytest.raises(DaysRefused, match="no location"):
        caiso.settle(assets="G,Seller,generator")


def test_black_start_is_paid_directly_and_the_whole_markets_load_pays(caiso):
    assert settle(
        caiso,
        f"BS,RT,black_start,{HOUR},5",
        assets="BS,Black Start Co,generator,N,W; A,Ash,load,N,Z; B,Beech,load,N,Y; X,Trader,export,N,Z",
        meter=f"{METERS}; X,{HOUR},100",
        offers="BS,RT,black_start,00:00,,,80",
    ) == {
        ("BS", "black_start"): "-400.00",
        ("Ash", "black_start_charge"): "100.00",
        ("Beech", "black_start_charge"): "300.00",
    }


def test_a_day_of_25_hours(desk):
    caiso = desk("caiso", "1998-10-25")
    assert caiso.settle(
        assets="G,Seller,generator,N,Z; A,Ash,load,N,Z",
        schedules="G,DA,spinning,00:00,24:00,4",
        meter="A,00:00,24:00,2500",
        prices="Z,DA,spinning,00:00,24:00,10",
    ) == {("G", "da_spinning"): "-1000.00", ("Ash", "da_spinning_charge"): "1000.00"}
    hours = [line.hour_start.isoformat()[11:] for line in caiso.statement(participant="Ash").lines]
    assert len(set(hours)) == 25 and hours[1:3] == ["01:00:00-07:00", "01:00:00-08:00"]


@pytest.mark.parametrize("position", ["10,11", "-1", "10,-1"])
def test_an_impossible_position_is_refused_with_its_row(caiso, position):
    with pytest.raises(InvalidInput) as refused:
        caiso.load(schedules=f"G,DA,spinning,09:00,10:00,5; G,DA,spinning,{HOUR},{position}")
    assert {problem.row for problem in refused.value.problems} == {3}


def test_the_report_and_explain_show_rate_times_obligation(caiso):
    settle(caiso, f"G,DA,regulation,{HOUR},24; OWN,DA,regulation,{HOUR},16,16; G,HA,regulation,{HOUR},20")
    assert [tuple(row.values())[1:] for row in caiso.ledger.report("caiso", caiso.day).rows] == [
        ("Z", "DA", "regulation", "Ash", 10, 16, -6, 10),
        ("Z", "DA", "regulation", "Beech", 30, 0, 30, 10),
        ("Z", "HA", "regulation", "Ash", -1, 0, -1, 14),
        ("Z", "HA", "regulation", "Beech", -3, 0, -3, 14),
    ]
    pool = caiso.explain("da_regulation_charge", participant="Beech").pool
    assert (Decimal(pool.rate), Decimal(pool.own.weight), pool.own.amount) == (10, 30, 300)


def test_runs_and_invoices_name_the_1998_edition(caiso):
    settle(caiso, f"G,DA,regulation,{HOUR},40")
    editions = {invoice.edition for invoice in caiso.ledger.issue_invoices("caiso", caiso.day)}
    assert editions == {caiso.statement().run.edition} and "1998" in editions.pop()


figures = st.decimals(0, 500, places=3)
positions = st.dictionaries(
    st.tuples(st.integers(0, 3), st.sampled_from(["DA", "HA"]), st.sampled_from(SERVICES)),
    st.lists(figures, min_size=2, max_size=2).map(sorted),
    min_size=1,
)


@settings(max_examples=12)
@given(
    positions, st.lists(st.decimals(1, 900, places=3), min_size=4, max_size=4), st.decimals(-9, 99, places=2)
)
def test_user_charges_equal_net_payments_in_every_zone_with_a_payer(positions, loads, price):
    with tempfile.TemporaryDirectory() as folder:
        caiso = Desk(Ledger(Path(folder, "ledger.db")), "caiso", "1998-07-15", folder)
        caiso.settle(
            assets=";".join(
                f"G{n},P{n},generator,N,Z{n % 2}; L{n},P{n % 3},load,N,Z{n % 2}" for n in range(4)
            ),
            schedules=";".join(
                f"G{n},{stage},{service},10:00,11:20,{mw},{own}"
                for (n, stage, service), (own, mw) in positions.items()
            ),
            meter=";".join(f"L{n},10:00,13:00,{mwh}" for n, mwh in enumerate(loads)),
            prices=";".join(f",{stage},{s},10:00,12:00,{price}" for stage in ("DA", "HA") for s in SERVICES),
        )
        net = Counter()
        for line in caiso.statement().lines:
            net[line.hour_start, line.zone, line.charge.removesuffix("_charge")] += line.amount
    assert not any(net.values())
