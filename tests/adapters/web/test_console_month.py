"""The home and month pages. Each day, Gus is paid 200 and Lena and Otto share that 150 : 50."""

import io
import re
from datetime import timedelta
from html import unescape

import pytest
from openpyxl import load_workbook

from adapters.ledger.base import today
from adapters.web.background import Background
from domain.tariffs import get_market
from tests.adapters.web.support import LENAS_LINE, REREAD, SMALL_DAY, links, words

MONTH = "/months/nyiso/2024-07"


@pytest.fixture
def july(desk, ledger):
    """The 11th is billed and then resettled, the 12th settled, the 13th stale, and the 14th only loaded."""
    days = {number: desk("nyiso", f"2024-07-{number}") for number in range(11, 15)}
    for day in days.values():
        day.load(**SMALL_DAY)
    ledger.settle("nyiso", "2024-07-11..2024-07-13", label="for staff")
    ledger.issue_invoices("nyiso", "2024-07-11")
    days[11].load("re-read", **REREAD)
    days[11].settle()
    days[13].load(prices=",DA,regulation,10:00,11:00,25")  # 50 more, shared 37.50 : 12.50
    return days


def link_named(page, text):
    """A file's name may follow its folder's."""
    found = re.findall(r'<a[^>]* href="([^"]*)"[^>]*>(.*?)</a>', page.text, re.S)
    return unescape(next(to for to, name in found if re.sub(r"<[^>]*>|\w+/", "", name).strip() == text))


def test_home_is_the_month_in_dollars_as_accruals_gives_it(client, july, ledger):
    text = words(client.get("/"))
    assert (
        "Gus (200.00) (400.00) (250.00) (850.00) Lena 150.00 270.00 187.50 607.50 "
        "Otto 50.00 130.00 62.50 242.50 Total 0.00 0.00 0.00 0.00" in text
    )
    assert [str(one.total) for one in ledger.accruals("nyiso", "2024-07").participants] == [
        "-850.00",
        "607.50",
        "242.50",
    ]
    assert "not yet invoiced $0.00 net of 400.00 and (400.00)" in text
    assert "28 days missing (no run): 2024-07-01 to 2024-07-10, 2024-07-14 to 2024-07-31" in text
    assert re.search(r"1 day stale \(.*?\): 2024-07-13", text)
    assert "2024-07-12, Share of regulation cost: 200.00 charged" in text
    assert "2024-07-12, Day-ahead regulation capacity: 200.00 credited" in text


def test_estimates_may_come_after_the_page_and_are_never_shown_in_part(client, july):
    client.app.state.estimates = slow = Background(patience=0, kept=4)
    every = slow.ready
    slow.ready = lambda jobs: dict(list(every(jobs).items())[:1])
    page = client.get("/?participant=Lena")
    assert "data-waiting" in page.text and "$270.00" in page.text
    assert words(page).count("… being estimated") == 2


def test_an_estimate_follows_the_data_and_says_what_it_leaves_out(client, july):
    address = f"{MONTH}/estimated?participant=Lena"
    assert "no run yet. 150.00 Total 187.50" in words(client.get(address))
    july[14].load(**REREAD)
    assert "no run yet. 120.00 Total 157.50" in words(client.get(address))
    july[14].load(meter="L1,11:00,12:00,5")  # this hour has no price
    assert "1 day estimated only in part (data is lacking): 2024-07-14" in words(client.get(address))


def test_what_needs_attention_comes_largest_first(client, july, ledger, tmp_path):
    theirs = tmp_path / "theirs.csv"
    theirs.write_text("operating_day,charge,amount\n2024-07-12,regulation_cost_share,143\n")
    ledger.reconcile("nyiso", "2024-07-12", theirs, keep="S7", participant="Lena")
    now = today(get_market("nyiso"))
    for day, claim, left in ((11, "20", 14), (13, "900", 15), (12, "60", -1)):
        ledger.open_dispute("nyiso", july[day].day, **LENAS_LINE, claim=claim, deadline=now + timedelta(left))
    july[14].load(prices="n,RT,energy,10:00,11:00,0")
    text = words(client.get("/")).partition("Needs attention")[2].partition("By participant")[0]
    assert re.findall(r"(finding|stale|difference|dispute) 2024-07-(\d\d) ", text) == [
        ("dispute", "12"),
        ("stale", "13"),
        ("dispute", "11"),
        ("difference", "12"),
        ("finding", "14"),
    ]
    assert re.findall(r" (\d+\.\d\d) ", text)[:4] == ["60.00", "50.00", "20.00", "7.00"]
    assert "3 open disputes" in text and "is in 14 days" in text and "lower than ours" in text
    assert "Unexplained (7.00)" in words(client.get("/days/nyiso/2024-07-12"))
    assert re.search("1 open finding .* Unknown place", words(client.get("/days/nyiso/2024-07-14")))


def test_differences_that_cancel_out_still_need_attention(client, settled, ledger, tmp_path):
    theirs = tmp_path / "theirs.csv"
    theirs.write_text("asset,amount\nG1,-200\nL1,160\nL10,40\n")
    ledger.reconcile("nyiso", settled.day, theirs, keep="S7")
    assert "2 lines differ from the operator's They cancel out." in words(client.get("/"))
    assert "Unexplained 0.00 2 lines of the operator's differ" in words(client.get("/days/nyiso/2024-07-15"))


def test_another_months_stale_days_are_not_forgotten(client, july, desk):
    desk("nyiso", "2024-08-01").settle(**SMALL_DAY)
    home = client.get("/")
    assert "NYISO August 2024" in words(home) and "1 day of July 2024 changed after" in words(home)
    assert "$187.50" in client.get(link_named(home, "‹ 2024-07") + "&participant=Lena").text


def test_a_figure_leads_down_to_a_source_row(client, july):
    share = "Share of regulation cost"
    for clicks, row in (
        (["$270.00", "Jul 11", share, "30"], "meter L1 2024-07-11T10:00"),
        (["$187.50", "2024-07-13", "prices.csv, row 2"], "DA regulation 2024-07-13T10:00"),
        (["Open the month", share, "2024-07-12", share, "30"], "meter L1 2024-07-12T10:00"),
    ):
        page = client.get("/?participant=Lena")
        for text in clicks:
            page = client.get(link_named(page, text))
        assert "As the ledger read it" in words(page) and row in words(page)


def test_the_month_pivots(client, july):
    for query, rows in {
        "then=none": "Gus (600.00) Lena 420.00 Otto 180.00 Total 0.00",
        "then=none&sort=-amount": "Lena 420.00 Otto 180.00 Gus (600.00)",
        "by=asset&participant=Otto": "L10 Share of regulation cost regulation_cost_share 40.000 MWh 4.5000 180.00",
        "by=charge": "Day-ahead regulation capacity da_regulation −30.000 MWh 20.0000 (600.00)",
        "by=day&then=none&asset=L1": "2024-07-11 120.00 2024-07-12 150.00 2024-07-13 stale 150.00 Total 420.00",
    }.items():
        assert rows in words(client.get(f"{MONTH}?{query}"))
    july[12].settle(**REREAD)
    assert "50.000 MWh 4.2000 210.00" in words(client.get(f"{MONTH}?by=asset&participant=Otto"))
    mistyped = client.get(f"{MONTH}?asset=L100")
    assert mistyped.status_code == 404 and "Did you mean 'L10'?" in words(mistyped)


def test_the_month_downloads_for_excel(client, july):
    query = "by=asset&charge=da_regulation&then=none"
    assert client.get(f"{MONTH}?{query}&format=csv").content.decode().splitlines() == [
        "\ufeffasset,amount,quantity,unit,price",
        "G1,-600.00,-30,MWh,20.0000",
    ]
    book = load_workbook(io.BytesIO(client.get(f"{MONTH}?{query}&format=xlsx").content))
    assert ("G1", -600, -30, "MWh", 20) in book["Detail"].values


def test_what_is_unbilled_is_split_by_cause_and_goes_when_billed(client, july, ledger):
    text = words(client.get(f"{MONTH}/unbilled?participant=Lena"))
    assert re.search(
        r"Jul 12 Jul 13 300.00 Import 5 re-read: \S*meter.csv Jul 11 \(30.00\) Total 270.00", text
    )
    ledger.issue_invoices("nyiso", "2024-07-11", participant="Lena", interest=False)
    assert "Import 5" not in words(client.get(f"{MONTH}/unbilled?participant=Lena"))
    assert "Jul 11 30.00 0.00 30.00" in words(client.get(f"{MONTH}/unbilled"))


def test_a_participant_gets_its_own_month_even_after_staff_have_seen_everyones(july, ledger, serve):
    staff = ledger.create_token("ana", role="operator").secret
    lena = ledger.create_token("lena", role="participant", participant="Lena").secret
    client, pages = serve(), ["/", MONTH, f"{MONTH}/unbilled", f"{MONTH}/estimated"]
    client.headers["authorization"] = f"Bearer {staff}"
    assert all("Otto" in client.get(address).text for address in pages)
    assert "re-read" in client.get(f"{MONTH}/unbilled?participant=Lena").text
    client.headers["authorization"] = f"Bearer {lena}"
    for address in (*pages, f"{MONTH}/unbilled?participant=Lena"):
        text = words(client.get(address))
        assert re.findall(r"\$([\d.]+)", text)[:4] == ["150.00", "270.00", "187.50", "607.50"]
        assert not re.search(r"Otto|Gus|re-read|\.csv", text), address
    assert "Changed after its last run 37.50" in words(client.get("/"))
    book = load_workbook(io.BytesIO(client.get(f"{MONTH}?format=xlsx").content))
    assert not re.search("for staff|Otto", str([list(sheet.values) for sheet in book]))
    for part, status, names in (("participant", 403, ("Otto", "Otta")), ("asset", 404, ("L10", "L11"))):
        assert [client.get(MONTH, params={part: name}).status_code for name in names] == [status, status]


def test_a_month_with_no_run_says_so_and_a_wrong_one_is_refused(client, desk):
    assert client.get("/months").headers["location"] == "/"
    desk("nyiso").load(**SMALL_DAY)
    for part, said in (("", "No day of July 2024 has been settled"), ("/unbilled", "Nothing is unbilled")):
        page = client.get(MONTH + part)
        assert said in words(page) and not [link for link in links(page) if "format=" in link]
    assert "Gus 0.00 0.00 (200.00) (200.00)" in words(client.get("/"))
    assert client.get("/months/nyiso/2024-13").status_code == 400
    assert client.get("/?month=2024-13").status_code == 400
