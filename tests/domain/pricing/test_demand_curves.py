import json
from decimal import Decimal
from pathlib import Path

import pytest

from gridledger import GridledgerError, InvalidInput, UsageError

OLD, NEW = "2019-01-15", "2026-01-15"
TINY = Decimal("0.001")
EXHIBIT_5_1 = {
    "voll": 3500,
    "regulation_curve_price": 1000,
    "unit_sizes": [1200, *[800] * 4, *[600] * 6, *[300] * 5, *[100] * 4],
}
LOSS_OF_LOAD = {
    "voll": 10000,
    "largest_contingency_share": "0.8",
    "loss_of_load_mw": "0,400,900,1200",
    "loss_of_load_probability": "0.9,0.35,0.125,0.01",
}


def price(ledger, product, day, requirement, cleared, market="miso", zonal=False, **settings):
    options = {"day": day, "requirement": requirement, "zonal": zonal, "settings": settings}
    return ledger.curve(market, product, cleared=cleared, **options).price


RAMP_UP = [(90, 31), (130, 29), (180, 27), (210, 25), (260, 23), (370, 18), (470, 14), (530, 12), (1000, 5)]
SHORT_TERM = [(2500, 500), (2600, 478), (2800, 434), (2900, 394), (3000, 393), (3600, 100)]
# Of 20 units, 16 exceed 100 MW (3500 × 0.8, capped at 2500), 11 exceed 300 (1925), and 5 exceed 600 (875, floored).
EXHIBIT_STEPS = [(300, 2500), (600, 1925), (1920, 1100), (2000, 200)]
PEAKER = {"regulation_curve_price": 175}


@pytest.mark.parametrize(
    ("product", "day", "zonal", "settings", "section", "steps"),
    [
        ("operating_reserve", OLD, False, EXHIBIT_5_1, "5.2.1.1", EXHIBIT_STEPS),
        ("operating_reserve", OLD, True, EXHIBIT_5_1, "5.2.1.2", [(60, 2500), (480, 1100), (600, 200)]),
        ("regulation", OLD, False, PEAKER, "5.2.1.3", [(1000, 175)]),
        ("regulation", OLD, True, PEAKER, "5.2.1.4", [(25, 175)]),
        ("regulation_spinning", OLD, False, {}, "5.2.1.5", [(900, 98), (1000, 65)]),
        ("regulation_spinning", OLD, True, {}, "5.2.1.6", [(90, 98), (100, 65)]),
        ("ramp_up", OLD, False, {}, "5.2.1.7", [(700, 5)]),
        ("ramp_down", OLD, False, {}, "5.2.1.7", [(700, 5)]),
        ("ramp_up", OLD, True, {}, "5.2.1.8", [(70, 20)]),
        ("ramp_down", OLD, True, {}, "5.2.1.8", [(70, 20)]),
        (
            "operating_reserve",
            NEW,
            False,
            LOSS_OF_LOAD,
            "28 III",
            [(400, 6000), (900, 3500), (1200, 1250), (1600, 1100), (2000, 600)],
        ),
        (
            "operating_reserve",
            NEW,
            False,
            LOSS_OF_LOAD | {"largest_contingency_share": "120%"},
            "28 III",
            [(400, 6000), (900, 3500), (1200, 1250), (2000, 1100)],
        ),
        (
            "regulation",
            NEW,
            False,
            {"gas_price": "3.127", "proxy_heat_rate": "45.5"},
            "28 IV",
            [(400, "142.28")],
        ),
        ("regulation", NEW, False, {"gas_price": 2, "proxy_heat_rate": 30}, "28 IV", [(400, 100)]),
        ("regulation_spinning", NEW, False, {}, "28 V", [(900, 98), (1000, 65)]),
        ("ramp_up", NEW, False, {}, "28 VI", RAMP_UP),
        ("ramp_down", NEW, False, {}, "28 VII", [(700, 0)]),
        ("short_term", NEW, False, {}, "28 VIII", SHORT_TERM),
        ("short_term", NEW, False, {}, "28 VIII", SHORT_TERM[:-1]),
    ],
)
def test_each_side_of_each_miso_step(ledger, product, day, zonal, settings, section, steps):
    requirement = steps[-1][0]
    whole = ledger.curve("miso", product, day=day, requirement=requirement, zonal=zonal, settings=settings)
    assert whole.section.endswith(section)
    assert ("Schedule 28" in whole.edition) == (day == NEW)
    assert [(step.to_mw, step.price) for step in whole.steps] == [
        *((mw, Decimal(p)) for mw, p in steps),
        (None, 0),
    ]
    for (mw, below), (_, above) in zip(steps, [*steps[1:], (None, 0)], strict=True):
        found = [
            price(ledger, product, day, requirement, mw + d, zonal=zonal, **settings)
            for d in (-TINY, 0, TINY)
        ]
        assert found == [Decimal(below), Decimal(above), Decimal(above)]


def test_the_first_4_percent_is_voll_less_regulation_and_small_units_do_not_count(ledger):
    settings = {"voll": 3500, "regulation_curve_price": 100, "unit_sizes": "50,99,100,150,900"}
    at = [
        price(ledger, "operating_reserve", OLD, 3000, mw, **settings) for mw in (0, 120 - TINY, 120, 150, 900)
    ]
    assert at == [3400, 3400, Decimal("2333.33"), Decimal("1166.67"), 1100]


@pytest.mark.parametrize(
    ("target", "cleared", "expected"),
    [
        *((250, mw, p) for mw, p in [(0, 775), (170, 775), ("170.001", 525), (225, 525), ("225.001", 25)]),
        *((250, mw, p) for mw, p in [(250, 25), ("250.001", 0)]),
        (80, 0, 775),
        (80, "0.001", 525),
        (50, 0, 525),
        (10, 0, 25),
    ],
)
def test_each_side_of_each_nyiso_step(ledger, target, cleared, expected):
    assert price(ledger, "regulation", OLD, target, cleared, "nyiso") == expected


def test_a_temporary_change_holds_for_its_span_and_can_be_retracted(desk, ledger):
    span = "2024-07-15T12:00,2024-08-01"
    folder = desk("nyiso").write()
    (folder / "change.csv").write_text(
        f'name,zone,start,end,value\ntemporary_curve_prices,,{span},"900,40"\ntemporary_curve_shortfalls,,{span},"50,0"\n'
    )
    ledger.ingest("nyiso", folder)
    days = ("2024-07-15", "2024-07-16", "2024-07-31", "2024-08-01")
    assert [price(ledger, "regulation", day, 250, 200, "nyiso") for day in days] == [525, 900, 900, 525]
    assert (
        "changes during the day" in ledger.curve("nyiso", "regulation", day=days[0], requirement=250).notes[0]
    )
    noon = ledger.curve("nyiso", "regulation", day=days[0], requirement=250, cleared=201, hour="12:00")
    assert (noon.price, noon.section) == (40, "15.3.7, temporarily modified")
    ledger.retract("nyiso", 1, reason="withdrawn")
    assert price(ledger, "regulation", days[1], 250, 200, "nyiso") == 525


def test_a_temporary_change_is_limited_to_90_days(desk, ledger):
    nyiso = desk("nyiso")
    for end in ("2024-12-01", ""):
        with pytest.raises(InvalidInput, match="90 days"):
            nyiso.load(parameters=f"temporary_curve_prices,,2024-09-01,{end},900 600 30")
    nyiso.load(parameters="temporary_curve_prices,,2024-09-01,2024-11-30,900 600 30")
    nyiso.load(parameters="temporary_curve_prices,,2024-11-30,2024-12-30,900 600 30")
    assert not ledger.curve("nyiso", "regulation", day="2024-11-29", requirement=250).notes
    assert (
        "more than 90 days" in ledger.curve("nyiso", "regulation", day="2024-11-30", requirement=250).notes[0]
    )


def test_the_edition_changes_on_an_unconfirmed_day_that_a_parameter_moves(desk, ledger):
    assert [price(ledger, "ramp_up", day, 1000, 0) for day in ("2025-09-29", "2025-09-30")] == [5, 31]
    assert "unconfirmed" in ledger.curve("miso", "ramp_up", day=NEW, requirement=1).notes[0]
    assert price(ledger, "ramp_up", OLD, 1000, 0, schedule_28_start=OLD) == 31
    # The row does not cover the days that it takes away from Schedule 28.
    desk("miso").load(parameters="schedule_28_start,,2026-03-01,,2026-03-01")
    assert [price(ledger, "ramp_up", day, 1000, 0) for day in ("2026-02-28", "2026-03-01")] == [5, 31]
    assert not ledger.curve("miso", "ramp_up", day=NEW, requirement=1).notes


def test_set_overrides_the_ledger(desk, ledger):
    desk("miso").load(parameters="regulation_curve_price,,2019-01-01,2019-02-01,175")
    assert price(ledger, "regulation", OLD, 400, 0) == 175
    assert price(ledger, "regulation", OLD, 400, 0, regulation_curve_price=180) == 180
    assert price(ledger, "regulation", OLD, 400, 0, gas_price=4, proxy_heat_rate=50) == 200


def test_the_gas_average_and_heat_rate_come_from_daily_data(desk, ledger):
    miso = desk("miso", "2025-03-03")
    miso.load(
        # A: (50×40 + 50×60 + 3000 + 1000) / 100 = 90 for one hour and 30 + 40 = 70 for three: 75, over gas at 3.
        # B: (a mean of 60 × 200 + 4000) / 200 = 80, over gas at 2. C is in the wrong year.
        peakers="""A,DA,10:00,11:00,50,40,100,3000,1000; A,DA,10:00,11:00,100,60,100,3000,1000
            A,DA,11:00,14:00,,30,100,3000,1000
            B,RT,2025-12-31T10:00,2025-12-31T11:00,0,40,200,4000,0,slope
            B,RT,2025-12-31T10:00,2025-12-31T11:00,200,80,200,4000,0,slope
            C,RT,2026-01-01T10:00,2026-01-01T11:00,,900,100,0,0""",
        parameters="""spot_gas_price,,2025-03-03,2025-03-04,3; spot_gas_price,,2025-12-01,2025-12-15,4
            spot_gas_price,,2025-12-15,2025-12-21,7; spot_gas_price,,2025-12-22,2026-01-02,2""",
    )
    with pytest.raises(GridledgerError, match=r"gas_price \(or spot_gas_price for 2025-12-21\)"):
        price(ledger, "regulation", NEW, 400, 0)
    miso.load(parameters="spot_gas_price,,2025-12-21,2025-12-22,7")
    # Gas is (14×4 + 7×7) / 21 = 5, and the heat rate (25 + 40) / 2.
    assert price(ledger, "regulation", NEW, 400, 0) == Decimal("162.50")
    assert price(ledger, "regulation", NEW, 400, 0, proxy_heat_rate_date="2025-12-31") == 125


def test_a_missing_input_is_named_unless_the_level_does_not_need_it(ledger):
    with pytest.raises(GridledgerError, match=r"(?s)voll.*regulation_curve_price.*gas_price.*unit_sizes"):
        price(ledger, "operating_reserve", OLD, 2000, 500)
    with pytest.raises(GridledgerError, match=r"(?s)largest_contingency_share.*loss_of_load_probability"):
        price(ledger, "operating_reserve", NEW, 2000, 1999)
    assert price(ledger, "operating_reserve", OLD, 2000, 1920) == 200
    assert price(ledger, "operating_reserve", NEW, 2000, 1600, largest_contingency_share="0.8") == 600


@pytest.mark.parametrize(
    ("market", "product", "options", "error", "message"),
    [
        ("caiso", "regulation", {}, UsageError, "no demand curves"),
        ("miso", "ramp-up", {}, UsageError, "Did you mean 'ramp_up'"),
        ("miso", "ramp_up", {"requirement": "NaN"}, UsageError, "must be a number"),
        ("miso", "ramp_up", {"cleared": -1}, UsageError, "at least 0"),
        ("miso", "ramp_up", {"settings": {"vol": 1}}, UsageError, "Did you mean 'voll'"),
        ("miso", "ramp_up", {"settings": {"voll": "3,500"}}, UsageError, "must be a number"),
        ("miso", "ramp_up", {"settings": {"unit_sizes": "1,050"}}, UsageError, "thousands"),
        ("miso", "ramp_up", {"settings": {"largest_contingency_share": 80}}, UsageError, "0.8 for 80%"),
        ("miso", "short_term", {"day": OLD}, GridledgerError, "has no short_term curve"),
        ("miso", "short_term", {"requirement": 2999}, GridledgerError, "3000 MW or more"),
        ("miso", "ramp_up", {"zonal": True}, GridledgerError, "has no zonal ramp_up curve"),
        (
            "miso",
            "operating_reserve",
            {"settings": LOSS_OF_LOAD | {"loss_of_load_mw": "0,1"}},
            GridledgerError,
            "for each level",
        ),
        (
            "miso",
            "operating_reserve",
            {"settings": LOSS_OF_LOAD | {"loss_of_load_mw": "5,6,7,8"}},
            GridledgerError,
            "rise from 0",
        ),
        ("nyiso", "regulation", {"zonal": True}, GridledgerError, "no zonal"),
        (
            "nyiso",
            "regulation",
            {"settings": {"temporary_curve_prices": "1,2,3"}},
            GridledgerError,
            "largest first",
        ),
    ],
)
def test_refusals(ledger, market, product, options, error, message):
    with pytest.raises(error, match=message):
        ledger.curve(market, product, **{"day": NEW, "requirement": 3000} | options)


def test_the_command_needs_no_ledger_and_creates_none(cli, db):
    command = (
        "curve",
        "miso",
        "regulation",
        "--day",
        OLD,
        "--requirement",
        400,
        "--set",
        "regulation_curve_price=175",
    )
    assert json.loads(cli(*command, "--cleared", 399, "--format", "json").stdout)["price"] == "175.00"
    assert cli(*command, "--format", "csv").stdout.splitlines()[1].startswith("0,400,175.00,MISO BPM-002")
    assert "BPM-002 5.2.1.3" in cli(*command).stdout
    assert "NAME=VALUE" in cli(*command, "--set", "voll", status=2).stderr
    assert not Path(db).exists()
