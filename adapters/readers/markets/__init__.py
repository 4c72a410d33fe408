"""The operators' own reports: one module for each market, named after it, that holds a `PUBLISHER`."""
