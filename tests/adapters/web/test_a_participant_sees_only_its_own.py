import csv
import io
import zipfile
from hashlib import sha256

import pytest

from gridledger import Ledger
from tests.adapters.web.support import API, API_DAY, DAY, LENAS_LINE, REREAD, SMALL_DAY, crawl, words

DAYS = {"nyiso": "2024-07-15", "miso": "2024-07-15", "caiso": "1998-07-15"}


def names_of_others(tmp_path, participant):
    rows = [
        row
        for market in DAYS
        for row in csv.DictReader(
            io.StringIO((Ledger.example(market, tmp_path / market).input / "assets.csv").read_text())
        )
    ]
    others = {
        row[part] for row in rows if row["participant"] != participant for part in ("asset", "participant")
    }
    return others | {name.replace(" ", "+") for name in others} | {"CONFIDENTIAL", "UNREGISTERED_1"}


def everything_in(response):
    if not response.content.startswith(b"PK"):
        return response.text.replace("<wbr>", "") + str(response.headers)
    with zipfile.ZipFile(io.BytesIO(response.content)) as archive:
        return "".join(archive.read(name).decode() for name in archive.namelist())


def api_answers(client):
    for address in ("invoice-feed", "disputes", "disputes/1", "disputes/2", "disputes/2/pack"):
        yield address, client.get(f"/api/v1/{address}")
    for market, day in DAYS.items():
        base = f"/api/v1/markets/{market}"
        for address in (
            "days",
            "invoices",
            *(f"days/{day}/{part}" for part in ("runs", "diff?by_cause=true")),
        ):
            yield address, client.get(f"{base}/{address}")
        statement = client.get(f"{base}/days/{day}/statement")
        yield "statement", statement
        lines = [line for line in statement.json().get("lines", ()) if "T10:" in line["hour_start"]]
        for line in {line["charge"]: line for line in lines}.values():
            named = {"hour": "10:00", **{part: line[part] for part in ("charge", "asset", "zone")}}
            explanation = client.get(f"{base}/days/{day}/explanation", params=named)
            assert explanation.json()["amount"] == line["amount"]
            yield "explanation", explanation
    for address in (
        f"{API}/days/2024-07-16/statement",
        f"{API}/days/2024-07-16/runs",
        "/days/nyiso/2024-07-17",
    ):
        yield address, client.get(address)


@pytest.mark.parametrize("participant", ["Alder Power", "Lakeside Electric", "Valley Municipal"])
def test_no_page_file_or_answer_names_another(world, serve, tmp_path, participant):
    client, others = serve(world.tokens[participant], db=world.db), names_of_others(tmp_path, participant)
    pages = list(crawl(client, "/"))
    assert [address for address, response in pages if response.status_code != 200] == []
    assert {"lines", "explain", "source", "compare"} <= {
        a.partition("?")[0].rsplit("/")[-1] for a, _ in pages
    }
    for address, response in (*pages, *api_answers(client)):
        # A pack may say which of the participant's own files a value came from.
        hidden = others - {"CONFIDENTIAL"} if address.endswith("/pack") else others
        text = everything_in(response)
        assert [name for name in hidden if name in text] == [], address


def test_an_auditor_does_see_those_names(world, serve):
    client = serve(world.tokens["auditor"], db=world.db)
    assert "UNREGISTERED_1" in client.get(f"{API}/days").text
    assert "BIRCH_1" in client.get(f"{API}/days/2024-07-16/runs").text
    assert "CONFIDENTIAL" in client.get("/api/v1/invoices/NYISO-000001").text


def test_refusals_neither_hint_at_others_nor_tell_whether_they_exist(world, serve):
    client = serve(world.tokens["Alder Power"], db=world.db)

    def answer(address):
        response = client.get(address)
        assert response.status_code in (403, 404), address
        return response.status_code, response.text

    line = f"{API_DAY}/explanation?charge=rt_energy&hour=10:00&asset="
    assert answer(line + "BIRCH_1") == answer(line + "BIRCH_2") == answer(line + "ZZZ")
    for route in (
        f"{API_DAY}/statement",
        f"{API_DAY}/diff",
        f"{API}/invoices",
        "/api/v1/disputes",
        f"{DAY}/lines",
    ):
        assert answer(f"{route}?participant=Birch+Energy") == answer(f"{route}?participant=Birch+Energi")
    assert answer("/api/v1/invoices/NYISO-000002") == answer("/api/v1/invoices/NYISO-000099")
    assert answer("/api/v1/disputes/2") == answer("/api/v1/disputes/99")
    # It has nothing in CAISO, where the nearest name is Alder Scheduling.
    assert "Alder" not in answer("/api/v1/markets/caiso/days/1998-07-15/statement")[1]
    named = {"market": "nyiso", "day": "2024-07-15", "charge": "rt_energy", "hour": "10:00", "claim": "1"}
    refused = client.post("/api/v1/disputes", json=named | {"asset": "BIRCH_2"})
    assert refused.status_code == 404 and "BIRCH_1" not in refused.text
    assert client.post("/api/v1/disputes", json=named | {"asset": "BIRCH_1"}).status_code == 404


@pytest.fixture
def lena(settled, ledger, serve):
    return serve(ledger.create_token("lena", role="participant", participant="Lena").secret)


def test_a_cost_share_shows_market_totals_and_no_other_payer(lena):
    pool = lena.get(f"{API_DAY}/explanation", params=LENAS_LINE).json()["pool"]
    assert (pool["amount"], pool["total_weight"], pool["own"]["amount"]) == ("200.00", "40", "150.00")
    assert (pool["payers"], pool["covers"]) == ([], {})
    statement = lena.get(f"{API_DAY}/statement").json()
    assert (statement["total"], statement["operator"], statement["run"]["lines"]) == ("150.00", {}, 1)


def test_a_diff_has_the_participants_own_corrections_and_not_anothers(lena, settled):
    settled.settle(meter=f"{REREAD['meter']}; L1,10:00,11:00,60")
    diff = lena.get(f"{API_DAY}/diff").json()
    assert [(one["series"], one["before"], one["after"]) for one in diff["corrections"]] == [
        ("L1", "30", "60")
    ]


def test_a_source_row_opens_only_if_it_is_the_participants_own(lena, settled):
    digest = sha256((settled.write(**SMALL_DAY) / "meter.csv").read_bytes()).hexdigest()
    rows = {
        row: lena.get(f"{DAY}/source", params={"import": 1, "file": digest, "row": row}) for row in (2, 3, 4)
    }
    assert [response.status_code for response in rows.values()] == [404, 200, 404]
    assert "L1 " in words(rows[3]) and "L10" not in rows[3].text and "G1" not in rows[3].text


def test_the_hours_of_an_assets_other_owner_stay_hidden(lena, settled):
    folder = settled.write(meter="L1,12:00,13:00,777")
    settled.load(assets="L1,Otto,load,N,Z,,12:00,", prices="N,RT,energy,12:00,13:00,1")
    number = settled.ledger.ingest("nyiso", folder).number
    settled.settle()
    digest = sha256((folder / "meter.csv").read_bytes()).hexdigest()
    assert lena.get(f"{DAY}/source", params={"import": number, "file": digest, "row": 2}).status_code == 404
    assert lena.get(f"{DAY}/explain?charge=rt_energy&hour=12:00&asset=L1").status_code == 404
    assert [one["table"] for one in lena.get(f"{API_DAY}/diff").json()["corrections"]] == ["prices"]


def test_a_participant_opens_a_dispute_in_its_own_name(lena, ledger):
    named = {"market": "nyiso", "day": "2024-07-15", **LENAS_LINE, "claim": "30"}
    assert lena.post("/api/v1/disputes", json=named | {"deadline": "2030-01-01"}).status_code == 403
    assert lena.post("/api/v1/disputes", json=named).status_code == 201
    (dispute,) = ledger.disputes()
    assert (dispute.participant, dispute.history[0].actor) == ("Lena", "lena (token 1)")
