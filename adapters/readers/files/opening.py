"""Opening files as sheets, whatever their container and format."""

import re
from collections.abc import Callable
from pathlib import Path

from adapters.readers.files.delimited import opening, read_delimited, split_lines
from adapters.readers.files.options import DEFAULTS, ReadOptions
from adapters.readers.files.problems import Problems, refusal, shown
from adapters.readers.files.sheet import Sheet
from adapters.readers.files.sources import Source, Walk
from domain.progress import Progress


def open_sheets(path: Path, options: ReadOptions = DEFAULTS) -> list[Sheet]:
    """Every sheet with something on it in a file, folder or zip; at least one. Raises InvalidInput."""
    problems, sheets = Problems(), []
    encoding = options.checked().encoding
    for source in Walk(problems).sources([path]):
        with problems.gathering():
            sheets += [sheet for sheet in sheets_of(source, encoding) if len(sheet)]
    problems.check()
    if not sheets:
        raise refusal(path.name, "it holds no table. Check the path.")
    return sheets


def sheets_of(
    source: Source,
    encoding: str | None,
    progress: Progress | None = None,
    read_xml: Callable[[Source], Sheet] | None = None,
    sparing: bool = False,
) -> list[Sheet]:
    """If `sparing`, delimited text may have `packed` rows and columns of `Figures`, which `portions` can read."""
    if source.is_workbook:
        from adapters.readers.files.workbook import read_workbook

        sheets = [split_lines(sheet) for sheet in read_workbook(source)]
    elif (start := opening(source, encoding).lstrip()).startswith("<") and re.match(
        r"<[?!]?[\w:-]+[\s>]", start
    ):
        if re.search(r"<(!doctype\s+)?html|<body|<head>", start, re.IGNORECASE):
            title = re.search(r"<title>([^<]*)", start, re.IGNORECASE)
            says = f" ({shown(title[1].strip())})" if title else ""
            raise refusal(source.name, f"it is a web page{says}, not data. Download the file again.")
        if read_xml is None:
            raise refusal(source.name, "it is XML, not a table. Give CSV or XLSX.")
        sheets = [read_xml(source.whole())]
    elif start.startswith("%PDF") or re.match(r'\[?\s*\{\s*"', start):
        kind = "a PDF" if start.startswith("%") else f"JSON ({shown(start)})"
        raise refusal(source.name, f"it is {kind}, not a table. Give CSV or XLSX.")
    else:
        sheets = [split_lines(read_delimited(source, encoding, progress, sparing))]
    if not any(map(len, sheets)) and not source.incidental:
        raise refusal(source.name, "the file is empty. Export or download it again.")
    return sheets
