"""ERCOT's XML in a folder. A city buys 10 MW day-ahead at $50 all day, and takes 12, the rest at $40."""

import json
from datetime import date

import pytest

from adapters.exports.operator_statements import ercot_statement
from adapters.readers.files import arrivals
from domain.tariffs import get_market
from tests.inbox import Inbox

DAY, SPAN = date(2026, 7, 15), "2026-07-15,2026-07-16"


def xml(stage, code, cents):
    return ercot_statement(get_market("ercot"), DAY, stage, "RETAIL LLC (QSE)", {code: [cents] * 24}).decode()


@pytest.fixture
def inbox(tmp_path, monkeypatch):
    monkeypatch.setattr(arrivals, "STILL_SECONDS", 0)
    inbox = Inbox(tmp_path / "inbox")
    files = {
        "assets.csv": "asset,participant,type,location,zone\nCITY,Retail,load,LZ_WEST,WEST\n",
        "prices.csv": f"location,stage,product,start,end,price\nLZ_WEST,DA,energy,{SPAN},50\n"
        f"LZ_WEST,RT,energy,{SPAN},40\n",
        "schedules.csv": f"asset,stage,product,start,end,mw\nCITY,DA,energy,{SPAN},10\n",
        "meter.csv": f"asset,start,end,mwh\nCITY,{SPAN},288\n",
        "dam.xml": xml("DA", "DAEPAMT", 50000),
        "initial.xml": xml("RT", "RTEIAMT", 9000),
    }
    for name, text in files.items():
        inbox.put(name, text)
    inbox.final = lambda: inbox.put("final.xml", xml("RT", "RTEIAMT", 8000).replace("INITIAL", "FINAL"))
    return inbox


def test_both_stages_stand_and_a_final_gives_back_what_the_initial_took(ledger, inbox):
    first = ledger.sync("ercot", inbox.path)
    assert [one.label for one in first.statements] == ["DAM", "RTM INITIAL"]
    assert [(one.kind, one.at_stake) for one in first.needs] == [("difference", 24 * 10)]
    ledger.open_disputes("ercot", DAY, over=1)
    ledger.resolve_dispute(1, "granted")
    inbox.final()
    assert ledger.sync("ercot", inbox.path).ok
    [day] = ledger.reconcile("ercot", DAY).by_day
    assert (day.label, day.theirs) == ("DAM, RTM FINAL", 24 * 580)
    granted = ledger.dispute(1)
    assert (granted.restated_by, granted.refunded) == ("RTM FINAL", 24 * 10)


def test_a_quiet_good_day_replaces_the_file_of_a_bad_one(cli, inbox, tmp_path):
    command = "sync", "ercot", inbox.path, "--quiet", "--output", tmp_path / "needs.json"
    cli(*command, status=1)
    inbox.final()
    cli(*command)
    assert json.loads(command[-1].read_text())["needs"] == []


def test_a_table_and_ercots_own_statements_do_not_hide_each_other(ledger, inbox):
    inbox.put("fee.csv", f"date,charge,amount\n{DAY},bank_fee,750\n", at=1)
    assert sorted(one.at_stake for one in ledger.sync("ercot", inbox.path).needs) == [240, 750]
    inbox.final()
    inbox.put("late.csv", f"date,charge,amount\n{DAY},other_fee,5\n")
    found = ledger.sync("ercot", inbox.path)
    assert [(one.kind, one.at_stake) for one in found.needs] == [("bad_file", None), ("difference", 750)]
