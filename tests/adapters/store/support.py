"""A tiny market, and ways to reach a ledger from behind and from other processes."""

import os
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

from tests.support import Desk

ROOT = Path(__file__).parents[3]
PATIENCE = 240

DAY = "2024-07-15"
ASSETS = "G1,Genco,generator,N1,Z1,,2024-01-01T00:00;L1,Town,load,N1,Z1,,2024-01-01T00:00"


def hour_of(day=DAY, metered=12):
    """G1 sells 10 MW to L1 a day ahead at $20, and what it makes beyond that at $30."""
    span = f"{day}T10:00,{day}T11:00"
    return {
        "prices": f"N1,DA,energy,{span},20;N1,RT,energy,{span},30",
        "schedules": f"G1,DA,energy,{span},10;L1,DA,energy,{span},10",
        "meter": f"G1,{span},{metered};L1,{span},10",
    }


def genco(ledger, day=DAY):
    return sum(line.amount for line in ledger.statement("nyiso", day, participant="Genco").lines)


def sql(db, statement, *values):
    if db.startswith("postgresql://"):
        import psycopg

        connection, statement = psycopg.connect(db, autocommit=True), statement.replace("?", "%s")
    else:
        connection = sqlite3.connect(db, isolation_level=None)
    with closing(connection):
        cursor = connection.execute(statement, values)
        return cursor.fetchall() if cursor.description else None


def load_days(desk, count, **more):
    """The first `count` days of July, on each of which G1 makes 10 MWh and as many more as the day's number."""
    days = [hour_of(f"2024-07-{n:02}", metered=10 + n) for n in range(1, count + 1)]
    return desk.load(
        assets=ASSETS, **{table: ";".join(day[table] for day in days) for table in days[0]}, **more
    )


def start(*args, python=("-m", "adapters.cli"), **options):
    """The command, or another Python program, in a process of its own."""
    return subprocess.Popen(
        [sys.executable, *map(str, (*python, *args))],
        **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **options},
        env={**os.environ, "PYTHONPATH": str(ROOT)},
    )


def finish(process, status=0):
    """A process's stdout and stderr."""
    try:
        out, err = process.communicate(timeout=PATIENCE)
    finally:
        process.kill()
    assert process.returncode == status, out + err
    assert "Traceback" not in err, err
    return out, err


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return found


def logged(process, event):
    """Wait for a line in the log of a process that was started with `--log json`."""
    for line in process.stderr:
        if f'"event": "{event}"' in line:
            return line
    raise AssertionError(f"the process ended without logging {event}")


def files(folder):
    """A desk that only writes tables."""
    return Desk(None, "nyiso", DAY, folder)
