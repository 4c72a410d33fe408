"""Statements that arrive one by one. At $100, TOWN takes 30 MWh at 10:00 and MILL 5: they owe $3,000 and $500."""

import os
import time

import pytest

from adapters.readers.files import arrivals
from gridledger import InvalidInput
from tests.inbox import DAY, Inbox, meter

HEAD = "date,hour_start,asset,charge,amount\n"
TOWN, MILL = f"{DAY},10,TOWN,rt_energy,3000\n", f"{DAY},10,MILL,rt_energy,500\n"


@pytest.fixture
def inbox(tmp_path, monkeypatch):
    monkeypatch.setattr(arrivals, "STILL_SECONDS", 0)
    inbox = Inbox(tmp_path / "inbox").with_a_day()
    inbox.put("mill.csv", "asset,participant,type,location,zone\nMILL,Town,load,WEST,WEST\n")
    inbox.put("mill-meter.csv", meter(5, asset="MILL"))
    return inbox


@pytest.fixture
def sync(ledger, inbox):
    def sync(**files):
        for name, text in files.items():
            inbox.put(f"{name}.csv", text)
        return ledger.sync("nyiso", inbox.path)

    return sync


def stakes(result):
    return sorted(one.at_stake for one in result.needs)


def ours(ledger):
    return sum(line.amount for line in ledger.statement("nyiso", DAY).lines)


def across(asset, amount):
    return f"{DAY},{asset},rt_energy," + ",".join(str(amount * (hour == 11)) for hour in range(1, 25)) + "\n"


ACROSS = "date,asset,charge," + ",".join(f"HE{hour}" for hour in range(1, 25)) + "\n"
SPAN = f"{DAY} 10:00,{DAY} 11:00"


@pytest.mark.parametrize(
    "text",
    [
        ACROSS + across("TOWN", 3007) + across("MILL", 500),
        f"start,end,asset,charge,amount\n{SPAN},TOWN,rt_energy,3007\n{SPAN},MILL,rt_energy,500\n",
        f"start,end,participant,charge,amount\n{SPAN},Town,rt_energy,3507\n",
        f"hour_start,charge,amount\n{DAY} 10:00,rt_energy,3507\n",
        f"date,participant,charge,amount,reference\n{DAY},Town,rt_energy,3507,INV-1\n",
    ],
)
def test_what_reconcile_reads_is_a_statement_and_never_input(ledger, sync, text):
    assert (stakes(sync(bill=text)), ours(ledger)) == ([7], 3500)


def test_dollars_across_the_page_are_not_loaded_as_readings(ledger, tmp_path):
    (path := tmp_path / "bill.csv").write_text(ACROSS + across("TOWN", 3000))
    with pytest.raises(InvalidInput, match="this is a statement"):
        ledger.ingest("nyiso", path)


def test_a_meter_file_may_have_an_amount_and_an_adjustment_needs_its_reason(ledger, sync):
    found = sync(
        read=f"asset,start,end,mwh,amount\nTOWN,{SPAN},31,9\n",
        refund=f"charge,participant,start,amount\nrefund,Town,{DAY} 10:00,-5\n",
    )
    assert ([one.files for one in found.needs], ours(ledger)) == ([("inbox/refund.csv",)], 3600)


def test_a_file_for_each_asset_adds_up(sync):
    stranger = f"{DAY},10,NEW,rt_energy,99999\n"
    assert stakes(sync(town=HEAD + TOWN + stranger, other=HEAD + MILL)) == [99999]


def test_a_correction_replaces_its_own_line_alone(sync):
    assert stakes(sync(bill=HEAD + TOWN.replace("3000", "3040") + MILL)) == [40]
    assert sync(fix=HEAD + TOWN).ok


@pytest.mark.parametrize("name", ["bill", "again"])
def test_a_new_edition_drops_the_lines_that_it_lacks_and_says_so(sync, name):
    assert stakes(sync(bill=HEAD + TOWN + MILL + f"{DAY},11,MILL,rt_energy,8\n")) == [8]
    found = sync(**{name: HEAD + TOWN + MILL})
    assert found.ok and any("new edition of inbox/bill.csv" in one for one in found.warnings)


def test_a_file_with_no_run_in_its_name_hides_no_bill(ledger, sync):
    sync(bill_initial=HEAD + TOWN.replace("3000", "3900") + MILL)
    assert stakes(sync(fee=f"date,charge,amount\n{DAY},admin,12\n")) == [12, 900]
    assert [(one.label, one.amount) for one in ledger.statements("nyiso")] == [
        ("initial", 4400),
        ("received", 4412),
    ]
    assert stakes(sync(**{"bill_true-up": HEAD + TOWN + MILL})) == [12]
    assert stakes(sync(**{"admin_true-up": f"date,charge,amount\n{DAY},admin,10\n"})) == [10]


def test_one_participants_next_run_leaves_the_others_as_they_were(ledger, inbox, sync):
    inbox.put("owner.csv", "asset,participant,type,location,zone\nMILL,Mill,load,WEST,WEST\n")

    def bill(who, amount):
        return f"date,participant,charge,amount\n{DAY},{who},rt_energy,{amount}\n"

    assert stakes(sync(town_initial=bill("Town", 3001), mill_initial=bill("Mill", 590))) == [1, 90]
    assert stakes(sync(**{"town_true-up": bill("Town", 3000)})) == [90]
    (path := inbox.path.parent / "mill.csv").write_text(f"date,charge,amount\n{DAY},rt_energy,507\n")
    ledger.reconcile("nyiso", DAY, path, participant="Mill", keep="by hand")
    assert stakes(sync(town=bill("Town", 3002))) == [2, 7]


@pytest.mark.parametrize("order", [("hours", "days"), ("days", "hours")])
def test_a_summary_gives_way_to_its_detail_unless_they_disagree(sync, order):
    def files(total):
        hours = HEAD + TOWN.replace("3000", "3500") + f"{DAY},11,TOWN,rt_energy,-500\n" + MILL
        texts = {"hours": hours, "days": f"date,charge,amount\n{DAY},rt_energy,{total}\n"}
        return {name: texts[name] for name in order}

    assert sum(stakes(sync(**files(3500)))) == 1000
    assert sync().statements == ()
    [bad, *rest] = sync(other=files(3400)["days"]).needs
    assert (bad.files, sum(one.at_stake for one in rest)) == (("inbox/other.csv",), 1000)


@pytest.mark.parametrize(
    "mapping",
    ['[amounts]\n"Energy $" = "rt_energy"\n"Loss $" = "rt_energy.loss"', '[columns]\namount = "Price"'],
)
def test_input_stays_input_when_a_mapped_heading_looks_like_its_own(ledger, inbox, sync, mapping):
    inbox.put("mapping.toml", mapping + "\n")
    found = sync(
        price=f"location,stage,product,date,hour beginning,price,loss,congestion\nWEST,RT,energy,{DAY},10,90,1,0\n",
    )
    assert (found.statements, ours(ledger)) == ((), 90 * 35)


def test_a_mapped_statement_is_no_meter_though_it_could_be_read_as_one(ledger, inbox, sync):
    inbox.put("mapping.toml", '[columns]\namount = "Value"\n')
    assert stakes(sync(bill=f"date,HE,asset,Value\n{DAY},11,TOWN,3007\n{DAY},11,MILL,500\n")) == [7]


def test_each_files_dollars_that_are_not_compared_count_once(inbox, sync):
    inbox.put("mapping.toml", '[amounts]\n"RTM $" = "rt_energy"\n')

    def bill(asset, amount, uplift):
        return f"date,asset,RTM $,Uplift $\n{DAY},{asset},{amount},{uplift}\n"

    assert stakes(sync(a=bill("TOWN", 3000, 50), b=bill("MILL", 500, 50))) == [100]
    assert stakes(sync(a=bill("TOWN", 3000, 7))) == [57]


def test_a_late_mapping_says_what_it_does_not_reach(inbox, sync):
    sync(bill=HEAD + TOWN + MILL)
    inbox.put("mapping.toml", 'sign = "reversed"\n')
    assert any("not applied to the statements that were kept before" in one for one in sync().warnings)


def test_what_a_later_file_supplies_is_not_warned_of(sync):
    found = sync(
        charges="charge,applies_to,formula,start,end,per\nlevy,TOWN,rate,2024-01-01,,day\n",
        rates="determinant,start,end,value\nrate,2024-01-01,,5\n",
    )
    assert (found.ok, found.warnings) == (True, ())


def test_two_days_statements_may_be_the_same_bytes(ledger, sync):
    fee, dated = "asset,charge,amount\nTOWN,admin,500\n", HEAD + TOWN
    sync(fee_20240713=fee, fee_20240714=fee, bill_20240715=dated)
    sync(fee_20240712=fee, copy=fee, bill_20240716=dated)
    assert [one.operating_day.day for one in ledger.statements("nyiso")] == [12, 13, 14, 15]
    assert sync().statements == ()


def test_a_mapping_is_used_for_a_file_with_its_codes_under_our_headings(inbox, sync):
    inbox.put("mapping.toml", 'sign = "reversed"\n[columns]\namount = "Net"\n[charges]\n102 = "rt_energy"\n')
    assert sync(bill=f"date,charge,amount\n{DAY},102,-3500\n").ok


def test_differences_that_cancel_out_are_at_stake_all_the_same(sync):
    assert sum(stakes(sync(bill=HEAD + TOWN.replace(",10,", ",11,") + MILL))) == 6000


def test_a_column_of_dollars_that_the_mapping_lacks_is_not_compared(ledger, inbox, sync):
    inbox.put("mapping.toml", '[amounts]\n"Energy $" = "rt_energy"\n"Tax $" = []\n')
    head = "date,asset,Energy $,Uplift $,Rider,Tax $,LBMP,Total $,Meter No\n"
    rows = f"{DAY},TOWN,3000,100,1.25,9,100.00,3110.25,7\n{DAY},MILL,500,n/a,,9,100.00,509,8\n"
    assert stakes(sync(bill=head + rows)) == [1.25, 100]
    found = ledger.reconcile("nyiso", DAY)
    assert (found.ok, found.complete) == (True, False)


@pytest.mark.parametrize("original", [meter(150).rstrip(), meter(150) + "TOWN,2024-0"])
def test_a_correction_waits_with_its_original(ledger, inbox, sync, original):
    path = inbox.put("new.csv", original, at=time.time() - 90)
    inbox.put("corrected.csv", meter(31), at=time.time() - 60)
    inbox.put("other-hour.csv", meter(0, hour=14), at=time.time() - 30)
    assert sync().waiting == ("inbox/new.csv", "inbox/corrected.csv")
    path.write_text(meter(150))
    os.utime(path, (time.time() - 90,) * 2)
    assert (sync().waiting, ours(ledger)) == ((), 3600)


def test_an_older_file_that_is_moved_in_later_is_warned_of(ledger, inbox, sync):
    sync()
    inbox.put("old.csv", meter(31), at=inbox.now - 1000)
    assert "old.csv overrides 1 value, because it came after files with a later time" in sync().warnings[-1]
    assert ours(ledger) == 3600
