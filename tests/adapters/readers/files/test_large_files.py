"""A large file is read in blocks and portions. With the sizes made tiny, it must give what it gives whole."""

import gzip
import hashlib
import sqlite3
from contextlib import closing

import pytest

from adapters.readers.cells import portions
from adapters.readers.files import blocks, delimited, sources
from domain.data.facts import Facts
from domain.errors import InvalidInput
from tests.adapters.readers.samples import LBMP
from tests.adapters.readers.support import HOUR, METER, at, read_paths, records, zipped


@pytest.fixture
def shrink(monkeypatch):
    def shrink():
        monkeypatch.setattr(sources, "_LARGE_BYTES", 50)
        monkeypatch.setattr(sources, "_START_BYTES", 50)
        monkeypatch.setattr(blocks, "BLOCK_BYTES", 200)
        monkeypatch.setattr(delimited, "_HEAD_BYTES", 1)
        monkeypatch.setattr(portions, "_MOST_CELLS", 0)
        monkeypatch.setattr(portions, "_PORTION_CELLS", 1)

    return shrink


def meter(*names, note=""):
    return "asset,start,end,mwh,note\n" + "".join(
        f"{name},{HOUR},{number},{note}\n" for number, name in enumerate(names)
    )


AUTUMN = LBMP + "".join(
    f"11/03/2024 {time}:00,{name},1,{number}.5,0,0\n"
    for number, time in enumerate(("00:55", "01:00", "01:55", "01:00", "01:05"))
    for name in ("WEST", "NORTH")
)
PLAIN = meter(*"ABCDEFGH").encode()
FILES = {
    "plain": PLAIN,
    "a byte-order mark and CRLF": b"\xef\xbb\xbf" + PLAIN.replace(b"\n", b"\r\n"),
    "CR alone": PLAIN.replace(b"\n", b"\r"),
    "no last line break": PLAIN[:-1],
    "a header repeated": PLAIN + meter("X", "Y").encode(),
    "cells of several lines": meter(*"ABCDEFGH", note='"a\n\n\nb"').encode(),
    "UTF-8": meter(*"ABCDEFG", "Łódź").encode(),
    "Windows-1252 only at the end": meter(*"ABCDEFG", "René").encode("cp1252"),
    "UTF-16": PLAIN.decode().encode("utf-16"),
    "gzip": gzip.compress(PLAIN, mtime=0),
    "zip": zipped({"meter.csv": PLAIN}),
    "the repeated hour, told by order": AUTUMN.encode(),
}


@pytest.mark.parametrize("kind", FILES)
def test_a_large_file_gives_what_it_gives_whole(kind, save, shrink):
    path = save(FILES[kind])
    [whole] = read_paths(path).files
    shrink()
    *parts, last = read_paths(path).files
    assert len(parts) > 1
    joined = Facts.joined([facts for part in parts for facts in part.facts])
    assert [joined.record(index) for index in range(len(joined))] == records(whole)
    assert (last.name, last.sha256, last.more) == (whole.name, whole.sha256, False)
    assert len(last.notes) >= len(whole.notes)


def test_one_name_s_rows_settle_the_dates_and_numbers_of_all(save, shrink):
    shrink()
    text = "asset;start;end;mwh\nA;01/07/2024 10:00;01/07/2024 11:00;1,500\nB;15/07/2024 10:00;15/07/2024 11:00;2,5\n"
    [first] = records(read_paths(save(text)).files[0])
    assert (first.start, first.cells["mwh"]) == (at("2024-07-01T10:00-04:00"), "1.5")


def test_a_large_file_is_stored_once_for_each_day(ledger, db, save, shrink):
    shrink()
    rows = [
        f"{name},2024-07-15T22:00,2024-07-15T23:00,1\n{name},2024-07-15T23:00,2024-07-16T01:00,4\n"
        for name in "CAB"
    ]
    path = save(METER + "".join(rows))
    [file] = ledger.ingest("nyiso", path).files
    assert (file.new, file.sha256) == (6, hashlib.sha256(path.read_bytes()).hexdigest())
    with closing(sqlite3.connect(db)) as connection:
        assert connection.execute(
            "select count(*) from stored_events where topic = 'meter-read/1'"
        ).fetchone() == (2,)


def test_a_large_file_is_stored_whole_or_not_at_all(ledger, save, shrink):
    ledger.ingest("nyiso", save(meter("Z"), "first.csv"))
    shrink()
    for rest, rows in ((f"G,{HOUR},x,\nH,{HOUR},y,\n", [8, 9]), (f"A,{HOUR},7,\n", [8])):
        with pytest.raises(InvalidInput) as refused:
            ledger.ingest("nyiso", save(meter(*"ABCDEF") + rest))
        assert [problem.row for problem in refused.value.problems] == rows
    assert len(ledger.imports("nyiso")) == 1


def test_a_fault_of_the_header_is_told_once(refused, shrink):
    shrink()
    assert len(refused(meter(*"ABC").replace("note", "verson"))) == 1


def test_a_large_member_of_a_zip_that_is_damaged_is_refused(refused, shrink):
    shrink()
    data = bytearray(zipped({"meter.csv": meter(*map(str, range(300)))}))
    data[data.rindex(b"PK\x01\x02") + 16] ^= 1  # its checksum
    [problem] = refused(bytes(data), "week.zip")
    assert "cannot be unpacked" in problem.message
