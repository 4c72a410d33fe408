"""Statements of any shape. In July the town takes 10 MWh at $30 at 10:00, and 20 at 11:00, on the 1st and the 2nd."""

from datetime import date
from decimal import Decimal

import pytest

from adapters.readers.files import arrivals
from domain.audit.statement_billing import billed_by_statements
from domain.tariffs import get_market
from gridledger import InvalidInput, Ledger, UsageError

NYISO, FIRST = get_market("nyiso"), "2024-07-01"
INPUT = {
    "assets": "asset,participant,type,location,zone\nTOWN,Town,load,N,Z\nMILL,Mill,load,N,Z",
    "prices": "location,stage,product,start,end,price,loss,congestion\nN,RT,energy,2024-07-01,2024-08-01,30,1,4",
    "meter": "asset,start,end,mwh\n"
    + "".join(
        f"TOWN,{day} 10:00,{day} 11:00,10\nTOWN,{day} 11:00,{day} 12:00,20\nMILL,{day} 10:00,{day} 11:00,5\n"
        for day in (FIRST, "2024-07-02")
    ),
    "charges": "charge,applies_to,formula,start,end,per\ncapacity,TOWN,7000,2024-01-01,,month\n"
    "levy,TOWN,12,2024-01-01,,day",
    "contracts": "contract,seller,buyer,volume,price,start,end\nswap,Mill,Town,1,2,2024-07-01,",
}
HOURLY = "operating_day,hour_start,asset,charge,quantity,amount"


def made(folder):
    for name, text in INPUT.items():
        (folder / f"{name}.csv").write_text(text + "\n")
    ledger = Ledger(folder / "ledger.db")
    ledger.ingest("nyiso", [folder / f"{name}.csv" for name in INPUT])
    for days in ("2024-07-01..2024-07-02", "2024-07-31"):
        ledger.settle("nyiso", days)
    return ledger


@pytest.fixture(scope="module")
def july(tmp_path_factory):
    return made(tmp_path_factory.mktemp("july"))


@pytest.fixture
def reconcile(july, tmp_path):
    def run(*files, days=FIRST, mapping=None, ledger=july, **options):
        paths = [tmp_path / f"{at}.csv" for at in range(len(files))]
        for path, text in zip(paths, files, strict=True):
            path.write_text(text.replace("; ", "\n") + "\n")
        if mapping:
            (path := tmp_path / "map.toml").write_text(mapping)
            options["mapping"] = path
        return ledger.reconcile("nyiso", days if ".." in days else f"{days}..{days}", paths, **options)

    return run


def differing(found):
    return [(x.asset, x.charge, x.component, x.difference, x.likely) for x in found.lines if x.difference]


def energy(day=FIRST, ten="10,300", eleven="20,600"):
    rows = (f"10,TOWN,rt_energy,{ten}", f"11,TOWN,rt_energy,{eleven}", "10,MILL,rt_energy,5,150")
    return "; ".join(f"{day},{row}" for row in rows)


def test_one_file_may_have_quarter_hours_days_and_months_and_no_contract(reconcile):
    quarters = [f"{FIRST},{FIRST} 10:{minute},TOWN,rt_energy,75" for minute in ("00", "15", "30", "45")]
    rest = f"{FIRST},{FIRST} 11:00,TOWN,rt_energy,600; {FIRST},,TOWN,levy,12; {FIRST},,,capacity,7001"
    found = reconcile("; ".join(["date,hour_start,asset,charge,amount", *quarters, rest]), participant="Town")
    assert differing(found) == [(None, "capacity", None, 1, "")]
    assert (found.ours, found.lines[0].operating_day, found.complete) == (7912, date(2024, 7, 31), True)
    assert not any("earlier row" in one for one in found.warnings)


@pytest.mark.parametrize(
    "text",
    [
        "date,HE,interval,amount; {0},11,1,100; {0},11,2,200; {0},12,1,600",
        "date,Interval Ending,amount; {0},10:15,100; {0},11:00,200; {0},11:05,600",
        "start,end,amount; {0} 10:00,{0} 10:30,100; {0} 10:30,{0} 11:00,200; {0} 11:55,{0} 12:00,600",
    ],
)
def test_rows_shorter_than_an_hour_are_summed_into_it(reconcile, text):
    found = reconcile(text.format(FIRST), participant="Town")
    assert {x.hour_start.hour: x.theirs for x in found.lines if x.theirs} == {10: 300, 11: 600}


def test_rows_with_and_without_hours_agree_on_how_dates_are_written(reconcile):
    text = "date,HE,charge,amount; 01/07/2024,12,rt_energy,600; 31/07/2024,,capacity,7000"
    assert reconcile(text, days="2024-07").matched == 2


def test_many_plain_amounts_are_exact(reconcile):
    rows = [f"A{cents},{'-' * (cents % 2)}{Decimal(cents * 7919) / 100}" for cents in range(1, 1201)]
    found = reconcile("; ".join(["asset,amount", *rows]))
    assert {x.asset: x.theirs for x in found.lines if x.theirs} == {
        x.split(",")[0]: Decimal(x.split(",")[1]) for x in rows
    }


def test_a_daily_formula_is_compared_by_the_day_whatever_hour_they_give_it(reconcile):
    assert reconcile(f"{HOURLY}; {energy()}; {FIRST},23,TOWN,levy,,12").ok


def test_one_mapping_reads_files_with_different_columns(reconcile):
    mapping = '[columns]\nhour_ending = "Hr"\nasset = "Unit"\ncharge = "Code"\namount = "Net"\n'
    mapping += '[charges]\n7 = "levy"\n9 = "capacity"\n[amounts]\n"RT $" = "rt_energy"'
    files = f"Date,Hr,Unit,RT $; {FIRST},11,TOWN,300; {FIRST},12,TOWN,600", f"Date,Code,Net; {FIRST},7,12"
    found = reconcile(
        *files, "Month,Code,Net; July 2024,9,7000", days="2024-07", mapping=mapping, participant="Town"
    )
    assert (found.ok, found.matched, found.theirs) == (True, 4, 7912)
    assert [(x.days, x.ours, x.theirs) for x in found.not_compared] == [((date(2024, 7, 2),), 912, None)]
    assert "agrees" not in found.verdict and not found.complete


def test_components_are_compared_apart_and_each_has_the_whole_quantity(reconcile):
    rows = [
        f"{FIRST},TOWN,rt_energy,{part},30,{amount}"
        for part, amount in (("Energy", 750), ("Losses", 80), ("MCC", 70))
    ]
    found = reconcile(
        "; ".join(["date,asset,charge,component,mwh,amount", *rows]), asset="TOWN", charge="rt_energy"
    )
    assert differing(found) == [
        ("TOWN", "rt_energy", "congestion", -50, "price"),
        ("TOWN", "rt_energy", "loss", 50, "price"),
    ]


def test_a_charge_that_is_never_mentioned_is_one_finding_and_narrowing_leaves_it_out(reconcile):
    text = f"{HOURLY}; {energy()}; {energy('2024-07-02')}"
    [finding] = reconcile(text, days="2024-07-01..2024-07-02").findings
    assert (finding.unmentioned, finding.charge, finding.lines, finding.difference) == (True, "levy", 2, -24)
    assert reconcile(text, charge="rt_energy").complete
    with pytest.raises(UsageError, match="does not tell assets apart"):
        reconcile("charge,amount; levy,12", asset="TOWN")


def test_every_dollar_is_compared_or_named(reconcile):
    rows = f"{energy()}; {FIRST},,TOWN,tax,,1; {FIRST},,TOWN,swap,,48"
    rows += "; 2024-07-03,,TOWN,levy,,99; 2024-08-01,,TOWN,levy,,7"
    found = reconcile(f"{HOURLY}; {rows}", days="2024-07", mapping="[charges]\ntax = []", asset="TOWN")
    assert found.theirs + sum(x.theirs or 0 for x in found.not_compared) == 1050 + 1 + 48 + 99 + 7
    assert [x.theirs for x in found.not_compared if x.theirs and not x.on_request] == [99]


@pytest.mark.parametrize(
    ("ten", "eleven", "likely", "split", "said"),
    [
        ("10.8,324", "21.6,648", "quantity", (72, 0), "TOWN's quantity is 8% higher on 2024-07-01: $72.00"),
        ("10,270", "20,540", "price", (0, -90), "TOWN's price is 10% lower"),
        ("12,396", "20,600", "both", (60, 36), "quantity is 20% higher and its price 10% higher"),
        ("10,-150", "20,600", "price", (0, -450), "price is the other way"),
        ("20,600", "40,1200", "doubled", (900, 0), "billed twice"),
        ("10,-300", "20,600", "sign", (0, -600), "opposite sign"),
        ("10,300.02", "20,600", "rounding", (0, Decimal("0.02")), "1 line is rounded differently"),
        ("0,0", "20,600", "missing", (-300, 0), "missing from the statement"),
        ("0,0", f"10,300; {FIRST},12,TOWN,rt_energy,20,600", "shifted", (-600, 600), "an hour or a day off"),
        ("-10.8,324", "-21.6,648", "quantity", (72, 0), "8% higher"),
    ],
)
def test_why_lines_differ(reconcile, ten, eleven, likely, split, said):
    text = energy(ten=ten, eleven=eleven).replace(
        "MILL,rt_energy,5", f"MILL,rt_energy,{'-' * (ten[0] == '-')}5"
    )
    found = reconcile(f"{HOURLY}; {text}", charge="rt_energy")
    [finding] = found.findings
    assert (finding.likely, said in finding.finding) == (likely, True)
    if likely != "shifted":
        assert (
            tuple(sum(getattr(x, part) for x in found.lines) for part in ("by_quantity", "by_price")) == split
        )


def test_an_amount_billed_a_day_late_is_shifted(reconcile):
    text = f"date,asset,charge,amount; {FIRST},TOWN,levy,0; 2024-07-02,TOWN,levy,24"
    assert [x.likely for x in reconcile(text, days="2024-07", charge="levy").findings] == ["shifted"]


def test_a_summary_beside_its_detail_would_count_twice(reconcile):
    with pytest.raises(InvalidInput, match="would count twice"):
        reconcile(f"{HOURLY}; {energy()}", f"date,charge,amount; {FIRST},rt_energy,1050")


def test_kept_files_add_up_as_they_arrive_and_a_month_is_counted_once(reconcile, tmp_path, monkeypatch):
    ledger = made(tmp_path)
    monkeypatch.setattr(arrivals, "STILL_SECONDS", 0)
    (inbox := tmp_path / "inbox").mkdir()

    def arrives(name, text):
        (inbox / name).write_text(text.replace("; ", "\n"))
        return [day for one in ledger.sync("nyiso", inbox).statements for day in one.days]

    assert arrives("meter.csv", INPUT["meter"] + "; ") == []
    assert arrives("a.csv", f"{HOURLY}; {energy(ten='10,305')}; ") == [date(2024, 7, 1)]
    for _ in range(2):
        kept = arrives("b.csv", f"date,charge,amount; {FIRST},levy,12; {FIRST},capacity,7100; ")
    assert kept == []
    assert {x.operating_day.day: x.unexplained for x in ledger.status("nyiso") if x.differing_lines} == {
        1: 5,
        31: 100,
    }
    assert (
        ledger.reconcile("nyiso", "2024-07").difference,
        ledger.reconcile("nyiso", "2024-07-31").difference,
    ) == (105, 100)
    assert ledger.verify().ok
    found = reconcile(
        f"{HOURLY}; {FIRST},10,MILL,rt_energy,5,150",
        ledger=ledger,
        keep="T",
        participant="Mill",
        on="2024-07-09",
    )
    assert any("hides the whole ledger's" in one for one in found.warnings)
    assert "agrees" not in ledger.reconcile("nyiso", FIRST).verdict
    with ledger._database.read("test") as books:
        billed = [billed_by_statements(books, NYISO, date(2024, 7, 1), date(2024, 7, by)) for by in (8, 9)]
    assert billed == [{}, {("Mill", "rt_energy"): 15000}]


def test_a_suggested_mapping_reads_the_statement_as_it_stands(july, tmp_path):
    rows = [
        f"07/0{day}/2024,{row},{1 + day}"
        for day in (1, 2)
        for row in (
            "10,0042,EN,10,30,-300",
            "11,0042,EN,20,30,-600",
            "10,mill,EN,5,30,-150",
            ",0042,LV,,,-12",
        )
    ]
    header = "Trade Dt,Hr,Resource,Chg Code,Billed MWh,LBMP,Net Amt ($),Version"
    (path := tmp_path / "theirs.csv").write_text(
        "\n".join(["July", header, *rows, "07/01/2024,,0042,CAP,,,-7000,1", ""])
    )
    draft = july.suggest_mapping("nyiso", "2024-07", path)
    chosen = {x.theirs: (*x.ours, x.doubtful) for x in draft.suggestions}
    assert (draft.sign, chosen["Hr"], chosen["EN"]) == (
        "reversed",
        ("hour_start", False),
        ("rt_energy", False),
    )
    assert (chosen["LV"], chosen["0042"][0], chosen["LBMP"]) == (("levy", True), "TOWN", (False,))
    (mapping := tmp_path / "map.toml").write_text(draft.text)
    found = july.reconcile("nyiso", "2024-07", path, mapping=mapping)
    assert (found.ok, found.complete, found.theirs) == (True, True, 9124)


def test_a_column_for_each_component_is_suggested(july, tmp_path):
    header = "Date,Hour Ending,Load Bus,RT MWh,RT Energy $,RT Loss $,RT Cong $,RT Total $"
    rows = (
        f"{FIRST},{he},{who},{q},{25 * q},{q},{4 * q},{30 * q}"
        for he, who, q in ((11, "TOWN", 10), (12, "TOWN", 20), (11, "MILL", 5))
    )
    (path := tmp_path / "theirs.csv").write_text("\n".join([header, *rows, ""]))
    text = july.suggest_mapping("nyiso", FIRST, path).text
    assert '"RT Cong $" = "rt_energy.congestion"' in text and '"RT MWh" = "rt_energy"' in text


def test_a_line_with_components_in_only_some_hours_is_compared_whole(reconcile):
    parts = "; ".join(f"{FIRST},10,TOWN,rt_energy,{x}" for x in ("energy,250", "loss,10", "congestion,47"))
    text = f"date,hour_start,asset,charge,component,amount; {parts}; {FIRST},11,TOWN,rt_energy,,600"
    assert differing(reconcile(text, asset="TOWN", charge="rt_energy")) == [
        ("TOWN", "rt_energy", None, 7, "")
    ]
