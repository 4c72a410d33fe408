"""Reading files.

`Reader` turns a market's files into facts, one file at a time, and `read` all at once.
Under them lies a layer that any other table can be read with:

    sheet = open_sheets(path, options)[0]                  # any container, encoding and delimiter
    header = sheet.find_header(["asset", "hour", "amount"])    # None if no row has these headings
    frame = Frame.under(sheet, header, options)
    asset = frame.names("asset", blank="")                 # also frame.keywords, .texts and .convert
    [amount] = numbers(frame, "amount")                    # money.plain text
    hour = Times(frame, clock, "hour").moments("hour")     # seconds since 1970
    frame.check()                                          # InvalidInput, with every problem

`frame.row` has each row's line, `frame.refuse` records a problem of the caller's own, and `frame.notes`
lists the assumptions to pass on to the user.
"""

from adapters.readers.cells.frame import BadCell, Frame
from adapters.readers.cells.hours import hour_starts, parse_date
from adapters.readers.cells.numbers import numbers
from adapters.readers.cells.times import Times
from adapters.readers.files.dataframes import inputs_of
from adapters.readers.files.opening import open_sheets
from adapters.readers.files.options import ReadOptions
from adapters.readers.files.sheet import Sheet
from adapters.readers.reading import Reader, Reading, read

__all__ = [
    "BadCell",
    "Frame",
    "ReadOptions",
    "Reader",
    "Reading",
    "Sheet",
    "Times",
    "hour_starts",
    "inputs_of",
    "numbers",
    "open_sheets",
    "parse_date",
    "read",
]
