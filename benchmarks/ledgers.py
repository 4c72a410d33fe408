"""Builds what the benchmark starts from, in one process: python -m benchmarks.ledgers WHAT FOLDER [DAY_FOLDER]."""

import gc
import shutil
import sys
from datetime import date, timedelta
from pathlib import Path

from benchmarks import days
from benchmarks.plan import AGES, DAY, IDLE_UNITS, MONTH, WEEK, YEAR, nth_day
from gridledger import Ledger


def redate(source: Path, target: Path, day: date) -> Path:
    """The full day's files, moved to another day: ten times as quick as making up new values."""
    shutil.rmtree(target, ignore_errors=True)
    target.mkdir(parents=True)
    (start, end), (new_start, new_end) = ((str(d), str(d + timedelta(1))) for d in (DAY, day))
    for file in (source / "input").iterdir():
        text = file.read_text().replace(end, "\0").replace(start, new_start).replace("\0", new_end)
        (target / file.name).write_text(text)
    return target


def week(folder: Path, source: Path) -> None:
    for day in WEEK:
        redate(source, folder / str(day), day)


def month(folder: Path, source: Path) -> None:
    """The month loaded; and the same before its last day, with that day's files."""
    ledger = Ledger(folder / "loaded.db")
    for day in MONTH:
        if day == MONTH[-1]:
            shutil.copy(folder / "loaded.db", folder / "before-last.db")
        ledger.ingest("miso", redate(source, folder / "last", day))


def ages(folder: Path) -> None:
    """A desk's routine for so many days, with the next day's files beside it. A unit joins every tenth day."""
    ledger = Ledger(folder / "ledger.db")
    for age in range(max(AGES) + 1):
        day, files = str(nth_day(age)), folder / (str(age) if age in AGES else "today")
        days.main("small", str(files), day, "1", str(IDLE_UNITS + age // 10))
        if age in AGES:
            shutil.copy(folder / "ledger.db", files / "ledger.db")
        ledger.ingest("miso", files / "input")
        ledger.settle("miso", day)
        ledger.issue_invoices("miso", day, on=nth_day(age + 7))


def year(folder: Path) -> None:
    made = [folder / "files" / str(nth_day(age)) for age in range(YEAR)]
    for files in made:
        days.main("small", str(files), files.name)
    Ledger(folder / "loaded.db").ingest("miso", [files / "input" for files in made])
    shutil.rmtree(folder / "files")


if __name__ == "__main__":
    gc.set_threshold(100_000)
    globals()[sys.argv[1]](*map(Path, sys.argv[2:]))
