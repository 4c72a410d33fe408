"""Spreadsheet formulas, each with the value that it comes to, in functions that Excel and LibreOffice share.

A value that the ledger lacks is the word "missing" in its cell. Arithmetic on it is an error, never zero.
"""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import ROUND_FLOOR, Decimal
from functools import reduce
from typing import Any

from domain.data.missing import Missing
from domain.money import ZERO, plain, rounded

MISSING = "missing"
_COMPARISON, _SUM, _PRODUCT, _ATOM = range(4)
_OPERATORS: dict[str, tuple[str, int, Callable[[Any, Any], Any]]] = {
    "+": ("+", _SUM, operator.add),
    "−": ("-", _SUM, operator.sub),
    "×": ("*", _PRODUCT, operator.mul),
    "/": ("/", _PRODUCT, lambda top, bottom: top / bottom if bottom else ZERO),
    ">": (">", _COMPARISON, operator.gt),
    "<": ("<", _COMPARISON, operator.lt),
    "=": ("=", _COMPARISON, operator.eq),
}
_NOISE = 9  # decimals beyond which a float's difference from zero is only its own error


@dataclass(frozen=True)
class Formula:
    text: str
    value: Any  # a Decimal, a truth or a Missing
    binding: int = _ATOM
    is_literal: bool = False

    @property
    def lacking(self) -> bool:
        return isinstance(self.value, Missing)

    def within(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"


def literal(value: Decimal | int) -> Formula:
    return Formula(plain(Decimal(value)), Decimal(value), _SUM if value < 0 else _ATOM, True)


def reference(address: str, value: Any) -> Formula:
    # MIN and MAX would pass over the word "missing", and comparisons would rank it above every number.
    return Formula(f"({address}+0)" if isinstance(value, Missing) else address, value)


def operation(op: str, left: Formula, right: Formula) -> Formula:
    sign, binding, function = _OPERATORS[op]
    text = f"{left.within(binding)}{sign}{right.within(binding + 1)}"
    if op == "×":
        for price, quantity in ((left, right), (right, left)):
            if price.lacking and not quantity.is_literal and not isinstance(price.value * 0, Missing):
                # As in the ledger, a price is needed only where its quantity is not zero.
                value = price.value * quantity.value
                return Formula(f"IF(ROUND({quantity.text},{_NOISE})=0,0,{text})", value)
    value = Missing.among((left.value, right.value)) or function(left.value, right.value)
    return Formula(text, value, binding)


def share(top: Formula, bottom: Formula) -> Formula:
    """A share of nothing is 0."""
    quotient = operation("/", top, bottom)
    if bottom.is_literal:
        return quotient
    return choice(operation("=", bottom, literal(0)), literal(0), quotient)


def negative(one: Formula) -> Formula:
    return Formula(f"-{one.within(_PRODUCT)}", -one.value, _SUM)


def extreme(op: str, one: Formula, other: Formula) -> Formula:
    values = one.value, other.value
    value = Missing.among(values) or (min(values) if op == "min" else max(values))
    return Formula(f"{op.upper()}({one.text},{other.text})", value)


def choice(test: Formula, then: Formula, otherwise: Formula) -> Formula:
    value = test.value if test.lacking else then.value if test.value else otherwise.value
    return Formula(f"IF({test.text},{then.text},{otherwise.text})", value)


def added(parts: Sequence[Formula]) -> Formula:
    return reduce(lambda total, part: operation("+", total, part), parts)


def summed(cells: str, values: Sequence[Any]) -> Formula:
    total = sum(values, ZERO)
    if isinstance(total, Missing):
        return Formula(f"IF(COUNT({cells})<{len(values)},NA(),SUM({cells}))", total)
    return Formula(f"SUM({cells})", total)


def to_places(one: Formula, places: int) -> Formula:
    return Formula(f"ROUND({one.text},{places})", rounded(one.value, places))


def whole(one: Formula) -> Formula:
    return Formula(f"INT({one.text})", one.value.to_integral_value(ROUND_FLOOR))
