"""Which roles may use which route. A route that is not named here is refused to everyone."""

from dataclasses import dataclass

from domain.aggregates.access import ROLES, Role

OPERATOR: frozenset[Role] = frozenset({"operator"})
STAFF: frozenset[Role] = OPERATOR | {"auditor"}
CLAIMANTS: frozenset[Role] = OPERATOR | {"participant"}
EVERYONE = STAFF | CLAIMANTS

# These hold nothing from the ledger, and a browser needs them to sign in.
PUBLIC = frozenset({"sign_in_page", "sign_in", "sign_out", "static_file"})
# Only these take a body as large as the upload limit.
UPLOADS = frozenset({"preview_upload", "reconcile_upload", "create_import"})
# These pages try a write out in order to show it, so they queue with the writers.
PREVIEWS = frozenset({"issue_page"})

# What a participant gets from a route that it may use is cut down to its own by `scope.Scope`.
_ROUTES = {
    EVERYONE: """
        home day_page lines_page explanation_page source_page comparison_page
        invoices_page invoice_page disputes_page dispute_page dispute_pack
        api_page openapi_document describe_caller list_days list_runs get_statement get_explanation get_diff
        list_invoices get_invoice export_invoice invoice_feed list_disputes get_dispute get_dispute_pack
    """,
    STAFF: """
        history_page imports_page import_page prices_page curves_page
        reconcile_page reconcile_upload reconciliation_page
        list_imports get_import
    """,
    CLAIMANTS: "new_dispute_page open_dispute_form open_dispute",
    OPERATOR: """
        upload_page example_files preview_upload preview_page confirm_upload discard_upload retract_form
        settle_form issue_page issue_form dispute_difference_form note_form resolve_form
        create_import retract_import create_runs issue_invoices note_dispute resolve_dispute
    """,
}
_ROLES = {route: roles for roles, routes in _ROUTES.items() for route in routes.split()}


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
