"""A real PostgreSQL server on loopback."""

import itertools
import os
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from tests.programs import lacking, pgbouncer, postgres_folder

PASSWORD = "s3cret-Tariff"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Server:
    def __init__(self):
        self._programs = postgres_folder()
        # The server refuses to run as root.
        self._user = "nobody" if hasattr(os, "geteuid") and os.geteuid() == 0 else None
        self.folder = Path(tempfile.mkdtemp(prefix="gridledger-pg-"))
        self._numbers = itertools.count(1)
        self.port = free_port()
        try:
            if self._user:
                shutil.chown(self.folder, self._user)
            self._run("initdb", "-U", "postgres", "-E", "UTF8", "--locale=C", "--auth=trust", "--no-sync")
            (self.folder / "pg_hba.conf").write_text(
                "host all postgres 127.0.0.1/32 trust\nhost all all 127.0.0.1/32 password\n"
            )
            with (self.folder / "postgresql.conf").open("a") as settings:
                settings.write(
                    f"listen_addresses = '127.0.0.1'\nport = {self.port}\nunix_socket_directories = ''\n"
                    # Tests kill processes, never the machine.
                    "fsync = off\nshared_buffers = 16MB\n"
                )
            self.start()
        except (OSError, subprocess.SubprocessError) as error:
            shutil.rmtree(self.folder, ignore_errors=True)
            lacking(f"PostgreSQL cannot start here: {error}")
        self.admin(f"CREATE ROLE ana LOGIN PASSWORD '{PASSWORD}'")

    def _run(self, program, *args, check=True):
        command = [self._programs / program, "-D", self.folder, *args]
        subprocess.run(command, check=check, cwd=self.folder, stdout=subprocess.DEVNULL, user=self._user)

    def _control(self, *args, check=True):
        self._run("pg_ctl", "-w", "-t", "120", *args, check=check)

    def start(self):
        self._control("-l", self.folder / "log", "start")

    def crash(self):
        self._control("-m", "immediate", "stop", check=False)

    def remove(self):
        self.crash()
        shutil.rmtree(self.folder, ignore_errors=True)

    def admin(self, statement, database="postgres"):
        import psycopg

        where = {"host": "127.0.0.1", "port": self.port, "user": "postgres", "dbname": database}
        with psycopg.connect(**where, autocommit=True) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else None

    def url(self, database, user="ana", password=PASSWORD):
        return f"postgresql://{user}:{password}@127.0.0.1:{self.port}/{database}"

    def new_database(self, options=""):
        name = f"ledger{next(self._numbers)}"
        self.admin(f"CREATE DATABASE {name} OWNER ana {options}")
        return self.url(name)

    @contextmanager
    def pooled(self):
        """A new database's URL behind PgBouncer in transaction mode, which has two connections to share."""
        port, url = free_port(), self.new_database()
        (self.folder / "users.txt").write_text(f'"ana" "{PASSWORD}"\n')
        (self.folder / "pool.ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={self.port}\n[pgbouncer]\nlisten_addr = 127.0.0.1\n"
            f"listen_port = {port}\nunix_socket_dir =\nauth_type = plain\nauth_file = users.txt\n"
            "pool_mode = transaction\ndefault_pool_size = 2\n"
        )
        command = [pgbouncer(), "-q", "pool.ini"]
        with subprocess.Popen(command, cwd=self.folder, user=self._user) as pool:
            try:
                while True:
                    with socket.socket() as probe:
                        if not probe.connect_ex(("127.0.0.1", port)):
                            break
                    assert pool.poll() is None, "PgBouncer did not start"
                    time.sleep(0.02)
                yield url.replace(f":{self.port}/", f":{port}/")
            finally:
                pool.kill()
