"""Input tables that more than one market's prices are formed from."""

from collections.abc import Iterable

from domain.data.tables import END, STAGE, START, Field, Table
from domain.money import ZERO


def _by_constraint(name: str, constraints: Iterable[str], located: bool, *values: Field) -> Table:
    key = [Field("constraint", "keyword", choices=tuple(constraints)), STAGE]
    if located:
        key.insert(1, Field("location", "name", optional=True, blank=""))
    names = (tuple(field.name for field in fields) for fields in (key, values))
    return Table(name, (*key, START, END, *values), key=next(names), values=next(names), settles=False)


def shadow_prices(constraints: Iterable[str], *more: Field, located: bool) -> Table:
    return _by_constraint("shadow prices", constraints, located, Field("shadow_price", "number"), *more)


def reserve_levels(constraints: Iterable[str], *, located: bool) -> Table:
    """What the whole market, or a zone, required and cleared. A ledger's own schedules may be only a part."""
    levels = Field("requirement_mw", "number", low=ZERO), Field("cleared_mw", "number", low=ZERO)
    return _by_constraint("reserve levels", constraints, located, *levels)
