"""Recovering the cost of regulation from load, which 15.3 leaves to the OATT."""

from domain.formulas.rules import Share
from domain.tariffs.nyiso.regulation import ACCOUNT
from domain.tariffs.nyiso.vocabulary import LOAD

BY_METERED_LOAD = "Cost is shared hour by hour over metered load, and a load whose MWh are negative counts 0."

REGULATION_COST_SHARE = Share(
    name="regulation_cost_share",
    title="Share of regulation cost",
    summary="The hour's net payments for regulation, shared among loads by MWh. A negative pool is refunded.",
    section="15.3, which refers to the OATT",
    convention=BY_METERED_LOAD,
    account=ACCOUNT,
    covers=(
        "da_regulation",
        "rt_regulation",
        "regulation_movement",
        "regulation_performance",
        "regulation_revenue_adjustment",
    ),
    paid_by=(LOAD,),
    always_posted=True,
)
