"""From paths to the bytes of each file, through folders, zips and gzip."""

import gzip
import hashlib
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from stat import S_ISDIR, S_ISREG
from typing import IO, Any

from adapters.readers.files import limits
from adapters.readers.files.problems import Problems, refusal
from domain.data.own_files import EXPLANATION_MARK
from domain.errors import InvalidInput, printable

_TABLES = {".csv", ".tsv", ".psv", ".tab", ".xlsx", ".xlsm", ".xls", ".xml", ".zip", ".gz"}
_MAYBE_TABLES = {".txt", ".dat", ""}
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError, RuntimeError)
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_PACKED = (b"PK\x03\x04", b"PK\x05\x06", b"\x1f\x8b")
_LARGE_BYTES, _START_BYTES = 4 * limits.MIB, 65536

Reopen = Callable[[], AbstractContextManager[IO[bytes]]]


@dataclass(frozen=True)
class Source:
    name: str
    data: bytes = field(repr=False)
    is_workbook: bool = False
    incidental: bool = False  # found in a folder or zip, under a name that prose may have too
    is_dataframe: bool = False  # written by us, so its encoding and decimal mark are known
    # A large file is left where it is. Then `data` is only its start, and `size` its length.
    reopen: Reopen | None = None
    size: int = 0

    def whole(self) -> "Source":
        if self.reopen is None:
            return self
        with self.reopen() as stream:
            return replace(self, data=stream.read(self.size + 1), reopen=None)

    @cached_property
    def sha256(self) -> str:
        if self.reopen is None:
            return hashlib.sha256(self.data).hexdigest()
        digest = hashlib.sha256()
        with self.reopen() as stream:
            while block := stream.read(limits.MIB):
                digest.update(block)
        return digest.hexdigest()


class Walk:
    """The files under some paths, in order of name. What cannot be opened goes to `problems`."""

    def __init__(self, problems: Problems) -> None:
        self.problems = problems
        self.skipped: list[str] = []
        self._unpacked = self._members = 0

    def sources(self, paths: Sequence[Path | Source]) -> Iterator[Source]:
        seen: set[str] = set()
        for path in paths:
            if isinstance(path, Source):
                yield path
                continue
            with self.problems.gathering():
                yield from self._path(path, printable(path.absolute().name or str(path)), seen, named=True)

    def found(self, path: Path, name: str) -> Iterator[Source]:
        """What one file holds, read as it would be if its folder had been given."""
        with self.problems.gathering():
            yield from self._path(path, name, set())

    def _path(
        self, path: Path | str, name: str, seen: set[str], named: bool = False, real: str = ""
    ) -> Iterator[Source]:
        """`real` is the path with no links in it, if that is known."""
        try:
            real = real or str(Path(path).resolve())
            if real in seen:
                self.skipped.append(f"{name}: already read")
                return
            seen.add(real)
            status = os.stat(path)
            if S_ISDIR(status.st_mode):
                yield from self._folder(
                    path, real, printable(Path(real).name) if name == ".." else name, seen
                )
                return
            if not named and not S_ISREG(status.st_mode):
                self.skipped.append(f"{name}: not a regular file")
                return
            source = _contents(path, name, status)
        except FileNotFoundError:
            raise refusal(printable(str(path)), "there is no such file or folder. Check the path.") from None
        except (OSError, RuntimeError) as error:
            cause = getattr(error, "strerror", None) or "its links form a loop"
            raise refusal(name, f"it cannot be opened: {cause}.") from None
        self._unpacked = self._members = 0
        yield from self._unpack(source, depth=0, named=named)

    def _folder(self, folder: Path | str, real: str, name: str, seen: set[str]) -> Iterator[Source]:
        with os.scandir(folder) as entries:
            children = sorted(entries, key=lambda child: os.path.normcase(child.name))
        for child in children:
            inner, is_file = f"{name}/{printable(child.name)}", child.is_file(follow_symlinks=False)
            if why := stray(child.name, not is_file and os.path.isdir(child.path)):
                self.skipped.append(f"{inner}: {why}")
                continue
            with self.problems.gathering():
                yield from self._path(child.path, inner, seen, real=os.path.join(real, child.name) * is_file)

    def _unpack(self, source: Source, depth: int, named: bool) -> Iterator[Source]:
        if source.data.startswith((*_PACKED, _OLD_WORKBOOK)):
            source = source.whole()
        name, data = source.name, source.data
        if not data.startswith(_PACKED):
            incidental = not named and _suffix(name) in _MAYBE_TABLES
            is_workbook = data.startswith(_OLD_WORKBOOK)
            yield Source(name, data, is_workbook, incidental, reopen=source.reopen, size=source.size)
        elif data.startswith(b"PK"):
            yield from self._zip(name, data, depth + 1, named)
        else:
            _check_depth(name, depth + 1)
            yield from self._unpack(self._gunzip(name, data), depth + 1, named)

    def _gunzip(self, name: str, data: bytes) -> Source:
        damaged = "the gzip file is damaged or cut off. Download it again."
        reopen = partial(_opened, name, lambda: gzip.GzipFile(fileobj=io.BytesIO(data)), damaged)
        # Measure first: gzip does not declare its size, and a refusal must need little memory.
        with reopen() as stream:
            size = 0
            while block := stream.read(limits.MIB):
                size += len(block)
                _check_size(name, size, len(data), limits.FILE_BYTES)
        self._count(name, size)
        return _source(name, reopen, size)

    def _zip(self, name: str, data: bytes, depth: int, named: bool) -> Iterator[Source]:
        try:
            archive = zipfile.ZipFile(io.BytesIO(data))
        except _DAMAGE:
            raise refusal(name, "the zip or workbook is damaged or cut off. Download it again.") from None
        members = sorted((m for m in archive.infolist() if m.filename[-1:] != "/"), key=lambda m: m.filename)
        size = sum(member.file_size for member in members)
        if any(member.filename == "xl/workbook.xml" for member in members):
            _check_size(name, size, len(data), limits.WORKBOOK_BYTES)
            if not named and _is_explanation(archive, name):
                self.skipped.append(f"{name}: an explanation, not input")
            else:
                yield Source(name, data, is_workbook=True)
            return
        _check_depth(name, depth)
        _check_size(name, size, len(data), limits.UNPACKED_BYTES)
        self._count(name, size, len(members))
        if not members:
            raise refusal(name, "the zip is empty. Download it again.")
        for member in members:
            *folders, last = parts = [p for p in re.split(r"[/\\]", member.filename) if p.strip(".")] or [""]
            inner = printable("/".join([name, *parts]))
            whys = [*(stray(folder, True) for folder in folders), stray(last, False)]
            if any(whys):
                self.skipped.append(f"{inner}: {next(filter(None, whys))}")
                continue
            with self.problems.gathering():
                yield from self._unpack(_extract(archive, member, inner), depth, named=False)

    def _count(self, name: str, size: int, members: int = 0) -> None:
        self._unpacked += size
        self._members += members
        _check_size(name, self._unpacked, self._unpacked, limits.UNPACKED_BYTES)
        if self._members > limits.ARCHIVE_MEMBERS:
            raise refusal(name, f"it holds more than {limits.ARCHIVE_MEMBERS:,} files, the limit. Split it.")


def _contents(path: Path | str, name: str, status: os.stat_result) -> Source:
    if (size := status.st_size) > limits.FILE_BYTES:
        raise _too_large(name)
    if S_ISREG(status.st_mode):
        if size <= _LARGE_BYTES:
            with open(path, "rb", buffering=0) as file:
                return Source(name, file.read())
        unreadable = "it cannot be read. Check that it is still there, and that you may open it."
        return _source(name, partial(_opened, name, partial(open, path, "rb"), unreadable), size)
    piped = io.BytesIO()
    with open(path, "rb") as pipe:
        while piped.write(pipe.read(limits.MIB)):
            if piped.tell() > limits.FILE_BYTES:
                raise _too_large(name)
    return Source(name, piped.getvalue())


def _too_large(name: str) -> InvalidInput:
    return refusal(name, f"it is larger than {limits.size(limits.FILE_BYTES)}, the limit. Split it.")


def _extract(archive: zipfile.ZipFile, member: zipfile.ZipInfo, name: str) -> Source:
    if member.flag_bits & 1:
        raise refusal(name, "it is protected by a password. Unzip it first.")
    _check_size(name, member.file_size, member.compress_size, limits.FILE_BYTES)
    damaged = "it cannot be unpacked. Download the zip again, or unzip it first."
    return _source(name, partial(_opened, name, partial(archive.open, member), damaged), member.file_size)


def _source(name: str, reopen: Reopen, size: int) -> Source:
    with reopen() as stream:
        if size > _LARGE_BYTES:
            return Source(name, stream.read(_START_BYTES), reopen=reopen, size=size)
        # Asking for the declared size keeps a member that understates it from filling memory.
        return Source(name, stream.read(size + 1))


@contextmanager
def _opened(name: str, opener: Callable[[], Any], fault: str) -> Iterator[IO[bytes]]:
    try:
        with opener() as stream:
            yield stream
    except _DAMAGE:
        raise refusal(name, fault) from None


def _is_explanation(workbook: zipfile.ZipFile, name: str) -> bool:
    """An evidence pack holds these beside its tables."""
    properties = (one for one in workbook.infolist() if one.filename == "docProps/core.xml")
    return any(f">{EXPLANATION_MARK}<".encode() in _extract(workbook, one, name).data for one in properties)


def _check_depth(name: str, depth: int) -> None:
    if depth > limits.ARCHIVE_DEPTH:
        raise refusal(name, f"archives are nested more than {limits.ARCHIVE_DEPTH} deep, the limit.")


def _check_size(name: str, unpacked: int, packed: int, limit: int) -> None:
    if unpacked > limit:
        raise refusal(name, f"it unpacks to more than {limits.size(limit)}, the limit. Split it.")
    if unpacked > max(limits.SMALL_BYTES, packed * limits.PACKING_RATIO):
        raise refusal(
            name,
            f"it unpacks to more than {limits.PACKING_RATIO} times its size, the limit. "
            "If it is real data, unpack it first.",
        )


def _suffix(name: str) -> str:
    return os.path.splitext(name)[1].lower().rstrip(".")


def stray(name: str, is_folder: bool) -> str:
    """Why something in a folder or zip is not input; blank if it may be."""
    suffix = _suffix(name)
    if name.startswith(("~$", ".~lock")):
        return "a spreadsheet's lock file"
    if name.startswith(".") or name in ("__MACOSX", "Thumbs.db", "desktop.ini"):
        return "a hidden or system file"
    if is_folder or suffix in _TABLES:
        return ""
    if name.lower().startswith(("readme", "license", "licence")):
        return "not a table"
    return "" if suffix in _MAYBE_TABLES else f"{printable(suffix)} files are not read"
