"""Opening disputes, following them, and packing their evidence."""

from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from adapters.ledger.base import Day, LedgerBase, text
from adapters.ledger.reconciling import Money, Reconciliation, parse_money
from adapters.ledger.statements import hour_starts
from adapters.logs import log
from adapters.store.transaction import Transaction
from domain.aggregates.dispute import STATES, DisputeNoted, DisputeOpened, DisputeRecord, State
from domain.aggregates.operating_day import OperatingDay, Run
from domain.billing.calendar import dispute_deadline
from domain.clock import parse_day, parse_days
from domain.errors import GridledgerError, NotFound, UsageError, nearest
from domain.explanation import Wanted, find_line
from domain.money import dollars, to_cents
from domain.reconciliation import Subject
from domain.rules import Market
from domain.tariffs import get_market
from domain.view import MarketDay
from projections import disputes as dispute_model


@dataclass(frozen=True)
class DisputeEvent:
    at: datetime
    actor: str
    event: str  # opened, noted, granted, denied, withdrawn, or linked to its run after a grant
    run: int | None
    note: str


@dataclass(frozen=True)
class Dispute:
    """A part that is None is open: a dispute with no `hour_start` is about the whole day."""

    number: int
    state: State
    market: str
    operating_day: date
    hour_start: datetime | None
    participant: str
    asset: str | None
    zone: str | None
    charge: str | None
    run: int
    amount: Decimal  # what that run gives
    theirs: Decimal | None  # what the operator's statement gives, for a dispute opened on one
    claimed: Decimal  # positive in the participant's favour
    opened_on: date
    deadline: date  # the last day for lodging it with the operator
    settled_run: int | None
    settled_amount: Decimal | None  # what that run gives
    recovered: Decimal | None  # once granted: the amount objected to, less `settled_amount`
    statement: str  # the statement's file and rows
    statement_sha256: str
    history: tuple[DisputeEvent, ...]

    @property
    def late(self) -> bool:
        """It was opened after its deadline."""
        return self.opened_on > self.deadline


@dataclass(frozen=True)
class EvidencePack:
    """`bytes(pack)` is the zip. Its tables were settled in an empty ledger, and gave `amount`."""

    dispute: int
    name: str  # a safe file name for it
    amount: Decimal
    files: tuple[str, ...]
    sha256: str
    head: str  # the ledger's head digest when the pack was made
    _content: bytes = field(repr=False)

    def __bytes__(self) -> bytes:
        return self._content


class Disputes(LedgerBase):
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
            owner = owner or _only_owner(books, rules, aggregate, chosen, subject)
            books.registry(rules).check_participant(owner)
            return self._open(
                books, rules, chosen, subject._replace(participant=owner), claimed, note, deadline, on
            )

    def _open(
        self,
        books: Transaction,
        market: Market,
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
        return dispute_of(record)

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
            return [dispute_of(find_dispute(books, number)) for number in numbers]

    def dispute(self, number: int, *, participant: str | None = None) -> Dispute:
        """With `participant`, here and below, another's dispute is NotFound, just as one that does not exist."""
        with self._database.read(self._actor) as books:
            return dispute_of(find_dispute(books, number, participant))

    def note_dispute(self, number: int, note: str, *, participant: str | None = None) -> Dispute:
        """Put a note on a dispute's record."""
        with self._database.write(self._actor) as books:
            record = find_dispute(books, number, participant)
            record.add_note(text(note), self._actor)
            books.save(record)
        return dispute_of(record)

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
        return dispute_of(record)

    def pack_dispute(self, number: int, *, participant: str | None = None) -> EvidencePack:
        """The evidence as one zip, with nothing in it of other participants but market totals."""
        from adapters.ledger.evidence import make_pack

        with self._database.read(self._actor) as books:
            pack = make_pack(books, find_dispute(books, number, participant))
        log("dispute packed", number=number)
        return pack


def _only_owner(books: Transaction, market: Market, day: OperatingDay, run: Run, subject: Subject) -> str:
    owners = {item.participant for _, item, _ in subject.among(run.lines)}
    if not owners and subject.asset:
        tenures = books.inputs(market, day, run).tenures(subject.asset)
        owners = {
            one.participant for one, hours in tenures.items() if subject.hour is None or hours[subject.hour]
        }
    if len(owners := owners or books.registry(market).participants()) != 1:
        raise UsageError("The statement does not say whose line this is. Give --participant.")
    return min(owners)


def find_dispute(books: Transaction, number: int, participant: str | None = None) -> DisputeRecord:
    record = books.find(DisputeRecord, DisputeRecord.id_of(number))
    if record is None or participant not in (None, record.opened.participant):
        raise NotFound(f"There is no dispute {number}. `gridledger dispute list` shows them.")
    return record


def dispute_of(record: DisputeRecord) -> Dispute:
    opened, resolved, market = record.opened, record.resolved, get_market(record.opened.market)
    billed = opened.cents if opened.their_cents is None else opened.their_cents
    settled = resolved.cents if resolved else None
    history: list[DisputeEvent] = []
    for event in record.events:
        if isinstance(event, DisputeOpened | DisputeNoted):
            name = "opened" if event is opened else "noted"
        else:
            name = "linked" if any(earlier.event == event.outcome for earlier in history) else event.outcome
        history.append(
            DisputeEvent(event.timestamp, event.actor, name, getattr(event, "run", None), event.note)
        )
    return Dispute(
        opened.number,
        record.state,
        opened.market,
        opened.day,
        None if opened.hour is None else hour_starts(market, opened.day)[opened.hour],
        opened.participant,
        opened.asset,
        opened.zone,
        " + ".join(opened.charges) or None,
        opened.run,
        dollars(opened.cents),
        None if opened.their_cents is None else dollars(opened.their_cents),
        dollars(opened.claimed_cents),
        market.clock.day_of(int(opened.timestamp.timestamp())),
        opened.deadline,
        resolved.run if resolved else None,
        None if settled is None else dollars(settled),
        dollars(billed - settled) if settled is not None and record.state == "granted" else None,
        opened.statement,
        opened.statement_sha256,
        tuple(history),
    )
