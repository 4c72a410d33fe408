"""Random imports, corrections, retractions, runs and invoices over two days, beside the plain implementation."""

import tempfile
from collections import Counter
from datetime import timedelta
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from gridledger import GridledgerError, Ledger
from tests.domain.plain.days import RULES, RandomDay, cents_of

picks = st.integers(0, 99)


class TwoDays(RuleBasedStateMachine):
    def __init__(self, market):
        super().__init__()
        self.market = market
        self.folder = tempfile.TemporaryDirectory()
        self.ledger = Ledger(Path(self.folder.name, "ledger.db"))
        self.files, self.imports, self.runs, self.billed, self.invoices = [], {}, {}, {}, []

    @initialize(seed=picks)
    def first_import(self, seed):
        self.source = RandomDay(self.market, seed, over_midnight=True)
        self.days = [self.source.day, self.source.day + timedelta(1)]
        self.write_and_ingest(self.source.draw())
        for day in self.days:
            self.runs[day] = []
            self.settle_day(day)
        self.invoice(0, settle_first=False)
        self.correct(wait=True)

    def write_and_ingest(self, rows):
        self.files.append((rows, self.source.write(rows, Path(self.folder.name, str(len(self.files))))))
        self.ingest(*self.files[-1])

    def ingest(self, rows, folder):
        if number := self.ledger.ingest(self.market, folder).number:
            self.imports[number] = rows

    def due(self, day):
        lines, gaps = self.source.expected(self.imports.values(), day)
        assert not gaps
        return lines

    def settle_day(self, day):
        outcome = self.ledger.settle(self.market, day).days[0]
        if outcome.outcome == "settled":
            self.runs[day].append(self.due(day))
        assert outcome.run.number == len(self.runs[day])
        assert cents_of(self.ledger.statement(self.market, day)) == self.due(day)

    def follow_up(self, wait):
        """Most changes are resettled and billed at once, so that a short run reaches a second invoice."""
        for pick in () if wait else (0, 1):
            self.invoice(pick, settle_first=True)

    @rule(wait=st.booleans())
    def correct(self, wait):
        self.write_and_ingest(self.source.correction())
        self.follow_up(wait)

    @rule(pick=picks)
    def send_an_old_file_again(self, pick):
        self.ingest(*self.files[pick % len(self.files)])
        assert self.ledger.ingest(self.market, self.files[pick % len(self.files)][1]).number is None

    @precondition(lambda self: len(self.imports) > 1)
    @rule(pick=picks, wait=st.booleans())
    def retract(self, pick, wait):
        number = list(self.imports)[1 + pick % (len(self.imports) - 1)]
        self.ledger.retract(self.market, number, reason="sent by mistake")
        del self.imports[number]
        self.follow_up(wait)

    @rule(pick=picks)
    def settle(self, pick):
        self.settle_day(self.days[pick % 2])

    @rule(pick=picks, settle_first=st.booleans())
    def invoice(self, pick, settle_first):
        day = self.days[pick % 2]
        if settle_first:
            self.settle_day(day)
        if self.ledger.statement(self.market, day).stale:
            with pytest.raises(GridledgerError, match="stale"):
                self.ledger.issue_invoices(self.market, day)
            return
        self.invoices += self.ledger.issue_invoices(self.market, day)
        self.billed[day] = self.runs[day][-1]
        assert self.ledger.issue_invoices(self.market, day) == []

    @rule()
    def rebuild_and_replay_change_nothing(self):
        before = self.ledger.status(self.market), self.ledger.verify()
        self.ledger.rebuild()
        assert self.ledger.replay(self.market, "{}..{}".format(*self.days)).ok
        assert (self.ledger.status(self.market), self.ledger.verify()) == before
        assert before[1].ok

    @invariant()
    def runs_read_back_unchanged_and_an_outdated_one_is_stale(self):
        for day, runs in self.runs.items():
            for number, lines in enumerate(runs, 1):
                statement = self.ledger.statement(self.market, day, run=number)
                assert cents_of(statement) == lines
            assert statement.stale or lines == self.due(day)

    @invariant()
    def invoices_are_gapless_unchanged_and_sum_to_the_last_billed_run(self):
        assert self.ledger.invoices(self.market) == self.invoices
        assert [invoice.number for invoice in self.invoices] == list(range(1, len(self.invoices) + 1))
        owed = Counter()
        for day, lines in self.billed.items():
            for (_, participant, _, _, charge), cents in lines.items():
                owed[day, participant, charge] += cents
        for invoice in self.invoices:
            for line in invoice.lines:
                owed[line.operating_day, invoice.participant, line.charge] -= line.amount * 100
        assert not any(owed.values())

    def teardown(self):
        self.folder.cleanup()


@pytest.mark.parametrize("market", RULES)
def test_the_books_hold_under_any_order_of_work(market):
    run_state_machine_as_test(
        lambda: TwoDays(market), settings=settings(max_examples=4, stateful_step_count=12)
    )
