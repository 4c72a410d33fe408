"""An event's stored bytes: MessagePack, with dates and times as ISO 8601 text."""

from datetime import date, datetime
from functools import lru_cache
from typing import Any

import msgpack
from eventsourcing.persistence import Transcoder

_DATETIME, _DATE = 1, 2


class EventTranscoder(Transcoder):
    def encode(self, obj: Any) -> bytes:
        # A name from a file system may hold bytes that are no text at all.
        return bytes(msgpack.packb(obj, default=_extension, unicode_errors="replace"))

    def decode(self, data: bytes) -> Any:
        return msgpack.unpackb(data, ext_hook=_extended, use_list=False)


def _extension(value: object) -> Any:
    if isinstance(value, date):
        return msgpack.ExtType(
            _DATETIME if isinstance(value, datetime) else _DATE, value.isoformat().encode()
        )
    raise TypeError(f"An event cannot hold a {type(value).__name__}.")


@lru_cache(maxsize=64)  # an import's events have one time
def _extended(code: int, data: bytes) -> date:
    return (datetime if code == _DATETIME else date).fromisoformat(data.decode())
