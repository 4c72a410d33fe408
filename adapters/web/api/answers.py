"""What the API's routes share: JSON in which money is a string, and writes that are safe to retry."""

import json
from collections.abc import Iterator
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Header, Query, Request, Response
from fastapi.dependencies.models import Dependant
from pydantic import BaseModel, ConfigDict, Field

from adapters.exports.text import plain_data
from adapters.web.parameters import TEXT_CHARACTERS
from adapters.web.policy import UPLOADS
from adapters.web.problems import Refusal
from domain.errors import nearest

PREFIX = "/api/v1"

Key = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        pattern=r"^[!-~]{1,200}$",
        description="Any unique text. A request sent again with the same key gets the first answer, and does nothing.",
    ),
]
Days = Annotated[
    str | None, Query(description="A day, a month (2024-07) or a range (2024-07-01..2024-07-15).")
]
Limit = Annotated[int, Query(ge=1, le=1000, description="The most to return.")]
Words = Annotated[str, Field(max_length=TEXT_CHARACTERS)]


class Body(BaseModel):
    """A misspelt field is refused, and so is money sent as a JSON number."""

    model_config = ConfigDict(extra="forbid", strict=True)


def _names(dependant: Dependant, place: str) -> Iterator[str]:
    yield from (field.alias for field in getattr(dependant, place))
    for inner in dependant.dependencies:
        yield from _names(inner, place)


async def _refuse_unknown(request: Request) -> None:
    """Ignored, a misspelt `dry_run` would store an import, and a misspelt `cursor` would repeat the feed."""
    route = request.scope["route"]
    given = {"query_params": list(request.query_params)}
    if route.name in UPLOADS:
        given["body_params"] = list(await request.form())
    for place, names in given.items():
        known = set(_names(route.dependant, place))
        for name in (name for name in names if name not in known):
            what = "query parameter" if place == "query_params" else "field"
            raise Refusal(400, f"This route takes no {what} {name[:40]!r}. {nearest(name[:40], known)}")


def api_router(path: str = "") -> APIRouter:
    return APIRouter(prefix=PREFIX + path, dependencies=[Depends(_refuse_unknown)])


def gives(model: Any, status: int = 200) -> dict[str, Any]:
    """A route's arguments, for the OpenAPI document."""
    return {"status_code": status, "responses": {status: {"model": model}}}


def file_of(*media_types: str) -> dict[str, Any]:
    return {"response_class": Response, "responses": {200: {"content": {name: {} for name in media_types}}}}


def answer(result: object, replayed: bool = False, status: int = 200) -> Response:
    headers = {"Idempotency-Replayed": "true"} if replayed else None
    return Response(json.dumps(plain_data(result)), status, headers, "application/json")
