"""Reconciling with the operator's statement, and disputing what differs."""

from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

from adapters.ledger.base import Day, FilePath, LedgerBase, text
from adapters.logs import log
from adapters.store.transaction import Transaction
from domain.aggregates.dispute import STATES, DisputeRecord
from domain.aggregates.operating_day import Run
from domain.audit.disputes import Dispute, EvidencePack, dispute_of, find_dispute, only_owner
from domain.audit.explanation import Wanted, find_line
from domain.audit.reconciliation import Reconciliation, reconcile
from domain.billing.calendar import dispute_deadline
from domain.clock import parse_day, parse_days
from domain.data.subject import Subject
from domain.errors import GridledgerError, NotFound, UsageError, nearest
from domain.formulas.view import MarketDay
from domain.money import Money, parse_money, to_cents
from domain.tariffs import get_market
from domain.tariffs.tariff import Tariff
from projections import disputes as dispute_model


class Disputes(LedgerBase):
    def reconcile(
        self,
        market: str,
        day: Day,
        file: FilePath,
        *,
        mapping: FilePath | None = None,
        tolerance: Money = 0,
        run: int | None = None,
        participant: str | None = None,
        day_first: bool | None = None,
        encoding: str | None = None,
        decimal_mark: str | None = None,
    ) -> Reconciliation:
        """Compare a run with a statement. Lines match if they differ by `tolerance` dollars or less."""
        from adapters.readers import ReadOptions
        from adapters.readers.statements.mapping import StatementMapping, read_mapping
        from adapters.readers.statements.statement import charge_names, read_statement

        rules, when, allowed = get_market(market), parse_day(day), parse_money(tolerance, "--tolerance")
        if allowed < 0:
            raise UsageError("--tolerance cannot be negative. Give dollars, such as 0.01.")
        with self._database.read(self._actor) as books:
            aggregate = books.held_day(rules, when)
            chosen = aggregate.run(run)
            if participant is not None:
                books.registry(rules).check_participant(participant)
        layout = read_mapping(Path(mapping), charge_names(rules, when)) if mapping else StatementMapping()
        options = ReadOptions(day_first=day_first, encoding=encoding, decimal=decimal_mark)
        statement = read_statement(Path(file), rules, when, layout, options)
        return reconcile(rules, aggregate, chosen, statement, allowed, participant)

    def open_dispute(
        self,
        market: str,
        day: Day,
        *,
        charge: str,
        hour: str | datetime,
        claim: Money,
        asset: str | None = None,
        participant: str | None = None,
        zone: str | None = None,
        run: int | None = None,
        note: str = "",
        deadline: Day | None = None,
    ) -> Dispute:
        """Dispute a line, named as for `explain`. `claim` is the dollars asked for, in the participant's favour."""
        rules, when, claimed = get_market(market), parse_day(day), parse_money(claim, "--claim")
        index = rules.clock.hour_index(when, hour)
        with self._database.write(self._actor) as books:
            aggregate = books.held_day(rules, when)
            chosen = aggregate.run(run)
            view = MarketDay(when, rules.clock, books.inputs(rules, aggregate, chosen))
            wanted = Wanted(charge.strip().lower(), index, participant, asset, zone)
            item = find_line(rules, view, chosen.lines, wanted)
            subject = Subject(index, item.participant, item.asset, item.zone, (item.charge,))
            on = {"their_cents": None, "statement": "", "statement_sha256": ""}
            return self._open(books, rules, chosen, subject, claimed, note, deadline, on)

    def dispute_difference(
        self,
        reconciliation: Reconciliation,
        number: int,
        *,
        claim: Money | None = None,
        note: str = "",
        deadline: Day | None = None,
    ) -> Dispute:
        """Dispute one of a reconciliation's lines, by its number. The claim is by default its difference."""
        rules = get_market(reconciliation.market)
        line = next((one for one in reconciliation.lines if one.number == number and one.difference), None)
        if line is None:
            raise NotFound(f"The statement has no difference {number}. `gridledger reconcile` numbers them.")
        claimed = line.difference if claim is None else parse_money(claim, "--claim")
        subject = reconciliation._subjects[number - 1]
        digests = (
            digest for name, digest in reconciliation.files.items() if line.source.startswith(f"{name} ")
        )
        on = {
            "their_cents": to_cents(line.theirs) if line.theirs else 0,
            "statement": line.source or f"{', '.join(reconciliation.files)}, which has no such row",
            "statement_sha256": next(digests, next(iter(reconciliation.files.values()))),
        }
        with self._database.write(self._actor) as books:
            aggregate = books.held_day(rules, reconciliation.operating_day)
            chosen = aggregate.run(reconciliation.run)
            owner = subject.participant or reconciliation.participant
            owner = owner or only_owner(books, rules, aggregate, chosen, subject)
            books.registry(rules).check_participant(owner)
            return self._open(
                books, rules, chosen, subject._replace(participant=owner), claimed, note, deadline, on
            )

    def _open(
        self,
        books: Transaction,
        market: Tariff,
        run: Run,
        subject: Subject,
        claimed: Decimal,
        note: str,
        deadline: Day | None,
        on: dict[str, Any],
    ) -> Dispute:
        day = run.event.day
        others = {"market": market.name, "participant": subject.participant, "state": "open"}
        for number in dispute_model.numbers(books.connection, day, day, **others):
            if find_dispute(books, number).subject == subject:
                raise GridledgerError(f"Dispute {number} is already open on this line. Add a note to it.")
        last_day = parse_day(deadline) if deadline else dispute_deadline(books, market, day)
        if last_day < day:
            raise UsageError(f"The deadline {last_day} is before the operating day. Check --deadline.")
        number = dispute_model.next_number(books.connection)
        terms = {"claimed_cents": to_cents(claimed), "deadline": last_day, "note": text(note)}
        record = DisputeRecord.open(number, run, subject, actor=self._actor, **terms, **on)
        books.save(record)
        log("dispute opened", market=market.name, number=number)
        return _dispute(record)

    def disputes(
        self,
        market: str | None = None,
        days: Day | None = None,
        *,
        participant: str | None = None,
        state: str | None = None,
    ) -> list[Dispute]:
        """Disputes in order of number."""
        rules = get_market(market) if market else None
        first, last = parse_days(days) if days else (date.min, date.max)
        if (state := state and state.strip().lower()) not in (None, *STATES):
            raise UsageError(f"A dispute is never {state!r}. {nearest(state or '', STATES)}")
        who = participant and text(participant)
        with self._database.read(self._actor) as books:
            narrowed = {"market": rules.name if rules else None, "participant": who, "state": state}
            numbers = dispute_model.numbers(books.connection, first, last, **narrowed)
            return [_dispute(find_dispute(books, number)) for number in numbers]

    def dispute(self, number: int, *, participant: str | None = None) -> Dispute:
        """With `participant`, here and below, another's dispute is NotFound, just as one that does not exist."""
        with self._database.read(self._actor) as books:
            return _dispute(find_dispute(books, number, participant))

    def note_dispute(self, number: int, note: str, *, participant: str | None = None) -> Dispute:
        """Put a note on a dispute's record."""
        with self._database.write(self._actor) as books:
            record = find_dispute(books, number, participant)
            record.add_note(text(note), self._actor)
            books.save(record)
        return _dispute(record)

    def resolve_dispute(
        self,
        number: int,
        outcome: str,
        *,
        run: int | None = None,
        note: str = "",
        participant: str | None = None,
    ) -> Dispute:
        """Record it as granted, denied or withdrawn, with the run that settled it: by default the latest.

        A grant that no run has carried out yet has no `settled_run`. Grant it again once one has.
        """
        with self._database.write(self._actor) as books:
            record = find_dispute(books, number, participant)
            day = books.held_day(get_market(record.opened.market), record.opened.day)
            record.resolve(outcome.strip().lower(), day, run, text(note), self._actor)
            books.save(record)
        log("dispute resolved", number=number, outcome=record.state)
        return _dispute(record)

    def pack_dispute(self, number: int, *, participant: str | None = None) -> EvidencePack:
        """The evidence as one zip, with nothing in it of other participants but market totals."""
        from adapters.ledger.packs import make_pack

        with self._database.read(self._actor) as books:
            pack = make_pack(books, find_dispute(books, number, participant))
        log("dispute packed", number=number)
        return pack


def _dispute(record: DisputeRecord) -> Dispute:
    return dispute_of(get_market(record.opened.market), record)
