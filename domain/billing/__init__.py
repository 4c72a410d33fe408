"""Invoices: what is billed, when it falls due, and interest."""
