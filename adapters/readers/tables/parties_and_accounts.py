"""The files that an export takes in place of the stored chart of accounts and parties."""

from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np

from adapters.readers.cells.frame import Frame
from adapters.readers.cells.words import BadCell
from adapters.readers.files.opening import open_sheets
from adapters.readers.files.problems import refusal, shown
from domain.billing.journal import ANY, Chart
from domain.billing.standing import Party
from domain.data.user_tables import charge_name
from domain.errors import nearest


def read_chart(path: Path, known: Collection[str]) -> Chart:
    def name(cell: str) -> str:
        if cell != ANY and charge_name(cell) not in known:
            raise BadCell(f"{shown(cell)} is no charge or account. {nearest(cell[:100], known)}")
        return charge_name(cell)

    frame = _frame(path, ["name", "account"], "name,account and, if wanted, participant")
    names, whose, codes = frame.convert("name", name), frame.names("participant", ""), frame.names("account")
    keys = [(names[row], whose[row]) for row in range(len(frame))]
    _refuse_repeats(frame, keys, "name")
    return {key: codes[row] for row, key in enumerate(keys)}


def read_parties(path: Path) -> dict[str, Party]:
    """By participant. The row whose participant is blank is the issuer."""
    frame = _frame(path, ["participant", "address"], "participant,name,address,tax_id,payment_details")
    whose = frame.names("participant", "")
    columns = [frame.texts(name, "") for name in ("name", "address", "tax_id", "payment_details")]
    _refuse_repeats(frame, [whose[row] for row in range(len(frame))], "participant")
    return {whose[row]: Party(*(column[row] for column in columns)) for row in range(len(frame))}


def _frame(path: Path, needed: Sequence[str], columns: str) -> Frame:
    for sheet in open_sheets(path):
        if (header := sheet.find_header(needed)) is not None:
            return Frame.under(sheet, header)
    raise refusal(path.name, f"it has no header with {' and '.join(needed)}. The columns are {columns}.")


def _refuse_repeats(frame: Frame, keys: Sequence[object], column: str) -> None:
    first: dict[object, int] = {}
    repeated = np.array([first.setdefault(key, row) != row for row, key in enumerate(keys)], dtype=bool)
    frame.refuse(
        repeated & frame.sound, column, lambda row: f"it repeats row {frame.row[first[keys[row]]]}. Keep one."
    )
    frame.check()
