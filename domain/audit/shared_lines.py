"""Which rows of two of a day's statement files are for the same lines, and the two as one statement."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from domain.audit.matching import Grains, Matched, Side, match, without_components
from domain.audit.their_statement import NAMED_PARTS, NO_HOUR, Groups, Key, Rows, TheirStatement, grouped
from domain.data.facts import Bools, Ints
from domain.errors import InvalidInput, Problem


def side_by_side(earlier: Rows, later: Rows, groups: Groups) -> Matched:
    """`earlier` is its `ours`. A day's row meets each hour's, and a whole line each of its components."""
    if not all(key.component for rows in (earlier, later) for key in rows.keys):
        whole = {key.charges for rows in (earlier, later) for key in rows.keys if not key.component}
        earlier, later = (
            without_components(x, [key.charges in whole for key in x.keys]) for x in (earlier, later)
        )
    return match(earlier, later, Grains(earlier, later, (*NAMED_PARTS, "charge"), groups))


def added_to(old: TheirStatement, new: TheirStatement, rows: Rows) -> tuple[TheirStatement, Rows, list[str]]:
    """The new rows replace the old for the same lines. Also gives each old file that loses other lines.

    A file with an old one's name, or with most of its lines for the charges that it mentions, is a new edition.
    That replaces all of those charges, for the participants that it names. Raises InvalidInput.
    """
    groups, name, earlier = (
        grouped([*old.groups.values(), *new.groups.values()]),
        new.files[-1][0],
        old.rows(),
    )
    mentioned, saved_over = _where(earlier, _mentioned_by(rows, groups)), _of_file(earlier, name)
    lines = side_by_side(earlier, rows, groups)
    summed_up = _summed_up(earlier, rows, lines, ~saved_over)
    restated = (lines.theirs.rows.ravel() > 0) & ~summed_up
    gone, dropped = restated[lines.ours.cell], []
    for file in dict.fromkeys(key.file for key in earlier.keys):
        own = mentioned & _of_file(earlier, file)
        if file == name or 2 * np.count_nonzero(gone & own) > np.count_nonzero(own):
            own &= ~summed_up[lines.ours.cell]
            dropped += [file] * bool(earlier.amount[own & ~gone].any())
            gone |= own
    staying, rows = earlier.take(~gone), rows.take(~summed_up[lines.theirs.cell])
    used = {key.file for key in staying.keys}
    replaced = ({key.file for key in earlier.keys} | {name}) - used
    aside = [one for one in old.set_aside if one.file not in replaced]
    if not (staying or aside):
        return new, rows, dropped
    used.update(one.file for one in aside)
    both = replace(
        new,
        grain=max(old.grain, new.grain, key=len),
        files=tuple(dict.fromkeys([*(one for one in old.files if one[0] in used), *new.files])),
        groups=groups,
        monthly=tuple(sorted({*old.monthly, *new.monthly})),
        set_aside=(*aside, *new.set_aside),
    )
    return both, Rows.joined([staying, rows]), dropped


def _where(rows: Rows, test: Callable[[Key], bool]) -> Bools:
    return np.array(list(map(test, rows.keys)), dtype=bool)[rows.key]


def _of_file(rows: Rows, file: str) -> Bools:
    return _where(rows, lambda key: key.file == file)


def _mentioned_by(rows: Rows, groups: Groups) -> Callable[[Key], bool]:
    named = {
        (key.participant, x)
        for key in rows.keys
        for one in key.charges or ("",)
        for x in groups.get(one, (one,))
    }
    charges = {charge for _, charge in named}

    def mentioned(key: Key) -> bool:
        if not key.charges or "" in charges:
            return True
        whose = key.participant
        return any(x in charges if whose is None else named & {(whose, x), (None, x)} for x in key.charges)

    return mentioned


def _summed_up(earlier: Rows, later: Rows, lines: Matched, counted: Bools) -> Bools:
    """The cells in which the later rows are a summary of the `counted` earlier ones, which then stand.

    Where a summary and its detail disagree, neither can be taken for the other's correction.
    """
    was, now = _detail(earlier, lines.ours, counted), _detail(later, lines.theirs, np.ones(len(later), bool))
    unlike = (was != now) & (was > 0) & (now > 0)
    for row in np.flatnonzero((unlike & (lines.difference.ravel() != 0))[lines.theirs.cell])[:1].tolist():
        other = int(np.argmax(lines.ours.cell == lines.theirs.cell[row]))
        where = f"{earlier.keys[earlier.key[other]].file}, row {earlier.row[other]}"
        message = (
            f"this line is also in {where}, in more or less detail, and the two do not add up to the same. "
            "If this file replaces that one, name it after its run. Otherwise remove it."
        )
        raise InvalidInput([Problem(later.keys[later.key[row]].file, int(later.row[row]), "", message)])
    summed_up: Bools = unlike & (was > now)
    return summed_up


def _detail(rows: Rows, side: Side, counted: Bools) -> Ints:
    """For each cell, a number that rises with what its rows tell apart; 0 if it has none."""
    told = [
        1 + 2 * bool(key.component) + 8 * (2 if key.asset else bool(key.participant)) + 32 * bool(key.charges)
        for key in rows.keys
    ]
    detail = np.zeros(side.rows.size, dtype=np.int64)
    by_row = np.array(told, dtype=np.int64)[rows.key] + 4 * (rows.hour != NO_HOUR)
    np.maximum.at(detail, side.cell, by_row * counted)
    return detail
