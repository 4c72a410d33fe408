"""NYISO Market Administration and Control Area Services Tariff, Rate Schedule 3 (section 15.3)."""

from domain.admission import unambiguous_curves
from domain.cautions import no_real_time_rows, schedules_not_settled
from domain.rules import Market
from domain.tariffs.nyiso import adjustment, cost_share, energy, regulation
from domain.tariffs.nyiso.vocabulary import CLOCK, SUPPLIERS, VOCABULARY

MARKET = Market(
    name="nyiso",
    title="NYISO",
    edition="NYISO Services Tariff, Rate Schedule 3 (15.3), undated text with the $775/$525/$25 demand curve",
    rules_version=1,
    clock=CLOCK,
    vocabulary=VOCABULARY,
    charges=(
        regulation.day_ahead_payment,
        regulation.balancing,
        regulation.movement_payment,
        regulation.performance_charge,
        energy.day_ahead_energy,
        energy.real_time_energy,
        energy.storage_energy,
        adjustment.revenue_adjustment,
    ),
    shares=(cost_share.REGULATION_COST_SHARE,),
    admit=unambiguous_curves(shapes=("block",)),
    warnings=(no_real_time_rows(("regulation",), SUPPLIERS), schedules_not_settled(VOCABULARY)),
)
