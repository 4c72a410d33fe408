"""Several processes on one ledger."""

import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from domain.settlement import runs
from gridledger import Ledger
from tests.adapters.store.children import Child, context, meet
from tests.adapters.store.support import (
    ASSETS,
    DAY,
    PATIENCE,
    finish,
    genco,
    hour_of,
    load_days,
    logged,
    sql,
    start,
)


def together(db, scripts):
    barrier = context().Barrier(len(scripts))
    children = [Child(db, *script, prepare=(meet, barrier)) for script in scripts]
    return [child.outcomes() for child in children]


def test_eight_processes_make_a_ledger_and_each_bills_a_day(db, ledger, nyiso):
    days = [f"2024-07-0{n}" for n in range(1, 9)]
    scripts = [
        [
            ["ingest", "nyiso", nyiso.write(assets=ASSETS, **hour_of(day, metered=10 + n))],
            ["settle", "nyiso", "2024-07"],
            ["invoice", "issue", "nyiso", day],
        ]
        for n, day in enumerate(days, 1)
    ]
    for outcomes in together(db, scripts):
        assert [status for status, _ in outcomes] == [0, 0, 0], outcomes
    assert [one.number for one in ledger.imports("nyiso")] == list(range(1, 9))
    invoices = ledger.invoices("nyiso")
    assert [one.number for one in invoices] == list(range(1, 17))
    assert sorted(-one.total for one in invoices if one.participant == "Genco") == [
        200 + 30 * n for n in range(1, 9)
    ]
    checked = ledger.verify()
    assert (checked.faults, checked.runs) == ((), 8)


def test_eight_processes_correct_settle_and_bill_the_same_day(db, ledger, nyiso):
    nyiso.settle(assets=ASSETS, **hour_of())
    if db.startswith("postgresql"):
        sql(db, f"ALTER DATABASE {db.rpartition('/')[2]} SET default_transaction_isolation = serializable")
    settle, issue = ["settle", "nyiso", DAY], ["invoice", "issue", "nyiso", DAY]
    scripts = [
        [["ingest", "nyiso", nyiso.write(**hour_of(metered=20 + n))], settle, issue, ["rebuild"], ["verify"]]
        for n in range(8)
    ]
    for outcomes in together(db, scripts):
        for command, (status, said) in zip(scripts[0], outcomes, strict=True):
            # Another's correction may come between a settle and its invoice, which is then rightly refused.
            assert status == 0 or (command == issue and "stale" in said), said
    imports = ledger.imports("nyiso")
    assert [one.number for one in imports] == list(range(1, 10))
    (last,) = (n for n in range(8) if any(scripts[n][0][2].name in file.file for file in imports[-1].files))
    invoices = ledger.invoices("nyiso")
    assert [one.number for one in invoices] == list(range(1, len(invoices) + 1))
    assert (
        sum(one.total for one in invoices if one.participant == "Genco")
        == genco(ledger)
        == -(200 + 30 * (10 + last))
    )
    assert ledger.verify().ok and ledger.replay("nyiso", DAY).ok


def test_a_writer_waits_its_turn_and_readers_do_not(db, ledger, nyiso):
    nyiso.settle(assets=ASSETS, **hour_of())
    with ledger._database.write("ana"):
        nyiso.settle(**hour_of(metered=15))
        ledger.rebuild()
        writer = start("--db", db, "--log", "json", "ingest", "nyiso", nyiso.write(**hour_of(metered=16)))
        logged(writer, "waiting")
        reader = Ledger(db)
        assert (genco(reader), len(reader.status("nyiso")), reader.verify().runs) == (-260, 1, 1)
    assert "import 3" in finish(writer)[0]


def test_a_wait_ends_with_a_clear_message(db, ledger, nyiso, cli, monkeypatch):
    monkeypatch.setenv("GRIDLEDGER_LOCK_TIMEOUT", "0.2")
    command = "ingest", "nyiso", nyiso.write(**hour_of())
    for _ in ("while the ledger is made", "and afterwards"):
        with ledger._database.write("ana", create=True):
            said = cli(*command, status=1).stderr
        assert "is busy: another command has held it for over 0.2 s" in said
    assert "import 1" in cli(*command).stdout
    monkeypatch.setenv("GRIDLEDGER_LOCK_TIMEOUT", "soon")
    assert "must be a number of seconds" in cli("status", status=2).stderr


def test_ctrl_c_ends_a_wait(db, ledger, nyiso):
    nyiso.load(assets=ASSETS)
    with ledger._database.write("ana"):
        writer = start("--db", db, "--log", "json", "rebuild")
        logged(writer, "waiting")
        writer.send_signal(signal.SIGINT)
        assert "Interrupted" in finish(writer, status=130)[1]


@pytest.mark.parametrize(
    ("meanwhile", "outcome", "amount", "computations"),
    [
        ({"meter": hour_of(metered=15)["meter"]}, "settled", -350, 2),
        ({"assets": "G1,Wind,generator,N1,Z1,,2024-01-01T00:00"}, "settled", 0, 2),
        (hour_of("2024-07-16"), "settled", -260, 1),
        (None, "unchanged", -260, 2),
    ],
    ids=["a correction", "a new owner", "another day", "the same settle"],
)
def test_what_is_written_while_a_day_is_computed_is_not_missed(
    db, ledger, nyiso, monkeypatch, meanwhile, outcome, amount, computations
):
    nyiso.load(assets=ASSETS, **hour_of())
    compute, calls, settling = runs.Job.compute, [], threading.current_thread()

    def overtaken(job, progress=None):
        if meanwhile and threading.current_thread() is not settling:
            return compute(job, progress)  # the other writer looks for gaps
        calls.append(job.day)
        if len(calls) == 1:
            with ThreadPoolExecutor(1) as other:
                work = other.submit(nyiso.load, **meanwhile) if meanwhile else other.submit(nyiso.settle)
                work.result(PATIENCE)
        return compute(job, progress)

    monkeypatch.setattr(runs.Job, "compute", overtaken)
    (day,) = ledger.settle("nyiso", DAY).days
    assert (day.outcome, day.run.number, genco(ledger), len(calls)) == (outcome, 1, amount, computations)
    assert ledger.replay("nyiso", DAY).ok


def test_a_range_gives_up_the_turn_between_days(db, nyiso):
    load_days(nyiso, 2)

    def between(label, done, total):
        if done == 1:
            nyiso.load(**hour_of("2024-07-02", metered=20))

    Ledger(db, progress=between).settle("nyiso", "2024-07")
    assert genco(nyiso.ledger, "2024-07-02") == -500
