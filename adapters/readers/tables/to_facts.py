"""From checked rows to the columns that the ledger stores."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from adapters.readers.cells.columns import where
from adapters.readers.files.sheet import compact, constant, joined
from adapters.readers.tables.layout import signals
from adapters.readers.tables.rows import Rows
from domain.data.curve import Curve
from domain.data.facts import Column, Facts, Ints
from domain.errors import listed


def to_facts(parts: Sequence[Rows]) -> Facts:
    """One table's rows from one file. A curve that cannot be built is recorded as a problem."""
    shaped = [_shape(_filled(rows)) for rows in parts]
    table = parts[0].table
    names = dict.fromkeys(name for rows in shaped for name in rows.cells)
    cells = {
        name: joined([rows.cells.get(name) or constant("", len(rows.start)) for rows in shaped])
        for name in names
    }
    return Facts.build(
        table.name,
        [cells.pop(name) for name in table.key],
        _end_to_end([rows.start for rows in shaped]),
        _end_to_end([rows.end for rows in shaped]),
        _end_to_end([rows.frame.row for rows in shaped]),
        cells,
    )


def _end_to_end(parts: list[Ints]) -> Ints:
    return np.concatenate(parts) if len(parts) > 1 else parts[0]


def _filled(rows: Rows) -> Rows:
    """With the default of each column left out, and the version that the user forces."""
    cells: dict[str, Column | str] = {**rows.cells}
    for field in rows.table.fields:
        if field.name == "version" and rows.frame.options.version:
            cells[field.name] = rows.frame.options.version
        elif field.blank or field.name in (*rows.table.key, *rows.table.values):
            cells.setdefault(field.name, field.blank or "")
    return Rows.of(rows.frame, rows.table, rows.start, rows.end, **cells)


def _shape(rows: Rows) -> Rows:
    if signals(rows.table):
        return _by_signal(rows)
    return _as_curves(rows) if "curve" in rows.table.values else rows


def _by_signal(rows: Rows) -> Rows:
    given = {field.name: rows.cells[field.name] for field in signals(rows.table) if field.name in rows.cells}
    values = joined(list(given.values()))
    filled = np.flatnonzero(where(values, bool))
    signal, source = np.divmod(filled, len(rows.start))
    rest = {name: column for name, column in rows.cells.items() if name not in given}
    taken = Rows(rows.frame.without_cells(), rows.table, rows.start, rows.end, rest).take(source)
    cells = {**taken.cells, "signal": Column(list(given), signal), "value": compact(values, filled)}
    return Rows(taken.frame, rows.table, taken.start, taken.end, cells)


def _as_curves(rows: Rows) -> Rows:
    frame, cells = rows.frame, dict(rows.cells)
    mw, price, shape = (cells.pop(name).tolist() for name in ("mw", "price", "shape"))
    cells.setdefault("submitted_at", constant("", len(frame)))
    offers: defaultdict[tuple[int, ...], list[int]] = defaultdict(list)
    identity = [rows.start, rows.end, *(column.codes for column in cells.values())]
    for at, key in enumerate(zip(*(part.tolist() for part in identity), strict=True)):
        if frame.sound[at]:
            offers[key].append(at)
    lines, curves = frame.row.tolist(), []
    texts: dict[tuple[tuple[str, str, str], ...], str] = {}
    mixed, unbounded = np.zeros((2, len(frame)), dtype=bool)
    for members in offers.values():
        points = tuple((mw[at], price[at], shape[at]) for at in members)
        mixed[members[0]] = len({shape[at] for at in members}) > 1
        unbounded[members[0]] = len(set(points)) > 1 and not all(mw[at] for at in members)
        if points not in texts:
            pairs = ((Decimal(limit) if limit else None, Decimal(cost)) for limit, cost, _ in points)
            texts[points] = Curve.of(pairs, points[0][2]).text
        curves.append(texts[points])
    numbers = {members[0]: [lines[at] for at in members] for members in offers.values()}
    frame.refuse(
        mixed,
        "shape",
        lambda at: f"rows {listed(numbers[at])} are one offer, but mix block and slope. Use one shape.",
    )
    frame.refuse(
        unbounded,
        "mw",
        lambda at: (
            f"rows {listed(numbers[at])} are one offer, and a blank mw is a single price for any quantity. "
            "Give every row its mw, or keep one row."
        ),
    )
    taken = Rows(frame, rows.table, rows.start, rows.end, cells).take(np.array(list(numbers), dtype=np.int64))
    listing = Column.of(", ".join(map(str, each)) for each in numbers.values())
    return Rows(
        taken.frame,
        rows.table,
        taken.start,
        taken.end,
        {**taken.cells, "curve": Column.of(curves), "rows": listing},
    )
