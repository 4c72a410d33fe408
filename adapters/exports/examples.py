"""Writing a market's made-up day as input tables."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from adapters.exports.text import csv_text
from domain.data.example import Example
from domain.errors import GridledgerError


@dataclass(frozen=True)
class ExampleFiles:
    market: str
    operating_day: date
    input: Path
    correction: Path
    correction_reason: str


def write_example(market: str, example: Example, root: Path) -> ExampleFiles:
    files = {
        root / part / f"{table.replace(' ', '_')}.csv": csv_text(rows[0], rows[1:]).encode()
        for part, tables in (("input", example.input), ("correction", example.correction))
        for table, rows in tables.items()
    }
    try:
        # The files double as templates, so one that has been edited is somebody's work.
        if edited := [path for path, text in files.items() if path.exists() and path.read_bytes() != text]:
            raise GridledgerError(f"{edited[0]} exists and differs from the example. Choose another folder.")
        for path, text in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(text)
    except OSError as error:
        raise GridledgerError(f"Cannot write to {root}: {error.strerror}. Choose another folder.") from None
    return ExampleFiles(market, example.day, root / "input", root / "correction", example.reason)
