"""Temporary folders for a process that may outlive a cleaning of the system's own."""

import os
import tempfile


def temp_folder() -> str:
    """Python looks for the system's folder once, so it is made again if it has gone since."""
    os.makedirs(folder := tempfile.gettempdir(), mode=0o700, exist_ok=True)
    return folder


def scratch_folder() -> "tempfile.TemporaryDirectory[str]":
    """For one piece of work. Nothing that is kept for later may rely on it."""
    return tempfile.TemporaryDirectory(prefix="gridledger-", dir=temp_folder(), ignore_cleanup_errors=True)
