"""Input tables that more than one market's prices are formed from."""

from collections.abc import Iterable

from domain.money import ZERO
from domain.tables import END, STAGE, START, Field, Table


def _constraint(names: Iterable[str]) -> tuple[Field, ...]:
    named = Field("constraint", "keyword", choices=tuple(names))
    return named, Field("location", "name", optional=True, blank=""), STAGE, START, END


def shadow_prices(constraints: Iterable[str], *more: Field) -> Table:
    return Table(
        "shadow prices",
        (*_constraint(constraints), Field("shadow_price", "number"), *more),
        key=("constraint", "location", "stage"),
        values=("shadow_price", *(field.name for field in more)),
        settles=False,
    )


def reserve_levels(constraints: Iterable[str]) -> Table:
    """What the whole market, or a zone, required and cleared. A ledger's own schedules may be only a part."""
    levels = Field("requirement_mw", "number", low=ZERO), Field("cleared_mw", "number", low=ZERO)
    return Table(
        "reserve levels",
        (*_constraint(constraints), *levels),
        key=("constraint", "location", "stage"),
        values=("requirement_mw", "cleared_mw"),
        settles=False,
    )
