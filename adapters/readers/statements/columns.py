"""A statement's amounts, quantities and components, from its cells."""

import re
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from adapters.readers.cells.columns import where
from adapters.readers.cells.frame import Frame
from adapters.readers.cells.numbers import readable_numbers, scaled
from adapters.readers.files.figures import apart, cents_of
from adapters.readers.files.sheet import fold, joined, recoded
from domain.audit.their_statement import Amounts, fitted, whole_numbers
from domain.data.facts import Bools, Column
from domain.errors import counted, listed

COMPONENTS = {
    **dict.fromkeys(("energy", "mec", "mce"), "energy"),
    **dict.fromkeys(("loss", "losses", "mlc", "mcl"), "loss"),
    **dict.fromkeys(("congestion", "mcc"), "congestion"),
    "rounding": "rounding",
}
_FRACTION_OF_A_CENT = re.compile(r"\.\d{3}")
_WORDS = re.compile(r"[KkMm][Ww][Hh]?|[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\s_-]")
_DOLLARS = re.compile(r"\$|\b(usd|dollars?|am(oun)?t|charges?|credits?|payments?|costs?|fees?)\b")
_NO_CHARGE = re.compile(
    r"[/%]|\b(price|rate|per|lb?mp|spp|mcpc?|[km]wh?|qty|quantity|volume|share|factor|(sub)?total|sum|net|balance"
    r"|code|type|id|no|num(ber)?|version|previous|prior)\b"
)
_CENTS = re.compile(r"[.,]\d\d\)?$")
_EXACT_IN_A_FLOAT = 13  # characters


def amounts_of(column: Column) -> tuple[Amounts, int]:
    """Whole numbers of the last decimal place, and how many places there are."""
    texts, figures = apart(column, "0")
    values = texts.values
    if max(map(len, values), default=0) > _EXACT_IN_A_FLOAT or _FRACTION_OF_A_CENT.search(" ".join(values)):
        numbers, places = whole_numbers(list(map(Decimal, values)))
    else:
        # With so few digits, the nearest float times 100 is well within half a cent of the true cents.
        numbers = np.rint(np.fromiter(map(float, values), float, len(values)) * 100).astype(np.int64)
        places = 2
    amounts = numbers[texts.codes]
    if figures is not None:
        amounts += cents_of(figures).astype(amounts.dtype, copy=False) * 10 ** (places - 2)
    return fitted(amounts), places


def dollars_in(frame: Frame, name: str) -> Column | None:
    """A column's numbers as written, if its heading or its cents suggest that it is one more charge."""
    column, heading = frame[name], " ".join(_WORDS.findall(frame.heading(name))).casefold()
    if not heading or _NO_CHARGE.search(heading):
        return None
    if not (_DOLLARS.search(heading) or all(map(_CENTS.search, filter(None, column.values)))):
        return None
    numbers = ~readable_numbers(frame, name).holds("")
    return recoded([*column.values, ""], np.where(numbers, column.codes, len(column.values)))


def quantities_of(frame: Frame, sources: Sequence[tuple[str, Bools]]) -> Column | None:
    """Each source is a column, and the rows that it gives the quantity of."""
    if not sources:
        return None
    columns = [Column([""], np.zeros(len(frame), dtype=np.int64))]
    chosen = np.zeros(len(frame), dtype=np.int64)
    for name, rows in sources:
        column = readable_numbers(frame, name)
        if unread := int((rows & where(frame[name], bool) & column.holds("")).sum()):
            frame.note(
                f"{frame.heading(name)} is not a number in {counted(unread, 'row')}, and was passed over there."
            )
        if "kwh" in fold(frame.heading(name)):
            column = Column([scaled(value, -3) for value in column.values], column.codes)
        chosen[rows] = len(columns)
        columns.append(column)
    every = joined(columns)
    return Column(every.values, every.codes.reshape(len(columns), -1)[chosen, np.arange(len(frame))])


def components_of(frame: Frame, name: str) -> Column:
    column = frame[name]
    if unknown := sorted(cell for cell in column.values if cell and fold(cell) not in COMPONENTS):
        frame.note(
            f"These are not energy, loss or congestion, so their rows count as whole lines: {listed(unknown)}."
        )
    return recoded([COMPONENTS.get(fold(cell), "") for cell in column.values], column.codes)
