"""Settling days."""

from typing import Annotated, Any

from fastapi import APIRouter, Form, Request, Response

from adapters.ledger.ledger import Ledger
from adapters.web.pages.findings import busy_market
from adapters.web.parameters import FormKey, FormText, Market, Whole
from adapters.web.previews import trouble
from adapters.web.rendering import link, page, redirect
from domain.clock import days_listed
from domain.errors import GridledgerError, StoreError
from domain.reporting.outcomes import DayOutcome, DaysRefused, SettleResult

router = APIRouter()


def _form(request: Request, ledger: Ledger, market: str, days: str, **values: Any) -> Response:
    every = ledger.status(market) if ledger.lookups.exists() else []
    waiting = [one for one in every if one.state not in ("settled", "billed")]
    days = days or days_listed(one.operating_day for one in waiting if one.state in ("ready", "stale"))
    blank = {"label": "", "provisional": False, "strict": False, "findings": ()}
    return page(request, "settle", market=market, days=days, waiting=waiting, **blank | values)


@router.get("/settle")
@router.get("/settle/{market}", name="settle_again")
def settle_page(request: Request, ledger: Whole, market: str = "", days: str = "") -> Response:
    return _form(request, ledger, busy_market(ledger, market), days)


@router.post("/settle/{market}")
def settle_form(
    request: Request,
    ledger: Whole,
    market: Market,
    key: FormKey,
    days: FormText = "",
    label: FormText = "",
    provisional: Annotated[bool, Form()] = False,
    strict: Annotated[bool, Form()] = False,
) -> Response:
    """`days` is a list, with spaces or commas between. With none, it is every stale day."""
    options: dict[str, Any] = {"label": label, "provisional": provisional, "strict": strict}

    def settle() -> list[DayOutcome]:
        outcomes: list[DayOutcome] = []
        for some in days.replace(",", " ").split() or [""]:
            try:
                outcomes += ledger.settle(market, some or None, stale=not some, **options).days
            except DaysRefused as refusal:
                outcomes += refusal.result.days
        if not (result := SettleResult(market, tuple(outcomes))).ok:
            raise DaysRefused(result)
        return outcomes

    try:
        outcomes, _ = ledger.retries.once(key, ("settle", market, days, options), settle)
    except StoreError:
        raise
    except GridledgerError as error:
        return _form(request, ledger, market, days, **options, **trouble(request, error))
    done = "settled" if any(day["outcome"] == "settled" for day in outcomes) else "unchanged"
    if len(outcomes) == 1:
        only = outcomes[0]
        return redirect(link("days", market, only["operating_day"], run=only["run"]["number"], done=done))
    month = max((day["operating_day"][:7] for day in outcomes), default=None)
    return redirect(link(market=market, month=month, done=done))
