"""15.3.6.2: regulation revenue adjustment payments and charges."""

from decimal import Decimal

from domain.data.tables import RT
from domain.formulas.repricing import repriced
from domain.formulas.rules import charge
from domain.formulas.steps import Step, area, integral, maximum, minimum, where
from domain.formulas.view import AssetDay
from domain.tariffs.nyiso.regulation import ACCOUNT
from domain.tariffs.nyiso.suspension import regulating
from domain.tariffs.nyiso.vocabulary import GENERATOR

REFERENCE_BAND = Decimal(100)  # $/MWh, 15.3.6.2.1 and 15.3.6.2.2


@charge(
    "regulation_revenue_adjustment",
    "Regulation revenue adjustment",
    section="15.3.6.2",
    applies_to=(GENERATOR,),
    scheduled="regulation",
    account=ACCOUNT,
    reading="The first formula prints as a fraction; it is an integral between those limits. "
    "The reference cap applies MW by MW, and with no reference bid there is no cap.",
)
def revenue_adjustment(asset: AssetDay) -> Step:
    """Makes a generator whole to its bid for the energy that AGC moved it away from its RTD base point."""
    rtd, agc = asset.telemetry("rtd_basepoint_mw", "RTD"), asset.telemetry("agc_basepoint_mw", "AGC")
    meter, lbmp = asset.meter(), asset.price(RT, "energy")
    bid = asset.offer(RT, "energy", "bid")
    reference = asset.offer(RT, "reference_energy", "reference", default=False)

    top = maximum(rtd, minimum(agc, meter)).named("top")
    capped = repriced("cap", cap, bid, reference, lbmp)
    capped = capped.named("capped bid", "a block above pRT counts at most reference + 100")
    raised = (area(capped, rtd, top) - (top - rtd) * lbmp).named("raised", "15.3.6.2.1")

    bottom = minimum(rtd, maximum(agc, meter)).named("bottom")
    floored = repriced("floor", floor, bid, reference, lbmp)
    floored = floored.named("floored bid", "a block below pRT counts at least reference − 100")
    lowered = (area(floored, bottom, rtd) - (rtd - bottom) * lbmp).named("lowered", "15.3.6.2.2")

    return integral(where(regulating(asset), where(agc > rtd, -raised, where(agc < rtd, lowered))))


def cap(price: Decimal, reference: Decimal, lbmp: Decimal) -> Decimal:
    return min(price, reference + REFERENCE_BAND) if price > lbmp else price


def floor(price: Decimal, reference: Decimal, lbmp: Decimal) -> Decimal:
    return max(price, reference - REFERENCE_BAND) if price < lbmp else price
