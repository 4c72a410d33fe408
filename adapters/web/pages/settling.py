"""Settling days."""

from typing import Annotated

from fastapi import APIRouter, Form, Response

from adapters.web.parameters import FormKey, FormText, Market, Whole
from adapters.web.rendering import link, redirect
from domain.reporting.outcomes import DayOutcome

router = APIRouter()


@router.post("/settle/{market}")
def settle_form(
    ledger: Whole,
    market: Market,
    key: FormKey,
    days: FormText = "",
    label: FormText = "",
    provisional: Annotated[bool, Form()] = False,
) -> Response:
    """`days` is a list, with spaces between. With none, it is every stale day."""

    def settle() -> list[DayOutcome]:
        return [
            outcome
            for some in days.split() or [""]
            for outcome in ledger.settle(
                market, some or None, stale=not some, label=label, provisional=provisional
            ).days
        ]

    outcomes, _ = ledger.retries.once(key, ("settle", market, days, label, provisional), settle)
    done = "settled" if any(day["outcome"] == "settled" for day in outcomes) else "unchanged"
    if len(outcomes) == 1:
        only = outcomes[0]
        return redirect(link("days", market, only["operating_day"], run=only["run"]["number"], done=done))
    return redirect(link(done=done))
