"""A pandas DataFrame as the CSV file that says the same, so that it is read, hashed and cited like one."""

import csv
import io
import sys
from collections.abc import Iterator, Mapping
from datetime import date, time, timedelta
from decimal import Decimal
from itertools import count
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from adapters.readers.files.sources import Source
from domain.errors import UsageError, printable

if TYPE_CHECKING:
    from pandas import DataFrame


def inputs_of(*given: object) -> list[Path | Source]:
    """Paths, DataFrames, lists of these, and mappings from a name to a DataFrame, as one list."""
    unnamed = count(1)

    def flattened(one: object) -> Iterator[Path | Source]:
        if isinstance(one, str | PathLike):
            yield Path(one)
        elif isinstance(one, Source):
            yield one
        elif _is_dataframe(one):
            frame: Any = one
            yield as_source(str(frame.attrs.get("name") or f"DataFrame {next(unnamed)}"), frame)
        elif isinstance(one, Mapping) and all(map(_is_dataframe, one.values())):
            yield from (as_source(str(name), frame) for name, frame in one.items())
        elif isinstance(one, list | tuple | Iterator):
            for each in one:
                yield from flattened(each)
        else:
            raise UsageError(
                f"A {type(one).__name__} cannot be ingested. Give paths, DataFrames, or {{name: DataFrame}}."
            )

    if not (found := list(flattened(given))):
        raise UsageError("Name at least one file or folder to ingest.")
    return found


def _is_dataframe(thing: object) -> bool:
    # Whoever holds a DataFrame has imported pandas. Nobody else should pay for that.
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(thing, pandas.DataFrame)


def as_source(name: str, frame: "DataFrame") -> Source:
    """The headings are row 1. Each level of the index that has a name is a column."""
    index = frame.index
    levels = [at for at, level in enumerate(index.names) if level is not None and level not in frame.columns]
    headings = [*(index.names[at] for at in levels), *frame.columns]
    columns = [*(index.get_level_values(at) for at in levels), *(column for _, column in frame.items())]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(" ".join(map(_text, h)).strip() if isinstance(h, tuple) else _text(h) for h in headings)
    writer.writerows(zip(*map(_texts, columns), strict=True))
    data = text.getvalue().encode(errors="backslashreplace")
    return Source(printable(name.strip()) or "DataFrame", data, is_dataframe=True)


def _texts(column: Any) -> list[str]:
    """Each cell's text. A missing value is blank."""
    if column.dtype == object:  # cells of mixed types, some of which may not be hashable
        return ["" if gone else _text(cell) for cell, gone in zip(column, column.isna(), strict=True)]
    if hasattr(column.array, "to_dense"):
        column = sys.modules["pandas"].Series(column.array.to_dense())
    codes, values = column.factorize()
    kind = column.dtype.categories.dtype if hasattr(column.dtype, "categories") else column.dtype
    if kind.kind == "f":  # as a Python float, a float32 would gain digits
        values = np.asarray(values, dtype=f"f{kind.itemsize}")
    texts: list[str] = np.array([*map(_text, values), ""], dtype=object)[codes].tolist()
    return texts


def _text(cell: object) -> str:
    if isinstance(cell, float | np.floating):
        # The shortest decimal that gives this float again.
        return str(cell).removesuffix(".0")
    if isinstance(cell, Decimal):
        return f"{cell:f}"
    if isinstance(cell, date | time):
        return cell.isoformat()
    if isinstance(cell, timedelta) and not cell % timedelta(seconds=1):
        minutes, seconds = divmod(int(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    # The csv module would not put quotes around a lone carriage return.
    return str(cell).replace("\r", "\n")
