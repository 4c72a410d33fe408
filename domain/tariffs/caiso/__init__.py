"""The California ISO tariff of 1998, section 2.5: ancillary services. Today's CAISO market differs."""

from domain.admission import unambiguous_curves
from domain.cautions import schedules_not_settled
from domain.rules import Market
from domain.tariffs.caiso import capacity, report, support, user_charges
from domain.tariffs.caiso.vocabulary import CLOCK, MARKETS, SERVICES, VOCABULARY

MARKET = Market(
    name="caiso",
    title="CAISO",
    edition="California ISO Tariff of 1998, section 2.5 (not today's CAISO rules)",
    rules_version=1,
    clock=CLOCK,
    vocabulary=VOCABULARY,
    charges=(
        *(rule for service in SERVICES for rule in capacity.charges_for(service)),
        support.voltage_support,
        support.black_start,
    ),
    shares=(
        *(user_charges.share_for(*market) for market in MARKETS),
        support.VOLTAGE_SUPPORT_CHARGE,
        support.BLACK_START_CHARGE,
    ),
    admit=unambiguous_curves(),
    warnings=(schedules_not_settled(VOCABULARY),),
    reports=(report.REPORT,),
)
