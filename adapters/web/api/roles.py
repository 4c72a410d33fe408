"""Who may use the API's routes."""

from adapters.web.audiences import CLAIMANTS, EVERYONE, OPERATOR, STAFF

ROUTES = {
    EVERYONE: """
        api_page openapi_document describe_caller list_days list_runs get_statement get_explanation get_diff
        list_invoices get_invoice export_invoice invoice_feed list_disputes get_dispute get_dispute_pack
    """,
    STAFF: "list_imports get_import",
    CLAIMANTS: "open_dispute",
    OPERATOR: "create_import retract_import create_runs issue_invoices note_dispute resolve_dispute",
}
UPLOADS = "create_import"
PREVIEWS = ""
