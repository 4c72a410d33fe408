"""Making `.venv`, and running its programs, for the scripts beside this file.

It uses only the standard library, and runs on a Python too old for Gridledger, so that it can find a newer one.
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
WINDOWS = os.name == "nt"


def program(name):
    """Where `.venv` keeps one of its programs."""
    return ROOT / ".venv" / (f"Scripts/{name}.exe" if WINDOWS else f"bin/{name}")


def call(name, *arguments, cwd=None, **options):
    """Run one of `.venv`'s programs, with the others on its PATH. Returns its exit status."""
    path = os.pathsep.join([str(program(name).parent), os.environ.get("PATH", "")])
    command = [str(program(name)), *arguments]
    sys.stdout.flush()
    try:
        return subprocess.call(command, cwd=cwd or ROOT, env={**os.environ, "PATH": path}, **options)
    except KeyboardInterrupt:
        sys.exit(130)


def run(name, *arguments):
    """As `call`, but a failure ends the script."""
    status = call(name, *arguments)
    if status:
        sys.exit(status)


def set_up(extras):
    """Install Gridledger and these extras, unless that was done here since its dependencies last changed."""
    stamp = ROOT / ".venv" / f"installed-{extras}"
    sources = [
        os.fsencode(ROOT),
        *((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt")),
    ]
    wanted = hashlib.sha256(b"\n".join(sources)).hexdigest()
    if stamp.exists() and stamp.read_text().strip() == wanted:
        return
    if not _works(str(program("python")), "-c", "import pip"):
        _make_venv()
    print("Installing Gridledger into .venv (once) ...", file=sys.stderr)
    install = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable", f".[{extras}]"]
    # The pinned versions may have no build for a Python newer than they are.
    if call("python", *install, "--constraint", "constraints.txt"):
        run("python", *install)
    run("python", "-m", "compileall", "-q", "domain", "projections", "adapters")
    stamp.write_text(wanted + "\n")


def _make_venv():
    if subprocess.call([*_new_enough_python(), "-m", "venv", "--clear", str(ROOT / ".venv")]):
        sys.exit("Python could not make .venv. Mend what it reports above, and run this again.")


def _new_enough_python():
    named = [os.environ.get("PYTHON"), sys.executable, *(f"python3.{minor}" for minor in (14, 13, 12, 11))]
    for command in [*([name] for name in named if name), ["py", "-3"], ["python3"], ["python"]]:
        if _works(*command, "-c", "import sys; sys.exit(sys.version_info < (3, 11))"):
            return command
    sys.exit("Gridledger needs Python 3.11 or later. Install it, or name yours in the variable PYTHON.")


def _works(*command):
    try:
        return subprocess.call(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) == 0
    except OSError:
        return False
