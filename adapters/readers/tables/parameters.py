"""Parameter values, each read and checked as the market declares its name."""

import re
from collections.abc import Callable, Mapping
from decimal import Decimal

import numpy as np

from adapters.readers.cells.frame import Frame
from adapters.readers.cells.hours import parse_date
from adapters.readers.cells.numbers import number_parser, scaled
from adapters.readers.cells.times import day_first
from adapters.readers.cells.words import BadCell, keyword_parser, one_line
from adapters.readers.files.problems import shown
from adapters.readers.files.sheet import recoded
from domain.billing.parameters import INTEREST_RATE
from domain.data.facts import Column
from domain.data.tables import OFFER_PARAMETERS, PARAMETERS, Table
from domain.data.vocabulary import Parameter, Vocabulary

_FIGURE = re.compile(r"-?(\d+|[1-9]\d{0,2}([.,]\d{3})+)([.,]\d+)?([eE][-+]\d+)?", re.ASCII).fullmatch


def declared(table: Table, vocabulary: Vocabulary) -> Mapping[str, Parameter]:
    by_table = {PARAMETERS.name: vocabulary.parameters, OFFER_PARAMETERS.name: vocabulary.offer_parameters}
    return by_table.get(table.name, {})


def read_values(frame: Frame, names: Column, parameters: Mapping[str, Parameter]) -> Column:
    """The column `value`, in its stored spelling."""
    parts = {name: np.flatnonzero(names.codes == code) for code, name in enumerate(names.values) if name}
    frames = {name: frame.take(rows) for name, rows in parts.items()}

    def cells(kind: str) -> list[str]:
        return [
            cell for name in parts if parameters[name].kind == kind for cell in frames[name]["value"].values
        ]

    number = number_parser(frame, [[*cells("number"), *filter(_FIGURE, cells("text"))]])
    order = bool(cells("date")) and day_first(
        frame, [*cells("date"), *frame["start"].values, *frame["end"].values]
    )
    values, codes = [""], np.zeros(len(frame), dtype=np.int64)
    for name, rows in parts.items():
        part, parameter = frames[name], parameters[name]
        column = part.convert("value", _parser(parameter, number, order))
        codes[rows] = column.codes + len(values)
        values += column.values
        frame.sound[rows] &= part.sound
    return recoded(values, codes)


def _plain_figure(number: Callable[[str], str], cell: str) -> str:
    """A limit is text, since it may be NULL. Its separators still mean what they do in the file's numbers."""
    if not _FIGURE(cell) or cell.isdigit():
        return cell
    text = number(cell)
    # Text may also be a name, such as 12.10, which keeps its spelling.
    return cell if re.fullmatch(r"-?\d+(\.\d+)?", cell) and Decimal(cell) == Decimal(text) else text


def _parser(parameter: Parameter, number: Callable[[str], str], order: bool) -> Callable[[str], str]:
    def allowed(cell: str) -> str:
        text = _rate(number, cell) if parameter.name == INTEREST_RATE.name else number(cell)
        if parameter.allows and not parameter.allows(Decimal(text)):
            raise BadCell(f"{parameter.name} must be {parameter.expected or 'in its range'}, not {text}.")
        return text

    if parameter.kind == "text":
        return lambda cell: _plain_figure(number, one_line(cell))
    if parameter.kind == "keyword":
        return keyword_parser(parameter.choices, parameter.name)
    if parameter.kind == "date":
        return lambda cell: parse_date(cell, order).isoformat()
    if parameter.kind == "numbers":
        return lambda cell: ",".join(map(allowed, _items(cell)))
    return allowed


def _rate(number: Callable[[str], str], cell: str) -> str:
    """A rate is stored as a percentage from 1% up, and below that as a fraction, so that 0.2% is not 20%."""
    if not cell.endswith("%"):
        return number(cell)
    percent = number(cell[:-1].rstrip())
    return percent if Decimal(percent) >= 1 else scaled(percent, -2)


def _items(cell: str) -> list[str]:
    items = re.split(r"\s*;\s*|,?\s+", cell) if re.search(r"[;\s]", cell) else cell.split(",")
    if any("," in item or re.match(r"0\d", item) for item in items):
        raise BadCell(
            f"in {shown(cell)} a comma could part two numbers or lie inside one. "
            "Write the list as 1100,2100.5, with no thousands separators."
        )
    return items
