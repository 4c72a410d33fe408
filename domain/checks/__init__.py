"""Findings: data that is complete, and probably wrong."""
