"""`diff --by-cause` when an import between the two runs leaves a gap."""

import pytest

HOUR = "10:00,11:00"


@pytest.fixture
def nyiso(desk):
    """Town and Mill each take 10 MWh at $100, and share $60 of regulation."""
    nyiso = desk("nyiso")
    nyiso.settle(
        assets="L,Town,load,N,Z; M,Mill,load,N,Z; S,Pump,demand_response,N,Z",
        prices=f"N,RT,energy,{HOUR},100; ,DA,regulation,{HOUR},6; ,RT,regulation,{HOUR},0",
        meter=f"L,{HOUR},10; M,{HOUR},10",
        schedules=f"S,DA,regulation,{HOUR},10",
    )
    return nyiso


def causes(desk, provisional=False):
    desk.ledger.settle("nyiso", desk.day, provisional=provisional)
    found = desk.ledger.diff_by_cause("nyiso", desk.day).causes
    return {one.name: {(line.asset, line.charge): line.change for line in one.lines} for one in found}


def test_only_the_lines_that_a_gap_hides_are_lumped(nyiso):
    nyiso.load(schedules=f"M,DA,energy,{HOUR},4")
    nyiso.load(meter=f"L,{HOUR},20")
    nyiso.load(prices=f"N,DA,energy,{HOUR},80")
    shares = {("L", "regulation_cost_share"): 10, ("M", "regulation_cost_share"): -10}
    assert causes(nyiso) == {
        "import 2": {("M", "rt_energy"): -400},
        "import 3": {("L", "rt_energy"): 1000, **shares},
        "import 4 (with 2)": {("M", "da_energy"): 320},
    }


def test_a_hidden_pool_names_the_imports_of_its_own_hour(nyiso):
    nyiso.load(assets="K,Kiln,load,N,Z")
    nyiso.load(meter=f"L,{HOUR},20")
    nyiso.load(prices="N,RT,energy,12:00,13:00,1")
    nyiso.load(meter=f"K,{HOUR},0")
    assert causes(nyiso) == {
        "import 3": {("L", "rt_energy"): 1000},
        "import 4": {},
        "import 5 (with 2, 3)": {("L", "regulation_cost_share"): 10, ("M", "regulation_cost_share"): -10},
    }


def test_a_gap_that_was_retracted_takes_no_blame_even_for_the_pool_that_it_hid(nyiso, ledger):
    nyiso.load(assets="K,Kiln,load,N,Z")
    nyiso.load(meter=f"L,{HOUR},20")
    ledger.retract("nyiso", 2, reason="not ours")
    shares = {("L", "regulation_cost_share"): 10, ("M", "regulation_cost_share"): -10}
    moved = {name: lines for name, lines in causes(nyiso).items() if lines}
    assert moved == {"import 3": {("L", "rt_energy"): 1000, **shares}}


def test_a_line_that_is_still_left_out_goes_with_the_import_that_opened_the_gap(nyiso):
    nyiso.load(assets="K,Kiln,load,N,Z")
    nyiso.load(meter=f"L,{HOUR},20")
    assert causes(nyiso, provisional=True) == {
        "import 2": {("L", "regulation_cost_share"): -30, ("M", "regulation_cost_share"): -30},
        "import 3": {("L", "rt_energy"): 1000},
    }
    nyiso.load(meter=f"K,{HOUR},0")
    assert causes(nyiso) == {
        "import 4": {("L", "regulation_cost_share"): 40, ("M", "regulation_cost_share"): 20}
    }
