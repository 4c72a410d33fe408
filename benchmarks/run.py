"""Times whole processes in turn and prints medians, as ratios within this run."""

import argparse
import compileall
import csv
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from decimal import Decimal
from pathlib import Path
from statistics import median
from typing import NamedTuple

DAY = "2024-07-15"
GRIDLEDGER = (sys.executable, "-m", "adapters.cli")
BASELINE = (sys.executable, "-m", "benchmarks.pandas_baseline")


class Cost(NamedTuple):
    seconds: float
    mebibytes: float


def timed(command: Sequence[object], output: Path | None = None) -> Cost:
    with open(output or os.devnull, "w") as stdout, tempfile.TemporaryFile("w+") as stderr:
        started = time.perf_counter()
        process = subprocess.Popen([str(word) for word in command], stdout=stdout, stderr=stderr)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            stderr.seek(0)
            sys.exit(f"{' '.join(map(str, command))} failed:\n{stderr.read()}")
    return Cost(seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))


def make_day(folder: Path, kind: str = "energy", day: str = DAY, scale: int = 1) -> Path:
    timed((sys.executable, "-m", "benchmarks.days", kind, folder, day, scale))
    return folder


def make_ledger(folder: Path, days: Sequence[str], settled: bool) -> Path:
    db = folder / "days.db"
    for day in days:
        timed((*GRIDLEDGER, "--db", db, "ingest", "miso", make_day(folder / "other", day=day) / "input"))
        if settled:
            timed((*GRIDLEDGER, "--db", db, "settle", "miso", day))
    return db


def measure(
    folder: Path, market: str, repeats: int, baseline: bool = False, start: Path | None = None
) -> dict[str, Cost]:
    """One day's work on a new ledger, or on a copy of `start`."""
    costs: dict[str, list[Cost]] = defaultdict(list)
    db = folder / "ledger.db"
    command = (*GRIDLEDGER, "--db", db)
    line = "--charge", "rt_energy", "--hour", "10:00", "--asset", "G7"
    for _ in range(repeats):
        db.unlink(missing_ok=True)
        if start:
            shutil.copy(start, db)
        # Or the first commit would wait for whatever was written before it.
        os.sync()
        if baseline:
            costs["pandas baseline"].append(timed((*BASELINE, folder / "input"), folder / "baseline.csv"))
        costs["ingest"].append(timed((*command, "ingest", market, folder / "input")))
        costs["settle"].append(timed((*command, "settle", market, DAY)))
        costs["ingest a correction"].append(timed((*command, "ingest", market, folder / "correction")))
        costs["resettle"].append(timed((*command, "settle", market, DAY)))
        costs["statement"].append(timed((*command, "statement", market, DAY, "--participant", "P7")))
        costs["explain"].append(timed((*command, "explain", market, DAY, *line)))
        costs["--help"].append(timed((*GRIDLEDGER, "--help")))
    # Replay recomputes in full, and fails unless the resettlement was identical to that.
    timed((*command, "replay", market, DAY))
    return {name: middle(runs) for name, runs in costs.items()}


def middle(runs: Sequence[Cost]) -> Cost:
    return Cost(*map(median, zip(*runs, strict=True)))


def show(
    title: str, costs: dict[str, Cost], against: Callable[[str], Cost], goals: dict[str, float] | None = None
) -> None:
    print(f"\n{title}\n{'':22}{'seconds':>8}{'ratio':>7}{'goal':>6}{'MiB':>7}{'ratio':>7}")
    for name, cost in costs.items():
        ratio, goal = cost.seconds / against(name).seconds, (goals or {}).get(name)
        verdict = "  MISSED" if goal and ratio > goal else ""
        memory = f"{cost.mebibytes:7.0f}{cost.mebibytes / against(name).mebibytes:7.2f}"
        print(f"{name:22}{cost.seconds:8.2f}{ratio:7.2f}{goal or '':>6}{memory}{verdict}", flush=True)


def compare_lines(folder: Path) -> None:
    """Both sides must have done the same work. Floats may miss a cent, and no more."""
    ours = folder / "statement.csv"
    timed(
        (*GRIDLEDGER, "--db", folder / "ledger.db", "statement", "miso", DAY, "--run", 1, "--format", "csv"),
        ours,
    )
    with open(ours) as exact, open(folder / "baseline.csv") as floats:
        amounts: dict[tuple[str, int, str], Decimal] = defaultdict(Decimal)
        for row in csv.DictReader(exact):
            amounts[row["asset"], (int(row["hour_start"][11:13]) + 5) % 24, row["charge"]] += Decimal(
                row["amount"]
            )
        lines = len(amounts)
        for row in csv.DictReader(floats):
            amounts[row["asset"], int(row["hour"][11:13]), row["charge"]] -= Decimal(row["amount"])
    if max(map(abs, amounts.values())) > Decimal("0.01"):
        sys.exit("The statement and the baseline differ by more than a cent.")
    print(f"{lines:,} lines; the baseline is a cent off on {sum(map(bool, amounts.values())):,}")


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    parser.add_argument("--repeats", type=int, default=5, help="runs of each command (default 5)")
    for name, text in (
        ("reserves", "also the day with reserves, mileage and offers, and a NYISO day"),
        ("assets", "also ten times the assets"),
        ("days", "also ten times the days in the ledger"),
        ("month", "also a month, serially and on workers"),
    ):
        parser.add_argument(f"--{name}", action="store_true", help=text)
    args = parser.parse_args()
    # As an installed package is, even where the environment forbids writing bytecode on import.
    for package in ("domain", "projections", "adapters"):
        compileall.compile_dir(package, quiet=1)
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        folder = make_day(root / "energy")
        costs = measure(folder, "miso", args.repeats, baseline=True)
        baseline = costs["pandas baseline"]
        goals = {"ingest": 4, "settle": 1.5, "statement": 0.5, "explain": 0.5, "--help": 0.15}
        show(
            "A full MISO day of energy, against the baseline (memory goal: 2)",
            costs,
            lambda _: baseline,
            goals,
        )
        show(
            "Against a full settle",
            {"resettle": costs["resettle"]},
            lambda _: costs["settle"],
            {"resettle": 0.5},
        )
        stored, text = (
            (folder / "ledger.db").stat().st_size,
            sum(f.stat().st_size for f in (folder / "input").iterdir()),
        )
        print(
            f"\nOn disk: {stored / 1e6:.1f} MB for {text / 1e6:.0f} MB of CSV, {stored / text:.2f} (goal 0.5)"
        )
        for kind, market in (("reserves", "miso"), ("nyiso", "nyiso")) if args.reserves else ():
            found = measure(make_day(root / kind, kind), market, args.repeats)
            show(f"The {kind} day, against the energy day's baseline", found, lambda _: baseline)
        if args.assets:
            found = measure(make_day(root / "large", scale=10), "miso", 1)
            show("Ten times the assets, against the energy day", found, costs.__getitem__)
        if args.days:
            ten_days(root, folder, args.repeats)
        if args.month:
            month(root, costs["settle"])
        # Last, because a child's peak memory counts that of the process that started it.
        compare_lines(folder)


def ten_days(root: Path, folder: Path, repeats: int) -> None:
    """The two ledgers take turns, because the difference looked for is less than a machine drifts."""
    others = make_ledger(root, [f"2024-07-{day:02}" for day in range(6, 15)], settled=True)
    turns = [[measure(folder, "miso", 1, start=start) for start in (None, others)] for _ in range(repeats)]
    alone, tenth = (
        {name: middle([turn[side][name] for turn in turns]) for name in turns[0][0]} for side in (0, 1)
    )
    show("The tenth day in a ledger, against the first", tenth, alone.__getitem__)
    others.unlink()


def month(root: Path, one_day: Cost) -> None:
    unsettled = make_ledger(root, [f"2024-07-{day:02}" for day in range(1, 32)], settled=False)
    costs = {}
    for name, flags in (("serial", ()), (f"--workers {os.cpu_count()}", ("--workers", os.cpu_count()))):
        db = shutil.copy(unsettled, root / "month.db")
        costs[name] = timed((*GRIDLEDGER, "--db", db, "settle", "miso", "2024-07", *flags))
    show("Settling 31 days, against one day (memory is the largest process's)", costs, lambda _: one_day)
    print(f"On disk: {(root / 'month.db').stat().st_size / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
