"""`Ledger`, in `whole`, and one module for each of its jobs."""
