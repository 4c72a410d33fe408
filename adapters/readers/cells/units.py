"""Units of measure: those of energy and power that are converted, and those that are known not to be."""

import re

from adapters.readers.files.sheet import fold

_ELECTRIC = re.compile(r"(k|kilo|m|mega|g|giga|)w(?:atts?)?(h(?:rs?|ours?)?s?|)")
_POWERS = {"": -6, "k": -3, "m": 0, "g": 3}
_FOREIGN = (
    r"(?:deka|deca)?therms?|dth|[cm]{1,2}cf|cubic ?(?:f(?:ee|oo)?t|met(?:er|re)s?)|(?:k|m|mm)?btus?|gallons?"
    r"|(?:kilo|mega|giga)?joules?|(?:k|m|kilo|mega)var(?:s|h|hr|hours?)?|varh|[km]?vah"
)
# Outside a column of units, these could be names.
_SHORT = r"thm|[hs]cf|cuft|m3|ft3|[kmgt]j|k?gal|lit(?:er|re)s?|vars?|[km]va|volts?|amps?|amperes?|kv"
FOREIGN_IN_TITLE = re.compile(rf"(?:\bin |\bunits?\W+|\()({_FOREIGN})\b", re.IGNORECASE)
NOT_CONVERTED = "Only Wh, kWh, MWh and GWh, and their watts, are converted. Give electric energy or power."


def electric(cell: str) -> tuple[int, str] | None:
    """The power of ten that makes this unit megawatts, and `w` for power or `wh` for energy."""
    found = _ELECTRIC.fullmatch(fold(cell))
    return (_POWERS[found[1][:1]], "wh" if found[2] else "w") if found else None


def energy_power(cell: str) -> int | None:
    """The power of ten that makes this unit MWh, if it is a unit of energy."""
    unit = electric(cell)
    return unit[0] if unit and unit[1] == "wh" else None


def is_foreign(cell: str, surely: bool = False) -> bool:
    """Whether this is a unit of gas, heat, water or reactive power, or a price for one."""
    units = (
        _FOREIGN if surely or cell == "M3" else f"{_FOREIGN}|{_SHORT}"
    )  # M3 is a generator, beside M1 and M2
    return re.fullmatch(rf"(?:usd)?(?:per)?(?:{units})", fold(cell)) is not None
