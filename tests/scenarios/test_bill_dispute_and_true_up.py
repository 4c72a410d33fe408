"""One day in each market, by the commands alone: a bill, two corrections, a dispute, and a true-up with interest."""

import csv
import json
from collections import Counter
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

import pytest

from tests.support import run_cli

FIRST_DUE = date(2025, 1, 17)
RATES = {1: "8.04", 2: "7.55", 3: "7.50"}  # by quarter of 2025


def interest_on(amount, until):
    """Day by day from the first invoice's due date, joining the principal as each quarter starts."""
    principal, accrued = abs(Fraction(amount)), Fraction(0)
    for day in (FIRST_DUE + timedelta(days) for days in range((until - FIRST_DUE).days)):
        if (day.month % 3, day.day) == (1, 1):
            principal, accrued = principal + accrued, 0
        accrued += principal * Fraction(RATES[(day.month + 2) // 3]) / 36500
    cents = int((principal + accrued - abs(Fraction(amount))) * 100 + Fraction(1, 2))
    return (Decimal(cents) / 100).copy_sign(amount)


def rows(result):
    return list(csv.DictReader(result.stdout.splitlines()))


def summed(found, *columns, amount=lambda row: Decimal(row["amount"])):
    sums = Counter()
    for row in found:
        sums[tuple(row[column] for column in columns)] += amount(row)
    return {key: total for key, total in sums.items() if total}


def credit(row):
    return Decimal(row["credit"] or 0) - Decimal(row["debit"] or 0)


@pytest.mark.parametrize(
    ("market", "day", "participant", "asset", "charge"),
    [
        ("nyiso", "2024-07-15", "Lakeside Electric", "LAKESIDE", "rt_energy"),
        ("miso", "2024-07-15", "Lakeside Electric", "LAKESIDE", "regulation_cost_share"),
        ("caiso", "1998-07-15", "Birch Scheduling", "COAST_LOAD", "da_spinning_charge"),
    ],
)
def test_invoices_journal_and_statements_agree_at_every_step(
    cli, tmp_path, market, day, participant, asset, charge
):
    interest_due = Counter()

    def statement(*options):
        return rows(cli("statement", market, day, *options, "--format", "csv"))

    def disputed(lines):
        [line] = [
            x
            for x in lines
            if (x["participant"], x["charge"], x["hour_start"][11:13]) == (participant, charge, "12")
        ]
        return Decimal(line["amount"])

    def books_agree():
        stated = summed(statement(), "participant", "charge")
        interest = {(name, "interest"): amount for name, amount in interest_due.items() if amount}
        invoiced = rows(cli("invoice", "export", market, "--format", "csv"))
        journal = rows(cli("invoice", "export", market, "--format", "journal"))
        charges, control = ([row for row in journal if bool(row["charge"]) is kind] for kind in (True, False))
        assert summed(invoiced, "participant", "charge") == stated | interest
        assert summed(charges, "participant", "charge", amount=credit) == stated | interest
        assert summed(control, "invoice", amount=lambda row: -credit(row)) == summed(invoiced, "invoice")
        assert summed(journal, "invoice", amount=credit) == {}
        assert all((row["account"] == "interest") == (row["charge"] == "interest") for row in journal)
        cli("verify")

    def resettle(path, on):
        before = summed(statement(), "participant")
        cli("ingest", market, path, "--reason", "a correction")
        assert "stale" in cli("invoice", "issue", market, day, "--on", on, status=1).stderr
        cli("settle", market, day)
        after = summed(statement(), "participant")
        assert after != before
        for key in {*before, *after}:
            interest_due[key[0]] += interest_on(after.get(key, Decimal(0)) - before.get(key, 0), on)
        cli("invoice", "issue", market, day, "--on", on)
        books_agree()

    rates, reread = tmp_path / "rates.csv", tmp_path / "reread.csv"
    quarters = (
        f"interest_rate,,2025-{3 * q - 2:02}-01,2025-{3 * q + 1:02}-01,{rate}\n" for q, rate in RATES.items()
    )
    rates.write_text("name,zone,start,end,value\n" + "".join(quarters))
    reread.write_text(f"asset,start,end,mwh\n{asset},{day} 12:00,{day} 13:00,150\n")

    cli("example", market, tmp_path)
    cli("ingest", market, tmp_path / "input", rates)
    cli("settle", market, day)
    cli("invoice", "issue", market, day, "--on", "2025-01-10", "--due", FIRST_DUE)
    books_agree()

    resettle(tmp_path / "correction", date(2025, 2, 14))

    billed = disputed(statement())
    line = "--charge", charge, "--hour", "12:00", "--participant", participant
    cli("dispute", "open", market, day, *line, "--claim", "25", "--note", "The meter read high")
    cli("dispute", "pack", 1, "--output", tmp_path / "pack.zip")
    elsewhere = "--db", tmp_path / "empty.db"
    run_cli(*elsewhere, "ingest", market, tmp_path / "pack.zip")
    run_cli(*elsewhere, "settle", market, day)
    assert disputed(rows(run_cli(*elsewhere, "statement", market, day, "--format", "csv"))) == billed
    books_agree()

    resettle(reread, date(2025, 8, 5))

    resolved = json.loads(cli("dispute", "resolve", 1, "granted", "--format", "json").stdout)
    assert (resolved["run"], resolved["settled_run"]) == (2, 3)
    assert Decimal(resolved["recovered"]) == billed - disputed(statement()) > 0
    assert interest_due[participant] < 0
    cli("invoice", "issue", market, day, "--on", "2025-09-01")
    books_agree()
    assert disputed(statement("--run", 2)) == billed
    cli("replay", market, day)
