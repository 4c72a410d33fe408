"""The sets of roles that a route can be opened to."""

from domain.aggregates.access import Role

OPERATOR: frozenset[Role] = frozenset({"operator"})
STAFF: frozenset[Role] = OPERATOR | {"auditor"}
CLAIMANTS: frozenset[Role] = OPERATOR | {"participant"}
EVERYONE = STAFF | CLAIMANTS
