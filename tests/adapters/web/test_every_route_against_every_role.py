"""The routes come from the application, so one that is added without a line here fails."""

import re

import pytest
from fastapi import Response

from adapters.ledger.ledger import Ledger
from adapters.web.app import create_app
from adapters.web.policy import roles_of
from adapters.web.settings import Settings

WHO = {
    "anybody": """
        GET /static/{name} | GET /sign-in | POST /sign-in | POST /sign-out
    """,
    "operator auditor participant": """
        GET / | GET /days/{market}/{day} | GET /days/{market}/{day}/lines | GET /days/{market}/{day}/explain
        GET /days/{market}/{day}/source | GET /days/{market}/{day}/compare | GET /invoices | GET /invoices/{id}
        GET /disputes | GET /disputes/{number} | GET /disputes/{number}/pack | GET /api
        GET ~ | GET ~/openapi.json | GET ~/markets/{market}/days | GET ~/markets/{market}/days/{day}/runs
        GET ~/markets/{market}/days/{day}/statement | GET ~/markets/{market}/days/{day}/explanation
        GET ~/markets/{market}/days/{day}/diff | GET ~/markets/{market}/invoices | GET ~/invoice-feed
        GET ~/invoices/{id} | GET ~/invoices/{id}/export
        GET ~/disputes | GET ~/disputes/{number} | GET ~/disputes/{number}/pack
    """,
    "operator auditor": """
        GET /days/{market}/{day}/history | GET /imports | GET /imports/{market}/{number} | GET /prices
        GET /curves | GET /reconcile | POST /reconcile | GET /reconcile/{id}
        GET ~/markets/{market}/imports | GET ~/markets/{market}/imports/{number}
    """,
    "operator participant": """
        GET /days/{market}/{day}/dispute | POST /days/{market}/{day}/dispute | POST ~/disputes
    """,
    "operator": """
        GET /upload | GET /upload/examples/{market}/{part} | POST /upload | GET /upload/{id}
        POST /upload/{id}/confirm | POST /upload/{id}/discard | POST /imports/{market}/{number}/retract
        POST /settle/{market} | GET /invoices/issue | POST /invoices/issue | POST /reconcile/{id}/disputes
        POST /disputes/{number}/notes | POST /disputes/{number}/resolution
        POST ~/markets/{market}/imports | POST ~/markets/{market}/imports/{number}/retraction
        POST ~/markets/{market}/runs | POST ~/markets/{market}/invoices
        POST ~/disputes/{number}/notes | POST ~/disputes/{number}/resolution
    """,
}
ALLOWED = {
    route.strip().replace("~", "/api/v1"): roles.split()
    for roles, routes in WHO.items()
    for route in re.split(r"[|\n]", routes.strip())
}
PARTS = {
    "market": "nyiso",
    "day": "2024-07-15",
    "number": 1,
    "id": "NYISO-000001",
    "name": "console.css",
    "part": "input",
}
LINE = "charge=rt_regulation&hour=10:00&asset=ALDER_1"


def routes_of(app):
    return [(method, route) for route in app.routes for method in route.methods]


def test_the_table_here_names_every_route_and_no_other(db):
    routes = routes_of(create_app(Settings(db)))
    assert sorted(f"{method} {route.path}" for method, route in routes) == sorted(ALLOWED)
    assert len({route.name for _, route in routes}) == len(routes), "the policy tells routes apart by name"


@pytest.mark.parametrize("role", ["operator", "auditor", "participant", "revoked", "unknown", None])
def test_each_route_admits_exactly_its_roles(world, serve, role):
    client = serve(world.tokens.get(role, role), db=world.db)
    before = Ledger(world.db).lookups.position()
    for method, route in routes_of(client.app):
        name, allowed = f"{method} {route.path}", ALLOWED[f"{method} {route.path}"]
        query = LINE if route.path.endswith("/explanation") else ""
        if not route.path.startswith("/api/"):  # only the API refuses a parameter that it does not take
            query = f"market=nyiso&{LINE}"
        response = client.request(method, f"{route.path.format(**PARTS)}?{query}")
        to_sign_in = response.headers.get("location", "").startswith("/sign-in")
        if allowed == ["anybody"]:
            # An empty form holds no token to sign in with.
            assert response.status_code in ((403,) if name == "POST /sign-in" else (200, 303)), name
        elif role in allowed:
            # Writes are sent empty, and uploads and source rows unnamed: getting that far is being let in.
            complete = method == "GET" and not re.search(r"(upload|reconcile)/\{id|source", route.path)
            assert response.status_code in ((200,) if complete else (303, 400, 404)), name
            assert not to_sign_in, name
        elif role in ("operator", "auditor", "participant"):
            assert response.status_code == 403, name
        elif route.path.startswith("/api/"):
            assert (response.status_code, response.headers["www-authenticate"]) == (401, "Bearer"), name
        else:
            assert response.status_code == 303 and to_sign_in, name
    assert Ledger(world.db).lookups.position() == before


def test_a_route_that_the_policy_does_not_name_is_refused_even_to_an_operator(client):
    client.app.add_api_route("/forgotten", lambda: Response("secret"), name="forgotten")
    assert roles_of("forgotten") == []
    assert client.get("/forgotten").status_code == 403


def test_an_unknown_address_tells_a_stranger_nothing(world, serve):
    assert serve(db=world.db).get("/api/v1/nothing").status_code == 401
    assert serve(world.tokens["auditor"], db=world.db).get("/api/v1/nothing").status_code == 404
