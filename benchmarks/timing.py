"""Timing whole processes, and setting the results out as tables."""

import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import median
from typing import NamedTuple


class Cost(NamedTuple):
    seconds: float
    mebibytes: float


def module(name: str, *args: object) -> tuple[object, ...]:
    return (sys.executable, "-m", name, *args)


def gridledger(db: Path, *args: object) -> tuple[object, ...]:
    return module("adapters.cli", "--db", db, *args)


def timed(command: Sequence[object], output: Path | None = None, allowed: Sequence[int] = (0,)) -> Cost:
    """A child's peak memory counts that of this process, which must therefore stay small."""
    with open(output or os.devnull, "w") as stdout, tempfile.TemporaryFile("w+") as stderr:
        started = time.perf_counter()
        process = subprocess.Popen([str(word) for word in command], stdout=stdout, stderr=stderr)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        stderr.seek(0)
        said = stderr.read()
        if process.returncode not in allowed or "Traceback" in said or "Error:" in said:
            sys.exit(f"{' '.join(map(str, command))} failed:\n{said}")
    return Cost(seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))


class Timings:
    """Each piece of work's runs, by name. Looking one up gives their median."""

    def __init__(self) -> None:
        self.runs: dict[str, list[Cost]] = defaultdict(list)

    def time(
        self, name: str, command: Sequence[object], output: Path | None = None, allowed: Sequence[int] = (0,)
    ) -> None:
        self.runs[name].append(timed(command, output, allowed))

    def __getitem__(self, name: str) -> Cost:
        return Cost(*map(median, zip(*self.runs[name], strict=True)))

    def row(self, name: str, against: str = "", goal: float | None = None, memory: bool = False) -> list[str]:
        """A row under HEADINGS. The ratio is of seconds, or of peak `memory`."""
        cost = self[name]
        compared = ["", "", ""]
        if against:
            compared = [
                f"{against}{', in memory' * memory}",
                *verdict(cost[memory] / self[against][memory], goal),
            ]
        return [name, f"{cost.seconds:.2f}", f"{cost.mebibytes:.0f}", *compared]


HEADINGS = ["work", "seconds", "peak MiB", "against", "ratio", "goal"]


def verdict(ratio: float, goal: float | None) -> list[str]:
    return [f"{ratio:.2f}", "" if goal is None else f"{goal}{', missed' * (round(ratio, 2) > goal)}"]


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = (headings, ["---"] * len(headings), *rows)
    return "\n".join(f"| {' | '.join(line)} |".replace("  |", " |") for line in lines)
