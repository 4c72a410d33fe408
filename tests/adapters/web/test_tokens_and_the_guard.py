import json
import socket
from pathlib import Path

import pytest

from adapters.web import sessions
from adapters.web.app import create_app
from adapters.web.settings import Settings
from gridledger import GridledgerError, NotFound, UsageError
from tests.adapters.web.support import API, DAY, HOME, REREAD, words


def test_the_commands_make_list_and_revoke_a_token(cli, db, serve):
    secret = cli("--user", "root", "token", "create", "ana", "--role", "auditor").stdout.strip()
    assert serve(secret).get("/api/v1").json() == {
        "name": "ana",
        "role": "auditor",
        "participant": None,
        "token": 1,
        "actor": "ana (token 1)",
    }
    assert not any(secret.encode() in path.read_bytes() for path in Path(db).parent.glob("ledger.db*"))
    assert "nobody can use" in cli("--user", "bo", "token", "revoke", 1).stdout
    (listed,) = json.loads(cli("token", "list", "--format", "json").stdout)
    assert (listed["created_by"], listed["revoked_by"], "secret" in listed) == ("root", "bo", False)
    assert "auditor" in cli("token", "list").stdout
    assert "already revoked" in cli("token", "revoke", 1, status=1).stderr
    assert "no token 7" in cli("token", "revoke", 7, status=1).stderr
    cli("verify")


def test_a_token_needs_a_holder_a_role_and_a_real_participant(settled, ledger):
    for name, terms in [
        (" ", {"role": "auditor"}),
        ("a\nb", {"role": "auditor"}),
        ("a", {"role": "admin"}),
        ("a", {"role": "participant"}),
        ("a", {"role": "operator", "participant": "Lena"}),
    ]:
        with pytest.raises(UsageError):
            ledger.create_token(name, **terms)
    with pytest.raises(NotFound, match="Did you mean 'Lena'"):
        ledger.create_token("a", role="participant", participant="lena")
    assert ledger.tokens() == []


def test_the_first_token_locks_a_running_server_and_nothing_opens_it_again(client, ledger, serve, db):
    assert client.get("/api/v1").json()["role"] == "operator"
    token = ledger.create_token("ana", role="operator")
    assert client.get("/api/v1").status_code == 401
    ledger.revoke_token(token.number)
    assert client.get("/api/v1").status_code == serve().get("/api/v1").status_code == 401
    for path in Path(db).parent.glob("ledger.db*"):
        path.unlink()
    assert client.get("/api/v1").status_code == 401


@pytest.mark.parametrize(
    "reach", [{"host": "0.0.0.0"}, {"host": ""}, {"public_names": ("ledger.example.com",)}]
)
def test_a_server_that_others_can_reach_needs_a_token_in_force(db, ledger, serve, reach):
    # Only the application is made here: nothing listens.
    with pytest.raises(GridledgerError, match="needs a token"):
        create_app(Settings(db, **reach))
    token = ledger.create_token("ana", role="operator")
    holder, stranger = serve(token.secret, **reach), serve(**reach)
    assert holder.get(
        "/api/v1", headers={"host": "ledger.example.com", "origin": "https://ledger.example.com"}
    ).is_success
    ledger.revoke_token(token.number)
    assert holder.get("/api/v1").status_code == stranger.get("/api/v1").status_code == 401
    with pytest.raises(GridledgerError, match="needs a token"):
        create_app(Settings(db, **reach))


def test_serve_refuses_another_address_before_it_listens(cli, monkeypatch):
    monkeypatch.setattr(socket, "create_server", lambda *args, **more: pytest.fail("it listened"))
    assert "token create" in cli("serve", "--host", "0.0.0.0", status=1).stderr


def test_serve_says_when_its_port_is_taken(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "--port" in cli("serve", "--port", taken.getsockname()[1], status=1).stderr


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"host": "127.0.0.1:8000"}, 200),
        ({"host": "[::1]:8000"}, 200),
        ({"host": "other.example"}, 421),
        ({"host": "localhost.other.example:8000"}, 421),
        ({"host": "other.example@localhost"}, 421),
        ({"host": "localhost:port"}, 421),
        ({"origin": "http://other.example"}, 403),
        ({"origin": "http://localhost:9000"}, 403),
        ({"origin": "null"}, 403),
        ({"sec-fetch-site": "cross-site", "sec-fetch-dest": "script"}, 403),
        ({"sec-fetch-site": "same-site", "sec-fetch-dest": "iframe"}, 403),
        ({"sec-fetch-site": "cross-site", "sec-fetch-dest": "document"}, 200),
        ({"x-forwarded-for": "192.0.2.1"}, 403),
    ],
)
def test_with_no_tokens_only_this_machines_own_pages_and_links_get_in(client, headers, status):
    del client.headers["origin"]
    assert client.get("/", headers=headers).status_code == status
    assert client.get("/api/v1", headers=headers).status_code == status


def test_a_form_counts_only_from_the_consoles_own_origin(client, settled):
    settled.load(**REREAD)
    del client.headers["origin"]
    linked = {"origin": HOME, "sec-fetch-site": "cross-site", "sec-fetch-dest": "document"}
    for headers in ({}, {"origin": "http://other.example"}, {"origin": "null"}, linked):
        assert client.post("/settle/nyiso", data={"key": "k"}, headers=headers).status_code == 403
    assert (
        client.post(
            f"{API}/runs", json={"stale": True}, headers={"origin": "http://other.example"}
        ).status_code
        == 403
    )
    assert settled.statement().latest_run == 1
    assert client.post("/settle/nyiso", data={"key": "k"}, headers={"origin": HOME}).status_code == 303
    assert settled.statement().latest_run == 2


def test_a_browser_signs_in_and_goes_on_to_the_page_that_it_wanted(client, settled, ledger):
    token = ledger.create_token("bo", role="operator")
    door = client.get(f"{DAY}?run=1").headers["location"]
    assert f'value="{DAY}?run=1"' in client.get(door).text
    assert "unknown or has been revoked" in words(client.post("/sign-in", data={"token": "wrong"}))
    entered = client.post("/sign-in", data={"token": f" {token.secret}\n", "next": f"{DAY}?run=1"})
    cookie = entered.headers["set-cookie"]
    assert entered.headers["location"] == f"{DAY}?run=1"
    assert "HttpOnly" in cookie and "SameSite=lax" in cookie and token.secret not in cookie
    settled.load(**REREAD)
    assert client.post(f"{API}/runs", json={"stale": True}).status_code == 401
    client.post("/settle/nyiso", data={"key": "k"})
    assert settled.statement().run.actor == "bo (token 1)"


@pytest.mark.parametrize("ending", ["sign out", "revoke", "wait"])
def test_a_sign_in_ends(client, ledger, monkeypatch, ending):
    token = ledger.create_token("bo", role="auditor")
    monkeypatch.setattr(sessions, "SESSION_SECONDS", -1 if ending == "wait" else 60)
    held = dict(client.post("/sign-in", data={"token": token.secret}).cookies)
    assert client.get("/").status_code == (303 if ending == "wait" else 200)
    if ending == "revoke":
        ledger.revoke_token(token.number)
    elif ending == "sign out":
        client.post("/sign-out")
    client.cookies.update(held)
    assert client.get("/").status_code == 303


def test_behind_tls_the_cookie_is_secure(ledger, serve):
    token, headers = (
        ledger.create_token("bo", role="auditor"),
        {"host": "l.example", "origin": "https://l.example"},
    )
    client = serve(public_names=("l.example",))
    assert (
        "Secure"
        in client.post("/sign-in", data={"token": token.secret}, headers=headers).headers["set-cookie"]
    )
    assert client.get("/", headers={"host": "other.example"}).status_code == 421


@pytest.mark.parametrize(
    "address", ["//other.example", "/\\other.example", "http://other.example", "/\t/other.example"]
)
def test_signing_in_never_leads_to_another_site(client, ledger, address):
    token = ledger.create_token("bo", role="auditor")
    assert client.post("/sign-in", data={"token": token.secret, "next": address}).headers["location"] == "/"


def test_a_body_over_the_limit_is_refused_whether_or_not_it_declares_its_length(serve, db):
    client = serve(max_upload_mib=2)
    assert "up to 2 MiB" in words(client.get("/upload"))
    large = client.post(f"{API}/imports", files={"files": ("a.csv", b"x" * 3 * 2**20)})
    assert large.status_code == 413 and "2 MiB" in large.json()["detail"]
    head = b'--b\r\nContent-Disposition: form-data; name="files"; filename="a.csv"\r\n\r\n'
    chunks = iter([head, b"x" * 3 * 2**20, b"\r\n--b--\r\n"])
    multipart = {"content-type": "multipart/form-data; boundary=b"}
    assert client.post(f"{API}/imports", content=chunks, headers=multipart).status_code == 413
    assert client.post(f"{API}/runs", json={"label": "x" * 2**20}).status_code == 413
    assert not Path(db).exists()


def test_a_ledger_that_cannot_be_read_lets_nobody_in(client, db):
    Path(db).write_bytes(b"not a database" * 100)
    response = client.get("/api/v1")
    assert response.status_code == 503 and db not in response.text
