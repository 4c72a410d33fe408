"""Drafting a mapping: guess the columns, read the files through that guess, and let the amounts settle the rest."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import lru_cache

from adapters.readers.files.problems import Problems
from adapters.readers.files.sheet import Sheet
from adapters.readers.statements.codes import Codes
from adapters.readers.statements.guessing import (
    HOURS,
    Clues,
    Guess,
    Pins,
    guess_columns,
    likely_header,
    words_of,
)
from adapters.readers.statements.mapping import StatementMapping, Target
from adapters.readers.statements.reading import Known, Opened, Reader, StatementFiles
from domain.audit.compared_day import OurDay
from domain.audit.suggested_mapping import (
    ENOUGH_LINES,
    Candidate,
    Evidence,
    Fit,
    SuggestedMapping,
    Suggestion,
    name_suggestions,
    overlapping,
)
from domain.audit.their_statement import NAMED_PARTS, Rows
from domain.clock import month_of
from domain.data.coverage import Coverage
from domain.errors import InvalidInput, printable
from domain.settlement.components import PARTS

_DAYS = 4  # enough to tell the charges apart
_OTHER_HOUR = {"hour_start": "hour_ending", "hour_ending": "hour_start"}
_AGREE, _NO_SIGN = "the amounts agree that way", "no amount agrees with ours under either sign"
Ours = Callable[[date], OurDay | None]


@dataclass
class _Reading:
    """The files as one guess at their columns reads them, and how well their amounts then agree with ours."""

    guess: Guess
    evidence: Evidence
    refused: str = ""
    days: Mapping[date, Callable[[], Rows]] = field(default_factory=dict)
    codes: list[str] = field(default_factory=list)
    plain: set[str] = field(default_factory=set)  # codes that need no mapping
    names: dict[str, set[str]] = field(default_factory=lambda: {part: set() for part in NAMED_PARTS})
    sign: int = 1
    fits: dict[str, Fit | None] = field(default_factory=dict)

    @property
    def agreeing(self) -> int:
        return sum(fit.agreeing for fit in self.fits.values() if fit)

    @property
    def wide(self) -> set[str]:
        """The headings of columns that each hold one charge."""
        return {one.theirs for one in self.guess.columns.values() if one.section == "amounts"}

    @property
    def borne_out(self) -> bool:
        return self.agreeing >= max(ENOUGH_LINES, self.evidence.lines / 2)

    def beats(self, other: "_Reading", meaning: str) -> bool:
        fitted = [fit.candidate for code in self.wide if (fit := self.fits.get(code))]
        if not other.wide and (len(set(fitted)) < len(fitted) or any(one[1:] for one in fitted)):
            return False  # without their codes, the rows of several charges were merely added up
        if self.refused or other.refused:
            return not self.refused and self.agreeing > 0
        # A column that is billed, and wrong in many lines, must not lose to one that is not billed.
        return self.agreeing > other.agreeing * (4 if meaning == "amount" else 1) and self.agreeing > 1


def suggest(files: StatementFiles, known: Known, coverage: Coverage, ours: Ours) -> SuggestedMapping:
    opened = list(files.opened(problems := Problems(), whole=True))
    problems.check()
    ours = lru_cache(_DAYS)(ours)
    codes = Codes(known.market, known.charges, StatementMapping())
    keys = [key for day in coverage.settled[:_DAYS] if (run := ours(day)) for key in run.rows.keys]
    names = {part: {str(getattr(key, part)) for key in keys} for part in NAMED_PARTS}
    names["participant"] |= {*known.participants}
    names["asset"] |= {*known.assets}
    clues = Clues(
        names, lambda cell: not codes.is_unknown(codes.target(cell)), (coverage.first_day, coverage.last_day)
    )

    def read(pins: Pins) -> _Reading:
        guess = _guess([one for one in opened if isinstance(one, Sheet)], clues, pins)
        columns = list(guess.columns.values())
        reading = _Reading(guess, Evidence(by_component=any(x.section == "amounts" for x in columns)))
        try:
            reading.days = _read(opened, files, known, coverage, columns)
            _weigh(reading, codes, ours, known.participant)
        except InvalidInput as refused:
            reading.refused = str(refused.problems[0])
        return reading

    best, tied = _best(read)
    choices = [
        *sorted(known.charges),
        *(f"{x.name}.{part}" for x in known.market.charges if x.components for part in PARTS),
    ]
    warnings = list(map(printable, best.guess.warnings))
    if best.refused:
        warnings.append(
            f"The files cannot be read with these columns, so no code was matched: {best.refused}"
        )
        found, sign_doubt = [_unproven(one, best) for one in best.guess.columns.values()], _NO_SIGN
    else:
        found, sign_doubt = _suggestions(best, tied, known, coverage, ours, names)
    return SuggestedMapping(
        known.market.name,
        tuple(x.name for x in opened),
        "same" if best.sign > 0 else "reversed",
        tuple(found),
        tuple(dict.fromkeys(choices)),
        (*warnings, *[f"The sign is doubtful: {sign_doubt}."] * bool(sign_doubt and not best.refused)),
        sign_doubt,
    )


def _best(read: Callable[[Pins], _Reading]) -> tuple[_Reading, set[str]]:
    """Change one meaning at a time while more amounts agree. Also the meanings that another reading does as well."""
    pins: dict[str, str] = {}
    best = read(pins)
    while True:
        step: tuple[_Reading, str, Pins] | None = None
        tied = set()
        sure = [x.ours[0] for x in best.guess.columns.values() if x.ours and not x.doubtful]
        for meaning, rivals in best.guess.rivals.items():
            if best.borne_out and any(name.startswith(meaning) for name in sure):
                continue
            for rival in rivals:
                kept = {x: name for x, name in pins.items() if not name.startswith(meaning)}
                other = read(rival := {**kept, **rival})
                if other.agreeing >= best.agreeing:
                    tied.add(meaning)
                if other.beats(best, meaning) and not (step and step[0].agreeing >= other.agreeing):
                    step = other, meaning, rival
        if step is None:
            return best, tied
        best, pins = step[0], dict(step[2])


def _weigh(reading: _Reading, codes: Codes, ours: Ours, participant: str | None) -> None:
    seen = Counter[str]()
    for day, read in reading.days.items():
        theirs = read()
        # A code is weighed on the first few days that have it, which for a monthly one may be the last.
        seen.update(dict.fromkeys(today := {key.code for key in theirs.keys}, 0))
        fresh = {code for code in today if seen[code] < _DAYS}
        for part in NAMED_PARTS:
            reading.names[part].update(filter(None, (getattr(key, part) for key in theirs.keys)))
        if fresh and (run := ours(day)):
            rows = theirs.parted(lambda key, fresh=fresh: key.code in fresh)[0]  # type: ignore[misc]
            reading.evidence.add(rows, run, participant)
            seen.update(fresh)
    reading.codes = sorted(filter(None, seen))
    plain = {
        code: one.charges
        for code in reading.codes
        if code not in reading.wide and not codes.is_unknown(one := codes.target(code))
    }
    reading.plain = set(plain)
    reading.sign, reading.fits = reading.evidence.fits({x: own for x, own in plain.items() if len(own) == 1})


def _suggestions(
    reading: _Reading,
    tied: set[str],
    known: Known,
    coverage: Coverage,
    ours: Ours,
    names: Mapping[str, set[str]],
) -> tuple[list[Suggestion], str]:
    """The mapping's lines, and any doubt about its sign."""
    columns, sign = list(reading.guess.columns.values()), reading.sign
    wide = reading.wide
    later, votes = reading.evidence.places(reading.fits, sign)
    sign_doubt = reading.evidence.sign_doubt(reading.fits, sign) if reading.agreeing else _NO_SIGN
    if reading.guess.warnings:
        sign_doubt = "it depends on which column is read"
    unmatched = [code for code in reading.codes if not reading.fits.get(code) and code not in reading.plain]
    monthly: dict[str, Fit] = {}
    # With no line to tell the sign, the month's totals may.
    for each in ((sign,) if reading.agreeing else (1, -1)) if unmatched else ():
        if len(found_monthly := _monthly(unmatched, reading.days, coverage, ours, each)) > len(monthly):
            monthly, reading.sign = found_monthly, each
    fits = overlapping(reading.fits | monthly, wide)

    found = []
    for one in (x for x in columns if x.section == "columns"):
        if one.ours and one.ours[0] in HOURS:
            one = _with_hours(one, later)
        elif one.doubtful and one.theirs in reading.guess.provable and reading.borne_out:
            one = one if one.ours[0] in tied else replace(one, doubtful=False, why=_AGREE)
        found.append(one if monthly else _unproven(one, reading))
    for code in reading.codes:
        if code not in reading.plain:
            found.append(_code("amounts" if code in wide else "charges", code, fits.get(code), known))
    found += _quantities(columns, [one for one in found if one.section == "amounts" and one.ours])
    found += [
        Suggestion("periods", fit.candidate[0], ("month",), True, fit.doubt) for fit in monthly.values()
    ]
    for part in NAMED_PARTS:
        found += name_suggestions(part, reading.names[part], names[part], votes[part])
    return found, "only totals for the month show it" if monthly and not reading.agreeing else sign_doubt


def _unproven(one: Suggestion, reading: _Reading) -> Suggestion:
    """Where nothing agrees, the fault may be in any column that places or sizes a line."""
    if reading.agreeing or one.doubtful or not {*one.ours} & {"operating_day", *HOURS, "charge", "amount"}:
        return one
    return replace(one, doubtful=True, why="no amount agrees with ours to bear it out")


def _guess(sheets: Sequence[Sheet], clues: Clues, pins: Pins) -> Guess:
    """Files with the same header are guessed once. A heading keeps the first meaning found for it."""
    layouts = {tuple(sheet.cells(at := likely_header(sheet))): (sheet, at) for sheet in reversed(sheets)}
    found = Guess()
    for sheet, header in reversed(layouts.values()):
        guess = guess_columns(sheet, header, clues, pins)
        for heading, one in guess.columns.items():
            if (old := found.columns.get(heading)) is None or (old.section == "columns" and not old.ours):
                found.columns[heading] = one
                found.provable |= guess.provable & {heading}
        for meaning, rivals in guess.rivals.items():
            own = found.rivals.setdefault(meaning, [])
            own += [one for one in rivals if one not in own]
        found.warnings += [one for one in guess.warnings if one not in found.warnings]
    return found


def _read(
    opened: Sequence[Opened],
    files: StatementFiles,
    known: Known,
    coverage: Coverage,
    columns: Sequence[Suggestion],
) -> dict[date, Callable[[], Rows]]:
    headings: dict[str, tuple[str, ...]] = {}
    for one in columns:
        if one.section == "columns" and one.ours:
            headings[one.ours[0]] = (*headings.get(one.ours[0], ()), one.theirs)
    amounts = {one.theirs: Target((one.theirs,)) for one in columns if one.section == "amounts"}
    span, mapping = (
        (coverage.first_day, coverage.last_day),
        StatementMapping(columns=headings, amounts=amounts),
    )
    read = Reader(known, span, mapping, files.options.checked()).read(opened, Problems())
    return {
        day: lambda own=own: Rows.joined([one.rows() for one in own])  # type: ignore[misc]
        for day, own in sorted(read.by_day.items())
    }


def _monthly(
    codes: Sequence[str], days: Mapping[date, Callable[[], Rows]], coverage: Coverage, ours: Ours, sign: int
) -> dict[str, Fit]:
    """Codes whose month comes to just what one of our charges does."""
    first, last = month_of(coverage.settled[0])
    theirs, own = dict.fromkeys(codes, 0), dict[str, int]()
    for rows in (read() for day, read in days.items() if first <= day <= last):
        for code in theirs.keys() & {key.code for key in rows.keys}:
            theirs[code] += sign * rows.parted(lambda key, code=code: key.code == code)[0].cents  # type: ignore[misc]
    for run in filter(None, (ours(day) for day in coverage.settled if day <= last)):
        for (_, charge), cents in run.run.lines.totals().items():
            own[charge] = own.get(charge, 0) + cents
    by_total: dict[int, Candidate] = {cents: (charge,) for charge, cents in own.items() if cents}
    why = "its total for the month agrees"
    return {
        code: Fit(by_total[cents], sign, 1, 1, why) for code, cents in theirs.items() if cents in by_total
    }


def _with_hours(one: Suggestion, later: Counter[int]) -> Suggestion:
    """An hour's start that was read as its end comes out an hour early, and an end read as a start an hour late."""
    if not later.total():
        return one
    [(hours, count)], name = later.most_common(1), one.ours[0]
    weak = count < max(ENOUGH_LINES, 0.8 * later.total())
    why = "too few amounts agree that way to be sure" if weak else _AGREE
    if not hours:
        return replace(one, doubtful=weak, why=why) if one.doubtful else one
    # Where the file itself says which it is, an hour's shift is its time zone, or the operator's error.
    if one.doubtful and hours == {"hour_start": 1, "hour_ending": -1}[name]:
        return replace(one, ours=(_OTHER_HOUR[name],), doubtful=weak, why=why)
    away = f"the amounts agree {abs(hours)} h away: check the time zone"
    return replace(one, doubtful=True, why="; ".join(filter(None, (one.why, away))))


def _code(section: str, code: str, fit: Fit | None, known: Known) -> Suggestion:
    if (left_out := known.market.vocabulary.left_out(code)) and (not fit or fit.doubt):
        return Suggestion(section, code, (), False, f"we do not settle {left_out.title}")
    if fit is None:
        return Suggestion(section, code, (), True, "no charge of ours has these amounts")
    return Suggestion(section, code, fit.candidate, bool(fit.doubt), fit.why)


def _quantities(columns: Sequence[Suggestion], amounts: Sequence[Suggestion]) -> Iterator[Suggestion]:
    """A column of quantities goes with the amounts that are headed most like it."""
    charges = {x.theirs: tuple(name.partition(".")[0] for name in x.ours) for x in amounts}
    found = []
    for one in (x for x in columns if x.section == "quantities"):
        words = set(words_of(one.theirs).split())
        shared = {heading: len(words & set(words_of(heading).split())) for heading in charges}
        best = list(dict.fromkeys(charges[x] for x, count in shared.items() if count == max(shared.values())))
        doubt = "" if len(best) == 1 else "its heading does not say which charge it is for"
        found.append(replace(one, ours=best[0] if best else (), doubtful=bool(doubt), why=doubt))
    for one in found:
        rival = next((x.theirs for x in found if x is not one and {*x.ours} & {*one.ours}), None)
        yield replace(one, doubtful=True, why=f"it may be {rival}") if rival and not one.doubtful else one
