"""Testing and combining columns, with the work done once for each distinct value."""

import re
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from adapters.readers.files.sheet import constant, recoded
from domain.data.facts import Bools, Column, Ints


def all_match(pattern: re.Pattern[str], cells: Sequence[str]) -> bool:
    """One search of all the cells, which is far quicker than one for each. The pattern takes no line break."""
    lines = "\n".join([*cells, ""])
    return lines.count("\n") == len(cells) and bool(_each_line(pattern).fullmatch(lines))


@cache
def _each_line(pattern: re.Pattern[str]) -> re.Pattern[str]:
    return re.compile(f"(?:{pattern.pattern}\n)*+", pattern.flags)


def where(column: Column, test: Callable[[str], object]) -> Bools:
    """The rows whose value passes a test, which runs once for each distinct value."""
    passes = b"\1" if test is bool and all(column.values) else bytes(map(bool, map(test, column.values)))
    if len(passes) == 1:
        return (np.ones if passes[0] else np.zeros)(len(column.codes), dtype=bool)
    return np.frombuffer(passes, bool).take(column.codes)


def combine(columns: Sequence[Column], join: Callable[..., str]) -> Column:
    """A function of several columns, which runs once for each distinct combination."""
    if len(columns[0].codes) and all(len(column.values) == 1 for column in columns):
        return constant(join(*(column.values[0] for column in columns)), len(columns[0].codes))
    first, codes = distinct(series_of(columns))
    return recoded([join(*(column[at] for column in columns)) for at in first.tolist()], codes)


def distinct(numbers: Ints) -> tuple[Ints, Ints]:
    """A row that has each distinct number, and for every row which of them it has."""
    if not len(numbers) or (size := int(numbers.max()) + 1) > len(numbers):
        return np.unique(numbers, return_index=True, return_inverse=True)[1:]
    if size == 1:
        return np.array([len(numbers) - 1]), np.zeros(len(numbers), dtype=np.int64)
    example = np.full(size, -1)  # few enough to need no sorting
    example[numbers] = np.arange(len(numbers))
    return example[example >= 0], ((example >= 0).cumsum() - 1).take(numbers)


def series_of(columns: Sequence[Column]) -> Ints:
    """A number for each row, equal where all the columns are."""
    combined, size = columns[0].codes, len(columns[0].values)
    for column in (one for one in columns[1:] if len(one.values) != 1):
        if size * len(column.values) >= 2**62:
            combined, size = np.unique(combined, return_inverse=True)[1], len(combined)
        combined, size = combined * len(column.values) + column.codes, size * len(column.values)
    return combined
