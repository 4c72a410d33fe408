"""The command as Windows starts it, with nothing expanded by a shell; and when memory runs out."""

import pytest

from adapters.cli.main import run
from gridledger import Ledger, StoreError

METER = "asset,start,end,mwh\n{},2024-07-15,2024-07-16,24\n"


def test_only_paths_are_expanded(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE", "WHERE"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.chdir(tmp_path)
    for name in ("a1.csv", "a2.csv", "b[1].txt", "b1.txt"):
        (tmp_path / name).write_text(METER.format(name))
    reason = "~/5 MWh error in $WHERE"
    with pytest.raises(SystemExit, match="0"):
        run(
            [
                "--db",
                "$WHERE/l.db",
                "--user",
                "*",
                "ingest",
                "nyiso",
                "~/a*.csv",
                "b[1].txt",
                "--reason",
                reason,
            ],
            windows=True,
        )
    [made] = Ledger(tmp_path / "l.db").imports("nyiso")
    assert (made.actor, made.reason) == ("*", reason)
    assert [file.file for file in made.files] == ["a1.csv", "a2.csv", "b[1].txt"]


@pytest.mark.parametrize("path", [r"\\files\settlements\ledger.db", r"\\?\UNC\files\settlements\ledger.db"])
def test_a_ledger_on_a_share_gets_the_advice_to_use_a_local_disk(path):
    with pytest.raises(StoreError, match=r"network share.*local disk"):
        Ledger(path).status()


def test_running_out_of_memory_is_a_message(cli, monkeypatch):
    monkeypatch.setattr(Ledger, "verify", lambda *args, **options: bytearray(2**60))
    assert "ran out of memory" in cli("verify", status=1).stderr
