"""The stored form of columns: small integers and distinct texts, compressed."""

import threading
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import msgpack
import numpy as np
import zstandard

from domain.data.facts import Column, Facts, Ints, once_for_shared
from domain.data.joined_texts import JoinedTexts
from domain.data.user_tables import ADJUSTMENTS

Packed = tuple[str, bytes]  # integers, and their width

_WIDTHS = {width: np.iinfo(width).max for width in ("<i1", "<i2", "<i4", "<i8")}
_MANY, _SMALL_FILE_ROWS = 256, 10_000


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


def pack_ints(values: Ints) -> Packed:
    largest = max(int(values.max(initial=0)), -int(values.min(initial=0)))
    width = next(width for width, most in _WIDTHS.items() if largest <= most)
    return width, values.astype(width).tobytes()


def unpack_ints(packed: Packed) -> Ints:
    return _narrow(packed).astype(np.int64)


def _narrow(packed: Packed) -> Ints:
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
    """A day may come in hundreds of small files that list the same places, of which a run reads a few.

    So a small file's many keys are packed by themselves, to be unpacked once for all, and its values are joined.
    """
    small = len(facts) <= _SMALL_FILE_ROWS

    def stored(values: Sequence[str]) -> Sequence[str]:
        return (small and len(values) >= _MANY and JoinedTexts.join(values)) or tuple(values)

    # Starts and row numbers mostly rise by a constant, so their differences compress to almost nothing.
    return pack(
        {
            "keys": _packed_keys(facts.keys) if small and len(facts.keys) >= _MANY else facts.keys,
            "counts": pack_ints(np.bincount(facts.key, minlength=len(facts.keys))),
            "first": int(facts.start[0]),
            "start": pack_ints(_steps(facts.start, int(facts.start[0]))),
            "seconds": pack_ints(facts.end - facts.start),
            "row": pack_ints(_steps(facts.row)),
            "columns": {
                name: (stored(column.values), pack_ints(column.codes))
                for name, column in facts.columns.items()
                if len(column.values) != 1 or column.values[0]
            },
        }
    )


_packed_keys, _unpacked_keys = once_for_shared(pack), lru_cache(maxsize=8)(unpack)


def unpack_facts(table: str, packed: bytes) -> Facts:
    content = unpack(packed)
    if isinstance(keys := content["keys"], bytes):
        keys = _unpacked_keys(keys)
    if table == ADJUSTMENTS.name:  # formats 1 and 2 stored a shorter key
        keys = tuple(key + ("",) * (len(ADJUSTMENTS.key) - len(key)) for key in keys)
    layout, first = (
        (content["counts"], content["start"], content["seconds"], content["row"]),
        content["first"],
    )
    if len(_narrow(content["row"])) <= _SMALL_FILE_ROWS:
        key, start, end, row = _shared_layout(*layout, 0)
        start, end = start + first, end + first
    else:
        key, start, end, row = _layout(*layout, first)
    columns = {name: _column(values, codes, len(row)) for name, (values, codes) in content["columns"].items()}
    return Facts(table, keys, key, start, end, row, columns)


def _column(values: Sequence[str], codes: Packed, rows: int) -> Column:
    if isinstance(values, str):
        return Column(JoinedTexts(values), _narrow(codes))
    return _constant(values[0], rows) if len(values) == 1 else Column(values, _narrow(codes))


@lru_cache(maxsize=64)
def _constant(value: str, rows: int) -> Column:
    return Column((value,), np.broadcast_to(np.int8(0), rows))


def _layout(counts: Packed, starts: Packed, seconds: Packed, rows: Packed, first: int) -> tuple[Any, ...]:
    """Each row's key, start, end and line. `first` is the first row's start."""
    key = np.repeat(np.arange(len(_narrow(counts)), dtype=np.int32), unpack_ints(counts))
    start, row = np.cumsum(_narrow(starts), dtype=np.int64), np.cumsum(_narrow(rows), dtype=np.int32)
    start += first
    key.flags.writeable = row.flags.writeable = False
    return key, start, start + _narrow(seconds), row


# The files of one report differ only in their time and their values.
_shared_layout = lru_cache(maxsize=16)(_layout)
