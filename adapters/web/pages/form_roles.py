"""Who may use the pages that load, settle, bill, reconcile and dispute."""

from adapters.web.audiences import CLAIMANTS, EVERYONE, OPERATOR, STAFF

ROUTES = {
    EVERYONE: "invoices_page invoice_page disputes_page dispute_page dispute_pack",
    STAFF: "imports_page import_page reconcile_page reconcile_upload reconciliation_page",
    CLAIMANTS: "new_dispute_page open_dispute_form",
    OPERATOR: """
        upload_page example_files preview_upload preview_page confirm_upload discard_upload retract_form
        settle_form issue_page issue_form dispute_difference_form note_form resolve_form
    """,
}
UPLOADS = "preview_upload reconcile_upload"
PREVIEWS = "issue_page"
