"""The tables in which users add charges of their own to a bill, in every market."""

import re

from domain.data.tables import OPEN_END, START, Field, Table

METERED, HOURLY = "meter", "hour"

_CHARGE, _ZONE = Field("charge", "name"), Field("zone", "name", optional=True, blank="")

# `basis` is METERED, HOURLY, or a schedule's stage and product: `DA energy`.
FEES = Table(
    "fees",
    (
        _CHARGE,
        Field("applies_to", "name"),
        Field("basis", "keyword"),
        START,
        OPEN_END,
        Field("rate", "number"),
        _ZONE,
        Field("section", "text", optional=True, blank=""),
    ),
    key=("charge", "applies_to", "zone"),
    values=("basis", "rate"),
    details=("section",),
    standing=True,
)
# A row has no end. It is stored as lasting one second, so that only a row with the same start replaces it.
ADJUSTMENTS = Table(
    "adjustments",
    (
        _CHARGE,
        Field("participant", "name"),
        START,
        Field("amount", "number"),
        Field("reason", "text"),
        Field("asset", "name", optional=True, blank=""),
        _ZONE,
    ),
    key=("charge", "participant", "asset"),
    values=("amount", "zone"),
    details=("reason",),
)
USER_TABLES = FEES, ADJUSTMENTS


def charge_name(given: str) -> str:
    """As charges are stored and typed: `Admin fee` is `admin_fee`."""
    return re.sub(r"[\s_]+", "_", given.strip().lower())
