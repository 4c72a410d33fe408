"""What a reconciliation says must be true.

On 1 and 2 July the town buys 100 MWh day-ahead at $30 at 10:00 and at 11:00, and the mill buys 10. The town takes
105 and then 96, so at $40 its real-time lines are 5 MWh for $200, and -4 MWh for -$160.
"""

from datetime import date
from decimal import Decimal

import pytest

from adapters.exports.operator_statements import ercot_statement
from adapters.reports.disputes import dispute_report
from adapters.reports.model import Note
from adapters.reports.reconciliation import reconciliation_report
from domain.tariffs import get_market
from gridledger import Ledger, NotFound

FIRST, SECOND = "2024-07-01", "2024-07-02"
HOURLY = "date,hour_start,asset,charge,quantity,amount"
SCHEDULES = "asset,stage,product,start,end,mw"
INPUT = {
    "assets": "asset,participant,type,location,zone; TOWN,Town,load,N,Z; MILL,Town,load,N,Z",
    "prices": "location,stage,product,start,end,price; "
    "N,DA,energy,2024-07-01,2024-08-01,30; N,RT,energy,2024-07-01,2024-08-01,40",
    "schedules": SCHEDULES
    + "".join(
        f"; {asset},DA,energy,{day} 10:00,{day} 12:00,{mw}"
        for day in (FIRST, SECOND)
        for asset, mw in (("TOWN", 100), ("MILL", 10))
    ),
    "meter": "asset,start,end,mwh"
    + "".join(
        f"; TOWN,{x} 10:00,{x} 11:00,105; TOWN,{x} 11:00,{x} 12:00,96; MILL,{x} 10:00,{x} 12:00,20"
        for x in (FIRST, SECOND)
    ),
}
MONTH = "month,asset,charge,amount; 2024-07,TOWN,da_energy,{}; 2024-07,MILL,da_energy,1200; 2024-07,TOWN,rt_energy,80"


def written(path, text):
    path.write_text(text.replace("; ", "\n") + "\n")
    return path


def made(folder, market="nyiso", year="2024", **changes):
    tables = {name: text.replace("2024", year) for name, text in (INPUT | changes).items()}
    ledger = Ledger(folder / "ledger.db")
    ledger.ingest(market, [written(folder / f"{x}.csv", text) for x, text in tables.items()])
    ledger.settle(market, f"{year}-07-01..{year}-07-02")
    return ledger


@pytest.fixture(scope="module")
def july(tmp_path_factory):
    return made(tmp_path_factory.mktemp("july"))


@pytest.fixture
def reconcile(july, tmp_path):
    def run(text, days=f"{FIRST}..{FIRST}", mapping=None, ledger=july, **options):
        options["mapping"] = mapping and written(tmp_path / "map.toml", mapping)
        return ledger.reconcile("nyiso", days, written(tmp_path / "bill.csv", text), **options)

    return run


def bill(*rows, head=HOURLY):
    return "; ".join([head, *(f"{FIRST},{row}" for row in rows)])


def printed(report):
    return " ".join(x.text for x in report.blocks_for("terminal") if isinstance(x, Note))


def said(found):
    return [one.finding for one in found.findings]


def test_one_assets_daily_row_does_not_hide_errors_in_anothers_hours(reconcile):
    rows = "10,TOWN,da_energy,,3500", "11,TOWN,da_energy,,2500", ",MILL,da_energy,,600"
    found = reconcile(bill(*rows), charge="da_energy")
    assert [(x.asset, x.hour_start and x.hour_start.hour, x.difference) for x in found.lines] == [
        ("TOWN", 10, 500),
        ("TOWN", 11, -500),
        ("MILL", None, 0),
    ]
    assert not found.ok and not found.warnings
    assert "Compared by hour or day, asset, charge." in printed(reconciliation_report(found))


def test_a_line_with_hours_and_a_daily_row_is_compared_by_the_day_and_says_so(reconcile):
    rows = "10,TOWN,da_energy,,3500", "11,TOWN,da_energy,,2500", ",TOWN,da_energy,,7"
    found = reconcile(bill(*rows), charge="da_energy", asset="TOWN")
    assert [(x.hour_start, x.difference) for x in found.lines] == [(None, 7)]
    assert any("among the hourly ones: TOWN da_energy" in one for one in found.warnings)
    assert "Compared by day, asset, charge." in printed(reconciliation_report(found))


@pytest.mark.parametrize(
    ("ten", "eleven", "words", "dollars"),
    [
        ("-3,-120", "-4,-160", "quantity is the other way", "-$320.00"),
        ("-10,-400", "-4,-160", "quantity is the other way", "-$600.00"),
        ("-3,-132", "-4,-160", "quantity is the other way and its price 10% higher", "-$332.00"),
        ("3,-120", "4,-160", "quantity is 40% lower and its amount the other way", "-$320.00"),
        (",-120", ",-160", "amount is the other way", "-$320.00"),
        (",700", ",-660", "amounts are off both ways", "$0.00 net, of $1,000.00 gross"),
        (",650", ",-610", "amounts are off both ways", "$0.00 net, of $900.00 gross"),
        ("6,240", "-8.8,-352", "quantity is off both ways", "-$152.00 net, of $232.00 gross"),
        ("5.4,216", "-4.32,-172.8", "quantity is 8% higher", "$3.20 net, of $28.80 gross"),
        ("5,220", "-4,-176", "price is 10% higher", "$4.00 net, of $36.00 gross"),
        ("5,400", "-4,-160", "price is 100% higher", "$200.00"),
        ("10,400", "-4,-160", "amount is billed twice", "$200.00"),
        (",0.5", ",-160", "amount is nearly 100% lower", "-$199.50"),
    ],
)
def test_a_finding_has_a_percentage_only_where_it_is_true(reconcile, ten, eleven, words, dollars):
    found = reconcile(bill(f"10,TOWN,rt_energy,{ten}", f"11,TOWN,rt_energy,{eleven}"), charge="rt_energy")
    assert said(found) == [f"TOWN's {words} on {FIRST}: {dollars} (rt_energy)."]


def test_a_price_that_is_more_negative_is_lower(reconcile, tmp_path):
    ledger = made(tmp_path, prices=INPUT["prices"].replace(",40", ",-40"))
    rows = "10,TOWN,rt_energy,5,-220", "11,TOWN,rt_energy,4,160"
    found = reconcile(bill(*rows), ledger=ledger, charge="rt_energy")
    assert said(found) == [f"TOWN's price is 10% lower on {FIRST}: -$20.00 (rt_energy)."]


@pytest.mark.parametrize(
    ("a", "b", "quantity", "likely"),
    [
        ("100,3300", "100,3300", 200, "price"),  # halves
        ("108,3240", "108,3240", 216, "quantity"),
        ("200,6000", "200,600", 200, "price"),  # each has the whole
        ("150,4500", "66,1980", 216, "quantity"),
        ("140,4200", "140,4200", None, ""),  # 140 or 280, for our 200
        ("200,6000", "200,6000", None, "doubled"),
    ],
)
def test_two_codes_for_one_charge_share_its_quantity_or_each_have_it(reconcile, a, b, quantity, likely):
    mapping = '[charges]; A = "da_energy"; B = "da_energy"'
    found = reconcile(bill(f",TOWN,A,{a}", f",TOWN,B,{b}"), mapping=mapping, charge="da_energy", asset="TOWN")
    assert [(x.their_quantity, x.likely) for x in found.lines] == [(quantity, likely)]


@pytest.mark.parametrize(("mwh", "quantity", "likely"), [(9, None, ""), (8, None, ""), (1, 1, "price")])
def test_a_days_gross_quantity_is_not_set_against_our_net(reconcile, mwh, quantity, likely):
    [line] = reconcile(bill(f",TOWN,rt_energy,{mwh},90"), charge="rt_energy").lines
    assert (line.difference, line.their_quantity, line.likely) == (50, quantity, likely)


def test_a_months_sum_waits_for_a_day_that_has_data_and_no_run(reconcile, tmp_path):
    ledger = made(tmp_path)
    third = f"{SCHEDULES}; TOWN,DA,energy,2024-07-03 10:00,2024-07-03 11:00,100"
    ledger.ingest("nyiso", written(tmp_path / "third.csv", third))
    given = reconcile(MONTH.format(15000), "2024-07", ledger=ledger, keep="S1")
    for found in (given, ledger.reconcile("nyiso", "2024-07")):
        assert (found.lines, found.complete, found.not_on_statement) == ((), False, ())
        assert [(x.reason, x.ours, x.theirs) for x in found.not_compared] == [
            ("the month is not settled on 2024-07-03", 13280, 16280)
        ]
        assert found.verdict.startswith("Nothing was compared. ")
    assert ledger.verify().ok and not any(day.differing_lines for day in ledger.status("nyiso"))
    meter = "asset,start,end,mwh; TOWN,2024-07-03 10:00,2024-07-03 11:00,100; MILL,2024-07-03,2024-07-04,0"
    ledger.ingest("nyiso", written(tmp_path / "read.csv", meter))
    ledger.settle("nyiso", "2024-07-03")
    found = ledger.reconcile("nyiso", "2024-07")
    assert (found.ok, found.complete, found.ours) == (True, True, 16280)


def test_status_follows_a_day_that_comes_and_goes_after_the_months_statement(reconcile, tmp_path):
    ledger = made(tmp_path)

    def unexplained():
        assert ledger.verify().ok
        return sum(day.unexplained or 0 for day in ledger.status("nyiso"))

    reconcile(MONTH.format(15000), "2024-07", ledger=ledger, keep="S1")
    assert unexplained() == 3000
    third = f"{SCHEDULES}; TOWN,DA,energy,2024-07-03 10:00,2024-07-03 11:00,100"
    late = ledger.ingest("nyiso", written(tmp_path / "third.csv", third))
    assert unexplained() == 0
    ledger.retract("nyiso", late.number, reason="The wrong day")
    assert unexplained() == 3000


def test_the_days_in_a_months_sum_count_as_compared(reconcile):
    found = reconcile(MONTH.format(12000), "2024-07")
    assert (found.ok, found.complete, found.not_on_statement) == (True, True, ())
    words = printed(reconciliation_report(found))
    assert "2 days compared" in words and "not compared" not in words


def test_one_day_with_no_run_is_refused_with_the_statements_dollars(reconcile):
    with pytest.raises(NotFound, match=r"has no run for 2024-07-09.* 99,999.00 of the statement") as refused:
        reconcile("date,amount; 2024-07-09,99999", "2024-07-09")
    assert "99,999.00" in refused.value.cause and len(refused.value.remedies) == 2


def test_dollars_that_were_not_compared_do_not_cancel_out_of_sight(reconcile):
    found = reconcile(f"date,amount; {FIRST},6640; 2024-07-09,99999; 2024-07-10,-99999", "2024-07")
    first = found.not_compared[0]
    assert (first.theirs, first.their_gross) == (0, 199998)
    assert "0.00 of the statement (199,998.00 gross)" in found.verdict


def test_a_dispute_says_that_its_findings_total_is_not_its_claim(reconcile, july):
    text = f"date,asset,charge,amount; {FIRST},TOWN,da_energy,6600; {SECOND},TOWN,da_energy,6600"
    found = reconcile(text, "2024-07", charge="da_energy", asset="TOWN")
    dispute = july.dispute_difference(found, 1)
    assert dispute.claimed == 600
    words = "claimed here or not: TOWN's amounts are 10% higher on 2 days: $1,200.00"
    assert words in printed(dispute_report(dispute))


def test_a_participants_own_statement_names_it_in_the_findings(tmp_path):
    ledger, day = made(tmp_path, "ercot", "2026"), date(2026, 7, 1)
    codes = {"DAEPAMT": [0] * 10 + [363000, 330000] + [0] * 12}
    (path := tmp_path / "dam.xml").write_bytes(ercot_statement(get_market("ercot"), day, "DA", "Town", codes))
    [one] = ledger.reconcile("ercot", day, path, keep=False).findings
    assert one.finding.startswith("Town's amount is 10% higher") and one.difference == Decimal(330)
