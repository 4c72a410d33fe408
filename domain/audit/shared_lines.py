"""Which rows of two of a day's statement files are for the same lines."""

from domain.audit.matching import Grains, Matched, match, without_components
from domain.audit.their_statement import NAMED_PARTS, Groups, Rows


def side_by_side(earlier: Rows, later: Rows, groups: Groups) -> Matched:
    """`earlier` is its `ours`. A day's row meets each hour's, and a whole line each of its components."""
    if not all(key.component for rows in (earlier, later) for key in rows.keys):
        whole = {key.charges for rows in (earlier, later) for key in rows.keys if not key.component}
        earlier, later = (
            without_components(x, [key.charges in whole for key in x.keys]) for x in (earlier, later)
        )
    return match(earlier, later, Grains(earlier, later, (*NAMED_PARTS, "charge"), groups))
