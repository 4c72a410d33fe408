"""Which rows of two of a day's statement files are for the same lines, and the two as one statement."""

from dataclasses import replace

import numpy as np

from domain.audit.matching import Grains, Matched, match, without_components
from domain.audit.their_statement import NAMED_PARTS, Groups, Key, Rows, TheirStatement, grouped


def side_by_side(earlier: Rows, later: Rows, groups: Groups) -> Matched:
    """`earlier` is its `ours`. A day's row meets each hour's, and a whole line each of its components."""
    if not all(key.component for rows in (earlier, later) for key in rows.keys):
        whole = {key.charges for rows in (earlier, later) for key in rows.keys if not key.component}
        earlier, later = (
            without_components(x, [key.charges in whole for key in x.keys]) for x in (earlier, later)
        )
    return match(earlier, later, Grains(earlier, later, (*NAMED_PARTS, "charge"), groups))


def added_to(
    old: TheirStatement, new: TheirStatement, rows: Rows
) -> tuple[TheirStatement, Rows, list[tuple[str, str]]]:
    """The new rows replace the old for the same lines. Also gives each old file that loses others, and the new.

    A file with an old one's name, or with most of its lines for the charges that it mentions, is a new edition.
    That replaces all of those charges, for the participants that it names.
    """
    groups = grouped([*old.groups.values(), *new.groups.values()])
    named = {
        (key.participant, x)
        for key in rows.keys
        for one in key.charges or ("",)
        for x in groups.get(one, (one,))
    }
    charges = {charge for _, charge in named}

    def replaced(key: Key) -> bool:
        if not key.charges or "" in charges:
            return True
        whose = key.participant
        return any(x in charges if whose is None else named & {(whose, x), (None, x)} for x in key.charges)

    earlier, name, dropped = old.rows(), new.files[0][0], []
    lines = side_by_side(earlier, rows, groups)
    gone = lines.theirs.rows.ravel()[lines.ours.cell] > 0
    mentioned = np.array([replaced(key) for key in earlier.keys], dtype=bool)[earlier.key]
    for file in dict.fromkeys(key.file for key in earlier.keys):
        own = mentioned & np.array([key.file == file for key in earlier.keys], dtype=bool)[earlier.key]
        if file == name or 2 * np.count_nonzero(gone & own) > np.count_nonzero(own):
            dropped += [(file, name)] * bool(earlier.amount[own & ~gone].any())
            gone |= own
    if not (staying := earlier.take(~gone)):
        return new, rows, dropped
    used = {key.file for key in staying.keys}
    both = replace(
        new,
        grain=max(old.grain, new.grain, key=len),
        files=tuple(dict.fromkeys([*(one for one in old.files if one[0] in used), *new.files])),
        groups=groups,
        monthly=tuple(sorted({*old.monthly, *new.monthly})),
        set_aside=tuple(dict.fromkeys([*old.set_aside, *new.set_aside])),
    )
    return both, Rows.joined([staying, rows]), dropped
