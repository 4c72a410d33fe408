"""What a market's module under `markets/` declares."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath

import numpy as np

from adapters.readers.cells.frame import Frame
from adapters.readers.files.problems import refusal, shown
from adapters.readers.files.sheet import Sheet, compact
from adapters.readers.files.sources import Source
from adapters.readers.tables.rows import Rows
from domain.clock import Clock


@dataclass(frozen=True)
class Report:
    name: str
    headings: tuple[str, ...]  # that a header must have to be this report
    read: Callable[[Frame, Clock], Sequence[Rows]]
    blocks: bool = False  # several tables lie under one another, and `read` cuts them apart


@dataclass(frozen=True)
class Publisher:
    """A market's module holds one of these as `PUBLISHER`. The first report that matches is taken."""

    reports: tuple[Report, ...] = ()
    read_xml: Callable[[Source], Sheet] | None = None


def file_name(frame: Frame) -> str:
    """The lower-case name of the file itself, without its folders."""
    return PurePosixPath(frame.sheet.name).name.lower()


def stage_of(frame: Frame, told: str | None, choices: Sequence[str]) -> str:
    """The stage that a report tells, else the one that the user gave."""
    stage = told or frame.options.stage
    if stage is None or stage not in choices:
        flags = " or ".join(f"--stage {choice}" for choice in choices)
        message = f"neither its name nor its content says which stage these prices are for. Give {flags}."
        raise refusal(frame.sheet.name, message)
    return stage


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
