"""The benchmark's parts for days that come in hundreds of files."""

from pathlib import Path

from benchmarks.parts import Bench
from benchmarks.plan import DAY
from benchmarks.timing import HEADINGS, Timings, gridledger, table, verdict

ERCOT_DAY = "2026-03-10"
FEW, MANY = 300, 1200

_SETTLES = 5  # for each ingest: the two settles are closer than one run's noise


def qse_day(bench: Bench) -> Path:
    return bench.made("ercot", "benchmarks.small_files", "qse")


def one_row_files(bench: Bench, count: int) -> Path:
    return bench.made(f"rows-{count}", "benchmarks.small_files", "rows", count)


def ercot(bench: Bench) -> str:
    """a QSE's 50 batteries with a day of all ERCOT's price reports, beside the full MISO day"""
    times, folder = Timings(), qse_day(bench)
    load, settle = f"ingest ERCOT's {len(list((folder / 'prices').iterdir())):,} zips", "settle the batteries"
    correct, resettle = "ingest one corrected run", "resettle after it"
    for _ in range(bench.repeats):
        times.time(
            "MISO: ingest",
            gridledger(miso := bench.fresh("miso.db"), "ingest", "miso", bench.day() / "input"),
        )
        times.time(load, gridledger(qse := bench.fresh("qse.db"), "ingest", "ercot", folder / "prices"))
        times.time("ingest the QSE's own tables", gridledger(qse, "ingest", "ercot", folder / "own"))
        for _ in range(_SETTLES):
            times.time("MISO: settle", gridledger(bench.fresh(start=miso), "settle", "miso", DAY))
            times.time(settle, gridledger(db := bench.fresh(start=qse), "settle", "ercot", ERCOT_DAY))
        times.time(correct, gridledger(db, "ingest", "ercot", folder / "correction"))
        times.time(resettle, gridledger(db, "settle", "ercot", ERCOT_DAY))
    against = {load: ("MISO: ingest", 2.0), settle: ("MISO: settle", 1.0), resettle: (settle, None)}
    return table(HEADINGS, (times.row(name, *against.get(name, ("", None))) for name in times.runs))


def files(bench: Bench) -> str:
    """one asset's day in 300 one-row files, and in four times as many"""
    by_count = {count: Timings() for count in (FEW, MANY)}
    for count, times in by_count.items():
        folder, db = one_row_files(bench, count), bench.fresh()
        times.time("ingest", gridledger(db, "ingest", "nyiso", folder / "input"))
        times.time("settle", gridledger(db, "settle", "nyiso", DAY))
        times.time("ingest a correction", gridledger(db, "ingest", "nyiso", folder / "correction.csv"))
        times.time("resettle", gridledger(db, "settle", "nyiso", DAY))
        times.time("ingest them all again", gridledger(db, "ingest", "nyiso", folder / "input"))
    few, many = by_count.values()
    rows = (
        [
            name,
            few.row(name)[1],
            many.row(name)[1],
            *verdict(many[name].seconds / few[name].seconds, MANY / FEW),
        ]
        for name in few.runs
    )
    return table(["work", *(f"seconds with {count:,} files" for count in by_count), "ratio", "goal"], rows)
