"""Bytes that wait in a temporary file, so that a year's statement needs no more memory than a day's."""

import weakref
from collections.abc import Callable
from functools import cached_property, partial
from os import SEEK_END
from tempfile import TemporaryFile
from typing import IO

from adapters.readers.files import limits
from adapters.scratch import temp_folder

Spooled = Callable[[], bytes]
_IN_MEMORY = limits.MIB


class Spool:
    """The file is made only when it is needed, and is gone when nothing refers to its contents."""

    def __init__(self) -> None:
        self._size = 0

    def put(self, data: bytes) -> Spooled:
        self._size += len(data)
        if self._size <= _IN_MEMORY:
            return lambda: data
        return partial(self._read, self._file.seek(0, SEEK_END), self._file.write(data))

    @cached_property
    def _file(self) -> IO[bytes]:
        file = TemporaryFile(dir=temp_folder())  # noqa: SIM115
        weakref.finalize(self, file.close)
        return file

    def _read(self, offset: int, length: int) -> bytes:
        self._file.seek(offset)
        return self._file.read(length)
