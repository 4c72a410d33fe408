"""An ordinary battery: an Energy Storage Resource that is not a Limited Energy Storage Resource."""

from domain.tariffs.nyiso import adjustment, energy, regulation
from domain.tariffs.nyiso.revisions import BATTERIES_AND_RESERVES
from domain.tariffs.nyiso.vocabulary import BATTERY

AS_A_GENERATOR = (
    "A battery is a Generator that is not a Limited Energy Storage Resource (15.3.6.1 A), so every generator's "
    "charge applies to it."
)

CHARGES = tuple(
    rule.extended(BATTERIES_AND_RESERVES, BATTERY, reading=AS_A_GENERATOR)
    for rule in (
        regulation.day_ahead_payment,
        regulation.balancing,
        regulation.movement_payment,
        regulation.performance_charge,
        energy.day_ahead_energy,
        energy.real_time_energy,
        adjustment.revenue_adjustment,
    )
)
