"""Finding the programs that some tests need. Without one they skip, except in CI, where they fail."""

import getpass
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

# Not in the checkout: under root the server runs as another user, who may not be able to read that.
_FETCHED = Path(tempfile.gettempdir(), f"gridledger-programs-{getpass.getuser()}")


def lacking(reason):
    (pytest.fail if os.environ.get("REQUIRE_PROGRAMS") else pytest.skip)(reason)


def from_conda_forge(package, program):
    """The program in conda-forge's build, fetched once. None without micromamba, or if that fails."""
    prefix = _FETCHED / package
    if not (prefix / "bin" / program).exists() and shutil.which("micromamba"):
        command = ["micromamba", "create", "-q", "-y", "-p", prefix, "-c", "conda-forge", package]
        subprocess.run(command, check=False, stdout=subprocess.DEVNULL)
    return shutil.which(program, path=prefix / "bin")


def pgbouncer():
    found = shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")
    return found or lacking("PgBouncer is not installed. Install it: `apt-get install pgbouncer`.")


def postgres_folder():
    """The folder of PostgreSQL's server programs. Debian keeps them off the PATH, in one for each version."""
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), key=lambda path: float(path.parts[-3]))
    found = shutil.which("initdb") or (debian and debian[-1]) or from_conda_forge("postgresql", "initdb")
    if not found:
        lacking(
            "PostgreSQL's server is not installed. Install it (`apt-get install postgresql`), or micromamba."
        )
    return Path(found).resolve().parent
