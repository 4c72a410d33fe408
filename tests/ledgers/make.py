"""Writes a small ledger with every kind of event: python -m tests.ledgers.make tests/ledgers/format-N.db

Run it once for each new format. A released file is never made again.
"""

import sys
import tempfile
from pathlib import Path

from domain.aggregates.access import AnsweredRequest
from gridledger import Ledger
from tests.support import Desk

DAY, HOUR = "2024-07-15", "10:00,11:00"


def undo(ledger, folder):
    """The day after, on which mistakes are made and mended."""
    day = "2024-07-16"
    desk = Desk(ledger, "nyiso", day, folder)
    desk.load(
        assets=f"B,Birch,battery,N,N,,{day}T00:00",
        prices=f"N,RT,energy,{HOUR},40; ,DA,spinning,{HOUR},3; ,RT,spinning,{HOUR},3",
        schedules=f"B,DA,spinning,{HOUR},10; B,RT,spinning,10:00,10:30,10",
        fees="admin,load,meter,00:00,,0.5",
        adjustments="refund,Town,10:00,-7,the meter passed its test",
    )
    first = desk.load(meter=f"B,{HOUR},0; L,{HOUR},6", suspensions="10:00,10:30,test").number
    new = ledger.ingest("nyiso", desk.write(meter=f"B,{HOUR},0; L,{HOUR},9"), replaces=f"{first}:meter.csv")
    ledger.retract("nyiso", new.number, reason="the first edition was right")
    ledger.retract("nyiso", first, file="suspensions.csv", reason="only a test")
    desk.settle()
    ledger.accept("nyiso", day, "schedule_stops", reason="the wrong unit")
    ledger.accept("nyiso", day, "schedule_stops", reason="look again", undo=True)
    ledger.accept("nyiso", day, "schedule_stops", reason="it tripped")
    [wrong] = ledger.issue_invoices("nyiso", day, on="2042-07-23", participant="Town")
    ledger.void_invoice("nyiso", wrong.id, reason="the wrong year", on="2024-07-23")
    ledger.issue_invoices("nyiso", day, on="2024-07-23")
    (folder / "theirs.csv").write_text(f"operating_day,asset,charge,amount\n{day},L,rt_energy,250\n")
    for label in ("S7", "S14"):
        ledger.reconcile("nyiso", day, folder / "theirs.csv", keep=label)
    ledger.withdraw_statement("nyiso", day, "S14", reason="the wrong file")


def own_charges(ledger, folder):
    """In ERCOT: a formula, a position and a contract, billed, and a month that is closed, reopened and closed."""
    day, hour = "2026-03-10", "2026-03-10 10:00,2026-03-10 11:00"
    tables = {
        "assets": "asset,participant,type,location,zone\nB,Store,battery,N,W",
        "prices": f"location,stage,product,start,end,price\nN,RT,energy,{hour},40\n"
        f"N,DA,energy,{hour},30\nH,DA,energy,{hour},34\n"
        # So many places and prices are stored in a form of their own.
        + "\n".join(f"P{number},DA,energy,{hour},{number}.5" for number in range(300)),
        "meter": f"asset,start,end,Discharge MWh,Charge MWh\nB,{hour},12,2",
        "charges": "charge,applies_to,start,end,per,formula\nlevy,B,2026-01-01,,day,rate * integral(injection)\n"
        "rent,B,2026-01-01,,month,100",
        "determinants": "determinant,start,end,value\nrate,2026-01-01,,0.5",
        "positions": f"position,participant,kind,source,sink,start,end,mw\nCRR,Store,obligation,N,H,{hour},5",
        "contracts": "contract,seller,buyer,asset,start,end,volume,price\ntoll,Store,Dairy,B,2026-01-01,,injection,25",
    }
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text + "\n")
    ledger.ingest("ercot", [folder / f"{name}.csv" for name in tables], settle=True)
    ledger.close_month("ercot", "2026-03")
    ledger.reopen_month("ercot", "2026-03", reason="closed too early")
    ledger.close_month("ercot", "2026-03")
    ledger.issue_invoices("ercot", day, contract="toll", on="2026-04-02")


def make(folder):
    ledger = Ledger(folder / "ledger.db", actor="settlements")
    nyiso, miso, caiso = (Desk(ledger, market, DAY, folder) for market in ("nyiso", "miso", "caiso"))
    nyiso.settle(
        assets="D,Ash,demand_response,N,N; L,Town,load,N,N",
        parameters="payment_scaling_factor,,00:00,,0.2; interest_rate,,2024-01-01T00:00,,7.3",
        prices=f"N,RT,energy,{HOUR},40; ,DA,regulation,{HOUR},10; ,RT,regulation,{HOUR},8; ,RT,movement,{HOUR},1",
        schedules=f"D,DA,regulation,{HOUR},6; D,RT,regulation,{HOUR},6",
        telemetry=f"D,{HOUR},,,20,1",
        meter=f"L,{HOUR},5",
        suspensions="10:45,11:00,reserve pickup",
    )
    ledger.issue_invoices("nyiso", DAY, on="2024-07-22", due="2024-08-01")
    ledger.open_dispute(
        "nyiso", DAY, charge="rt_energy", hour="10:00", asset="L", claim="40", deadline="2199-01-01"
    )
    ledger.note_dispute(1, "lodged")
    ledger.retract("nyiso", nyiso.load(meter=f"L,{HOUR},400").number, reason="kWh for MWh")
    nyiso.settle(meter=f"L,{HOUR},4")
    ledger.resolve_dispute(1, "granted")
    ledger.issue_invoices("nyiso", DAY, on="2024-08-11")

    miso.settle(
        assets="M,Mill,edr,N,Z; G,Ash,generator,N,Z",
        prices=f"N,RT,energy,{HOUR},100",
        schedules=f"M,RT,energy,{HOUR},10",
        meter=f"M,{HOUR},10",
        offers=f"M,RT,energy,{HOUR},10,300; G,DA,regulation,{HOUR},,5,,09:00",
        offer_parameters="G,DA,economic_max,00:00,,100",
        commitments=f"M,RT,{HOUR},500,0",
    )
    (folder / "levels.csv").write_text(
        f"constraint,stage,start,end,requirement_mw,cleared_mw\nregulation,RT,{DAY}T10:00,{DAY}T11:00,400,400\n"
    )
    ledger.ingest("miso", folder / "levels.csv")
    ledger.set_calendar("miso", disputes=90, reason="a shorter window")

    caiso.settle(
        assets="G,Ash,generator,Z,Z; L,Town,load,Z,Z",
        prices=f"Z,DA,spinning,{HOUR},6",
        schedules=f"G,DA,spinning,{HOUR},20",
        meter=f"L,{HOUR},100",
    )

    undo(ledger, folder)
    own_charges(ledger, folder)
    ledger.create_token("billing", role="auditor", expires="2199-01-01")
    ledger.revoke_token(1)
    with ledger._database.write("billing") as books:
        books.save(AnsweredRequest.record("billing", "key", "fingerprint", b"{}"))
    return ledger


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(make(Path(scratch)).copy(sys.argv[1]).head)
