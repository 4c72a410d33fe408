"""Checking a run against the operator's statement."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path

from adapters.ledger.base import Day, FilePath, LedgerBase
from adapters.ledger.statements import hour_starts
from domain.clock import parse_day
from domain.errors import UsageError, counted
from domain.money import dollars, to_cents
from domain.reconciliation import Comparison, Status, Subject, compare, likely_causes
from domain.runs import is_stale
from domain.tariffs import get_market

Money = Decimal | int | str


@dataclass(frozen=True, slots=True)
class ReconciledLine:
    """`difference` is theirs less ours. A part that the statement does not tell apart is None."""

    number: int  # its rank, which `open_dispute` takes
    status: Status
    operating_day: date
    hour_start: datetime | None
    participant: str | None
    asset: str | None
    zone: str | None
    charge: str | None  # charges that the statement shows as one are joined by " + "
    ours: Decimal | None
    theirs: Decimal | None
    difference: Decimal
    source: str  # the statement's file and rows


@dataclass(frozen=True)
class Reconciliation:
    """`lines` has every line of either side, the largest difference first. Totals include matched lines."""

    market: str
    operating_day: date
    run: int
    participant: str | None
    files: dict[str, str]  # the SHA-256 of each
    grain: tuple[str, ...]  # of hour, participant, asset, zone and charge, what the statement tells apart
    tolerance: Decimal
    matched: int
    different: int
    only_ours: int
    only_theirs: int
    ours: Decimal
    theirs: Decimal
    difference: Decimal
    lines: tuple[ReconciledLine, ...] = field(repr=False)
    warnings: tuple[str, ...]
    _subjects: tuple[Subject, ...] = field(repr=False)

    @property
    def ok(self) -> bool:
        return not (self.different or self.only_ours or self.only_theirs)


class Reconciling(LedgerBase):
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
        from adapters.readers.mapping import StatementMapping, read_mapping
        from adapters.readers.problems import listed
        from adapters.readers.statement import charge_names, read_statement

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

        warnings = list(statement.notes)
        if participant is not None:
            own = [entry for entry in statement.entries if entry.subject.participant in (None, participant)]
            if others := len(statement.entries) - len(own):
                names = sorted(
                    {str(entry.subject.participant) for entry in statement.entries} - {participant}
                )
                warnings.append(
                    f"{counted(others, 'row')} not for {participant} left out: {listed(names, 5)}."
                )
            statement = replace(statement, entries=own)
        found = compare(chosen.lines.of_participant(participant), statement, allowed)
        warnings += likely_causes(found)
        if is_stale(rules, aggregate):
            warnings.append(
                f"The day is stale: it has changed since run {len(aggregate.runs)}. Settle it again."
            )
        if chosen.event.provisional:
            warnings.append(f"Run {chosen.number} is provisional, so it may lack lines.")

        hours, counts = hour_starts(rules, when), Counter(one.status for one in found)
        ours, theirs = sum(one.ours or 0 for one in found), sum(one.theirs or 0 for one in found)
        return Reconciliation(
            rules.name,
            when,
            chosen.number,
            participant,
            dict(statement.files),
            statement.grain,
            allowed,
            counts["matched"],
            counts["different"],
            counts["only_ours"],
            counts["only_theirs"],
            dollars(ours),
            dollars(theirs),
            dollars(theirs - ours),
            tuple(_line(number, one, when, hours) for number, one in enumerate(found, 1)),
            tuple(warnings),
            tuple(one.subject for one in found),
        )


def parse_money(given: Money, flag: str) -> Decimal:
    """Dollars, as a user types them, with two decimals."""
    text = str(given).strip().replace("−", "-").replace("$", "", 1)
    if not re.fullmatch(r"[-+]?(\d{1,15}|[1-9]\d{0,2}(,\d{3}){1,4}|(?=\.\d))(\.\d{0,2}0*)?", text, re.ASCII):
        raise UsageError(f"{flag} {str(given)[:40]!r} is not dollars and cents. Write it as 1234.50.")
    return dollars(to_cents(Decimal(text.replace(",", ""))))


def _line(number: int, one: Comparison, day: date, hours: tuple[datetime, ...]) -> ReconciledLine:
    hour, participant, asset, zone, charges = one.subject
    rows = ", ".join(str(entry.row) for entry in one.entries[:10]) + ", ..." * (len(one.entries) > 10)
    return ReconciledLine(
        number,
        one.status,
        day,
        None if hour is None else hours[hour],
        participant,
        asset,
        zone,
        " + ".join(charges) or None,
        None if one.ours is None else dollars(one.ours),
        None if one.theirs is None else dollars(one.theirs),
        dollars(one.difference),
        f"{one.entries[0].file} row {rows}" if one.entries else "",
    )
