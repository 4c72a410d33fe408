"""Gridledger's own input tables."""
