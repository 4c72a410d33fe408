"""What a market's module under `markets/` declares."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath

import numpy as np

from adapters.readers.cells.columns import distinct, where
from adapters.readers.cells.frame import Frame
from adapters.readers.cells.numbers import numbers, readable_numbers
from adapters.readers.files.problems import refusal, shown
from adapters.readers.files.sheet import Sheet, compact
from adapters.readers.files.sources import Source
from adapters.readers.tables.rows import Rows
from domain.advice import Advice, Argument
from domain.clock import HOUR, Clock
from domain.data.batch import average_over
from domain.data.facts import Column, Ints
from domain.data.tables import AVERAGE, FMM, INTERVAL, PRICES, RT
from domain.data.vocabulary import StageProduct
from domain.errors import listed


@dataclass(frozen=True)
class Report:
    name: str
    headings: tuple[str, ...]  # that a header must have to be this report
    read: Callable[[Frame, Clock], Sequence[Rows]]
    blocks: bool = False  # several tables lie under one another, and `read` cuts them apart
    footer: int = 0  # how many lines of prose may follow the data
    personal: bool = False  # the file, and even its name, may tell who the customer is
    by: str = ""  # the heading of names whose rows can be read without those of other names
    spare: tuple[str, ...] = ()  # products that few settle, whose prices must not get an import refused


@dataclass(frozen=True)
class Unusable:
    """A known report that cannot be settled on. `advice` says what it is, and what to fetch instead."""

    headings: tuple[str, ...]
    advice: str


@dataclass(frozen=True)
class Publisher:
    """A market's module holds one of these as `PUBLISHER`. The first report that matches is taken."""

    reports: tuple[Report, ...] = ()
    unusable: tuple[Unusable, ...] = ()
    read_xml: Callable[[Source], Sheet] | None = None
    # What to tell whoever loads prices of a stage and product, from any file.
    remarks: Mapping[StageProduct, str] = field(default_factory=dict)


def file_name(frame: Frame) -> str:
    """The lower-case name of the file itself, without its folders."""
    return PurePosixPath(frame.sheet.name).name.lower()


def stage_of(frame: Frame, told: str | None, choices: Sequence[str], inferred: str | None = None) -> str:
    """The stage that a report tells, else the one that the user gave, else the one `inferred` from its rows."""
    if told:
        stages_stated(frame, Column.of([told]))
    stage = told or frame.options.stage or inferred
    if stage is None or stage not in choices:
        stages = Advice.joined(" or ", (Argument("stage", choice) for choice in choices))
        message = Advice(
            "neither its name nor its content says which stage these prices are for. Give ", stages, "."
        )
        raise refusal(frame.sheet.name, message)
    return stage


def stages_stated(frame: Frame, stages: Column) -> Column:
    """The file's own stages, which the user's option does not overrule. If they differ, a warning says so."""
    chosen = frame.options.stage
    if chosen and (others := sorted({*stages.values} - {chosen, ""})):
        frame.note(
            Advice(
                f"The file's own stage, {listed(others)}, was kept. ",
                Argument("stage", chosen),
                " is only for files that do not tell theirs.",
            )
        )
    return stages


def version_stated(frame: Frame, version: str) -> str:
    """The file's own word that it is preliminary or final, which the user's option does not overrule either."""
    if (chosen := frame.options.version) and chosen != version:
        frame.note(
            Advice(
                f"The file says that it is {version}, and was stored so. ",
                Argument("version", chosen),
                " is only for files that do not say.",
            )
        )
    frame.options = replace(frame.options, version=None)
    return version


def by_length(rows: Rows, interval: int) -> Rows:
    """Mark as averages the real-time prices whose rows last two or more of the operator's `interval`."""
    if rows.table is not PRICES or "published" in rows.cells:
        return rows
    length = rows.end - rows.start
    averaged = rows.cells["stage"].holds(RT) | rows.cells["stage"].holds(FMM) & (length > HOUR // 4)
    averaged &= (length >= 2 * interval) & ~rows.cells["product"].holds("energy_hourly")
    averaged &= rows.frame.sound
    lengths, codes = distinct(length * averaged)
    marks = [average_over(int(length[at])) if averaged[at] else INTERVAL for at in lengths.tolist()]
    return replace(rows, cells={**rows.cells, "published": Column(marks, codes)})


def fineness(stage: str, hourly: bool) -> str:
    """A real-time price for a whole hour is an average of the prices that were really set."""
    return AVERAGE if hourly and stage == RT else INTERVAL


def priced(intervals: Rows, product: Column | str, price: Column, **components: Column) -> Rows:
    """One product's prices over rows that have their place and time. A blank gives no price."""
    frame, start, end = intervals.frame.without_cells(), intervals.start, intervals.end
    rows = Rows.of(frame, PRICES, start, end, product=product, price=price, **intervals.cells, **components)
    given = where(price, bool) & (start != end)
    return rows if given.all() else rows.take(np.flatnonzero(given))


def where_posted(intervals: Rows, headings: Mapping[str, str], lenient: bool = False) -> list[Rows]:
    """The prices of products that a file may leave out, each from the column under its heading.

    A blank gives no price. With `lenient`, nor does anything else that is not a number.
    """
    frame, parts = intervals.frame, []
    if not lenient:
        check_ending(frame, headings.values())
    for product, heading in headings.items():
        if heading in frame:
            price = (
                readable_numbers(frame, heading)
                if lenient
                else numbers(frame, heading, blank="", beside=[*headings.values()])[0]
            )
            if (blank := ~where(price, bool)).any():
                rows = listed(frame.row[blank], 5)
                frame.note(f"Rows with no number under {frame.heading(heading)} give no such price: {rows}.")
            parts.append(priced(intervals, product, price))
    return parts


def note_early_stop(frame: Frame, clock: Clock, name: Column, end: Ints) -> None:
    last = np.zeros(len(name.values), dtype=np.int64)
    np.maximum.at(last, name.codes[frame.sound], end[frame.sound])
    if not last.any():
        return
    stop = int(last[last > 0].min())
    if stop != last.max() or stop != clock.midnight(clock.day_of(stop)):
        frame.note(f"The file stops at {clock.iso(stop)} for some or all names, before the end of its day.")


def check_ending(frame: Frame, names: Iterable[str]) -> None:
    """Operators end every row with a line break. Without one, the last of these cells may be cut short."""
    sheet = frame.sheet
    if not sheet.unterminated or not len(frame) or frame.index[-1] != len(sheet) - 1:
        return
    position = frame.cells_needed(names)
    if position != sheet.width[-1]:
        return
    column = compact(sheet.columns[position - 1], frame.index)
    last, others = column[-1], compact(column, slice(-1)).values
    if others == [last] or _decimals(last) >= max(map(_decimals, others), default=0) > 0:
        return
    frame.refuse(
        (np.arange(len(frame)) == len(frame) - 1) & frame.sound,
        "",
        f"the file ends at {shown(last)} with no line break, so it may be cut off. Download it again or, if "
        "it is whole, add the line break.",
    )


def _decimals(cell: str) -> int:
    found = re.search(r"[.,](\d+)$", cell)
    return len(found[1]) if found else 0
