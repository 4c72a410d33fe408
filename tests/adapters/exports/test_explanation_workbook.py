"""The workbook of an explanation, recalculated by LibreOffice."""

import csv
import io
import re
import shutil
import subprocess
import zipfile
from decimal import Decimal

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from adapters.exports.explanation_workbook import export
from domain.tariffs import get_market, market_names
from gridledger import InvalidInput, Ledger, UsageError
from tests.domain.plain.days import RandomDay
from tests.programs import lacking
from tests.support import Desk

HOUR = "10:00,11:00"
AGREES, CHANGED = "The formulas agree with the ledger.", "an input or a formula has been changed"
LONGEST_FORMULA = 8192  # in Excel
SHARED_FUNCTIONS = "IF IFERROR ISNUMBER NA MIN MAX SUM COUNT SMALL ROUND INT SIGN ABS"


def without_values(content):
    """With no stored result left in it, a program that does not calculate shows nothing."""
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as book, zipfile.ZipFile(out, "w") as bare:
        for name in book.namelist():
            bare.writestr(name, re.sub(rb"</f><v>[^<]*</v>", b"</f>", book.read(name)))
    return out.getvalue()


def recalculated(books, folder):
    """Each workbook's first sheet as rows of text, with every digit, from one run of LibreOffice."""
    program = shutil.which("soffice") or lacking("LibreOffice is not installed. Install libreoffice-calc.")
    paths = [folder / f"{number}.xlsx" for number in range(len(books))]
    for path, content in zip(paths, books.values(), strict=True):
        path.write_bytes(without_values(content))
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    unformatted = "csv:Text - txt - csv (StarCalc):44,34,76,1,,1033,false,false,false"
    command = [program, profile, "--headless", "--convert-to", unformatted, "--outdir", folder, *paths]
    subprocess.run(command, check=True, capture_output=True, timeout=600)
    texts = (path.with_suffix(".csv").read_text(encoding="utf-8") for path in paths)
    return {name: list(csv.reader(io.StringIO(text))) for name, text in zip(books, texts, strict=True)}


def beside(rows, label):
    return next(row[1] for row in rows if row and row[0] == label)


def amount_in(rows):
    return Decimal(str(beside(rows, "Amount, by these formulas")).replace(",", ""))


def stored_rows(content):
    return CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_index(0).to_python()


def formulas_in(content):
    with zipfile.ZipFile(io.BytesIO(content)) as book:
        return re.findall(r"<f>(.*?)</f>", "".join(book.read(name).decode() for name in book.namelist()))


def changed(line, changes):
    """The workbook with new values. A key is a cell, or an input as the Sources sheet names it."""
    book = openpyxl.load_workbook(io.BytesIO(export(line).content))
    cells = {}
    for name, cell, interval, *_ in book["Sources"].values:
        cells.setdefault(name, cell)
        cells[f"{name} {interval}"] = cell
    for name, value in changes.items():
        sheet, _, address = cells.get(name, name).rpartition("!")
        cell = book[sheet or "Explanation"][address]
        assert cell.data_type != "f" and cell.value is not None, f"{name} is not an input"
        cell.value = value
    book.save(out := io.BytesIO())
    return out.getvalue()


def every_charge(folder):
    """Random days have odd intervals, suspensions, and offers of both shapes."""
    found = {}
    for market in market_names():
        wanted = {rule.name for rule in get_market(market).rules}
        for seed in range(12):
            day, ledger = RandomDay(market, seed), Ledger(folder / f"{market}-{seed}.db")
            ledger.ingest(market, day.write(day.draw(), folder / f"{market}-{seed}"))
            ledger.settle(market, day.day)
            for x in sorted(ledger.statement(market, day.day).lines, key=lambda line: -abs(line.amount)):
                if (market, x.charge) not in found:
                    names = {"participant": x.participant, "asset": x.asset, "zone": x.zone}
                    line = ledger.explain(market, day.day, charge=x.charge, hour=x.hour_start, **names)
                    found[market, x.charge] = x.amount, export(line).content
            if all((market, charge) in found for charge in wanted):
                break
    return found


def what_ifs(folder):
    """Each is a line, some new inputs, and the amount that the tariff then gives."""
    ledger = Ledger(folder / "what-if.db")
    nyiso, miso = (Desk(ledger, market, "2024-07-15", folder) for market in ("nyiso", "miso"))
    nyiso.settle(
        assets="G,Oak,generator,N,Z; TOWN,Harbor,load,N,Z; MILL,Quarry,load,N,Z; HALF,Half,load,H,Z;"
        "NEAR,Half,load,Q,Z; IDLE,Half,load,NOWHERE,Z",
        schedules=f"G,RT,regulation,{HOUR},20",
        prices=f",RT,regulation,{HOUR},0; N,RT,energy,{HOUR},30; H,RT,energy,11:00,12:00,1.005;"
        "Q,RT,energy,11:00,12:00,1.0049999999",
        meter=f"G,{HOUR},110; TOWN,10:00,10:30,4; TOWN,10:30,11:00,6; MILL,{HOUR},30; HALF,{HOUR},0;"
        f"NEAR,{HOUR},0; IDLE,{HOUR},0; HALF,11:00,12:00,1; NEAR,11:00,12:00,1",
        telemetry=f"G,{HOUR},100,110,0,1",
        offers=f"G,RT,energy,{HOUR},200,500; G,RT,reference_energy,{HOUR},103,40;"
        f"G,RT,reference_energy,{HOUR},200,450",
        fees="admin,load,meter,00:00,,0.5",
        adjustments="refund,Harbor,10:00,-40,=1+1",
    )
    miso.settle(
        assets="MILL,Quarry,edr,N,Z",
        schedules=f"MILL,RT,energy,{HOUR},15",
        prices=f"N,RT,energy,{HOUR},10",
        meter=f"MILL,{HOUR},15",
        offers=f"MILL,RT,energy,{HOUR},10,100,slope; MILL,RT,energy,{HOUR},20,200,slope",
    )
    raised = nyiso.explain("regulation_revenue_adjustment", "G")  # 3 × (140 − 30) + 7 × (500 − 30)
    pool = nyiso.explain("regulation_cost_share", "TOWN")  # 3,620 × 10/40
    idle, edr = nyiso.explain("rt_energy", "IDLE"), miso.explain("edr_payment", "MILL")
    return {
        "a true half cent": (nyiso.explain("rt_energy", "HALF", "11:00"), {}, "1.01"),
        "just under a half cent": (nyiso.explain("rt_energy", "NEAR", "11:00"), {}, "1.01"),
        "a reference price": (raised, {"reference": 60}, "-3680"),  # 3 × 130 + 7 × 470
        "a breakpoint": (raised, {"Offers!A7": 108}, "-1820"),  # 8 × 110 + 2 × 470
        "a bid under the cap": (raised, {"bid": 50}, "-200"),
        "a price above the bid": (raised, {"pRT": 600}, "1000"),  # no cap: 10 × (600 − 500)
        "the other branch": (raised, {"AGC": 90, "meter": 96, "bid": 20}, "-40"),  # 4 × (30 − 20)
        "the floor": (raised, {"AGC": 90, "meter": 90, "bid": -200}, "-900"),  # 10 × (30 − (40 − 100))
        "not regulating": (raised, {"RT": 0}, "0"),
        "a payer's own reading": (pool, {"meter as read": 14}, "1448"),  # 3,620 × 20/50
        "a refunded pool": (pool, {"pool": -100}, "-25"),
        "a fee's rate": (nyiso.explain("admin", "TOWN"), {"rate": 0.8925}, "8.93"),
        "an adjustment": (nyiso.explain("refund", participant="Harbor"), {"adjustment": -12.345}, "-12.35"),
        "a slope": (edr, {"meter": 25}, "-3500"),  # 10 × 100 + 10 × 150 + 5 × 200
        "a slope's point": (edr, {"offer": 60}, "-1075"),  # 10 × 60 + 5 × (60 + 130)/2
        "a price that is missing": (idle, {"meter": 2}, None),
        "a missing price filled in": (idle, {"meter": 2, "pRT": 21}, "42"),
    }


def with_gaps(folder):
    """As `what_ifs`, for lines with a branch whose data the ledger does not hold."""
    ledger = Ledger(folder / "gaps.db")
    nyiso, caiso = (Desk(ledger, market, "2024-07-15", folder) for market in ("nyiso", "caiso"))
    nyiso.settle(
        assets="G,Oak,generator,N,Z",
        schedules="G,RT,regulation,10:00,10:30,20",
        prices=f",RT,regulation,{HOUR},0; N,RT,energy,{HOUR},30",
        meter=f"G,{HOUR},110",
        telemetry="G,10:00,10:30,100,100,0,1",
    )
    caiso.settle(
        assets="G,Oak,generator,N,Z",
        schedules=f"G,DA,spinning,{HOUR},10; G,HA,spinning,10:00,10:30,16",
        prices=f"Z,DA,spinning,{HOUR},4; Z,HA,spinning,{HOUR},5",
    )
    energy, unbid = nyiso.explain("rt_energy", "G"), nyiso.explain("regulation_revenue_adjustment", "G")
    return {
        "no base point while not regulating": (energy, {"AGC": 90}, "-3000"),  # (90 + 110)/2 × 30
        "regulating with no base point": (energy, {"RT 10:30-11:00": 20}, None),
        "no bid, and no need of one": (unbid, {}, "0"),
        "moved with no bid": (unbid, {"AGC": 105}, None),
        "a position that stands": (caiso.explain("ha_spinning", "G"), {"DA": 12}, "-10"),  # (14 − 12) × 5
    }


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workbooks")
    charges, changes = every_charge(folder), what_ifs(folder) | with_gaps(folder)
    books = {name: content for name, (_, content) in charges.items()}
    books |= {name: changed(line, new) for name, (line, new, _) in changes.items()}
    return charges, changes, recalculated(books, folder)


def test_every_charge_of_every_market_recalculates_to_its_line(trial):
    charges, _, sheets = trial
    assert {(market, rule.name) for market in market_names() for rule in get_market(market).rules} <= {
        *charges
    }
    for name, (amount, _) in charges.items():
        assert (amount_in(sheets[name]), beside(sheets[name], "Check")) == (amount, AGREES), name


def test_a_viewer_that_does_not_calculate_shows_the_same_figures(trial):
    charges, _, sheets = trial
    for name, (_, content) in charges.items():
        for stored, worked in zip(stored_rows(content), sheets[name], strict=True):
            for value, text in zip(stored, worked, strict=False):
                if isinstance(value, int | float):
                    assert float(text.replace(",", "")) == pytest.approx(value, abs=1e-6), (name, stored)
                else:
                    assert value == text, name


def test_formulas_use_only_functions_that_excel_and_libreoffice_share(trial):
    for _, content in trial[0].values():
        formulas = formulas_in(content)
        assert set(re.findall(r"([A-Z_.]+)\(", " ".join(formulas))) <= set(SHARED_FUNCTIONS.split())
        assert max(map(len, formulas)) < LONGEST_FORMULA


def test_a_changed_input_moves_the_amount_as_the_tariff_does(trial):
    _, changes, sheets = trial
    for name, (_, new, amount) in changes.items():
        if amount is None:
            assert beside(sheets[name], "Check") == "The formulas now need an input that is missing."
        elif new:
            assert amount_in(sheets[name]) == Decimal(amount), name
            assert CHANGED in beside(sheets[name], "Check"), name


def test_what_the_ledger_lacks_is_called_missing_and_is_no_error_until_it_is_needed(trial):
    sheet = trial[2]["no bid, and no need of one"]
    assert (amount_in(sheet), beside(sheet, "Check")) == (0, AGREES)
    assert "missing" in next(row for row in sheet if row[0] == "10:30-11:00")
    assert not [text for row in sheet for text in row if text.startswith(("#", "Err:"))]


def test_the_sheet_says_when_floats_land_on_the_other_side_of_a_half_cent(trial):
    _, changes, sheets = trial
    half, near = sheets["a true half cent"], sheets["just under a half cent"]
    assert (amount_in(half), beside(half, "Check")) == (Decimal("1.01"), AGREES)
    line = changes["just under a half cent"][0]
    assert (line.amount, amount_in(near)) == (Decimal("1.00"), Decimal("1.01"))
    for rows in (near, stored_rows(export(line).content)):
        assert "other side of a half cent" in beside(rows, "Check")


@pytest.fixture
def hostile(desk):
    nyiso = desk("nyiso")
    nyiso.settle(
        assets="=1+1,=HYPERLINK(A1),load,N,Z",
        prices=f"N,RT,energy,{HOUR},30",
        meter=f"=1+1,{HOUR},2",
        adjustments="refund,=HYPERLINK(A1),10:00,-40,{=SUM(A1)}",
    )
    return nyiso


def test_users_text_is_never_a_formula(hostile, tmp_path):
    path = (hostile.write(meter=f"=1+1,{HOUR},3") / "meter.csv").rename(tmp_path / "=EVIL().csv")
    hostile.ledger.ingest("nyiso", path)
    hostile.settle()
    for charge, words in (("rt_energy", "=EVIL().csv"), ("refund", "{=SUM(A1)}")):
        hostile.explain(charge, output=tmp_path / "line.xlsx")
        cells = [
            cell for sheet in openpyxl.load_workbook(tmp_path / "line.xlsx") for row in sheet for cell in row
        ]
        assert any(words in cell.value for cell in cells if cell.data_type == "s")
        formulas = " ".join(cell.value for cell in cells if cell.data_type == "f")
        assert not re.search(r"EVIL|HYPERLINK|1\+1|SUM\(A1", formulas)


def test_the_command_writes_what_the_files_ending_says(hostile, cli, tmp_path):
    command = ("explain", "nyiso", hostile.day, "--charge", "rt_energy", "--hour", "10:00", "--output")
    assert "pays $60.00" in cli(*command, tmp_path / "line.xlsx").stdout
    assert amount_in(stored_rows((tmp_path / "line.xlsx").read_bytes())) == 60
    assert (
        hostile.ledger.workbook(hostile.explain("rt_energy")).content == (tmp_path / "line.xlsx").read_bytes()
    )
    cli(*command, tmp_path / "line.csv")
    assert (tmp_path / "line.csv").read_text(encoding="utf-8") == cli(*command[:-1], "--format=csv").stdout
    assert ".xlsx" in cli(*command, tmp_path / "line.pdf", status=2).stderr
    with pytest.raises(UsageError, match=r"end in \.xlsx"):
        hostile.explain("rt_energy", output=tmp_path / "line.xls")


def test_an_explanation_in_a_folder_is_not_taken_for_input(hostile):
    folder = hostile.write(meter=f"=1+1,{HOUR},3")
    hostile.explain("rt_energy", output=folder / "line.xlsx")
    [skipped] = hostile.ledger.ingest("nyiso", folder).skipped
    assert skipped.endswith("line.xlsx: an explanation, not input")
    with pytest.raises(InvalidInput):
        hostile.ledger.ingest("nyiso", folder / "line.xlsx")


def test_a_coordinator_with_hundreds_of_loads_is_explained_within_excels_limit(desk):
    caiso, loads = desk("caiso"), range(700)
    caiso.settle(
        assets="G,Oak,generator,N,Z; S,Small,load,N,Z;" + ";".join(f"L{n},Big,load,N,Z" for n in loads),
        schedules=f"G,DA,regulation,{HOUR},10",
        prices=f"Z,DA,regulation,{HOUR},4",
        meter=f"S,{HOUR},100;" + ";".join(f"L{n},{HOUR},1" for n in loads),
    )
    content = export(caiso.explain("da_regulation_charge", participant="Big")).content
    assert amount_in(stored_rows(content)) == 35  # 7/8 of 10 MW at $4
    assert max(map(len, formulas_in(content))) < LONGEST_FORMULA
