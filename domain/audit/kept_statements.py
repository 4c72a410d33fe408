"""Keeping the operator's statements, reading them back, and what changed from one to the next."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from decimal import Decimal
from functools import partial
from typing import Any

import numpy as np

from domain.advice import Action, Argument, Blank
from domain.aggregates.books import Books
from domain.aggregates.kept_statement import (
    KeptStatements,
    StatementKept,
    in_force,
    overlap,
    same_label,
    unreplaced,
)
from domain.audit.matching import Grains, match
from domain.audit.shared_lines import added_to
from domain.audit.their_statement import Key, Rows, SetAside, TheirStatement
from domain.clock import days_listed, days_span
from domain.data.lines import LARGEST_LINE
from domain.data.packing import unpack
from domain.errors import GridledgerError, InvalidInput, NotFound, Problem, UsageError, listed, nearest
from domain.formulas.rules import Market
from domain.money import ZERO, dollars

UNNAMED = "received"  # the label of a file that arrived with no run in its name


@dataclass(frozen=True)
class KeptStatement:
    """One day of an operator's statement. `latest` marks those that `reconcile` uses."""

    operating_day: date
    label: str
    participant: str | None  # None: it covers the whole ledger
    latest: bool
    lines: int
    amount: Decimal
    change: Decimal | None  # from the statement kept before it
    files: tuple[str, ...]
    mapping: str  # the file that it was read through
    kept_at: datetime
    actor: str
    dated: date  # as given when it was kept, else the statement's own date, else the day it was kept


@dataclass(frozen=True)
class KeptLabel:
    """The days of one month that are kept under a label."""

    label: str
    participant: str | None
    days: tuple[date, ...]
    kept_at: datetime
    amount: Decimal


def by_label(kept: Iterable[KeptStatement]) -> list[KeptLabel]:
    """The one kept last comes first."""
    groups: dict[tuple[str, str, str | None], list[KeptStatement]] = {}
    for one in kept:
        groups.setdefault((f"{one.operating_day:%Y-%m}", one.label, one.participant), []).append(one)
    labels = (
        KeptLabel(
            label,
            participant,
            tuple(sorted({one.operating_day for one in own})),
            max(one.kept_at for one in own),
            sum((one.amount for one in own), ZERO),
        )
        for (_, label, participant), own in groups.items()
    )
    return sorted(labels, key=lambda one: one.kept_at, reverse=True)


def date_of(market: Market, event: StatementKept) -> date:
    return event.dated or market.clock.day_of(int(event.timestamp.timestamp()))


def held(books: Books, market: Market, day: date) -> KeptStatements:
    """A day's record of statements, which is new and empty if none was ever kept."""
    found = books.find(KeptStatements, KeptStatements.id_of(market.name, day))
    return found or KeptStatements.open(market.name, day, books.actor)


def days_kept(
    market: Market,
    kept: Iterable[Any],
    days: tuple[date, date] | None,
    label: str | None,
    participant: str | None = None,
) -> list[date]:
    """The days that have a statement for this label and participant. Raises NotFound if there is none.

    `kept` has the day, label and participant of each statement kept for `days`, or for any day.
    """
    own = [one for one in kept if participant is None or one.participant in (None, participant)]
    within = (f" of {participant}" if participant else "") + (f" for {days_span(days)}" if days else "")
    if not own:
        keeping = how_to_keep(market.name, days_span(days) if days else Blank("DAYS"))
        raise NotFound(f"No {market.title} statement{within} is kept. Keep one with ", keeping, ".")
    if found := [one.day for one in own if label is None or same_label(one.label, label)]:
        return list(dict.fromkeys(found))
    hint = nearest(label or "", {one.label for one in own})
    raise NotFound(f"No statement{within} is kept as {label!r}. {hint}")


def how_to_keep(market: str, days: str | Blank) -> Action:
    return Action("reconcile", market=market, day=days, file=Blank("FILE"), keep=Blank("LABEL"))


@dataclass
class Keeping:
    """What `keep` did: the days stored under each label, and what the user should know of."""

    stored: dict[str, list[date]] = field(default_factory=dict)
    remarks: dict[str, list[date]] = field(default_factory=dict)  # each with a line break where its days go

    @property
    def days(self) -> list[date]:
        return sorted({day for days in self.stored.values() for day in days})

    def remark(self, day: date, before: str, after: str = ".") -> None:
        self.remarks.setdefault(f"{before}\n{after}", []).append(day)

    def warnings(self) -> Iterator[str]:
        for text, days in self.remarks.items():
            yield text.replace("\n", days_listed(sorted(set(days))))


def keep(
    books: Books,
    market: Market,
    statements: Iterable[tuple[date, TheirStatement]],
    number: int,
    mapping: tuple[str, str],
    *,
    adding: bool = False,
) -> Keeping:
    """Store each under its label, unless that already holds the same. `mapping` is a name and its text.

    `number` is the first that is free. With `adding`, as when a day's files arrive one by one, each joins what
    it does not replace.
    """
    done, whose = Keeping(), None
    numbers: dict[tuple[object, ...], int] = {}
    taken: Counter[tuple[object, ...]] = Counter()
    for day, statement in statements:
        label, whose = statement.label, statement.participant
        rows = _own_rows(statement)
        if not rows and not statement.stage:
            continue
        record, kind = held(books, market, day), (label.casefold(), whose, statement.stage)
        before = next(
            (x for x in unreplaced(record.kept) if (x.label.casefold(), x.participant, x.stage) == kind), None
        )
        was = in_force(record.kept)
        for earlier in _to_join(record, statement, rows, before) if adding else ():
            statement, rows, dropped = added_to(earlier, statement, rows)
            for old in dropped:
                edition = f"{statement.files[-1][0]} is taken as a new edition of {old}"
                done.remark(day, f"{edition}, and drops some of its lines for ")
        content = _content(statement, rows) | {"mapping": mapping[1]}
        if before and _same(before, content):
            done.remark(day, f"Already kept as {label}, and left as it was: ")
            continue
        taken[day, kind] += 1
        own = numbers.setdefault((kind, taken[day, kind]), number + len(numbers))
        record.keep(own, label, whose, books.actor, mapping_file=mapping[0], **content)
        books.save(record)
        done.stored.setdefault(label, []).append(day)
        if before and not adding:
            done.remark(day, f"This replaces what was kept as {label} for ")
        _remark_on_others(done, record, was)
    if not (done.stored or done.remarks):
        named = f" for {whose}" if whose else ""
        raise GridledgerError(f"The statement has no row{named}, so nothing was kept. Check the file.")
    return done


def _to_join(
    record: KeptStatements, new: TheirStatement, rows: Rows, before: StatementKept | None
) -> Iterator[TheirStatement]:
    """Its label's statement, and of those that it will hide, what is not its to replace. Raises InvalidInput.

    An UNNAMED file replaces only its own lines. A run's replaces all, except other participants' rows and
    UNNAMED files that have none of its charges.
    """
    hidden = [one for one in in_force(record.kept) if overlap(new, one)]
    if not new.stage and (typed := [one.label for one in hidden if one.stage]):
        message = (
            f"it would hide the operator's own {listed(typed)} for {record.day}. Reconcile it by itself."
        )
        raise InvalidInput([Problem(new.files[-1][0], 0, "", message)])
    if new.label == UNNAMED:
        yield from (_some_of(one, lambda key: True) for one in hidden)
        return
    if before:
        yield statement_of(before)
    named = {key.participant or new.participant for key in rows.keys}
    first_labels = {name: one.label for one in reversed(record.kept) for name, _ in one.files}
    held = dict(before.files if before else ())
    for one in (one for one in hidden if one is not before):
        keys = statement_of(one).rows().keys
        restated = {key.file for key in keys if not key.charges or rows.charges.intersection(key.charges)}
        loose = {name for name, _ in one.files if first_labels[name] == UNNAMED} - restated - held.keys()

        def stays(key: Key, loose: set[str] = loose) -> bool:
            if new.participant and key.participant not in (None, new.participant):
                return False
            return key.file in loose or not (before or None in named or key.participant in (None, *named))

        yield _some_of(one, stays)


def _some_of(event: StatementKept, test: Callable[[Key], bool]) -> TheirStatement:
    """The rows that pass a test, each with the participant that the statement was kept for."""
    statement = statement_of(event)
    rows = statement.rows()
    if event.participant:
        rows = replace(rows, keys=[key._replace(participant=event.participant) for key in rows.keys])
    some, others = rows.parted(test)
    lost = {key.file for key in others.keys}
    aside = tuple(one for one in statement.set_aside if some and one.file not in lost)
    return replace(statement, rows=lambda: some, set_aside=aside)


def _own_rows(statement: TheirStatement) -> Rows:
    whose = statement.participant
    return statement.rows().parted(lambda key: whose is None or key.participant in (None, whose))[0]


def _remark_on_others(done: Keeping, record: KeptStatements, was: Sequence[StatementKept]) -> None:
    new, now = record.kept[-1], in_force(record.kept)
    if not any(one is new for one in now):
        done.remark(
            record.day, f"{new.label} is not used for ", ", as a statement with a later date is kept."
        )
        return
    for old in (one for one in was if not any(one is other for other in now)):
        if old.participant is None and new.participant:
            hidden = f"{new.participant}'s statement hides the whole ledger's, {old.label}, for "
            done.remark(
                record.day,
                hidden,
                ". The others are no longer compared, unless you choose one or that label.",
            )
        elif old.stage != new.stage and not old.stage:
            done.remark(record.day, f"{new.label} has one stage only, and hides {old.label} for ")


def _same(event: StatementKept, content: Mapping[str, object]) -> bool:
    """A statement stored row by row is known by its files, mapping and totals."""
    unknown: tuple[str, ...] = ("packed_rows", "packed_entries", "set_aside") if event.packed_entries else ()
    unknown += ("dated",) if content["dated"] is None else ()
    return all(getattr(event, name) == value for name, value in content.items() if name not in unknown)


def _content(statement: TheirStatement, rows: Rows) -> dict[str, object]:
    cents = rows.in_cents(rows.amount)
    for at in np.flatnonzero(abs(cents) >= LARGEST_LINE)[:1].tolist():
        message = (
            f"{dollars(int(cents[at])):,} dollars is too large for one line. Check the column and its unit."
        )
        raise InvalidInput([Problem(rows.keys[rows.key[at]].file, int(rows.row[at]), "amount", message)])
    nothing = Rows.of([])
    lines = match(nothing, rows, Grains(nothing, rows, statement.grain, statement.groups)).theirs
    return {
        "files": statement.files,
        "grain": statement.grain,
        "groups": dict(statement.groups),
        "lines": int(np.count_nonzero(lines.rows)),
        "cents": int(lines.cents.sum()),
        "packed_entries": b"",
        "dated": statement.dated,
        "stage": statement.stage,
        "monthly": statement.monthly,
        "set_aside": tuple(map(tuple, statement.set_aside)),
        "packed_rows": rows.packed(),
    }


def statement_of(event: StatementKept) -> TheirStatement:
    packed = partial(Rows.unpacked, event.packed_rows)
    return TheirStatement(
        event.grain,
        packed if event.packed_rows else partial(_row_by_row, event.packed_entries),
        event.files,
        event.groups,
        event.label,
        event.participant,
        event.stage,
        event.dated,
        event.monthly,
        tuple(SetAside(*one) for one in event.set_aside),
    )


def _row_by_row(packed: bytes) -> Rows:
    return Rows.of(
        [
            (Key(participant, asset, zone, charges, file=file), hour, Decimal(amount), row)
            for hour, participant, asset, zone, charges, amount, file, row in unpack(packed)
        ]
    )


def standing(
    books: Books, market: Market, label: str | None, participant: str | None, day: date
) -> list[TheirStatement]:
    """The kept statements that a day is reconciled with."""
    record = books.find(KeptStatements, KeptStatements.id_of(market.name, day))
    return list(map(statement_of, in_force(record.kept, label, participant))) if record else []


def withdraw(
    books: Books,
    market: Market,
    records: Iterable[KeptStatements],
    label: str,
    participant: str | None,
    reason: str,
) -> list[KeptStatement]:
    """Withdraw the statements kept under a label. Those that they replaced are used again."""
    if not reason.strip():
        raise UsageError("Say why the statement is withdrawn, with ", Argument("reason"), ".")
    gone = []
    for record in records:
        for event, shown in _shown(market, record):
            if same_label(event.label, label) and participant in (None, event.participant):
                record.withdraw(event, reason, books.actor)
                gone.append(replace(shown, latest=False))
        books.save(record)
    if not gone:
        raise NotFound(f"{label} was not kept for {participant} alone. Check ", Argument("participant"), ".")
    return gone


def listing(
    market: Market, records: Iterable[KeptStatements], participant: str | None
) -> Sequence[KeptStatement]:
    shown = (one for record in records for _, one in _shown(market, record))
    return [one for one in shown if participant is None or one.participant in (None, participant)]


def _shown(market: Market, record: KeptStatements) -> Iterator[tuple[StatementKept, KeptStatement]]:
    latest, before = {one.number for one in in_force(record.kept)}, dict[tuple[str | None, str], int]()
    for one in unreplaced(record.kept):
        series = one.participant, one.stage
        change = dollars(one.cents - before[series]) if series in before else None
        before[series] = one.cents
        shown = KeptStatement(
            one.day,
            one.label,
            one.participant,
            one.number in latest,
            one.lines,
            dollars(one.cents),
            change,
            tuple(name for name, _ in one.files),
            one.mapping_file,
            one.timestamp,
            one.actor,
            date_of(market, one),
        )
        yield one, shown
