def test_a_days_history_holds_its_disputes_in_log_order(desk, ledger):
    day = desk("nyiso")
    day.settle(assets="L,Town,load,N,N", prices="N,RT,energy,10:00,11:00,40", meter="L,10:00,11:00,5")
    ledger.open_dispute(
        "nyiso", day.day, charge="rt_energy", hour="10:00", claim="40", note="meter reads high"
    )
    day.settle(meter="L,10:00,11:00,4")
    ledger.resolve_dispute(1, "granted")

    entries = [entry for entry in ledger.history("nyiso", day.day) if entry.run]
    assert [(entry.event, entry.run) for entry in entries] == [
        ("day settled", 1),
        ("dispute opened", 1),
        ("day settled", 2),
        ("dispute resolved", 2),
    ]
    assert (entries[1].detail, entries[1].reason) == ("dispute 1: Town claims 40.00", "meter reads high")
