from domain.tables import DA, RT
from domain.tariffs.miso.terms import RESERVES
from domain.vocabulary import Parameter

OFFERS = {(stage, product) for stage in (DA, RT) for product in ("energy", "movement", *RESERVES)}
PARAMETERS: tuple[Parameter, ...] = ()
OFFER_PARAMETERS: tuple[Parameter, ...] = ()
