"""15.3.4 and 15.3.5: payments for regulation capacity and movement, and the performance charge."""

from decimal import Decimal

from domain.data.tables import DA
from domain.formulas.rules import charge
from domain.formulas.steps import MW, MWH, Step, integral, maximum, over_intervals, where
from domain.formulas.view import AssetDay
from domain.tariffs.nyiso.suspension import real_time_price, real_time_schedule, regulating
from domain.tariffs.nyiso.vocabulary import PAYMENT_SCALING_FACTOR, SUPPLIERS

ACCOUNT = "regulation"
PERFORMANCE_MULTIPLIER = Decimal("1.1")  # 15.3.5.4.2
NEVER_NEGATIVE = "The performance factor K is never taken below 0."


@charge(
    "da_regulation",
    "Day-ahead regulation capacity",
    section="15.3.4.1",
    applies_to=SUPPLIERS,
    scheduled="regulation",
    account=ACCOUNT,
)
def day_ahead_payment(asset: AssetDay) -> Step:
    """Capacity scheduled day-ahead, paid at the day-ahead regulation price."""
    return -integral(asset.schedule(DA, "regulation").quantity(MWH) * asset.price(DA, "regulation"))


@charge(
    "rt_regulation",
    "Real-time regulation balancing",
    section="15.3.5.2(a), (b)",
    applies_to=SUPPLIERS,
    scheduled="regulation",
    account=ACCOUNT,
    reading="Each interval's imbalance is weighed by its length.",
)
def balancing(asset: AssetDay) -> Step:
    """Capacity above the day-ahead schedule is paid, and a shortfall bought back, at the real-time price."""
    imbalance = real_time_schedule(asset) - asset.schedule(DA, "regulation")
    return -integral(imbalance.quantity(MWH) * real_time_price(asset, "regulation", "pRT"))


@charge(
    "regulation_movement",
    "Regulation movement",
    section="15.3.5.2(c)",
    applies_to=SUPPLIERS,
    scheduled="regulation",
    account=ACCOUNT,
    reading=NEVER_NEGATIVE,
)
def movement_payment(asset: AssetDay) -> Step:
    """Instructed movement at the movement price, scaled down by performance."""
    price = real_time_price(asset, "movement", "pMovement")
    payment = asset.telemetry("movement_mw").quantity(MW) * performance_factor(asset) * price
    return -over_intervals(where(regulating(asset), payment))


def performance_factor(asset: AssetDay) -> Step:
    index, psf = asset.telemetry("performance_index", "PI"), asset.parameter(PAYMENT_SCALING_FACTOR, "PSF")
    return asset.once("K", lambda: maximum(0, (index - psf) / (1 - psf)).named("K", "15.3.5.4.1"))


@charge(
    "regulation_performance",
    "Regulation performance charge",
    section="15.3.5.4.2",
    applies_to=SUPPLIERS,
    scheduled="regulation",
    account=ACCOUNT,
    reading=f"The text prints S/3600 on the second term alone; both terms are weighed by time. {NEVER_NEGATIVE}",
)
def performance_charge(asset: AssetDay) -> Step:
    """110% of the value of the capacity that was not performed."""
    rt = real_time_schedule(asset)
    extra = maximum(0, rt - asset.schedule(DA, "regulation")).named("extra", "capacity added in real time")
    da_price, rt_price = asset.price(DA, "regulation"), real_time_price(asset, "regulation", "pRT")
    value = extra * rt_price + (rt - extra) * maximum(da_price, rt_price)
    return integral(
        where(regulating(asset), (1 - performance_factor(asset)) * PERFORMANCE_MULTIPLIER * value)
    )
