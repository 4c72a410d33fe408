"""A dispute as its readers see it."""

from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal

from domain.aggregates.books import Books
from domain.aggregates.dispute import DisputeNoted, DisputeOpened, DisputeRecord, State
from domain.aggregates.operating_day import OperatingDay, Run
from domain.data.subject import Subject
from domain.errors import NotFound, UsageError
from domain.formulas.rules import Market
from domain.money import dollars
from domain.reporting.statements import hour_starts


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


def only_owner(books: Books, market: Market, day: OperatingDay, run: Run, subject: Subject) -> str:
    owners = {item.participant for _, item, _ in subject.among(run.lines)}
    if not owners and subject.asset:
        tenures = books.inputs(market, day, run).tenures(subject.asset)
        owners = {
            one.participant for one, hours in tenures.items() if subject.hour is None or hours[subject.hour]
        }
    if len(owners := owners or books.registry(market).participants()) != 1:
        raise UsageError("The statement does not say whose line this is. Give --participant.")
    return min(owners)


def find_dispute(books: Books, number: int, participant: str | None = None) -> DisputeRecord:
    record = books.find(DisputeRecord, DisputeRecord.id_of(number))
    if record is None or participant not in (None, record.opened.participant):
        raise NotFound(f"There is no dispute {number}. `gridledger dispute list` shows them.")
    return record


def dispute_of(market: Market, record: DisputeRecord) -> Dispute:
    opened, resolved = record.opened, record.resolved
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
