"""Comparing a run with someone else's statement, at that statement's own grain."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal, localcontext
from typing import Literal, NamedTuple

from domain.lines import Item, Lines
from domain.money import EXACT, ZERO, to_cents
from domain.names import lookalike

Status = Literal["matched", "different", "only_ours", "only_theirs"]
NAMED_PARTS = ("participant", "asset", "zone")


class Subject(NamedTuple):
    """Some of a day's lines. None, or no charges, leaves that part open."""

    hour: int | None  # index within the day
    participant: str | None
    asset: str | None
    zone: str | None
    charges: tuple[str, ...]

    def covers(self, item: Item) -> bool:
        named = (self.participant, self.asset, self.zone)
        return (not self.charges or item.charge in self.charges) and all(
            wanted in (None, part) for wanted, part in zip(named, item, strict=False)
        )

    def among(self, lines: Lines) -> list[tuple[int, Item, int]]:
        covered = lines.where([self.covers(item) for item in lines.items])
        return [line for line in covered if self.hour in (None, line[0])]

    def cents(self, lines: Lines) -> int:
        return sum(cents for *_, cents in self.among(lines))


class Entry(NamedTuple):
    """A row of their statement, in our names and with our sign."""

    subject: Subject
    amount: Decimal
    file: str
    row: int


@dataclass(frozen=True)
class TheirStatement:
    grain: tuple[str, ...]  # of hour, participant, asset, zone and charge, the parts that it tells apart
    entries: Sequence[Entry]
    files: tuple[tuple[str, str], ...]  # name and SHA-256
    groups: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # our charges that it shows as one
    notes: tuple[str, ...] = ()


class Comparison(NamedTuple):
    subject: Subject
    status: Status
    ours: int | None  # cents
    theirs: int | None
    entries: Sequence[Entry]

    @property
    def difference(self) -> int:
        return (self.theirs or 0) - (self.ours or 0)


def grouped(together: Iterable[Iterable[str]]) -> dict[str, tuple[str, ...]]:
    """For each charge, those that it must be summed with because some code of theirs covers both."""
    groups: dict[str, tuple[str, ...]] = {}
    for charges in together:
        group = tuple(sorted({other for charge in charges for other in groups.get(charge, (charge,))}))
        groups.update(dict.fromkeys(group, group))
    return groups


def compare(lines: Lines, statement: TheirStatement, tolerance: Decimal) -> list[Comparison]:
    """Every line of either side, the largest difference first."""
    ours, theirs = _at_grain(lines, statement), dict[Subject, list[Entry]]()
    for entry in statement.entries:
        theirs.setdefault(entry.subject, []).append(entry)
    found = []
    with localcontext(EXACT):
        for subject in {*ours, *theirs}:
            entries = theirs.get(subject, ())
            own = ours.get(subject)
            other = to_cents(sum((entry.amount for entry in entries), ZERO)) if entries else None
            status: Status = "only_theirs" if own is None else "only_ours" if other is None else "different"
            if abs((other or 0) - (own or 0)) <= tolerance * 100:
                status = "matched"
            found.append(Comparison(subject, status, own, other, entries))
    # Within one statement a part is open in every subject or in none, so subjects can be ordered.
    return sorted(found, key=lambda one: (-abs(one.difference), one.subject))


def _at_grain(lines: Lines, statement: TheirStatement) -> Counter[Subject]:
    grain, sums = statement.grain, Counter[Subject]()
    for item, row in lines.rows.items():
        participant, asset, zone = (getattr(item, part) if part in grain else None for part in NAMED_PARTS)
        charges = statement.groups.get(item.charge, (item.charge,)) if "charge" in grain else ()
        for hour, cents in enumerate(row.tolist()):
            if cents:
                sums[Subject(hour if "hour" in grain else None, participant, asset, zone, charges)] += cents
    return sums


def likely_causes(found: Sequence[Comparison]) -> Iterator[str]:
    """Patterns which suggest that the statement was misread, and not that it is wrong."""
    unmatched = [one for one in found if one.status != "matched"]
    ours = {one.subject: one.ours for one in found if one.ours}
    theirs = [one for one in found if one.theirs]
    wrong = [one for one in theirs if one.status != "matched"]

    def most_agree(sign: int, hours: int) -> bool:
        agreeing = sum(
            ours.get(one.subject._replace(hour=None if (hour := one.subject.hour) is None else hour + hours))
            == sign * (one.theirs or 0)
            for one in wrong
        )
        return 2 * agreeing > max(len(theirs), 2)

    if most_agree(-1, 0):
        yield 'Most amounts agree but for their sign. If positive means paid, map it with sign = "reversed".'
    elif most_agree(1, -1) or most_agree(1, 1):
        yield "Most amounts agree with ours an hour away. Check the statement's time zone and hour_ending."
    for part in NAMED_PARTS:
        own = {getattr(subject, part) for subject in ours} - {None}
        other = {getattr(one.subject, part) for one in theirs} - {None}
        alike = lookalike(own)
        for name in sorted(other - own):
            if known := alike(name):
                yield f"The run has no {part} {name!r}. Did you mean {known!r}? Map it under [{part}s]."
        if part == "participant" and len(other) == 1 and other < own and unmatched:
            yield f"The statement is for {min(other)} alone. Give --participant to leave the others out."
