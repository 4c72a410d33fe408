"""Which roles may use which route. A route that is not named here is refused to everyone."""

from dataclasses import dataclass

from adapters.web.api import roles as api
from adapters.web.pages import form_roles as forms
from adapters.web.pages import roles as pages
from domain.aggregates.access import ROLES, Role

# These hold nothing from the ledger, and a browser needs them to sign in.
PUBLIC = frozenset({"sign_in_page", "sign_in", "sign_out", "static_file"})
# Only these take a body as large as the upload limit.
UPLOADS = frozenset(f"{forms.UPLOADS} {api.UPLOADS}".split())
# These try a write out in order to show it, so they queue with the writers.
PREVIEWS = frozenset(f"{forms.PREVIEWS} {api.PREVIEWS}".split())

# What a participant gets from a route that it may use is cut down to its own by `scope.Scope`.
_ROLES = {
    route: roles
    for part in (pages, forms, api)
    for roles, routes in part.ROUTES.items()
    for route in routes.split()
}


def roles_of(route: str) -> list[Role]:
    return [role for role in ROLES if role in _ROLES.get(route, ())]


@dataclass(frozen=True)
class Visitor:
    """`token` is None where the ledger has no tokens, and whoever is at the machine is its operator."""

    name: str
    role: Role
    participant: str | None = None
    token: int | None = None

    @property
    def actor(self) -> str:
        return self.name if self.token is None else f"{self.name} (token {self.token})"

    def may(self, route: str) -> bool:
        return route in PUBLIC or self.role in roles_of(route)
