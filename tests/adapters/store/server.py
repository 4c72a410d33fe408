"""A real PostgreSQL server on loopback."""

import itertools
import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

from tests.programs import lacking, postgres_folder

PASSWORD = "s3cret-Tariff"


class Server:
    def __init__(self):
        self._programs = postgres_folder()
        # The server refuses to run as root.
        self._user = "nobody" if hasattr(os, "geteuid") and os.geteuid() == 0 else None
        self.folder = Path(tempfile.mkdtemp(prefix="gridledger-pg-"))
        self._numbers = itertools.count(1)
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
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

    def new_database(self):
        name = f"ledger{next(self._numbers)}"
        self.admin(f"CREATE DATABASE {name} OWNER ana")
        return self.url(name)
