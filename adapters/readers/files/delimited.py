"""Delimited text: its encoding, its delimiter and its rows."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from adapters.readers.files import limits
from adapters.readers.files.blocks import NotPlain, Text, long_line, plain_blocks
from adapters.readers.files.packed_rows import abridged
from adapters.readers.files.problems import refusal
from adapters.readers.files.regular_text import Lines, split_regular, split_small
from adapters.readers.files.sheet import Chunk, Sheet, too_long
from adapters.readers.files.sources import Source
from domain.advice import Advice, Argument
from domain.errors import InvalidInput
from domain.progress import Progress

# Small enough that a chunk's cells stay in the processor's cache.
_CHUNK_ROWS = 512
_HEAD_BYTES = 16_384
_USUAL = ",;\t|"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BREAK = re.compile(r"\r\n|\r|\n")
_NOT_TEXT = "it is not a table: it holds binary data. Save it as CSV or XLSX, or download it again."


def opening(source: Source, encoding: str | None = None) -> str:
    """The first lines of a file, to tell what it is."""
    return source.data[:65536].decode(_declared(source.data) or encoding or "utf-8", "replace")


def read_delimited(
    source: Source, encoding: str | None, progress: Progress | None = None, sparing: bool = False
) -> Sheet:
    if source.reopen and encoding is None and _declared(source.data) in (None, "utf-8-sig"):
        with suppress(NotPlain), source.reopen() as stream:
            return _read(source.name, Text(plain_blocks(stream, sparing), source.size), progress, sparing)
    source = source.whole()
    _check_lines(source)
    data, notes = _as_utf8(source, encoding)
    if b"\0" in data:
        raise refusal(source.name, _NOT_TEXT)
    sheet = _read(source.name, Text([data], len(data)), progress, sparing)
    return sheet if data is source.data else replace(sheet, notes=notes, sha256=source.sha256)


def _read(name: str, text: Text, progress: Progress | None, sparing: bool) -> Sheet:
    blocks = iter(text)
    first = next(blocks, b"")
    start = first[:65536].decode("utf-8-sig", "replace")
    declared = re.match(r'"?sep=(.)"?[,;\t|]*(?:\r|\n|$)', start, re.IGNORECASE)
    delimiter = declared[1] if declared and declared[1] not in '"\r' else _delimiter(start)

    def tell(done: int) -> None:
        if progress:
            progress(name, done, text.size)

    small = (
        len(first) == text.size <= min(6 * _HEAD_BYTES, limits.CELLS) and delimiter in _USUAL and not declared
    )
    if small and (columns := split_small(first.removeprefix(codecs.BOM_UTF8), delimiter)):
        next(blocks, None)  # which ends the digest
        sheet = Sheet.of_columns(name, columns)
    else:
        chunks = _chunks(name, first, blocks, delimiter, bool(declared), tell, sparing)
        del first
        sheet = abridged(name, chunks) if sparing else Sheet.of(name, "", chunks)
    tell(text.size)
    unterminated = bool(
        text.ending.rpartition(b"\n")[2].rpartition(b"\r")[2].strip(b" \t\x1a" + delimiter.encode())
    )
    return replace(sheet, sha256=text.sha256, delimiter=delimiter, unterminated=unterminated)


def split_lines(sheet: Sheet) -> Sheet:
    """Excel, set to another delimiter, puts each whole line of a table in one cell. Cut those up."""
    filled = [column for column in sheet.columns if len(column.values) > 1]
    if len(filled) != 1 or len(sheet) < 2 or sheet.packed:
        return sheet
    head = [filled[0][at] for at in range(min(len(sheet), 2 * limits.HEADER_ROWS))]
    delimiter = _delimiter("\n".join(head))
    # In prose, a space follows each comma.
    between = re.compile(f"{re.escape(delimiter)}(?! )")
    widths = Counter(len(between.findall(re.sub(r'"[^"]*"', "", line))) for line in head)
    [(width, rows)] = widths.most_common(1)
    if width < 2 or rows <= len(head) // 2 or _BREAK.search("".join(filled[0].values)):
        return sheet
    cut = Sheet.of(sheet.name, sheet.sha256, _parsed(sheet.name, filled[0].tolist(), delimiter, 0))
    return replace(
        sheet, columns=cut.columns, line=sheet.line[cut.line - 1], width=cut.width, delimiter=delimiter
    )


def _check_lines(source: Source) -> None:
    if (at := long_line(source.data)) is not None:
        limit = limits.size(limits.LINE_BYTES)
        message = f"a line is longer than {limit}, the limit. Check that the file is a table."
        raise refusal(source.name, message, source.data.count(b"\n", 0, at) + 1)


def _declared(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero beside each Latin letter.
    even, odd = data[0:400:2], data[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros) and letters.count(0) < 0.1 * len(letters):
            return encoding
    return None


def _as_utf8(source: Source, chosen: str | None) -> tuple[bytes, tuple[str, ...]]:
    data = source.data
    encoding = _declared(data) or chosen
    if encoding is None and data.isascii():
        return data, ()
    try:
        return data.decode(encoding or "utf-8").encode(), ()
    except UnicodeError as error:
        start = getattr(error, "start", 0)
    if encoding is None and b"\0" in data:
        raise refusal(source.name, _NOT_TEXT)
    if encoding is None and (text := _as_western(data)):
        sample = re.findall(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text[max(0, start - 20) : start + 20])[0]
        note = Advice(
            f"Not UTF-8, so read as Windows-1252. If {sample!r} is misspelt, give ", Argument("encoding"), "."
        )
        return text.encode(), (note,)
    message = Advice(
        f"the text is not valid {encoding or 'UTF-8'}. Save it as UTF-8, or give ", Argument("encoding"), "."
    )
    raise refusal(source.name, message, data.count(b"\n", 0, start) + 1)


def _as_western(data: bytes) -> str | None:
    # Valid UTF-8 among the rest means that two files were joined; a run of accents, another alphabet.
    if not data.decode("utf-8", "ignore").isascii() or re.search(rb"[\x80-\xff]{4}", data):
        return None
    try:
        return data.decode("cp1252")
    except UnicodeError:
        return None


def _delimiter(start: str) -> str:
    """The delimiter that cuts the most cells out of rows of one width."""
    if not any(other in start for other in "\t;|"):
        return ","
    lines = _BREAK.split(re.sub(r'"[^"]*"', "", start), 2 * limits.HEADER_ROWS)[: 2 * limits.HEADER_ROWS]

    def cells(delimiter: str) -> int:
        widths = Counter(line.count(delimiter) for line in lines)
        return max(width * rows for width, rows in widths.items())

    return max("\t;|,", key=cells) if any(map(cells, "\t;|")) else ","


def _chunks(
    name: str,
    data: bytes,
    rest: Iterator[bytes],
    delimiter: str,
    skip: bool,
    tell: Callable[[int], None],
    figures: bool,
) -> Iterator[Chunk]:
    """`data` is the first block of lines. `tell` is given the count of bytes read."""
    start, done, before = len(codecs.BOM_UTF8) * data.startswith(codecs.BOM_UTF8), int(skip), 0
    if skip:
        first = re.search(rb"\r\n?|\n", data)
        start = first.end() if first else len(data)
    usual, small = delimiter in _USUAL, len(data) <= 6 * _HEAD_BYTES
    # The title and the header are not like the rows under them.
    body = data.find(b"\n", start + _HEAD_BYTES) + 1 if usual and not small else 0
    blocks = (
        chain([Lines(start, body, None)], split_regular(data, body, delimiter, figures)) if body else iter(())
    )
    while True:
        for _, stop, columns in blocks:
            if columns:
                rows = len(columns[0].codes)
                yield Chunk(columns, np.arange(done + 1, done + 1 + rows), np.full(rows, len(columns)))
            else:
                block = data[start:stop]
                try:
                    chunks = list(_parsed(name, io.StringIO(block.decode(), newline=""), delimiter, done))
                except InvalidInput:
                    break  # perhaps only because a quoted cell goes on in the next block
                yield from chunks
                rows = block.count(b"\n") + block.count(b"\r") - block.count(b"\r\n")
            start, done = stop, done + rows
            if stop < len(data):
                tell(before + stop)
        if start < len(data):
            break
        before, start, data = before + len(data), 0, next(rest, b"")
        if not data:
            return
        blocks = split_regular(data, 0, delimiter, figures)
    yield from _parsed(name, _lines(chain([data[start:]], rest), before + start, tell), delimiter, done)


def _lines(blocks: Iterable[bytes], before: int, tell: Callable[[int], None]) -> Iterator[str]:
    for block in blocks:
        text = io.TextIOWrapper(raw := io.BytesIO(block), "utf-8", newline="")
        while lines := text.readlines(limits.MIB):
            yield from lines
            if raw.tell() < len(block):
                tell(before + raw.tell())
        before += len(block)


def _parsed(name: str, text: Iterable[str], delimiter: str, before: int) -> Iterator[Chunk]:
    reader = csv.reader(text, delimiter=delimiter, skipinitialspace=delimiter != " ", strict=True)
    while True:
        done = reader.line_num
        rows: list[list[str]] = []
        try:
            rows.extend(islice(reader, _CHUNK_ROWS))
        except csv.Error as error:
            raise refusal(name, _explain(error), before + done + sum(map(_height, rows)) + 1) from None
        if not rows:
            return
        if reader.line_num - done == len(rows):
            offsets = np.arange(len(rows), dtype=np.int64)
        else:
            offsets = np.cumsum([0, *map(_height, rows[:-1])], dtype=np.int64)
        yield Chunk.of(name, rows, offsets + (before + done + 1))


def _height(row: list[str]) -> int:
    return 1 + sum(len(_BREAK.findall(cell)) for cell in row)


def _explain(error: csv.Error) -> str:
    if "field limit" in str(error):
        return too_long()
    if "end of data" in str(error):
        return "a quotation mark is never closed. Close it or, if the file was cut off, download it again."
    return 'text follows a closing quotation mark. Inside quotes, write a quotation mark twice ("").'
