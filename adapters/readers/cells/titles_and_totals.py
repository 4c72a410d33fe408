"""What people put around a table: a title above it, units under its header, a total at its foot."""

import re

import numpy as np

from adapters.readers.cells.frame import Frame
from adapters.readers.files.problems import refusal
from adapters.readers.files.sheet import Sheet

_UNIT = re.compile(r"[(\[].*[)\]]|(\$|usd)? ?/? ?([km]wh?)?|%|-", re.IGNORECASE)
_FIGURE = re.compile(r"[-($]*[\d.,]+\)?")
_TOTAL = re.compile(r"(grand |sub)?(totals?|sum):?", re.IGNORECASE)


def without_margins(frame: Frame) -> Frame:
    """Refuse a row of units or totals once, by its cause, in place of a problem for each of its cells."""
    if not len(frame):
        return frame
    first, last = (list(filter(None, frame.sheet.cells(int(frame.index[at])))) for at in (0, -1))
    has_units = all(map(_UNIT.fullmatch, first))
    has_total = len(last) > 1 and bool(_TOTAL.fullmatch(last[0])) and all(map(_FIGURE.fullmatch, last[1:]))
    if not (has_units or has_total):
        return frame
    position = np.arange(len(frame))
    units, total = (position == 0) & has_units, (position == len(frame) - 1) & has_total
    frame.refuse(units, "", "this is a row of units. Remove it, and put any unit in the heading: kWh, say.")
    frame.refuse(total, "", "this is a row of totals, not data. Remove it.")
    return frame.take(np.flatnonzero(~units & ~total))


def check_title(frame: Frame) -> None:
    """Rows above the header are passed over as a title, which must not hide data."""
    sheet, width = frame.sheet, sum(map(bool, frame.sheet.cells(frame.header)))
    for index in range(frame.header):
        cells = [cell for cell in sheet.cells(index) if cell]
        if len(cells) >= max(3, width - 1) and sum(cell[0].isdigit() for cell in cells) >= 2:
            message = f"this looks like data, but lies above the header in row {sheet.line[frame.header]}."
            frame.problems.add(
                refusal(sheet.name, f"{message} Move the header to the top.", int(sheet.line[index])).problems
            )


def above_footer(sheet: Sheet, header: int, most: int) -> int:
    """The index after the last row of data, which at most this many lines of prose follow."""
    # A table copied from a chat or a wiki ends in the fence that closed it.
    stop = len(sheet) - (len(sheet) > header + 1 and "".join(sheet.cells(len(sheet) - 1)) == "```")
    while stop > max(header + 1, len(sheet) - most):
        first = next(filter(None, sheet.cells(stop - 1)))
        # A row of data begins with its time, even if it is cut off. Prose has hardly a figure.
        if (
            not re.search(r"^\D|[a-z]{4}", first)
            or len([*filter(_FIGURE.fullmatch, sheet.cells(stop - 1))]) > 1
        ):
            break
        stop -= 1
    return stop
