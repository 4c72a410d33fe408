"""Made-up days to try Gridledger on."""

from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

from adapters.exports.examples import ExampleFiles, table_files, write_files
from adapters.exports.text import records_csv
from adapters.ledger.base import FilePath, LedgerBase
from adapters.ledger.loading import Loading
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


class Examples(LedgerBase):
    @staticmethod
    def example(market: str, folder: FilePath, *, days: int | None = None) -> ExampleFiles:
        """Write a made-up day to `folder`/input, a correction, and templates for fees and adjustments.

        With `days`, that many varied days, and an operator's statement of them with a few errors in it.
        """
        if days is not None and not 1 <= days <= _MOST_DAYS:
            raise UsageError(f"--days must be from 1 to {_MOST_DAYS}, not {days}.")
        rules, root = get_market(market), Path(folder)
        made = [rules.example()] if days is None else list(rules.example().days(days))
        span, corrected = days_span([one.day for one in made]), next(one for one in made if one.correction)
        files = table_files("input", joined(one.input for one in made))
        planted: tuple[PlantedError, ...] = ()
        if days:
            theirs, planted = plant_errors(_settled(rules.name, span, files))
            files[_STATEMENT] = records_csv(Line, theirs).encode()
        files |= table_files("correction", corrected.correction) | table_files(
            "templates", made[0].templates()
        )
        write_files(root, files)
        parts = root / "input", root / "correction", corrected.reason, span, root / "templates"
        return ExampleFiles(rules.name, corrected.day, *parts, root / _STATEMENT if days else None, planted)


class _Scratch(Loading, Settling, Reporting): ...


def _settled(market: str, days: str, files: Mapping[str, bytes]) -> list[Line]:
    with TemporaryDirectory(dir=temp_folder()) as folder:
        write_files(Path(folder), files)
        ledger = _Scratch(Path(folder, "example.db"), actor="example")
        ledger.ingest(market, Path(folder, "input"))
        ledger.settle(market, days)
        return [Line(*row) for row in ledger.statement(market, days, by=()).stream()]
