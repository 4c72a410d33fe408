"""The stored form of columns: small integers and distinct texts, compressed."""

import threading
from collections import deque
from typing import Any

import msgpack
import numpy as np
import zstandard

from domain.data.facts import Column, Facts, Ints
from domain.data.user_tables import ADJUSTMENTS

_WIDTHS = {width: np.iinfo(width).max for width in ("<i1", "<i2", "<i4", "<i8")}
_SMALL_BYTES = 2**18
_OPENINGS: deque[tuple[bytes, dict[str, Any]]] = deque(maxlen=8)


class _Codecs(threading.local):
    """Making one costs as much as a small file does, and no two threads may share one."""

    def __init__(self) -> None:
        self.compress = zstandard.ZstdCompressor(level=3).compress
        self.decompress = zstandard.ZstdDecompressor().decompress


_CODECS = _Codecs()


def pack(content: Any) -> bytes:
    # Copied, because the compressor's bytes keep all the memory that the content would have needed.
    return bytes(memoryview(_CODECS.compress(msgpack.packb(content))))


def unpack(packed: bytes) -> Any:
    return msgpack.unpackb(_CODECS.decompress(packed), use_list=False)


def pack_ints(values: Ints) -> tuple[str, bytes]:
    largest = max(int(values.max(initial=0)), -int(values.min(initial=0)))
    width = next(width for width, most in _WIDTHS.items() if largest <= most)
    return width, values.astype(width).tobytes()


def unpack_ints(packed: tuple[str, bytes]) -> Ints:
    return _narrow(packed).astype(np.int64)


def _narrow(packed: tuple[str, bytes]) -> Ints:
    """The integers at their stored width, with no copy: fit to index with, not to compute with."""
    return np.frombuffer(packed[1], dtype=packed[0])


def _steps(values: Ints, before: int = 0) -> Ints:
    """As `np.diff` with `prepend`, which is slow for a small file."""
    steps = values.astype(np.int64)
    steps[1:] -= values[:-1]
    steps[:1] -= before
    return steps


def pack_rows(row: Ints) -> bytes:
    return pack(pack_ints(_steps(row)))


def unpack_rows(packed: bytes) -> Ints:
    return np.cumsum(_narrow(unpack(packed)), dtype=np.int64)


def pack_facts(facts: Facts) -> bytes:
    # Starts and row numbers mostly rise by a constant, so their differences compress to almost nothing.
    return pack(
        {
            "keys": facts.keys,
            "counts": pack_ints(np.bincount(facts.key, minlength=len(facts.keys))),
            "first": int(facts.start[0]),
            "start": pack_ints(_steps(facts.start, int(facts.start[0]))),
            "seconds": pack_ints(facts.end - facts.start),
            "row": pack_ints(_steps(facts.row)),
            "columns": {
                name: (column.values, pack_ints(column.codes))
                for name, column in facts.columns.items()
                if list(column.values) != [""]
            },
        }
    )


def _items(data: bytes) -> msgpack.Unpacker:
    reader = msgpack.Unpacker(use_list=False, max_buffer_size=len(data))
    reader.feed(data)
    return reader


def _opening(data: bytes) -> tuple[bytes, dict[str, Any]]:
    """A packed map's bytes up to the end of its first entry, and that entry."""
    for known in _OPENINGS.copy():  # another thread may add one
        if data.startswith(known[0]):
            return known
    reader = _items(data)
    reader.read_map_header()
    entry = {reader.unpack(): reader.unpack()}
    _OPENINGS.appendleft(found := (data[: reader.tell()], entry))
    return found


def _content(packed: bytes) -> dict[str, Any]:
    """Hundreds of a day's files may open with the same keys, and then share one copy of them."""
    data = _CODECS.decompress(packed)
    if len(data) > _SMALL_BYTES:
        return dict(msgpack.unpackb(data, use_list=False))
    opening, first = _opening(data)
    rest = _items(data[len(opening) :])
    return first | dict(zip(rest, rest, strict=True))


def unpack_facts(table: str, packed: bytes) -> Facts:
    content = _content(packed)
    keys = content["keys"]
    if table == ADJUSTMENTS.name:  # formats 1 and 2 stored a shorter key
        keys = tuple(key + ("",) * (len(ADJUSTMENTS.key) - len(key)) for key in keys)
    start = np.cumsum(_narrow(content["start"]), dtype=np.int64)
    start += content["first"]
    return Facts(
        table,
        keys,
        np.repeat(np.arange(len(keys), dtype=np.int32), unpack_ints(content["counts"])),
        start,
        start + _narrow(content["seconds"]),
        np.cumsum(_narrow(content["row"]), dtype=np.int32),
        {name: Column(values, _narrow(codes)) for name, (values, codes) in content["columns"].items()},
    )
