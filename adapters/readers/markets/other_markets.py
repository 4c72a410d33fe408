"""Signs that a frame was fetched from another market. gridstatus gives every market's the same columns."""

import re
from collections.abc import Sequence
from contextlib import suppress

from adapters.readers.cells.frame import Frame
from adapters.readers.cells.timestamps import parse_stamp
from adapters.readers.cells.words import BadCell
from adapters.readers.files.problems import shown
from domain.clock import Clock
from domain.errors import listed

_PLACES = {
    "nyiso": r"CAPITL|CENTRL|DUNWOD|GENESE|HUD VL|LONGIL|MHK VL|MILLWD|N\.Y\.C\.|NORTH|WEST|H Q|O H|NPX|.+___.+",
    "miso": r"[A-Z]{2,10}\.[A-Z0-9_][\w.-]+",
    "caiso": r".+-APND|.+_\d_[NB]\d{1,3}|.+-TAC|AS_(CAISO|[NS]P\d\d).*",
    "ercot": r"(HB|LZ)_[A-Z]+",
    "isone": r"\.[HZI]\..+|(UN|LD)\..+ .+",
    "pjm": r"PJM-RTO|[A-Z -]+ HUB",
    "spp": r"SPP[A-Z]+_HUB",
}
_OFFSET = re.compile(r":\d\d ?(?!.00)[-+]\d\d:?\d\d$")


def note_other_places(frame: Frame, market: str, places: Sequence[str]) -> None:
    market = market.partition("-")[0]  # an operator names its places alike under every tariff
    found = {name: list(filter(re.compile(form).fullmatch, places)) for name, form in _PLACES.items()}
    likeliest = max(found, key=lambda name: (len(found[name]), name == market))
    if likeliest != market and 4 * len(found[likeliest]) >= len(places) > 0:
        frame.note(
            f"This frame may be from another market: {listed(found[likeliest], 3)} is how {likeliest.upper()} "
            f"names its places, not {market.upper()}. If it is, retract this import."
        )


def note_other_offsets(frame: Frame, clock: Clock, column: str) -> None:
    """gridstatus writes times on the market's own clock, or in UTC."""
    cells = frame[column].values
    for cell in filter(_OFFSET.search, cells[:: len(cells) // 20 + 1]):
        with suppress(BadCell):
            stamp = parse_stamp(cell)
            if stamp.utcoffset() != (own := stamp.astimezone(clock.zone)).utcoffset():
                frame.note(
                    f"This frame may be from another market: it has times such as {shown(cell)}, where this "
                    f"market's clock has the offset {own.isoformat()[-6:]}. If it is, retract this import."
                )
                return
