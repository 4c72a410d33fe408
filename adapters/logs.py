"""Structured logs on stderr: off unless asked for, and then structlog is loaded."""

import os
import sys
from functools import cache
from typing import Any

FORMATS = ("off", "text", "json")

_format = os.environ.get("GRIDLEDGER_LOG", "off")


def configure(format: str) -> None:
    global _format
    _format = format


def log(event: str, **fields: object) -> None:
    if _format in FORMATS[1:]:
        _logger(_format, sys.stderr).info(event, **fields)


@cache
def _logger(format: str, stream: Any) -> Any:
    import structlog
    from structlog import processors

    renderer = processors.JSONRenderer(default=str) if format == "json" else processors.KeyValueRenderer()
    steps: list[Any] = [processors.add_log_level, processors.TimeStamper("iso"), renderer]
    return structlog.wrap_logger(structlog.PrintLogger(stream), processors=steps)
