import csv
import io
import sqlite3
import zipfile
from contextlib import closing
from dataclasses import replace
from hashlib import sha256
from urllib.parse import urlencode

import pytest
from pypdf import PdfReader

from adapters.web.policy import roles_of
from gridledger import Ledger
from tests.adapters.web.support import API, API_DAY, DAY, LENAS_LINE, REREAD, SMALL_DAY, crawl, words
from tests.support import Desk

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


def text_of(content):
    if content.startswith(b"%PDF"):
        return "".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages)
    if not content.startswith(b"PK"):
        return content.decode().replace("<wbr>", "")
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return "".join(name + text_of(archive.read(name)) for name in archive.namelist())


def everything_in(response):
    return text_of(response.content) + str(response.headers)


@pytest.fixture(scope="module")
def world(world, tmp_path_factory):
    """With more in NYISO. Words that are meant for Alder Power name Birch Energy, and must lose that name."""
    folder = tmp_path_factory.mktemp("busier")
    db, day = str(folder / "world.db"), DAYS["nyiso"]
    with closing(sqlite3.connect(world.db)) as source, closing(sqlite3.connect(db)) as copy:
        source.backup(copy)
    ledger = Ledger(db, actor="ana")
    tables = Desk(ledger, "nyiso", day, folder).write(
        fees="admin,generator,hour,2024-01-01,,1,,as agreed with Birch Energy; BIRCH_1_fee,BIRCH_1,hour,10:00,,2",
        adjustments="refund,Alder Power,10:00,-25,overpaid by BIRCH_1; refund,Birch Energy,10:00,9,CONFIDENTIAL",
    )
    (tables / "accounts.csv").write_text("name,account\n*,CONFIDENTIAL-1\nreceivable,2\npayable,3\n")
    (tables / "parties.csv").write_text(
        "participant,name,address\n,The Operator,1 Grid Way\nAlder Power,Alder Power Inc,2 Dam Road\n"
        "Birch Energy,Birch Energy Inc,CONFIDENTIAL Street\n"
    )
    ledger.ingest("nyiso", tables, reason="CONFIDENTIAL terms")
    ledger.settle("nyiso", "2024-07-15..2024-07-16", label="CONFIDENTIAL fees", provisional=True)
    (billed,) = ledger.issue_invoices("nyiso", day, on="2024-07-29", participant="Alder Power")
    ledger.void_invoice("nyiso", billed.id, reason="it was meant for Birch Energy", on="2024-07-30")
    theirs = folder / "Birch Energy and the rest.csv"
    theirs.write_text(f"operating_day,asset,amount\n{day},ALDER_1,1\n{day},BIRCH_1,2\n")
    ledger.reconcile("nyiso", day, theirs, keep="CONFIDENTIAL")
    ledger.resolve_dispute(1, "withdrawn")  # an asset's day that has a dispute gets no other
    assert ledger.open_disputes("nyiso", day, over=0, participant="Alder Power", note="as BIRCH_1").disputes
    return replace(world, db=db)


def api_addresses(client):
    yield from ("/api", "/api/v1", "/api/v1/openapi.json", "/api/v1/invoice-feed", "/api/v1/disputes")
    own = [one["number"] for one in client.get("/api/v1/disputes").json()]
    for number in {2, *own[-1:]}:
        yield from (f"/api/v1/disputes/{number}", f"/api/v1/disputes/{number}/pack")
    for invoice in client.get("/api/v1/invoice-feed").json()["invoices"][-1:]:
        address = f"/api/v1/invoices/{invoice['id']}"
        yield from (address, f"{address}/export")
    yield from (f"{API}/days/2024-07-16/statement", f"{API}/days/2024-07-16/runs", "/days/nyiso/2024-07-17")
    for market, day in DAYS.items():
        base, month = f"/api/v1/markets/{market}", f"days={day[:7]}"
        addresses = ["days", "invoices", "rules", f"statement?{month}&by=asset,charge&quantities=true"]
        addresses += [f"days/{day}/{part}" for part in ("runs", "statement", "diff?by_cause=true")]
        addresses += [f"invoices/export?format={format}" for format in ("csv", "xlsx", "journal")]
        reports = "statement?", "diff?", "diff?unbilled=true&by_cause=true&", "accruals?journal=true&"
        addresses += [f"{one}{month}&format={format}" for one in reports for format in ("json", "xlsx")]
        yield from (f"{base}/{address}" for address in addresses)


def api_answers(client):
    for address in api_addresses(client):
        response = client.get(address)
        assert response.status_code in (200, 404), address
        yield address, response
        if address.endswith("-15/statement"):
            lines = [line for line in response.json().get("lines", ()) if "T10:" in line["hour_start"]]
            for line in {line["charge"]: line for line in lines}.values():
                named = {"hour": "10:00", **{part: line[part] for part in ("charge", "asset", "zone")}}
                asked = f"{address.removesuffix('statement')}explanation?{urlencode(named)}"
                explanation = client.get(asked)
                assert explanation.json()["amount"] == line["amount"]
                yield from ((asked, explanation), (asked, client.get(f"{asked}&format=xlsx")))


@pytest.mark.parametrize("participant", ["Alder Power", "Lakeside Electric", "Valley Municipal"])
def test_no_page_file_or_answer_names_another(world, serve, tmp_path, participant):
    client, others = serve(world.tokens[participant], db=world.db), names_of_others(tmp_path, participant)
    pages = list(crawl(client, "/"))
    assert [address for address, response in pages if response.status_code != 200] == []
    assert {"lines", "explain", "source", "compare"} <= {
        a.partition("?")[0].rsplit("/")[-1] for a, _ in pages
    }
    answers = list(api_answers(client))
    if participant == "Alder Power":
        given = {address.partition("?")[0] for address, response in answers if response.status_code == 200}
        for route in client.app.routes:
            if (
                route.path.startswith("/api")
                and "GET" in route.methods
                and "participant" in roles_of(route.name)
            ):
                assert any(map(route.path_regex.match, given)), f"api_addresses lacks {route.path}"
    for address, response in (*pages, *answers):
        # A pack may say which of the participant's own files a value came from.
        hidden = others - {"CONFIDENTIAL"} if address.endswith("/pack") else others
        text = everything_in(response)
        assert [name for name in hidden if name in text] == [], address


def test_an_auditor_does_see_those_names(world, serve):
    client = serve(world.tokens["auditor"], db=world.db)
    assert "UNREGISTERED_1" in client.get(f"{API}/days").text
    assert "BIRCH_1" in client.get(f"{API}/days/2024-07-16/runs").text
    assert "CONFIDENTIAL" in client.get("/api/v1/invoices/NYISO-000001").text
    for address in (
        "statement?days=2024-07&format=xlsx",
        "diff?days=2024-07&by_cause=true",
        "accruals?days=2024-07-15&format=journal",
        "invoices/export?format=journal",
        "invoices/export?format=pdf&participant=Birch+Energy",
    ):
        assert "CONFIDENTIAL" in everything_in(client.get(f"{API}/{address}")), address


def test_a_participant_gets_its_own_party_and_a_voids_reason_and_no_finding(world, serve):
    client = serve(world.tokens["Alder Power"], db=world.db)
    void = client.get(f"{API}/invoices").json()["invoices"][-1]
    assert void["void_reason"] == "it was meant for [withheld]"
    assert "2 Dam Road" in everything_in(client.get(f"/api/v1/invoices/{void['id']}/export"))
    days = client.get(f"{API}/days").json()
    assert {(day["findings"], day["unexplained"], day["differing_lines"]) for day in days} == {
        (0, None, None)
    }
    assert client.get(f"{API}/accruals?days=2024-07&format=journal&side=operator").status_code == 403
    assert "Did you mean 'operating_day'" in client.get(f"{API}/statement?days=2024-07&by=day").text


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
        f"{API}/invoices/export",
        *(f"{API}/{report}?days=2024-07" for report in ("statement", "diff", "accruals")),
    ):
        asked = f"{route}{'&' if '?' in route else '?'}participant=Birch+Energ"
        assert answer(f"{asked}y") == answer(f"{asked}i")
    month = f"{API}/statement?days=2024-07"
    assert client.get(f"{month}&asset=ALDER_1&charge=admin").json()["total"] == "48.00"  # two days' hours
    assert answer(f"{month}&asset=ALDER_1&asset=BIRCH_1") == answer(f"{month}&asset=ALDER_1&asset=BIRCH_2")
    assert answer(f"{month}&charge=birch_1_fee") == answer(f"{month}&charge=birch_2_fee")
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
