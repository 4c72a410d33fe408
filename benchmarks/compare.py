"""Holds the baselines' lines against the statement's: python -m benchmarks.compare FOLDER."""

import csv
import sys
from collections import defaultdict
from decimal import Decimal
from pathlib import Path


def compare_lines(root: Path) -> None:
    """All three must have done the same work. Floats may miss a cent on a line, and no more."""
    amounts: dict[tuple[str, int, str], Decimal] = defaultdict(Decimal)
    with open(root / "ours.csv") as exact, open(root / "pandas.csv") as floats:
        for row in csv.DictReader(exact):
            hour = (int(row["hour_start"][11:13]) + 5) % 24
            amounts[row["asset"], hour, row["charge"]] += Decimal(row["amount"])
        lines, total = len(amounts), sum(amounts.values())
        for row in csv.DictReader(floats):
            amounts[row["asset"], int(row["hour"][11:13]), row["charge"]] -= Decimal(row["amount"])
    count, ducks = map(Decimal, (root / "duckdb.txt").read_text().split())
    if (
        max(map(abs, amounts.values())) > Decimal("0.01")
        or count != lines
        or abs(ducks - total) * 100 > lines
    ):
        sys.exit("The statement and a baseline differ by more than a cent a line.")
    off = sum(map(bool, amounts.values()))
    print(
        f"Of the {lines:,} lines, pandas is a cent off on {off:,}. DuckDB's total is ${abs(ducks - total)} off."
    )


if __name__ == "__main__":
    compare_lines(Path(sys.argv[1]))
