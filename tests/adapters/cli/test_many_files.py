"""On a terminal, an import's many small files are told together."""

import pytest

from adapters.reports.history import history_report
from adapters.reports.imports import imports_report

DAY = "2024-07-15"


@pytest.fixture
def loaded(ledger, tmp_path):
    """Seventy files of 20 prices, and then all again with two of them corrected."""
    (folder := tmp_path / "prices").mkdir()
    for corrected in (0, 2):
        for file in range(70):
            price = 31 if file < corrected else 30
            rows = (f"N{file}_{at},DA,energy,{DAY} 10:00,{DAY} 11:00,{price}\n" for at in range(20))
            (folder / f"{file:02}.csv").write_text("location,stage,product,start,end,price\n" + "".join(rows))
        ledger.ingest("nyiso", folder, replaces=1 if corrected else None)
    return ledger


def test_imports(loaded):
    report = imports_report(loaded.imports("nyiso"))
    _, first, _, _ = report.blocks_for("terminal")
    assert first.rows == [("  70 files", "prices", ""), "  70 files were replaced by import 2."]
    assert [len(one.files) for one in report.records.rows] == [70, 70]


@pytest.mark.parametrize("days", [DAY, "2024-07"])
def test_history(loaded, days):
    report = history_report("nyiso", loaded.history("nyiso", days))
    recorded = [one.text for one in report.blocks_for("terminal") if one.text.endswith(")")]
    first, one, two, rest = (line.rpartition(": ")[2] for line in recorded)
    assert (first, rest) == ("1,400 new (70 files)", "1,360 unchanged (68 files)")
    assert one.startswith("20 corrected") and "00.csv, sha256" in one and "01.csv, sha256" in two
    assert sum(bool(entry.file) for entry in report.records.rows) == 140
