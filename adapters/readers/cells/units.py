"""Units of measure: those of energy and power that are converted, and those that are known not to be."""

import re

from adapters.readers.files.sheet import fold

_ELECTRIC = re.compile(r"(k|kilo|m|mega|g|giga|)w(?:atts?)?(h(?:rs?|ours?)?s?|)")
_POWERS = {"": -6, "k": -3, "m": 0, "g": 3}
_FOREIGN = (
    r"(?:deka|deca)?therms?|thm|dth|[cm]{1,2}cf|[hs]cf|cubic ?(?:f(?:ee|oo)?t|met(?:er|re)s?)|cu ?ft|m3|ft3"
    r"|(?:k|m|mm)?btus?|[kmgt]j|(?:kilo|mega|giga)?joules?|k?gal(?:lon)?s?|lit(?:er|re)s?"
    r"|(?:k|m|kilo|mega)?var(?:s|h|hr|hours?)?|[km]vah?|vah|volts?|amps?|amperes?|kv"
)
FOREIGN_IN_TITLE = re.compile(rf"(?:\bin |\bunits?\W+|\()({_FOREIGN})\b(?! ?\d)", re.IGNORECASE)
NOT_CONVERTED = "Only Wh, kWh, MWh and GWh, and their watts, are converted. Give electric energy or power."


def electric(cell: str) -> tuple[int, str] | None:
    """The power of ten that makes this unit megawatts, and `w` for power or `wh` for energy."""
    found = _ELECTRIC.fullmatch(fold(cell))
    return (_POWERS[found[1][:1]], "wh" if found[2] else "w") if found else None


def energy_power(cell: str) -> int | None:
    """The power of ten that makes this unit MWh, if it is a unit of energy."""
    unit = electric(cell)
    return unit[0] if unit and unit[1] == "wh" else None


def is_foreign(cell: str) -> bool:
    """Whether this is a unit of gas, heat, water or reactive power, or a price for one."""
    return re.fullmatch(rf"(?:usd)?(?:per)?(?:{_FOREIGN})", fold(cell)) is not None
