"""The two tables that `ingest` stores for invoices. Their rows have no dates, and no run reads them."""

from domain.data.tables import Field, Table

_PARTY = ("name", "address", "tax_id", "payment_details")

# The row with a blank participant is the issuer.
PARTIES = Table(
    "parties",
    (
        Field("participant", "name", blank=""),
        *(Field(name, "text", optional=name != "address", blank="") for name in _PARTY),
    ),
    key=("participant",),
    values=_PARTY,
    standing=True,
    settles=False,
)
# A row with a blank participant is for everyone.
ACCOUNTS = Table(
    "accounts",
    (
        Field("name", "keyword"),
        Field("account", "name"),
        Field("participant", "name", optional=True, blank=""),
    ),
    key=("name", "participant"),
    values=("account",),
    standing=True,
    settles=False,
)

TABLES = (PARTIES, ACCOUNTS)
