"""Reconciling a week with a statement of the same size."""

import csv
import sys
from contextlib import ExitStack
from decimal import Decimal
from pathlib import Path

from benchmarks.parts import Bench
from benchmarks.plan import THE_WEEK, WEEK
from benchmarks.timing import HEADINGS, Timings, gridledger, module, table, timed

DUCKDB, ONE_FILE = "DuckDB's join", "reconcile the week, from one file"
ONE_DAY, SEVEN_FILES = "one day, from its file", "the week, from a file for each day"
ONE_DAY_KEPT, KEPT = "one day, kept", "the week, kept"
_ONE_IN = 5000  # lines is wrong


def reconcile(bench: Bench) -> str:
    """a week against the operator's statement, beside DuckDB's join"""
    times, week, root = Timings(), THE_WEEK, bench.root
    settled, ours, duck = bench.exported_week
    db = bench.fresh("reconciled.db", settled)
    theirs, *daily = _statements(ours)
    command = gridledger(db, "reconcile", "miso")
    timed((*command, week, theirs, "--keep", "S7"), allowed=(1,))
    work = {
        ONE_FILE: (week, theirs, "--format", "csv"),
        ONE_DAY: (WEEK[0], daily[0]),
        SEVEN_FILES: (week, *daily),
        ONE_DAY_KEPT: (WEEK[0],),
        KEPT: (week,),
    }
    for _ in range(bench.repeats):
        times.time(DUCKDB, module("benchmarks.duckdb_reconcile", theirs, duck), root / "joined.csv")
        for name, args in work.items():
            times.time(name, (*command, *args), root / "differing.csv" if name == ONE_FILE else None, (1,))
    with (root / "joined.csv").open() as joined, (root / "differing.csv").open() as differing:
        parts = ("operating_day", "hour_start", "participant", "asset", "charge", "difference")
        found = sorted([row[part] for part in parts] for row in csv.DictReader(differing))
        if found != sorted([*row[:4], *row[5:]] for row in csv.reader(joined)):
            sys.exit("DuckDB finds other differences than we do.")
    rows = [
        times.row(DUCKDB),
        times.row(ONE_DAY),
        times.row(ONE_FILE, DUCKDB, 3.0),
        times.row(ONE_FILE, ONE_DAY, 1.2, memory=True),
        times.row(SEVEN_FILES, DUCKDB, 3.0),
        times.row(SEVEN_FILES, ONE_DAY, 1.2, memory=True),
        times.row(ONE_DAY_KEPT),
        times.row(KEPT, DUCKDB, 3.0),
        times.row(KEPT, ONE_DAY_KEPT, 1.2, memory=True),
    ]
    return f"{table(HEADINGS, rows)}\n\nBoth find the same {len(found)} differences."


def _statements(ours: Path) -> list[Path]:
    """Our lines with some amounts changed: in one file, and then in a file for each day."""
    paths = {name: ours.with_name(f"theirs-{name}.csv") for name in ("week", *map(str, WEEK))}
    with ExitStack() as stack, ours.open() as lines:
        files = {name: stack.enter_context(path.open("w")) for name, path in paths.items()}
        header = next(lines)
        for file in files.values():
            file.write(header)
        for number, line in enumerate(lines, 1):
            if not number % _ONE_IN:
                names, _, amount = line.rpartition(",")
                line = f"{names},{Decimal(amount) + Decimal('12.50')}\n"
            files["week"].write(line)
            files[line.partition(",")[0]].write(line)
    return list(paths.values())
