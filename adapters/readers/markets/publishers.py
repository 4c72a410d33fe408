"""Each market's published reports."""

from adapters.readers.markets import caiso, miso, nyiso
from adapters.readers.markets.report import Publisher

PUBLISHERS = {"caiso": caiso.PUBLISHER, "miso": miso.PUBLISHER, "nyiso": nyiso.PUBLISHER}


def publisher_of(market: str) -> Publisher:
    return PUBLISHERS.get(market) or Publisher()
