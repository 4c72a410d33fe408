"""A file made for the user, and writing it without harming a ledger or leaving half a file."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path

from domain.errors import GridledgerError

_SQLITE = b"SQLite format 3\0"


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


def save(path: Path, content: bytes) -> None:
    """Replace `path` whole, unless it is a ledger or one of the files that SQLite keeps beside one."""
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(content)  # a pipe or a device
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
                file.write(content)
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
