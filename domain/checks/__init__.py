"""Data that is complete and probably wrong. `kinds.py` lists every check.

Checks compare and estimate in floats. No amount on a bill depends on them.
"""
