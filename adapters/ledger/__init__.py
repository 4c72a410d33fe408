"""`Ledger`, in `ledger`, and one module for each of its jobs."""
