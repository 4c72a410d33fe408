"""The result of reconciling one day or many: totals by charge and by day, and then the lines."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from functools import partial, reduce

from domain.audit.matching import Charges
from domain.audit.operator_codes import not_settled
from domain.audit.reconciliation import Basis, Compared, Comparison, LeftOut, ReconciledLine, Total, line_of
from domain.audit.reconciling import NO_STATEMENT, Terms
from domain.audit.why_different import Dated, LikelyCause, findings_of, likely_causes
from domain.clock import days_listed
from domain.data.coverage import Coverage
from domain.data.frames import Tabular
from domain.data.lines import OwnCharge
from domain.data.said_once import once_each
from domain.data.subject import Subject
from domain.errors import counted
from domain.formulas.rules import Market
from domain.money import ZERO, dollars
from domain.reporting.statements import hour_starts
from domain.reporting.titles import Titles


@dataclass(frozen=True)
class ChargeDifference:
    charge: str | None  # None where the statement does not tell charges apart
    title: str
    ours: Decimal
    theirs: Decimal
    difference: Decimal
    differing: int  # lines; they may cancel out in `difference`


@dataclass(frozen=True)
class DayDifference:
    operating_day: date
    run: int
    label: str  # of the kept statement, if it is one
    ours: Decimal
    theirs: Decimal
    difference: Decimal
    differing: int


@dataclass(frozen=True)
class NotCompared:
    """Dollars that are in no total. A side that the reason is not about is None."""

    reason: str
    days: tuple[date, ...]
    ours: Decimal | None
    theirs: Decimal | None
    lines: int
    on_request: bool  # left out by an argument or the mapping, and so no fault
    our_gross: Decimal | None = None  # the lines added without their signs
    their_gross: Decimal | None = None


@dataclass(frozen=True)
class ReconciledDays(Tabular, rows="lines"):
    """Totals are over the days that have both a run and a statement. `notes` names the others."""

    market: str
    coverage: Coverage
    not_on_statement: tuple[date, ...]  # days that have a run, and no statement
    participant: str | None
    files: tuple[str, ...]
    kept: tuple[date, ...]  # the days whose statement this call stored
    tolerance: Decimal
    matched: int
    different: int
    only_ours: int
    only_theirs: int
    ours: Decimal
    theirs: Decimal
    difference: Decimal
    by_charge: tuple[ChargeDifference, ...]
    by_day: tuple[DayDifference, ...]
    lines: tuple[ReconciledLine, ...] = field(repr=False)
    notes: tuple[str, ...]  # the days that are left out or in doubt
    warnings: tuple[str, ...]  # the notes, and whatever else was noticed
    findings: tuple[LikelyCause, ...]  # largest first
    not_compared: tuple[NotCompared, ...]
    _origins: tuple[tuple[Subject, Basis], ...] = field(repr=False)  # of each line, by its number
    _terms: Terms = field(repr=False)
    _parts: tuple[Compared, ...] = field(repr=False)  # each statement compared, without its lines
    _file_notes: tuple[str, ...] = field(repr=False)  # from reading and keeping the files
    _unmentioned: frozenset[str] = field(repr=False)  # the findings for charges that it never mentions
    _own: Mapping[str, OwnCharge] = field(default_factory=dict, repr=False)
    _kept: Mapping[str, Sequence[date]] = field(default_factory=dict, repr=False)  # the days, by label

    @property
    def ok(self) -> bool:
        """No line differs on the days compared."""
        return not (self.different or self.only_ours or self.only_theirs)

    @property
    def complete(self) -> bool:
        """Every dollar asked about was compared, and with runs that are neither stale nor provisional."""
        doubts = self.coverage.stale or self.coverage.provisional
        return not doubts and all(one.on_request for one in self.not_compared)

    @property
    def verdict(self) -> str:
        """The outcome in a sentence, which says that the statement agrees only if all of it was compared."""
        left = [one for one in self.not_compared if not one.on_request]
        runs = "run" if self.coverage.first_day == self.coverage.last_day else "runs"
        if not self.by_day:
            said = nothing_compared(self)
        elif not self.ok:
            differing = self.different + self.only_ours + self.only_theirs
            verb = "differs" if differing == 1 else "differ"
            said = f"{counted(differing, 'line')} {verb}, by {self.difference:,} net."
        elif left:
            said = "The lines that were compared match."
        else:
            terms = self._terms
            narrowed = " in what was asked for" if terms.charges or terms.assets else ""
            whose = f" for {self.participant}" if self.participant else ""
            limit = narrowed or " on the days compared" * bool(self.notes)
            said = f"The statement agrees with the {runs}{whose}{limit}."
        return " ".join([said, *map(not_compared_in_words, left[:3]), *["And more."] * bool(left[3:])])


def nothing_compared(result: ReconciledDays) -> str:
    # A day may have both, and be waiting for the rest of its month.
    apart = set(result.coverage.settled) <= set(result.not_on_statement)
    return f"Nothing was compared{': no day has both a run and a statement' * apart}."


def not_compared_in_words(one: NotCompared) -> str:
    sides = ((one.theirs, one.their_gross, "of the statement"), (one.ours, one.our_gross, "of ours"))
    amounts = " and ".join(
        f"{net:,} {side}" + (f" ({gross:,} gross)" if gross and gross != abs(net) else "")
        for net, gross, side in sides
        if net is not None
    )
    lines = f", net of {counted(one.lines, 'line')}" * (one.lines > 1)
    return f"Not compared, as {one.reason}: {amounts}{lines} ({days_listed(one.days)})."


def days_compared(result: ReconciledDays) -> set[date]:
    """More than `by_day` has, where a month's lines sum several days and are dated on one."""
    return {day for part in result._parts for day in (part.day, *part.basis.month)}


def without_matches(result: ReconciledDays) -> ReconciledDays:
    """The same totals, with only the lines that do not match."""
    return replace(result, lines=tuple(line for line in result.lines if line.status != "matched"))


def titled(market: Market, charges: Iterable[str]) -> str:
    return " + ".join(map(market.title_of, charges))


def day_notes(coverage: Coverage, lacking: Sequence[date]) -> list[str]:
    notes = coverage.notes()
    if lacking:
        verb = "have" if lacking[1:] else "has"
        notes.append(
            f"{counted(len(lacking), 'day')} {verb} a run and nothing on the statement, "
            f"and {'were' if lacking[1:] else 'was'} not compared: {days_listed(lacking)}."
        )
    return notes


def reconcile_days(
    market: Market,
    coverage: Coverage,
    parts: Iterable[Compared | LeftOut],
    terms: Terms,
    *,
    kept: Mapping[str, Sequence[date]] | None = None,
    file_notes: Sequence[str] = (),
    own: Mapping[str, OwnCharge] | None = None,
    disputes: Callable[[date, Subject, str], int | None] | None = None,
) -> ReconciledDays:
    """`own` has the runs' formulas, for their titles. `disputes` gives the one that claims a line."""
    charges, days = defaultdict[Charges, Total](Total), defaultdict[date, Total](Total)
    counts, heads, left = Counter[str](), list[Compared](), list[LeftOut]()
    listed: list[tuple[Comparison, Compared]] = []
    for part in parts:
        if isinstance(part, LeftOut):
            left.append(part)
            continue
        heads.append(head := replace(part, found=()))
        days[part.day] = reduce(Total.plus, part.totals.values(), days[part.day])
        for names, total in part.totals.items():
            charges[names] = charges[names].plus(total)
        counts.update(part.counts)
        listed += [(one, head) for one in part.found]
    listed.sort(key=lambda pair: -abs(pair[0].difference))
    lines, findings = _lines(market, listed, heads, disputes)

    runs, titles = {head.day: head.basis.run for head in heads}, Titles(market, own or {})
    labels = {
        day: ", ".join(dict.fromkeys(h.label for h in heads if h.day == day and h.label)) for day in days
    }
    unstated = {one.day for one in left if one.reason == NO_STATEMENT}
    monthly = {day for head in heads for day in head.basis.month} | {one.day for one in left if one.by_month}
    lacking = tuple(day for day in coverage.settled if day in unstated or not (day in days or day in monthly))
    notes, not_compared = day_notes(coverage, [x for x in lacking if x not in monthly]), _not_compared(left)
    notes += [not_compared_in_words(one) for one in not_compared if not one.on_request]
    largest = sorted(charges.items(), key=lambda pair: (-abs(pair[1].theirs - pair[1].ours), pair[0]))
    return ReconciledDays(
        market.name,
        coverage,
        lacking,
        terms.participant,
        tuple(dict.fromkeys(name for head in heads for name, _ in head.basis.files)),
        tuple(sorted({day for stored in (kept or {}).values() for day in stored})),
        terms.tolerance,
        counts["matched"],
        counts["different"],
        counts["only_ours"],
        counts["only_theirs"],
        *_figures(reduce(Total.plus, days.values(), Total()))[:3],
        tuple(
            ChargeDifference(" + ".join(names) or None, " + ".join(map(titles.of, names)), *_figures(total))
            for names, total in largest
        ),
        tuple(DayDifference(day, runs[day], labels[day], *_figures(days[day])) for day in sorted(days)),
        lines,
        tuple(notes),
        (*file_notes, *warnings_by_day(heads), *notes),
        tuple(findings),
        not_compared,
        tuple((one.subject, head.basis) for one, head in listed),
        terms,
        tuple(heads),
        tuple(file_notes),
        frozenset(one.finding for one in findings if one.unmentioned),
        own or {},
        kept or {},
    )


def _figures(total: Total) -> tuple[Decimal, Decimal, Decimal, int]:
    return dollars(total.ours), dollars(total.theirs), dollars(total.theirs - total.ours), total.differing


def _owned(one: Comparison, head: Compared) -> Comparison:
    """A line that differs and names nobody is the participant's whose statement it is on."""
    if one.subject.participant or not (one.difference and head.basis.participant):
        return one
    return one._replace(subject=one.subject._replace(participant=head.basis.participant))


def _lines(
    market: Market,
    listed: Sequence[tuple[Comparison, Compared]],
    heads: Sequence[Compared],
    disputes: Callable[[date, Subject, str], int | None] | None,
) -> tuple[tuple[ReconciledLine, ...], list[LikelyCause]]:
    dated = [Dated(head.day, _owned(one, head)) for one, head in listed]
    likely = likely_causes(dated)
    mentioned = {pair for head in heads for pair in head.mentioned}
    findings, of_line = findings_of(dated, likely, mentioned, partial(not_settled, market))
    hours = {day: hour_starts(market, day) for day in {head.day for head in heads}}
    lines = []
    for at, (one, head) in enumerate(listed):
        line = line_of(
            at + 1, one, head.day, hours[head.day], likely[at], of_line[at].finding if at in of_line else ""
        )
        subject = dated[at].line.subject
        if disputes and one.difference and (claim := disputes(head.day, subject, one.component)):
            line = replace(line, dispute=claim)
        lines.append(line)
    return tuple(lines), findings


def _not_compared(left: Iterable[LeftOut]) -> tuple[NotCompared, ...]:
    """Each reason once. Those that nobody asked for come first, and then the largest."""
    reasons: dict[tuple[str, bool], list[LeftOut]] = {}
    for one in left:
        reasons.setdefault((one.reason, one.on_request), []).append(one)

    def total(cents: Iterable[int | None]) -> Decimal | None:
        given = [one for one in cents if one is not None]
        return dollars(sum(given)) if given else None

    found = (
        NotCompared(
            reason,
            tuple(sorted({one.day for one in own})),
            total(one.ours for one in own),
            total(one.theirs for one in own),
            sum(one.lines for one in own),
            on_request,
            total(None if x.ours is None else max(abs(x.ours), x.gross[0]) for x in own),
            total(None if x.theirs is None else max(abs(x.theirs), x.gross[1]) for x in own),
        )
        for (reason, on_request), own in reasons.items()
    )
    return tuple(
        sorted(found, key=lambda one: (one.on_request, -(one.their_gross or ZERO), -(one.our_gross or ZERO)))
    )


def warnings_by_day(parts: Iterable[Compared]) -> list[str]:
    """Each warning once, with the days that it is about."""
    return once_each((part.day, warning) for part in parts for warning in part.warnings)
