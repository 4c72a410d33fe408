"""A file made for the user, and writing it without harming a ledger or leaving half a file."""

import codecs
import os
import re
from collections.abc import Iterable
from contextvars import ContextVar
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

from domain.errors import GridledgerError

_SQLITE = b"SQLite format 3\0"
# Set by `--bom`, for the length of a command.
marking_csv = ContextVar("marking_csv", default=False)


@dataclass(frozen=True)
class Export:
    """`name` suits a download, and holds nothing that a user typed. `paths` are the files written.

    `content` is empty where a folder was written, with a file for each invoice.
    """

    name: str
    media_type: str
    content: bytes = field(repr=False)
    invoices: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    paths: tuple[Path, ...] = ()


def for_excel(csv: str | bytes) -> bytes:
    """CSV behind a byte-order mark, without which Excel on Windows misreads a name such as Łódź."""
    return codecs.BOM_UTF8 + (csv.encode() if isinstance(csv, str) else csv).removeprefix(codecs.BOM_UTF8)


def save(path: Path, content: bytes | Iterable[bytes]) -> None:
    """Replace `path` whole, unless it is a ledger or one of the files that SQLite keeps beside one."""
    pieces = [content] if isinstance(content, bytes) else content
    if marking_csv.get() and path.suffix.lower() == ".csv":
        pieces = chain([codecs.BOM_UTF8], pieces)
    try:
        if path.exists() and not path.is_file():
            with path.open("wb") as pipe:  # or a device
                pipe.writelines(pieces)
            return
        target = Path(os.path.realpath(path))
        beside = re.sub(r"-(wal|shm|journal)$", "", str(target), flags=re.IGNORECASE)
        if _is_database(target) or _is_database(Path(beside)):
            raise GridledgerError(
                f"{path} is a ledger or part of one, and was left alone. Choose another path."
            )
        draft = target.with_name(f".{os.getpid()}-{os.urandom(4).hex()}.part")
        try:
            with draft.open("xb") as file:
                if target.exists():
                    draft.chmod(target.stat().st_mode)
                file.writelines(pieces)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise unwritable(path, error) from None


def unwritable(path: Path, error: OSError) -> GridledgerError:
    return GridledgerError(f"Cannot write {path}: {error.strerror or error}. Choose another path.")


def _is_database(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(_SQLITE)) == _SQLITE
