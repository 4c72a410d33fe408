"""The cells in which users name charges of their own, and what those apply to."""

from collections.abc import Collection

from adapters.readers.cells.columns import where
from adapters.readers.cells.frame import Frame
from adapters.readers.files.sheet import fold, recoded
from domain.data.facts import Column
from domain.data.user_tables import charge_name


def charge_names(frame: Frame, column: str) -> Column:
    given = frame.names(column)
    return recoded(list(map(charge_name, given.values)), given.codes)


def own_charges(frame: Frame, column: str, reserved: Collection[str]) -> Column:
    charge = charge_names(frame, column)
    frame.refuse(
        where(charge, reserved.__contains__),
        column,
        lambda at: (
            f"{charge[at]} is one of the charges that Gridledger works out itself. Give yours another name, "
            f"such as {charge[at]}_adjustment."
        ),
    )
    return charge


def types_or_assets(frame: Frame, asset_types: Collection[str]) -> Column:
    given, types = frame.names("applies_to"), {fold(name): name for name in asset_types}
    return recoded([types.get(fold(name), name) for name in given.values], given.codes)
