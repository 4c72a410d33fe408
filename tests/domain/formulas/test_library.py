"""The ready formulas, and the list of users' rules."""

from datetime import date

import pytest

from domain.formulas.library import CONVENTION, MAKE_WHOLE, library
from domain.tariffs import get_market, market_names
from tests.domain.formulas.own import DAY, Day, cents, write


@pytest.mark.parametrize("market", market_names())
def test_the_library_settles_with_the_example_day(ledger, tmp_path, market):
    made = ledger.example(market, tmp_path / "day", days=2 if market == "ercot" else None)
    loaded = ledger.ingest(market, made.input, made.library, settle=True)
    assert loaded.settled.ok and not loaded.warnings and not loaded.rejections
    charged = {line.charge for line in ledger.statement(market, f"{made.operating_day:%Y-%m}").lines}
    ready = {one.charge.lower() for one in library(get_market(market)) if one not in MAKE_WHOLE.values()}
    assert ready | {"power_purchase", "hub_swap"} <= charged
    formulas = [one for one in ledger.rules(market, made.operating_day).rules if one.origin == "formula"]
    assert len(formulas) == len(library(get_market(market)))
    assert all(one.section.endswith(CONVENTION) for one in formulas)


def rows(market, day):
    ready = library(get_market(market))
    return ";".join(f"{one.charge}|{one.applies_to}|{one.per}|{one.formula}|{day}" for one in ready)


def test_the_make_whole_payments(tmp_path):
    result = Day(tmp_path).settle(
        assets="UNIT|Power|generator|N|Z",
        prices="N|DA|energy|10:00|12:00|80; N|RT|energy|10:00|13:00|70",
        schedules="UNIT|DA|energy|10:00|12:00|100",
        meter="UNIT|10:00|11:00|90; UNIT|11:00|12:00|120; UNIT|12:00|13:00|50",
        offers="UNIT|DA|energy|00:00|24:00|200|90; UNIT|RT|energy|00:00|24:00|200|95",
        commitments="UNIT|DA|10:00|12:00|3000|500; UNIT|RT|12:00|13:00|0|400",
        determinants="injection_rate|0|00:00",
        charges=rows("nyiso", DAY),
    )
    assert cents(result, "da_make_whole") == {("UNIT", 0): -(18000 + 1000 + 3000 - 16000) * 100}
    assert cents(result, "rt_make_whole") == {("UNIT", 0): -((20 + 50) * (95 - 70) + 400) * 100}


def test_caisos_grid_management_charge_and_mileage_reach_every_type(tmp_path):
    result = Day(tmp_path, "caiso-nodal").settle(
        assets="BESS|Q|battery|N|Z; IN|Q|import|N|Z; OUT|Q|export|N|Z; UP|Q|virtual_supply|N|Z;"
        "DOWN|Q|virtual_demand|N|Z; SUN|Q|generator|N|Z; UNKNOWN|Q|import|N|Z",
        prices="|FMM|mileage_up|00:00|24:00|0.5",
        schedules="BESS|DA|energy|10:00|11:00|-20; BESS|DA|energy|18:00|19:00|30;"
        "BESS|DA|regulation_up|10:00|11:00|5; IN|FMM|regulation_up|10:00|10:30|5;"
        "IN|DA|energy|10:00|12:00|50; OUT|DA|energy|10:00|11:00|40; UNKNOWN|DA|energy|10:00|11:00|9;"
        "UP|DA|energy|10:00|11:00|10; DOWN|DA|energy|10:00|11:00|15",
        meter="BESS|10:00|11:00|-22; BESS|18:00|19:00|28; SUN|10:00|11:00|10;"
        "IN|10:00|12:00|50; OUT|10:00|11:00|0",
        determinants="market_services_rate|0.1|00:00; system_operations_rate|0.3|00:00;"
        "up_mileage_mw|8|00:00||BESS; up_mileage_mw|2|00:00||IN; up_accuracy|0.75|00:00",
        charges=rows("caiso-nodal", DAY),
    )
    dollars = {"BESS": 5 + 15, "IN": 10 + 15, "OUT": 4, "UP": 1, "DOWN": 1.5, "SUN": 3}  # none without a flow
    assert cents(result, "grid_management_charge") == {(name, 0): 100 * x for name, x in dollars.items()}
    assert cents(result, "regulation_up_mileage") == {("BESS", 10): 4 * -300, ("IN", 10): 2 * -75}
    assert not [gap for gap in result.gaps if "mileage" in str(gap) or "accuracy" in str(gap)]


@pytest.mark.parametrize(
    ("market", "kind", "fee"),
    [
        ("nyiso", "battery", 10 * 30 + 4 * 90),
        ("nyiso", "storage", 10 * 30 + 4 * 90),
        ("miso", "storage", 10 * 30 + 4 * 90),
        ("miso", "dispatchable_intermittent", 10 * 30),
        ("miso", "import", 10 * 30),
        ("miso", "export", 10 * 90),
        ("caiso", "export", 10 * 90),
        ("caiso", "non_firm_export", 10 * 90),
        ("nyiso", "virtual_supply", 10 * 5),
        ("miso", "virtual_demand", 10 * 5),
    ],
)
def test_the_administration_fee_reaches_every_type(tmp_path, market, kind, fee):
    back = "; A|10:30|11:00|-4" * (kind in ("battery", "storage"))
    virtual = kind.startswith("virtual")
    result = Day(tmp_path, market).settle(
        assets=f"A|Q|{kind}|N|Z",
        determinants="injection_rate|0.3|00:00; withdrawal_rate|0.9|00:00; virtual_rate|0.05|00:00",
        charges=rows(market, DAY),
        **{"schedules": "A|DA|energy|10:00|11:00|10"} if virtual else {"meter": f"A|10:00|10:30|10{back}"},
    )
    assert cents(result, "administration_fee") == {("A", 10): fee}


def test_ercots_load_shares(tmp_path):
    figures = {name: "0" for one in library(get_market("ercot")) for name in (*one.figures, *one.own_figures)}
    figures |= {
        "LRS": "0.01",
        "RTEIAMTTOT": "1000",
        "RTOBLAMTTOT": "-800",
        "SPDAMTTOT": "300",
        "RTRUOAMTTOT": "50",
    }
    figures |= {
        "RTRUIMBAMTTOT": "-250",
        "HLRS": "0.02",
        "DAPCRRQTOT": "2000",
        "DASARRQ": "30",
        "DARRPR": "12",
    }
    result = Day(tmp_path, "ercot", "2026-01-15").settle(
        assets="TOWN|QSE|load|LZ|Z",
        prices="|DA|responsive|10:00|11:00|12",
        schedules="TOWN|DA|responsive|10:00|11:00|6",  # what is left of 36 MW, with 30 self-arranged
        meter="TOWN|10:00|11:00|0",
        determinants=";".join(f"{name}|{value}|00:00" for name, value in figures.items()),
        charges=rows("ercot", "2026-01-01"),
    )
    at_ten = [
        cents(result, name)["TOWN", 10] for name in ("lartrnamt", "laspdamt", "lartruamt", "dartpcrramt")
    ]
    assert at_ten == [4 * -800, 4 * -300, 4 * 200, ((40 - 30) * 12 - 72) * 100]


def test_rules_lists_what_is_in_force_and_shows_a_participant_its_own(ledger, tmp_path):
    tables = {
        "assets": "TOWN|Town|load|N|Z; UNIT|Power|generator|N|Z",
        "charges": "tax|load|day|2 * integral(meter)|00:00|||Levy; old|load|day|1|2024-01-01|2024-07-15;"
        "u|UNIT|hour|1|00:00",
        "fees": "admin|generator|meter|00:00||0.5",
        "positions": "R|Town|option|A|B||5|2024-07-01|2024-08-01",
        "contracts": "ppa|Power|Bank|UNIT|injection|30|00:00",
    }
    ledger.ingest("nyiso", write(tmp_path, **tables))

    def listed(participant=None):
        rules = ledger.rules("nyiso", DAY, participant=participant).rules
        return {one.charge: one for one in rules if one.origin != "tariff"}

    everyone = listed()
    assert list(everyone) == ["admin", "tax", "u", "congestion_right", "ppa"]
    tax, right = everyone["tax"], everyone["congestion_right"]
    assert (tax.title, tax.formula, tax.per, tax.unit) == ("Levy", "2 * integral(meter)", "day", "MWh")
    assert "charges.csv, row 2" in tax.source
    assert (right.applies_to, right.first_day, right.last_day) == (
        ("R",),
        date(2024, 7, 1),
        date(2024, 7, 31),
    )
    assert [list(listed(one)) for one in ("Town", "Power", "Bank")] == [
        ["tax", "congestion_right"],
        ["admin", "u", "ppa"],
        ["ppa"],
    ]
    assert not any(one.source for one in listed("Town").values())
