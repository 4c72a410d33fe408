"""Signing in and out, and the files that every page loads."""

import re
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Form, Request, Response

from adapters.web.problems import Refusal, details_of
from adapters.web.rendering import page, redirect
from adapters.web.sessions import SESSION_SECONDS, cookie_name

router = APIRouter()

_STATIC = {
    **dict.fromkeys(("console.css", "tables.css", "charts.css"), "text/css"),
    "console.js": "text/javascript",
    "icon.svg": "image/svg+xml",
}


@router.get("/static/{name}")
def static_file(name: str) -> Response:
    if name not in _STATIC:
        raise Refusal(404, "Nothing is at this address.")
    return Response((Path(__file__).parents[1] / "static" / name).read_bytes(), media_type=_STATIC[name])


def _local(address: str) -> str:
    """A link to the sign-in page must not be able to send its reader on to another site."""
    return address if re.fullmatch(r"/(?![/\\])[!-~]*", address) else "/"


@router.get("/sign-in")
def sign_in_page(request: Request, next: str = "/") -> Response:
    return redirect(_local(next)) if request.state.visitor else page(request, "sign_in", next=next)


@router.post("/sign-in")
def sign_in(
    request: Request, token: Annotated[str, Form()] = "", next: Annotated[str, Form()] = "/"
) -> Response:
    session = request.app.state.sessions.begin(token)
    if session is None:
        refusal = Refusal(
            403,
            "That token is unknown or has been revoked, or it has expired. Ask the operator for a new one.",
        )
        return page(request, "sign_in", next=next, problem=details_of(request, refusal))
    response = redirect(_local(next))
    secure = request.headers["origin"].startswith("https:")
    # Lax, so that a link in an e-mail opens signed in.
    response.set_cookie(
        cookie_name(request), session, SESSION_SECONDS, secure=secure, httponly=True, samesite="lax"
    )
    return response


@router.post("/sign-out")
def sign_out(request: Request) -> Response:
    request.app.state.sessions.end(request.cookies.get(cookie_name(request)))
    response = redirect("/sign-in")
    response.delete_cookie(cookie_name(request))
    return response
