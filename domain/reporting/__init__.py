"""Runs as their readers see them: statements, differences, and where each day stands."""
