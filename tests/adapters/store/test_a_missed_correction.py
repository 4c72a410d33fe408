from domain.aggregates.operating_day import OperatingDay
from tests.adapters.store.support import ASSETS, DAY, hour_of


def test_verify_finds_a_day_that_missed_a_change_of_owner_and_settling_mends_it(nyiso, ledger, monkeypatch):
    nyiso.settle(assets=ASSETS, **hour_of())
    with monkeypatch.context() as overtaken:
        overtaken.setattr(OperatingDay, "mark", lambda *args, **more: None)
        nyiso.load(assets="G1,Newco,generator,N1,Z")
    assert [day.state for day in ledger.status()] == ["settled"]
    [fault] = ledger.verify().faults
    assert DAY in fault and "settle" in fault
    nyiso.settle()
    # 10 MWh at $20 and 2 at $30.
    assert ledger.statement("nyiso", DAY, participant="Newco").total == -260
    assert ledger.verify().ok
