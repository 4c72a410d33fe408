"""Many days on a real Dask cluster, whose one writer is tested on both databases."""

import os
import signal
import socket
from functools import partial

import pytest

from adapters.cluster import ClusterError, computer_for, in_turn
from adapters.cluster.task import entry
from domain.errors import GridledgerError
from domain.settlement.runs import Job
from gridledger import DaysRefused, Ledger
from tests.adapters.store.support import finish, genco, hour_of, load_days, logged, start, until

psutil = pytest.importorskip("psutil")
distributed = pytest.importorskip("distributed")

on_sqlite = pytest.mark.parametrize("new_db", ["sqlite"], indirect=True)
on_postgresql = pytest.mark.parametrize("new_db", ["postgresql"], indirect=True)


def workers_of(pid):
    def is_worker(child):
        try:
            return "adapters.cluster.worker" in child.cmdline()
        except psutil.Error:
            return False

    return list(filter(is_worker, psutil.Process(pid).children()))


def gone(processes):
    def alive(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return not any(map(alive, processes))


def log_of(ledger):
    """Every event, but for the moment at which it was made."""
    with ledger._database.read("ana") as books:
        return [(type(event), {**vars(event), "timestamp": None}) for _, event in books.events_after()]


def settled(ledger, **options):
    with pytest.raises(DaysRefused) as refusal:
        ledger.settle("nyiso", "2024-07", **options)
    return [
        (day.operating_day.day, day.outcome, day.changed_lines, day.gaps) for day in refusal.value.result.days
    ]


@on_postgresql
def test_a_cluster_that_loses_a_worker_midway_stores_what_a_serial_run_does(db, ledger, nyiso, tmp_path):
    load_days(nyiso, 12)
    ledger.settle("nyiso", "2024-07-02..2024-07-03")
    nyiso.load(**hour_of("2024-07-03", metered=30))
    nyiso.load(schedules="G1,DA,energy,2024-07-05T12:00,2024-07-05T13:00,1")
    serial = Ledger(ledger.copy(tmp_path / "serial.db").target, actor="ana")
    killed, listening = [], set()

    def sabotage(label, done, total):
        if done == 1:
            workers = workers_of(os.getpid())
            for process in (psutil.Process(), *workers):
                listening.update(one.laddr.ip for one in process.net_connections() if one.status == "LISTEN")
            killed.extend(workers)
            workers[0].kill()

    outcomes = settled(Ledger(db, actor="ana", progress=sabotage), workers=2)
    assert outcomes == settled(serial)
    assert [(day, outcome) for day, outcome, *_ in outcomes if outcome != "settled"] == [
        (2, "unchanged"),
        (5, "refused"),
    ]
    assert log_of(ledger) == log_of(serial)
    assert (genco(ledger, "2024-07-03"), genco(ledger, "2024-07-12")) == (-800, -560)
    assert len(killed) == 2 and listening == {"127.0.0.1"}
    assert not workers_of(os.getpid())


def test_work_that_dies_with_its_worker_is_done_again_or_else_refused_alone(tmp_path):
    def die_unless(marker):
        return partial(
            exec,
            f"import os\nif not os.path.exists({marker!r}):\n open({str(tmp_path / 'once')!r}, 'w')\n os._exit(9)",
        )

    dask = pytest.importorskip("dask")
    with dask.config.set({"distributed.scheduler.allowed-failures": 1}), computer_for(3, 2, None) as computer:
        assert computer.submit(die_unless(str(tmp_path / "once")))() is None
        assert (tmp_path / "once").exists()
        with pytest.raises(GridledgerError, match="lack of memory") as refusal:
            computer.submit(die_unless(str(tmp_path / "never")))()
        assert not isinstance(refusal.value, ClusterError)
        assert computer.submit(partial(pow, 2, 10))() == 1024


@on_sqlite
def test_a_script_without_a_main_guard_runs_once(db, nyiso, tmp_path):
    load_days(nyiso, 3)
    (script := tmp_path / "month.py").write_text(
        "from gridledger import Ledger\nprint('started', flush=True)\n"
        f"open({str(tmp_path / 'starts')!r}, 'a').write('x')\n"
        f"print(len(Ledger({db!r}).settle('nyiso', '2024-07', workers=2).days))\n"
    )
    assert finish(start(python=[script], cwd=tmp_path)) == ("started\n3\n", "")
    assert (tmp_path / "starts").read_text() == "x"


@on_sqlite
@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -signal.SIGKILL)])
def test_no_worker_outlives_the_command(db, ledger, nyiso, number, status):
    load_days(nyiso, 3)
    with ledger._database.write("ana"):
        command = start("--db", db, "--log", "json", "settle", "nyiso", "2024-07", "--workers", 2)
        logged(command, "waiting")
        workers = workers_of(command.pid)
        scratch = workers[0].cmdline()[-1]
        command.send_signal(number)
        finish(command, status)
    assert len(workers) == 2
    until(lambda: gone(workers))
    assert not os.path.exists(os.path.join(scratch, "log"))


@pytest.fixture
def cluster():
    loopback = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    options = {"host": "127.0.0.1", "protocol": "tcp", "worker_dashboard_address": None, "silence_logs": 60}
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=2, processes=False, scheduler_kwargs=loopback, **options
    ) as cluster:
        yield cluster


@on_sqlite
def test_an_existing_cluster_is_used_and_left_running(cli, ledger, nyiso, cluster):
    load_days(nyiso, 4)
    nyiso.load(schedules="G1,DA,energy,2024-07-02T12:00,2024-07-02T13:00,1")
    there = "nyiso", "2024-07", "--scheduler", cluster.scheduler_address
    result = cli("settle", *there, status=1)
    assert "2024-07-02: refused" in result.stdout and "3 settled, 0 unchanged, 1 refused" in result.stdout
    assert "2024-07-02 cannot be settled" in result.stderr
    assert cli("replay", *there).stdout == cli("replay", "nyiso", "2024-07").stdout
    assert cluster.workers[0].state.executed_count == 4 + 3
    assert genco(ledger, "2024-07-04") == -320


@on_sqlite
def test_workers_with_other_rules_are_refused(cli, ledger, nyiso, cluster, monkeypatch):
    load_days(nyiso, 2)
    monkeypatch.setattr("adapters.cluster.client.fingerprint", lambda: "another version")
    said = cli("settle", "nyiso", "2024-07", "--scheduler", cluster.scheduler_address, status=1).stderr
    assert "different version of Gridledger" in said and ledger.verify().runs == 0


def test_a_worker_without_gridledger_can_unpack_its_task_and_so_survives_to_say_so(tmp_path):
    (task := tmp_path / "task").write_bytes(distributed.protocol.pickle.dumps(entry()))
    program = (
        "import pickle, sys; sys.modules['adapters'] = sys.modules['domain'] = None\n"
        "task = pickle.load(open(sys.argv[1], 'rb'))\n"
        "try: task('', b'')\nexcept ModuleNotFoundError: print('only the task failed')"
    )
    assert finish(start(task, python=["-c", program]))[0] == "only the task failed\n"


@on_sqlite
def test_a_cluster_without_workers_or_that_goes_away_ends_the_command(
    db, ledger, nyiso, cluster, monkeypatch
):
    load_days(nyiso, 9)
    monkeypatch.setattr("adapters.cluster.client.WORKERLESS_SECONDS", 0)

    def at_day_one(action):
        return Ledger(db, progress=lambda label, done, total: done == 1 and action())

    address = cluster.scheduler_address
    with pytest.raises(ClusterError, match="has had no worker"):
        at_day_one(lambda: cluster.sync(cluster.workers[0].close)).settle(
            "nyiso", "2024-07", scheduler=address
        )
    assert 1 <= ledger.verify().runs < 9
    with pytest.raises(ClusterError, match="was lost"), computer_for(2, None, address) as computer:
        computed = computer.submit(int)
        cluster.close()
        computed()


@on_sqlite
def test_mistakes_in_the_options_are_explained(cli, nyiso, monkeypatch):
    load_days(nyiso, 2)
    monkeypatch.setattr("adapters.cluster.client.CONNECT_SECONDS", 0.2)
    settle = partial(cli, "settle", "nyiso", "2024-07")
    assert "1 or more" in settle("--workers", 0, status=2).stderr
    assert "not both" in settle("--workers", 2, "--scheduler", "tcp://127.0.0.1:1", status=2).stderr
    assert "takes an address" in settle("--scheduler", "", status=2).stderr
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        assert f"No Dask scheduler answers at {address}" in settle("--scheduler", address, status=1).stderr


def test_no_more_days_are_in_flight_than_there_is_room_for():
    class Three:
        def room(self):
            return 3

    begun = []

    def begin(day):
        begun.append(day)
        return lambda: (day, len(begun))

    assert list(in_turn(Three(), map(begin, range(5)))) == [(0, 3), (1, 4), (2, 5), (3, 5), (4, 5)]


@on_sqlite
def test_a_run_that_cannot_be_replayed_does_not_stop_the_others(cli, ledger, nyiso, monkeypatch):
    load_days(nyiso, 3)
    ledger.settle("nyiso", "2024-07")
    compute = Job.compute

    def refusing(job):
        if job.day.day == 2:
            raise GridledgerError("A line is too large.")
        return compute(job)

    monkeypatch.setattr(Job, "compute", refusing)
    result = cli("replay", "nyiso", "2024-07", status=1)
    assert [line.split()[-1] for line in result.stdout.splitlines()[2:]] == [
        "identical",
        "refused",
        "identical",
    ]
    assert "2024-07-02: A line is too large." in result.stderr
