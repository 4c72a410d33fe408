"""Made-up days to try Gridledger on."""

from collections.abc import Callable, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

from adapters.exports.examples import ExampleFiles, table_files, write_files
from adapters.exports.text import records_csv
from adapters.ledger.reporting import Reporting
from adapters.ledger.settling import Settling
from adapters.scratch import temp_folder
from domain.clock import days_span
from domain.data.example import joined
from domain.errors import UsageError
from domain.reporting.planted_errors import PlantedError, plant_errors
from domain.reporting.statements import Line
from domain.tariffs import get_market

_MOST_DAYS = 366
_STATEMENT = "operator/statement.csv"

# Loads a folder into the new ledger at a path.
Ingest = Callable[[Path, Path], object]


def write_example(market: str, root: Path, days: int | None, ingest: Ingest) -> ExampleFiles:
    if days is not None and not 1 <= days <= _MOST_DAYS:
        raise UsageError(f"--days must be from 1 to {_MOST_DAYS}, not {days}.")
    rules = get_market(market)
    made = [rules.example()] if days is None else list(rules.example().days(days))
    span, corrected = days_span([one.day for one in made]), next(one for one in made if one.correction)
    files = table_files("input", joined(one.input for one in made))
    planted: tuple[PlantedError, ...] = ()
    if days:
        theirs, planted = plant_errors(_settled(rules.name, span, files, ingest))
        files[_STATEMENT] = records_csv(Line, theirs).encode()
    files |= table_files("correction", corrected.correction) | table_files("templates", made[0].templates())
    write_files(root, files)
    parts = root / "input", root / "correction", corrected.reason, span, root / "templates"
    return ExampleFiles(rules.name, corrected.day, *parts, root / _STATEMENT if days else None, planted)


def _settled(market: str, days: str, files: Mapping[str, bytes], ingest: Ingest) -> list[Line]:
    with TemporaryDirectory(dir=temp_folder()) as folder:
        write_files(Path(folder), files)
        db = Path(folder, "example.db")
        ingest(db, Path(folder, "input"))
        Settling(db).settle(market, days)
        return [Line(*row) for row in Reporting(db).statement(market, days, by=()).stream()]
