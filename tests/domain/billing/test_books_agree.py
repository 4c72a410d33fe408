"""In each market, invoices, journal and statements agree to the cent at every step, with interest apart."""

import csv
import io
from collections import Counter
from decimal import ROUND_HALF_UP, Decimal

import pytest

from domain.tariffs import market_names


def exported(ledger, market, format):
    return csv.DictReader(io.StringIO(ledger.export_invoices(market, format).content.decode()))


def agreed_interest(ledger, market, day):
    settled, billed, posted, entries = Counter(), Counter(), Counter(), Counter()
    for line in ledger.statement(market, day).lines:
        settled[line.participant, line.charge] += line.amount
    for row in exported(ledger, market, "csv"):
        billed[row["participant"], row["charge"]] += Decimal(row["amount"])
    for row in exported(ledger, market, "journal"):
        amount = Decimal(row["credit"]) - Decimal(row["debit"])
        entries[row["invoice"]] += amount
        if row["charge"]:
            posted[row["participant"], row["charge"]] += amount
    assert settled and posted == billed and not any(entries.values())
    interest = {key[0]: billed.pop(key) for key in list(billed) if key[1] == "interest"}
    assert billed == settled
    assert ledger.verify().ok
    return interest


@pytest.mark.parametrize("market", market_names())
def test_an_initial_bill_two_corrections_and_a_true_up(market, ledger, desk, ferc_rates, tmp_path):
    example = ledger.example(market, tmp_path / "example")
    day = example.operating_day

    def bill(on, **options):
        ledger.settle(market, day)
        return ledger.issue_invoices(market, day, on=on, **options)

    ledger.ingest(market, example.input)
    desk(market).load(parameters=ferc_rates)
    assert bill("2025-01-02", due="2025-03-01")
    assert agreed_interest(ledger, market, day) == {}

    ledger.ingest(market, example.correction)
    assert bill("2025-02-03")
    assert agreed_interest(ledger, market, day) == {}

    ledger.retract(market, 3, reason="the re-read was of another meter")
    growth = (1 + Decimal("0.0804") * 31 / 365) * (1 + Decimal("0.0755") * 30 / 365) - 1
    due = {
        one.participant: (one.difference * growth).quantize(Decimal("0.01"), ROUND_HALF_UP)
        for one in bill("2025-05-01")
    }
    assert any(due.values())
    assert agreed_interest(ledger, market, day) == {name: amount for name, amount in due.items() if amount}

    invoices = ledger.invoices(market)
    ledger.rebuild()
    assert ledger.invoices(market) == invoices
    assert [one.number for one in invoices] == list(range(1, len(invoices) + 1))
