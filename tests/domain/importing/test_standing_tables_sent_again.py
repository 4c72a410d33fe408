"""Many people send the same assets table with every day's data."""

from domain.data import tables
from domain.tariffs import get_market

ASSETS = "L,Town,load,N,N"
PRICES = "N,RT,energy,10:00,11:00,40"


def owner(day):
    day.settle()
    return day.statement().lines[0].participant


def test_the_table_sent_again_undoes_a_correction_and_retracting_it_restores_that(desk):
    day = desk("nyiso")
    day.settle(assets=ASSETS, prices=PRICES, meter="L,10:00,11:00,5")
    day.load(assets="L,Village,load,N,N")
    assert owner(day) == "Village"
    again = day.load(assets=ASSETS)
    assert (again.files[0].corrected, owner(day)) == (1, "Town")
    day.ledger.retract("nyiso", again.number, reason="an old file")
    assert owner(day) == "Village"


def test_a_repeat_stales_nothing_and_outlives_the_first(desk):
    day, next_day = desk("nyiso"), desk("nyiso", "2024-07-16")
    day.settle(assets=ASSETS, prices=PRICES, meter="L,10:00,11:00,5")
    again = next_day.load(assets=ASSETS, prices=PRICES, meter="L,10:00,11:00,2")
    assert (again.files[0].unchanged, again.stale) == (1, ())
    day.ledger.retract("nyiso", 1, reason="the wrong day")
    assert next_day.settle() == {("L", "rt_energy"): "80.00"}


def test_repeats_add_no_work_to_a_day(desk):
    for number in range(10, 15):
        desk("nyiso", f"2024-07-{number}").load(assets=ASSETS, meter="L,10:00,11:00,5")
    ledger, market = desk("nyiso").ledger, get_market("nyiso")
    with ledger._database.read("test") as books:
        inputs = books.inputs(market, books.day(market, ledger.status()[0].operating_day))
    assert [batch.source.import_number for batch in inputs.series(tables.ASSETS)["L",]] == [5]


def test_a_standing_value_sent_again_covers_a_days_own_although_the_registry_is_the_same(desk):
    day = desk("nyiso")
    standing = "admin,load,meter,2024-07-01T00:00,,1"
    day.load(assets=ASSETS, prices=PRICES, meter="L,10:00,11:00,5", fees=standing)
    assert day.settle(fees="admin,load,meter,00:00,24:00,2")["L", "admin"] == "10.00"
    again = day.load(fees=standing)
    assert (again.files[0].corrected, day.settle()["L", "admin"]) == (1, "5.00")
    day.ledger.retract("nyiso", again.number, reason="an old file")
    assert day.settle()["L", "admin"] == "10.00"
