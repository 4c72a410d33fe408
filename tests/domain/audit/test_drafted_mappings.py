"""Drafts for layouts that operators and billing systems write. A load and a generator are settled for three days."""

from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

import pytest

from adapters.readers.statements.zones import in_market, zone_apart
from domain.tariffs import get_market
from gridledger import InvalidInput, Ledger

DAYS = "2024-07-01..2024-07-03"
HOURS = [(f"2024-07-0{day}", day, hour) for day in (1, 2, 3) for hour in range(24)]
INPUT = {
    "assets": ["asset,participant,type,location,zone", "TOWN,Town,load,A,A", "MILL,Town,generator,A,A"],
    "prices": ["location,stage,product,date,hour beginning,price"]
    + [f"A,{s},energy,{day},{h},{p + h + d}" for day, d, h in HOURS for s, p in (("DA", 30), ("RT", 40))],
    "schedules": ["asset,stage,product,date,hour beginning,mw"]
    + [f"{a},DA,energy,{day},{h},{q + h}" for day, _, h in HOURS for a, q in (("TOWN", 100), ("MILL", 20))],
    "meter": ["asset,date,hour beginning,mwh"]
    + [f"{a},{day},{h},{q + h}" for day, _, h in HOURS for a, q in (("TOWN", 105 - h % 2 * 9), ("MILL", 22))],
}


class Line(NamedTuple):
    day: str
    he: int
    asset: str
    code: int
    amount: Decimal
    mwh: int

    @property
    def key(self):
        return self[:4]

    def at(self, hours=0, minutes=0):
        """The hour's end on the local clock, moved."""
        midnight = datetime.fromisoformat(self.day).replace(tzinfo=UTC)
        return f"{midnight + timedelta(hours=self.he + hours, minutes=minutes):%m/%d/%Y %H:%M}"


LINES = [
    Line(day, h + 1, asset, code, Decimal(mwh * (price + h + d)), mwh)
    for day, d, h in HOURS
    for asset, code, price, mwh in (
        ("TOWN", 1100, 30, 100 + h),
        ("TOWN", 1200, 40, 5 - h % 2 * 9),
        ("MILL", 1100, 30, -20 - h),
        ("MILL", 1200, 40, -2),
    )
]
PAIRS = list(zip(LINES[::2], LINES[1::2], strict=True))
PTID = {"TOWN": "0042", "MILL": "0043"}


@pytest.fixture(scope="module")
def ledger(tmp_path_factory):
    folder = tmp_path_factory.mktemp("drafts")
    for name, rows in INPUT.items():
        (folder / f"{name}.csv").write_text("\n".join([*rows, ""]))
    ledger = Ledger(folder / "ledger.db")
    ledger.ingest("nyiso", [folder / f"{name}.csv" for name in INPUT])
    ledger.settle("nyiso", DAYS)
    return ledger


@pytest.fixture
def written(tmp_path):
    def write(header, rows):
        path = tmp_path / "theirs.csv"
        path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows), ""]))
        return path

    return write


def meanings(draft):
    """By heading or code, with a question mark on the doubtful."""
    return {x.theirs: "+".join(x.ours) + "?" * x.doubtful for x in draft.suggestions}


def each(row):
    return [row(x) for x in LINES]


# Each header, its rows, and what must be drafted for it.
READABLE = {
    "Stmt Date,Trade Dt,Hour,PTID,Code,Rate,Volume,Prev Amt,Net Amt": (
        each(lambda x: ("08/05/2024", x.day, x.he, PTID[x.asset], x.code, 30, abs(x.mwh), 0, -x.amount)),
        {"Stmt Date": "statement_date", "Trade Dt": "operating_day", "Net Amt": "amount", "0042": "TOWN"},
    ),
    "Day,Hour,Int,Unit,Bill Code,Value": (
        [(x.day, x.he, i, x.asset, x.code, x.amount / 4) for x in LINES for i in (1, 2, 3, 4)],
        {"Int": "interval", "Value": "amount", "1100": "da_energy"},
    ),
    "Day,Hour,Blk,Unit,Bill Code,Factor,Value": (
        [
            (x.day, x.he, i, x.asset, x.code, f"0.{x.he}{i}{x.code}{x.mwh**2}", x.amount / 2)
            for x in LINES
            for i in (1, 2)
        ],
        {"Blk": "", "Factor": "", "Value": "amount"},
    ),
    "GMT Interval End,Gen Name,Type,USD": (
        each(lambda x: (x.at(4), x.asset, x.code, x.amount)),
        {"GMT Interval End": "hour_ending", "Type": "charge", "USD": "amount", "1200": "rt_energy"},
    ),
    "Day,Hour,Resource,Line Item,Billed kWh,Dollars": (
        each(lambda x: (*x.key, x.mwh * 1000, x.amount)),
        {"Line Item": "charge", "Billed kWh": "quantity", "Dollars": "amount"},
    ),
    "Day,Hour,Loc,Acct,Dollars": (
        each(lambda x: (x.day, x.he, PTID[x.asset], x.code, x.amount)),
        {"Loc": "asset", "Acct": "charge", "0043": "MILL"},
    ),
    "Day,Hour,Resource,Charge,Amt": (
        each(lambda x: (*x.key, x.amount)),
        {"Charge": "charge", "Amt": "amount"},
    ),
    "Due Date,Prepared,Settlement Date,HE,Resource,Charge Type,Settlement Amount": (
        each(lambda x: ("2024-07-25", "2024-07-09", *x.key, x.amount)),
        {"Settlement Date": "operating_day", "Due Date": "", "Prepared": "", "Charge Type": "charge"},
    ),
    "Posting Date,HE,Resource,Code,Amount": (
        each(lambda x: (*x.key, x.amount)),
        {"Posting Date": "operating_day"},
    ),
    "Last Updated,Customer ID,EPT Hour Ending,GMT Hour Ending,Unit Name,BLI ID,Amount": (
        each(lambda x: ("07/05/2024 09:13", 77, x.at(), x.at(4), x.asset, x.code, x.amount)),
        {"GMT Hour Ending": "hour_ending", "Last Updated": "", "BLI ID": "charge"},
    ),
    "INTERVALSTARTTIME_GMT,OPR_DT,RSRC_ID,CURRENCY_CODE,CHARGE_CODE,GeneratedMWh,STLMT_AMT": (
        each(lambda x: (x.at(3), x.day, x.asset, "USD", x.code, x.mwh, x.amount)),
        {"INTERVALSTARTTIME_GMT": "hour_start", "CHARGE_CODE": "charge", "GeneratedMWh": "quantity"},
    ),
    "Timestamp,Resource,Code,Amount": (
        [(x.at(minutes=-m), x.asset, x.code, x.amount / 4) for x in LINES for m in (45, 30, 15, 0)],
        {"Timestamp": "hour_ending"},
    ),
    "Date,Period,Resource,Code,Amount": (each(lambda x: (*x.key, x.amount)), {"Period": "hour_ending"}),
    "Date,Hour,Interval,Resource,Code,Interval Amount": (
        [(x.day, x.he, i, x.asset, x.code, x.amount / 2) for x in LINES for i in (1, 2)],
        {"Interval": "interval", "Interval Amount": "amount"},
    ),
    "Date,Hour,Resource,Code,Previous Amount,Net Amount,Current Amount": (
        each(lambda x: (*x.key, x.amount - 1, 1, x.amount)),
        {"Current Amount": "amount?"},
    ),
    "Date,Hour,Resource,Code,MW,Amount": (each(lambda x: (*x.key, x.mwh, x.amount)), {"MW": "quantity?"}),
    "Date,Hour,Resource,Currency Code,DAEnergyCharge,RTEnergyCharge,Total,DA MWh,RT MWh": (
        [(*a[:3], "USD", a.amount, b.amount, a.amount + b.amount, a.mwh, b.mwh) for a, b in PAIRS],
        {"Currency Code": "", "DAEnergyCharge": "da_energy", "RT MWh": "rt_energy", "Total": ""},
    ),
    "Date,Hour,Resource,DA LBMP,DA LBMP Amount,Imbalance $": (
        [(*a[:3], a.amount / a.mwh, a.amount, b.amount) for a, b in PAIRS],
        {"DA LBMP": "", "DA LBMP Amount": "da_energy", "Imbalance $": "rt_energy"},
    ),
    "Bill Date,Service From,Service To,Meter,Description,Qty,UOM,Unit Price,Extended": (
        each(
            lambda x: ("07/20/2024", x.at(-1), x.at(), PTID[x.asset], f"E{x.code}", x.mwh, "kWh", 3, x.amount)
        ),
        {"Service From": "hour_start", "Qty": "quantity?", "Extended": "amount", "Meter": "asset"},
    ),
    "Date,Hour,Resource,Resource Type,DA Net,RT $": (
        [(*a[:3], a.asset[0], a.amount, b.amount) for a, b in PAIRS],
        {"Resource Type": "", "DA Net": "da_energy", "RT $": "rt_energy"},
    ),
    "Trade Date,Resource,Line Item," + ",".join(f"HE{x}" for x in range(1, 25)) + ",Total": (
        [
            (x.day, x.asset, x.code, *own, sum(own))
            for x in LINES
            if x.he == 1
            and (own := [y.amount for y in LINES if (y.day, y.asset, y.code) == (x.day, x.asset, x.code)])
        ],
        {"Line Item": "charge", "Total": "", "1100": "da_energy"},
    ),
}
DOUBTFUL = {
    "Day,Hour,Resource,Line Item,Charge $,Credit $": (
        each(lambda x: (*x.key, max(x.amount, 0), max(-x.amount, 0))),
        {"Line Item": "charge"},
        "split between",
    ),
    "Day,Hour,Resource,Code,Amount,DR/CR": (
        each(lambda x: (*x.key, abs(x.amount), "CR" if x.amount < 0 else "DR")),
        {},
        "The sign is doubtful",
    ),
    "Day,Hour,Resource,Code,Amount in cents": (
        each(lambda x: (*x.key, x.amount * 100 + 1)),
        {"Amount in cents": "amount?"},
        "The sign is doubtful",
    ),
    # In standard time, which is not the same as hours that start.
    "Hour Ending,Resource,Code,Amount": (
        each(lambda x: (x.at(-1), x.asset, x.code, x.amount)),
        {"Hour Ending": "hour_ending?"},
        "",
    ),
    "Day,Hour,Resource,Code,Calculated Amount,Net Amount": (
        each(lambda x: (*x.key, x.amount, x.amount + 5 * (x.he % 2))),
        {"Net Amount": "amount?"},
        "",
    ),
    "Day,Hour,Resource,Code,Original Amount,Billed": (
        each(lambda x: (*x.key, x.amount, x.amount + Decimal("0.5"))),
        {"Original Amount": "", "Billed": "amount?"},
        "The sign is doubtful",
    ),
    "Day,Hour,Resource,DA $,RT $,Energy $": (
        [(*a[:3], a.amount, b.amount, a.amount + b.amount) for a, b in PAIRS],
        {"Energy $": "da_energy+rt_energy?"},
        "",
    ),
    "Day,Hour,Resource,Scheduled MWh,Metered MWh,DA $": (
        [(*a[:3], a.mwh, a.mwh + b.mwh, a.amount) for a, b in PAIRS],
        {"Scheduled MWh": "da_energy?", "Metered MWh": "da_energy?"},
        "",
    ),
    "Invoice Date,Billing Month,Line Item,Amount": (
        [("2024-08-07", "2024-07", c, -sum(x.amount for x in LINES if x.code == c)) for c in (1100, 1200)],
        {"Billing Month": "month", "Invoice Date": "statement_date", "1100": "da_energy?"},
        "The sign is doubtful",
    ),
}


@pytest.mark.parametrize("header", READABLE)
def test_the_draft_reads_the_statement_line_for_line(ledger, written, tmp_path, header):
    rows, expected = READABLE[header]
    draft = ledger.suggest_mapping("nyiso", DAYS, path := written(header, rows))
    assert {x: meanings(draft).get(x) for x in expected} == expected, draft.text
    assert not draft.warnings and not draft.sign_doubt
    (mapping := tmp_path / "map.toml").write_text(draft.text)
    found = ledger.reconcile("nyiso", DAYS, path, mapping=mapping)
    assert (found.ok, found.complete, found.matched) == (True, True, len(LINES))


@pytest.mark.parametrize("header", DOUBTFUL)
def test_what_may_be_wrong_is_marked(ledger, written, header):
    rows, expected, warning = DOUBTFUL[header]
    draft = ledger.suggest_mapping("nyiso", "2024-07", written(header, rows))
    assert {x: meanings(draft).get(x) for x in expected} == expected, draft.text
    assert warning in " ".join(draft.warnings) and "# doubtful: " in draft.text


def test_a_draft_that_cannot_read_the_file_is_sure_of_nothing(ledger, written):
    path = written("Trade Dt,Code,Amount", [(date(2023, 1, 1), 1100, "1.50")])
    draft = ledger.suggest_mapping("nyiso", DAYS, path)
    assert all(x.doubtful for x in draft.suggestions) and "cannot be read" in draft.warnings[0]


@pytest.mark.parametrize("mapped", [True, False])
@pytest.mark.parametrize(
    ("heading", "hours"),
    [
        *((x, 4) for x in ("GMT Interval End", "Interval End GMT", "Interval (UTC) End", "utc_hour_ending")),
        *((x, 4) for x in ("IntervalEndGMT", "GMTINTERVALEND")),
        *((x, -1) for x in ("EST Hour Ending", "Hour Ending (UTC-05:00)", "Interval End (Central Time)")),
    ],
)
def test_a_zone_counts_anywhere_in_a_heading(ledger, written, tmp_path, heading, hours, mapped):
    charges = {1100: "da_energy", 1200: "rt_energy"}
    path = written(
        f"{heading},asset,charge,amount", each(lambda x: (x.at(hours), x.asset, charges[x.code], x.amount))
    )
    (mapping := tmp_path / "map.toml").write_text(f'[columns]\nhour_ending = "{heading}"')
    found = ledger.reconcile("nyiso", DAYS, path, mapping=mapping if mapped else False)
    assert (found.ok, found.matched) == (True, len(LINES))


@pytest.mark.parametrize(
    ("header", "hours"),
    [("EPT Hour Ending,GMT Hour Ending", (0, 4)), ("GMT Interval Start,GMT Interval End", (3, 4))],
)
def test_two_columns_with_zones_need_no_mapping(ledger, written, header, hours):
    rows = [(*map(x.at, hours), x.asset, "da_energy", x.amount) for x in LINES[::2]]
    found = ledger.reconcile(
        "nyiso", DAYS, written(f"{header},asset,charge,amount", rows), charge="da_energy"
    )
    assert (found.ok, found.matched) == (True, len(rows))


@pytest.mark.parametrize(
    "heading", ["Mgmt Hour", "Latest End", "Outcome Time", "Est. Start", "Estimated Hour"]
)
def test_a_word_that_only_contains_a_zone_names_none(heading):
    assert zone_apart(heading) == (heading, "")


def test_a_mapped_zone_that_cannot_be_read_is_refused(ledger, written, tmp_path):
    path = written("End (UTC+1),charge,amount", [("2024-07-01 10:00", "da_energy", 1)])
    (mapping := tmp_path / "map.toml").write_text('[columns]\nhour_ending = "End (UTC+1)"')
    with pytest.raises(InvalidInput, match="time zone"):
        ledger.reconcile("nyiso", DAYS, path, mapping=mapping)


@pytest.mark.parametrize(
    ("heading", "in_miso", "in_nyiso"),
    [
        ("Hour Ending (Eastern)", "", ""),
        ("HE (ET)", "", ""),
        ("Hour (UTC-05:00) Eastern Time", "", ""),
        ("Hour Ending Eastern (EST)", "EST", "EST"),
        ("Hour EST/EDT", "EPT", "EPT"),
        ("Hour (Central)", "CPT", "CPT"),
    ],
)
def test_the_markets_own_region_means_its_clock(heading, in_miso, in_nyiso):
    zone = zone_apart(heading)[1]
    assert [in_market(zone, get_market(name).clock) for name in ("miso", "nyiso")] == [in_miso, in_nyiso]


@pytest.mark.parametrize(("heading", "offset"), [("Start (UTC+1)", "-04:00"), ("Start (Eastern)", "")])
def test_a_zone_that_changes_nothing_is_no_obstacle(ledger, written, tmp_path, heading, offset):
    rows = [(f"{x.at(-1)}{offset}", x.asset, "da_energy", x.amount) for x in LINES[::2]]
    (mapping := tmp_path / "map.toml").write_text(f'[columns]\nhour_start = "{heading}"')
    path = written(f"{heading},asset,charge,amount", rows)
    assert ledger.reconcile("nyiso", DAYS, path, mapping=mapping, charge="da_energy").matched == len(rows)


def test_two_columns_that_are_mapped_to_one_are_both_named(ledger, written, tmp_path):
    (mapping := tmp_path / "map.toml").write_text('[columns]\namount = ["Net", "Total"]')
    with pytest.raises(InvalidInput, match="'Net' and 'Total' for amount"):
        ledger.reconcile("nyiso", DAYS, written("date,Net,Total", [("2024-07-01", 1, 2)]), mapping=mapping)
