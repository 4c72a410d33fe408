import csv
import io
import json
import re
import zipfile
from decimal import Decimal
from hashlib import sha256
from html import unescape

import pytest

from domain.audit.evidence import Extract
from gridledger import GridledgerError, Ledger

DAY = "2024-07-15"


def members(zipped):
    with zipfile.ZipFile(io.BytesIO(bytes(zipped))) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def contents(pack):
    """Each file's text. A workbook's is every word, figure and formula in it."""

    def text(name, data):
        if not name.endswith(".xlsx"):
            return data.decode()
        return unescape(re.sub("<[^>]*>", "\n", b"".join(members(data).values()).decode()))

    return {name: text(name, data) for name, data in members(pack).items()}


def settled_again(pack, dispute, folder):
    """The lines that an empty ledger makes of the pack's zip."""
    path, empty = folder / pack.name, Ledger(folder / f"{pack.name}.db")
    path.write_bytes(bytes(pack))
    imported = empty.ingest(dispute.market, path)
    assert imported.rejections == ()
    empty.settle(dispute.market, dispute.operating_day)
    return empty.statement(dispute.market, dispute.operating_day).lines


def open_on(ledger, market, line):
    names = {"participant": line.participant, "asset": line.asset, "zone": line.zone}
    return ledger.open_dispute(
        market, line.operating_day, charge=line.charge, hour=line.hour_start, claim=1, **names
    )


def pack_every_charge(ledger, market, day, folder):
    lines = ledger.statement(market, day).lines
    for line in {line.charge: line for line in sorted(lines, key=lambda line: abs(line.amount))}.values():
        dispute = open_on(ledger, market, line)
        pack = ledger.pack_dispute(dispute.number)
        again = settled_again(pack, dispute, folder)
        assert line in again
        assert set(again) <= set(lines), "a pack's other lines must be true too"
        own = {
            name
            for one in lines
            if one.participant == line.participant
            for name in (one.participant, one.asset)
        }
        others = {name for one in lines for name in (one.participant, one.asset)} - own - {""}
        text = "\n".join(contents(pack).values())
        assert [name for name in others if re.search(rf"\b{re.escape(name)}\b", text)] == []


@pytest.mark.parametrize("market", ["nyiso", "miso", "caiso"])
def test_every_charge_of_an_example_day_settles_again_without_other_participants(ledger, tmp_path, market):
    example = ledger.example(market, tmp_path / "day")
    ledger.ingest(market, example.input)
    ledger.ingest(market, example.correction, reason="Riverton Light and Valley Municipal were re-read")
    ledger.settle(market, example.operating_day)
    pack_every_charge(ledger, market, example.operating_day, tmp_path)


def test_every_charge_of_a_reference_case_settles_again(ledger, shared, tmp_path):
    market, case = "miso", "miso-regulation-zones"
    [day] = ledger.ingest(market, shared / "cases" / case / "input").days
    ledger.settle(market, day)
    pack_every_charge(ledger, market, day, tmp_path)


@pytest.fixture
def nyiso(desk):
    """A pool of $1.00 over six equal loads: 16 cents each, and an odd cent for the first four by name."""
    nyiso = desk("nyiso")
    nyiso.settle(
        assets="DYNAMO,Oak Mill,demand_response,N,Z; ASH_1,Ash,load,N,Z; B1,Town,load,N,Z; B2,Town,load,N,Z;"
        "B3,Town,load,N,Z; B4,Town,load,N,Z; YEW_1,Yew Power,load,N,Z; IDLE,Town,generator,N,Y",
        prices=",DA,regulation,10:00,11:00,1; ,RT,regulation,10:00,11:00,0; N,RT,energy,09:00,13:00,30",
        schedules="DYNAMO,DA,regulation,10:00,11:00,1",
        meter=";".join(f"{name},09:00,12:00,1" for name in ("ASH_1", "B1", "B2", "B3", "B4", "YEW_1")),
    )
    return nyiso


def pack_of(desk, asset, charge="regulation_cost_share", **options):
    dispute = desk.ledger.open_dispute(
        desk.market, DAY, charge=charge, hour="10:00", asset=asset, claim=1, **options
    )
    return dispute, desk.ledger.pack_dispute(dispute.number)


@pytest.mark.parametrize(
    ("asset", "amount", "words"), [("B3", "0.17", "took an odd"), ("B4", "0.16", "took no odd")]
)
def test_a_share_says_whether_it_took_an_odd_cent(nyiso, tmp_path, asset, amount, words):
    dispute, pack = pack_of(nyiso, asset)
    shares = [x.amount for x in settled_again(pack, dispute, tmp_path) if x.charge == "regulation_cost_share"]
    assert shares == [Decimal(amount)]
    assert words in contents(pack)["account.html"]


def test_a_days_total_over_several_payers_settles_again(nyiso, ledger, tmp_path):
    bill = tmp_path / "bill.csv"
    bill.write_text("charge,amount\nregulation_cost_share,1\nrt_energy,120\nfee,0.05\n")
    compared = ledger.reconcile("nyiso", DAY, bill, participant="Town")
    dispute = ledger.dispute_difference(compared, 1)
    again = settled_again(ledger.pack_dispute(1), dispute, tmp_path)
    assert [str(x.amount) for x in again if x.charge == dispute.charge] == ["0.17", "0.17", "0.17", "0.16"]
    ledger.dispute_difference(compared, 2)
    assert "has no such line" in contents(ledger.pack_dispute(2))["account.html"]


@pytest.mark.parametrize(
    ("mwh", "price", "amount"), [("1", "0.015", "0.01"), ("2", "0.0075", "0.01"), ("-1", "0.015", "-0.01")]
)
def test_a_half_cent_from_a_third_of_a_total_settles_again(desk, tmp_path, mwh, price, amount):
    nyiso = desk("nyiso")
    nyiso.settle(
        assets="L,Town,load,N,Z", prices=f"N,RT,energy,09:00,12:00,{price}", meter=f"L,09:00,12:00,{mwh}"
    )
    dispute, pack = pack_of(nyiso, "L", "rt_energy")
    assert [str(line.amount) for line in settled_again(pack, dispute, tmp_path)] == [amount]


def test_a_line_that_came_to_nothing_can_be_packed(nyiso):
    assert "no schedule" in contents(pack_of(nyiso, "B1", "da_energy")[1])["account.html"]
    assert pack_of(nyiso, "IDLE", "da_energy")[1].amount == 0


def test_the_pack_shows_the_disputed_run_and_what_came_before_and_after(nyiso, ledger, tmp_path):
    ledger.issue_invoices("nyiso", DAY, on="2024-07-22")
    wrong = nyiso.load(meter="B1,10:00,11:00,99").number
    ledger.retract("nyiso", wrong, reason="typo")
    nyiso.load("Half an hour re-read", meter="B1,10:30,11:00,2")
    nyiso.settle()
    dispute, _ = pack_of(nyiso, "B1", "rt_energy")
    nyiso.settle(meter="B1,10:00,11:00,0.5")
    pack = ledger.pack_dispute(dispute.number)
    files = contents(pack)
    # A sixth of the first reading, and the re-read half hour, at $30.
    assert Decimal("65.00") in [line.amount for line in settled_again(pack, dispute, tmp_path)]
    cells = re.findall(r"<td[^>]*>([^<]*)</td>", files["account.html"])
    assert [cell for cell in cells if cell in ("used", "retracted", "arrived after the run")] == [
        "used", "retracted", "used", "arrived after the run",
    ]  # fmt: skip
    assert {"Half an hour re-read", "10.00", "65.00", "15.00", "NYISO-000003"} <= set(cells)
    assert "15.3.6.1" in files["account.html"]
    files = members(pack)
    manifest = json.loads(files.pop("manifest.json"))
    assert manifest["files"] == {name: sha256(data).hexdigest() for name, data in files.items()}
    assert manifest["ledger"]["head"] == ledger.verify().head
    assert manifest["dispute"]["amount"] == "65.00"


def test_free_text_does_not_give_other_participants_away(nyiso, ledger):
    folder = nyiso.write(meter="B1,10:00,11:00,3; YEW_1,10:00,11:00,777.125")
    named = (folder / "meter.csv").rename(folder / "OakMill_and_yew.csv")
    ledger.ingest("nyiso", named, reason="the neighbour read 777.125")
    nyiso.load("After ash-1 complained", prices="N,RT,energy,10:00,11:00,31")
    ledger.settle("nyiso", DAY, label="for Yew's re-read")
    _, pack = pack_of(
        nyiso, "B1", "rt_energy", note="<script>B1 of Town, unlike the dynamo</script> wants cash"
    )
    text = "\n".join(contents(pack).values())
    assert re.findall(r"(?i)oak|yew|\bash|dynamo|777\.125|neighbour", text) == []
    assert "&lt;script&gt;B1 of Town, unlike the [withheld]&lt;/script&gt; wants cash" in text


def test_a_former_owners_hours_stay_out_of_the_pack(desk, ledger, tmp_path):
    nyiso = desk("nyiso")
    nyiso.settle(
        assets="L,Seller,load,N,Z,,,11:00; L,=Buyer,load,N,Z,,11:00,",
        prices="N,RT,energy,10:00,12:00,1",
        meter="L,10:00,11:00,555.5; L,11:00,12:00,2",
    )
    bill = tmp_path / "bill.csv"
    bill.write_text("asset,amount\nL,3\n")
    dispute = ledger.dispute_difference(ledger.reconcile("nyiso", DAY, bill, participant="=Buyer"), 1)
    pack = ledger.pack_dispute(1)
    assert re.findall(r"Seller|555\.5", "\n".join(contents(pack).values())) == []
    assert next(csv.DictReader(contents(pack)["inputs/assets.csv"].splitlines()))["participant"] == "'=Buyer"
    assert [(x.participant, x.amount) for x in settled_again(pack, dispute, tmp_path)] == [("=Buyer", 2)]


def test_a_pack_that_would_not_prove_its_amount_is_refused(nyiso, monkeypatch):
    monkeypatch.setattr(Extract, "postings", {})
    with pytest.raises(GridledgerError, match=r"its tables give 0, not 0\.17"):
        pack_of(nyiso, "B1")


def test_an_offer_that_stood_is_not_rejected_from_the_pack(desk, tmp_path):
    miso = desk("miso")
    miso.load(
        assets="G,Town,generator,N,Z",
        parameters="energy_offer_cap,,00:00,24:00,2000; mileage_deployment_ratio,,00:00,,1",
        offers="G,RT,energy,00:00,24:00,50,1500,block,2024-07-14T08:00",
    )
    miso.settle(
        offer_parameters="G,RT,emergency_max,00:00,24:00,80",
        prices="N,RT,energy,10:00,11:00,30",
        meter="G,10:00,11:00,2",
    )
    dispute, pack = pack_of(miso, "G", "rt_energy")
    assert "1500" in contents(pack)["inputs/offers.csv"]
    assert [line.amount for line in settled_again(pack, dispute, tmp_path)] == [-60]


def test_the_repeated_hour_is_packed_as_itself(desk, ledger, tmp_path):
    nyiso = desk("nyiso", "2024-11-03")
    nyiso.settle(
        assets="L,Town,load,N,Z",
        prices="N,RT,energy,00:00,24:00,10",
        meter="L,01:00-04:00,01:00-05:00,1; L,01:00-05:00,02:00,2",
    )
    dispute = ledger.open_dispute("nyiso", nyiso.day, charge="rt_energy", hour="01:00 EST", claim=1)
    [line] = settled_again(ledger.pack_dispute(1), dispute, tmp_path)
    assert (line.hour_start.isoformat(), line.amount) == ("2024-11-03T01:00:00-05:00", 20)


def test_a_later_reading_is_withheld_once_the_asset_turns_out_to_be_anothers(desk, ledger):
    miso = desk("miso")
    miso.settle(
        assets="L1,Town,load,N,Z; L2,Town,load,N,Z",
        prices="N,RT,energy,10:00,11:00,30",
        meter="L1,10:00,11:00,10.125; L2,10:00,11:00,4.125",
    )
    for line in miso.statement().lines:
        open_on(ledger, "miso", line)
    miso.load(assets="L1,Village,load,N,Z,,10:00,11:00; L2,Village,load,N,Z,,11:00,12:00")
    miso.load(meter="L1,10:00,11:00,77.625; L2,10:00,11:00,88.625")
    passed_on, kept = (contents(ledger.pack_dispute(number))["account.html"] for number in (1, 2))
    assert "10.125" in passed_on and "77.625" not in passed_on
    assert "88.625" in kept
