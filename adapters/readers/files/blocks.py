"""A text file as blocks of whole lines, so that a large one is never in memory at once."""

import hashlib
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import IO

from adapters.readers.files import limits

BLOCK_BYTES = 32 * limits.MIB
SPARING_BYTES = 3 * limits.MIB


class NotPlain(Exception):
    """The text must be seen whole, to choose its encoding or to say what is wrong with it."""


class Text:
    """Blocks of UTF-8. `sha256` and `ending` are known once all have been given."""

    def __init__(self, blocks: Iterable[bytes], size: int) -> None:
        self._blocks, self.size = blocks, size
        self.sha256, self.ending = "", b""

    def __iter__(self) -> Iterator[bytes]:
        digest = hashlib.sha256()
        for block in self._blocks:
            self.ending = (self.ending + block[-4096:])[-4096:]
            if len(block) < limits.MIB:  # not worth a thread
                digest.update(block)
                yield block
                continue
            with ThreadPoolExecutor(1) as beside:
                hashed = beside.submit(digest.update, block)
                yield block
                hashed.result()
        self.sha256 = digest.hexdigest()


def plain_blocks(stream: IO[bytes], sparing: bool = False) -> Iterator[bytes]:
    """Raises NotPlain at anything but UTF-8 in lines of ordinary length."""
    while block := stream.read(SPARING_BYTES if sparing else BLOCK_BYTES):
        block += (last := stream.readline(limits.LINE_BYTES))
        if len(last) == limits.LINE_BYTES or b"\0" in block or long_line(block) is not None:
            raise NotPlain
        if not block.isascii():
            try:
                block.decode()
            except UnicodeError:
                raise NotPlain from None
        yield block


def long_line(data: bytes) -> int | None:
    """A position in a line that is over the limit."""
    step = limits.LINE_BYTES
    for at in range(0, len(data) - step + 1, step):
        if data.find(b"\n", at, at + step) < 0 and data.find(b"\r", at, at + step) < 0:
            return at
    return None
