"""Every command that writes, in random order over two days, beside the plain implementation.

To add a command, write a `@rule` that calls the ledger and notes in the machine what should now hold. To add
a property, write an `@invariant`. Invariants run after every step, so a check that reads the whole history
belongs in `the_whole_history_reads_back`, which runs now and then, and always at the end.
"""

import shutil
import sys
import tempfile
from collections import Counter
from datetime import timedelta
from decimal import Decimal
from hashlib import sha256
from itertools import pairwise
from pathlib import Path
from unittest.mock import patch

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from adapters.readers.files import arrivals
from gridledger import GridledgerError, Ledger
from tests.domain.plain.data import HOUR, hours_of
from tests.domain.plain.days import CAST, OWNERS, RULES, RandomDay, cents_of

picks = st.integers(0, 99)


def unreplaced(imports):
    """A commitment takes the place of all of an earlier one that it overlaps."""
    for at, rows in enumerate(imports):
        later = [row for some in imports[at + 1 :] for row in some if row.table == "commitments"]
        for row in rows:
            if row.table != "commitments" or not any(
                one.key == row.key and one.start < row.end and row.start < one.end for one in later
            ):
                yield row


def net(lines, less=None):
    """Each participant's cents, where they are not 0."""
    sums = Counter()
    for sign, some in ((1, lines), (-1, less or {})):
        for (_, participant, *_), cents in some.items():
            sums[participant] += sign * cents
    return {participant: cents for participant, cents in sums.items() if cents}


class SmallDay(RandomDay):
    """The same kinds of row, for fewer assets and cut only at half hours. A step on it is far cheaper."""

    def __init__(self, market, seed, over_midnight):
        super().__init__(market, seed, over_midnight)
        self.start += HOUR  # which leaves one hour on each side of midnight
        self.types = dict(list(self.types.items())[: len(CAST[market][0]) + 1])
        self.services = self.services[:1]

    def spans(self, cover=1.0):
        halves = range(self.start + 1800, self.end, 1800)
        cuts = self.random.sample(halves, min(self.random.choice([0, 0, 1, 2]), len(halves)))
        return [span for span in pairwise(sorted({self.start, *cuts, self.end})) if self.chance(cover)]


class TwoDays(RuleBasedStateMachine):
    def __init__(self, market, kind_of_day):
        super().__init__()
        self.market, self.kind_of_day = market, kind_of_day
        self.folder = tempfile.TemporaryDirectory()
        self.ledger = Ledger(Path(self.folder.name, "ledger.db"))
        self.files, self.imports, self.runs, self.billed, self.invoices = [], {}, {}, {}, []
        self.replaced, self.voided, self.worked_out, self.invoices_read = {}, set(), {}, []
        self.closed = []  # the journal of the month, if it is closed

    @initialize(seed=picks)
    def first_import(self, seed):
        self.source = self.kind_of_day(self.market, seed, over_midnight=True)
        self.days = [self.source.day, self.source.day + timedelta(1)]
        self.write_and_ingest(self.source.draw())
        for day in self.days:
            self.runs[day] = []
            self.settle_day(day)
        self.invoice(0, settle_first=False)
        self.correct(wait=True)

    def write(self, rows):
        self.files.append((rows, self.source.write(rows, Path(self.folder.name, str(len(self.files))))))
        return self.files[-1]

    def write_and_ingest(self, rows, **options):
        return self.ingest(*self.write(rows), **options)

    def ingest(self, rows, folder, **options):
        if number := self.ledger.ingest(self.market, folder, **options).number:
            self.imports[number] = rows
        return number

    def due(self, day, *more):
        """The plain implementation's lines. It is slow, so it runs once for each set of the day's rows."""
        hours = hours_of(self.market, day)
        imports = (*(rows for _, rows in sorted(self.imports.items())), *more)
        rows = [row for row in unreplaced(imports) if row.start < hours.stop and row.end > hours.start]
        key = day, *map(id, rows)  # `self.files` keeps every row alive
        if key not in self.worked_out:
            self.worked_out[key], gaps = self.source.expected([rows], day)
            assert not gaps
        return self.worked_out[key]

    def correction(self, pick):
        """Any standing import but the first, and one of its tables."""
        number = sorted(self.imports)[1 + pick % (len(self.imports) - 1)]
        tables = sorted({row.table for row in self.imports[number]})
        return number, tables[pick % len(tables)] if len(tables) > 1 and number not in self.replaced else None

    def withdraw(self, number, table):
        gone = [row for row in self.imports[number] if table in (None, row.table)]
        self.imports[number] = [row for row in self.imports[number] if table not in (None, row.table)]
        if not self.imports[number]:
            del self.imports[number]
        return gone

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

    @rule(wait=st.booleans())
    def add_fees_and_adjustments(self, wait):
        self.write_and_ingest(self.source.fees_and_adjustments())
        self.follow_up(wait)

    @rule()
    def a_correction_arrives_in_a_folder_beside_all_that_came_before(self):
        """Files that were retracted or replaced are there too, and must stay out."""
        rows, folder = self.write(self.source.correction())
        inbox = Path(self.folder.name, "inbox")
        given = {file.sha256 for one in self.ledger.imports(self.market) for file in one.files}
        new = {path: sha256(path.read_bytes()).hexdigest() for path in folder.iterdir()}
        if len(new) != 1 or given & {*new.values()}:
            return  # the machine counts one import for each correction
        for _, earlier in self.files:
            for path in earlier.iterdir():
                if path in new or sha256(path.read_bytes()).hexdigest() in given:
                    (inbox / earlier.name).mkdir(parents=True, exist_ok=True)
                    shutil.copy(path, inbox / earlier.name)
        with patch.object(arrivals, "STILL_SECONDS", 0):
            found = self.ledger.sync(self.market, inbox)
        [made] = found.imports
        self.imports[made.number] = rows
        for one in found.settled:
            self.runs.setdefault(one.operating_day, []).append(self.due(one.operating_day))
        for day in self.days:
            assert cents_of(self.ledger.statement(self.market, day)) == self.due(day)

    @rule()
    def a_dry_run_shows_its_own_effect(self):
        rows, folder = self.write(self.source.correction())
        shown = self.ledger.ingest(self.market, folder, dry_run=True).bill_changes
        for day in self.days:
            moved = net(self.due(day, rows), self.due(day))
            assert {one.participant: one.change * 100 for one in shown if one.operating_day == day} == moved

    @rule(pick=picks)
    def send_an_old_file_again(self, pick):
        self.ingest(*self.files[pick % len(self.files)])
        assert self.ledger.ingest(self.market, self.files[pick % len(self.files)][1]).number is None

    @precondition(lambda self: len(self.imports) > 1)
    @rule(pick=picks, wait=st.booleans())
    def retract(self, pick, wait):
        number, table = self.correction(pick)
        self.ledger.retract(self.market, number, reason="sent by mistake", file=table and f"{table}.csv")
        self.withdraw(number, table)
        if number in self.replaced:
            earlier, rows = self.replaced.pop(number)
            self.imports[earlier] = [*self.imports.get(earlier, ()), *rows]
        self.follow_up(wait)

    @precondition(lambda self: len(self.imports) > 1)
    @rule(pick=picks, wait=st.booleans())
    def replace(self, pick, wait):
        number, table = self.correction(pick)
        if not table and any(earlier == number for earlier, _ in self.replaced.values()):
            return  # what is left of it is not the whole import
        new = self.write_and_ingest(
            self.source.correction(), replaces=f"{number}:{table}.csv" if table else number
        )
        self.replaced[new] = number, self.withdraw(number, table)
        self.follow_up(wait)

    @rule(pick=picks)
    def settle(self, pick):
        self.settle_day(self.days[pick % 2])

    @rule(pick=picks, settle_first=st.booleans(), only=st.sampled_from([None, *OWNERS]))
    def invoice(self, pick, settle_first, only=None):
        day = self.days[pick % 2]
        if settle_first:
            self.settle_day(day)
        only = only if only in net(self.runs[day][-1]) else None
        if self.ledger.statement(self.market, day).stale:
            with pytest.raises(GridledgerError, match="stale"):
                self.ledger.issue_invoices(self.market, day, participant=only)
            return
        for invoice in self.ledger.issue_invoices(self.market, day, participant=only):
            self.invoices.append((invoice, day, self.billed.get((day, invoice.participant), {})))
        for who in [only] if only else OWNERS:
            self.billed[day, who] = {
                line: cents for line, cents in self.runs[day][-1].items() if line[1] == who
            }
        assert self.ledger.issue_invoices(self.market, day, participant=only) == []

    @rule(pick=picks)
    def void(self, pick):
        standing = [one for one in self.invoices if not one[0].voids and one[0].id not in self.voided]
        if not standing:
            return
        invoice, day, before = standing[-1 - pick % min(len(standing), 4)]
        who = invoice.participant
        later = [one.id for one, when, _ in standing if (when, one.participant) == (day, who)][-1]
        if later != invoice.id:
            with pytest.raises(GridledgerError, match="void"):
                self.ledger.void_invoice(self.market, invoice.id, reason="sent by mistake")
            return
        [void] = self.ledger.void_invoice(self.market, invoice.id, reason="sent by mistake")
        assert (void.voids, void.total) == (invoice.id, -invoice.total)
        self.invoices.append((void, day, None))
        self.voided.add(invoice.id)
        del self.invoices_read[invoice.number - 1 :]  # it now names its void, so it is read again
        self.billed[day, who] = before

    @rule(pick=picks)
    def accept_a_finding(self, pick):
        if found := self.ledger.check(self.market, self.days[pick % 2]):
            day, kind = found[0].operating_day, found[0].finding
            self.ledger.accept(self.market, day, kind, reason="looked at")
            assert list(self.ledger.check(self.market, day)) == [one for one in found if one.finding != kind]

    @rule(pick=picks)
    def keep_a_statement_and_dispute_its_error(self, pick):
        day, path = self.days[pick % 2], Path(self.folder.name, "theirs.csv")
        self.settle_day(day)
        theirs = Counter()
        for (_, who, asset, _, _), cents in self.runs[day][-1].items():
            theirs[who, asset] += cents
        wrong = max((key for key in theirs if key[1]), default=None)
        if wrong is None or self.ledger.disputes(self.market, day):
            return
        theirs[wrong] += 5000
        rows = (
            f"{day},{who},{asset},{Decimal(int(cents)) / 100}\n" for (who, asset), cents in theirs.items()
        )
        path.write_text("operating_day,participant,asset,amount\n" + "".join(rows), encoding="utf-8")
        assert self.ledger.reconcile(self.market, day, path, keep="S7").difference == 50
        for _ in range(2):
            self.ledger.open_disputes(self.market, day, over=10)
        [dispute] = self.ledger.disputes(self.market, day)
        assert (dispute.participant, dispute.asset, dispute.claimed) == (*wrong, 50)
        assert self.ledger.resolve_dispute(dispute.number, "granted", amount=20).granted == 20

    @rule()
    def the_close_adds_up(self):
        month = "{}..{}".format(*self.days)
        billed, settled, due = (Counter() for _ in range(3))
        for lines in self.billed.values():
            billed.update(net(lines))
        for day in self.days:
            settled.update(net(self.runs[day][-1]))
            due.update(net(self.due(day)))
        rows = {one.participant: one for one in self.ledger.accruals(self.market, month).participants}
        for who in OWNERS:
            got = [
                getattr(rows[who], name) * 100 if who in rows else 0
                for name in ("billed", "unbilled", "total")
            ]
            assert got == [billed[who], settled[who] - billed[who], due[who]]
        causes = self.ledger.diff_by_cause(self.market, month, unbilled=True).causes
        assert sum(cause.total for cause in causes) * 100 == settled.total() - billed.total()

    @rule()
    def close_or_reopen_the_month(self):
        """Invoices are dated long after it, so all of it is accrued. test_state_machine_of_the_books dates them."""
        month = f"{self.days[0]:%Y-%m}"
        if self.closed:
            assert self.ledger.accruals(self.market, month, journal=True).journal == self.closed.pop()
            self.ledger.reopen_month(self.market, month, reason="late data")
            return
        self.closed.append(self.ledger.accruals(self.market, month, journal=True).journal)
        rows = self.ledger.close_month(self.market, month).accruals.participants
        assert all(one.accrued == one.total for one in rows)

    @rule()
    def rebuild_and_replay_change_nothing(self):
        before = self.ledger.status(self.market), self.ledger.verify()
        self.ledger.rebuild()
        assert self.ledger.replay(self.market, "{}..{}".format(*self.days)).ok
        assert (self.ledger.status(self.market), self.ledger.verify()) == before
        assert before[1].ok

    @rule()
    def the_whole_history_reads_back(self):
        for day, runs in self.runs.items():
            for number, lines in enumerate(runs, 1):
                assert cents_of(self.ledger.statement(self.market, day, run=number)) == lines
        self.invoices_read = []
        self.invoices_are_gapless_unchanged_and_sum_to_the_last_billed_run()

    @invariant()
    def the_last_run_reads_back_unchanged_and_an_outdated_one_is_stale(self):
        for day, runs in self.runs.items():
            statement = self.ledger.statement(self.market, day)
            assert (statement.run.number, cents_of(statement)) == (len(runs), runs[-1])
            assert statement.stale or runs[-1] == self.due(day)

    @invariant()
    def invoices_are_gapless_unchanged_and_sum_to_the_last_billed_run(self):
        stored = self.invoices_read
        stored += self.ledger.invoices(self.market, after=len(stored))
        assert [(one.id, one.lines) for one in stored] == [(one.id, one.lines) for one, *_ in self.invoices]
        assert [one.number for one in stored] == list(range(1, len(stored) + 1))
        assert {one.id for one in stored if one.voided_by} == self.voided
        owed = Counter()
        for (day, _), lines in self.billed.items():
            for (_, participant, _, _, charge), cents in lines.items():
                owed[day, participant, charge] += cents
        for invoice in stored:
            for line in invoice.lines:
                owed[line.operating_day, invoice.participant, line.charge] -= line.amount * 100
        assert not any(owed.values())

    def teardown(self):
        with self.folder:
            if self.runs and not sys.exception():
                self.the_whole_history_reads_back()


@pytest.mark.parametrize("market", RULES)
@pytest.mark.parametrize(("kind_of_day", "examples", "steps"), [(SmallDay, 4, 20), (RandomDay, 2, 5)])
def test_the_books_hold_under_any_order_of_work(market, kind_of_day, examples, steps):
    run_state_machine_as_test(
        lambda: TwoDays(market, kind_of_day),
        settings=settings(max_examples=examples, stateful_step_count=steps, phases=[Phase.generate]),
    )
