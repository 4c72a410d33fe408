"""Drafting a mapping: guess the columns, read the files through that guess, and let the amounts settle the rest."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date

from adapters.readers.files.problems import Problems
from adapters.readers.files.sheet import Sheet
from adapters.readers.statements.codes import Codes
from adapters.readers.statements.guessing import guess_columns, likely_header, words_of
from adapters.readers.statements.mapping import StatementMapping, Target
from adapters.readers.statements.reading import Known, Opened, Reader, StatementFiles
from domain.audit.compared_day import OurDay
from domain.audit.suggested_mapping import (
    Candidate,
    Evidence,
    Fit,
    SuggestedMapping,
    Suggestion,
    name_suggestions,
)
from domain.audit.their_statement import NAMED_PARTS, Rows
from domain.clock import month_of
from domain.data.coverage import Coverage
from domain.errors import InvalidInput
from domain.settlement.components import PARTS

_DAYS = 4  # enough to tell the charges apart
_OTHER_HOUR = {"hour_start": "hour_ending", "hour_ending": "hour_start"}
Ours = Callable[[date], OurDay | None]


def suggest(files: StatementFiles, known: Known, coverage: Coverage, ours: Ours) -> SuggestedMapping:
    opened = list(files.opened(problems := Problems(), whole=True))
    problems.check()
    codes = Codes(known.market, known.charges, StatementMapping())
    keys = [key for day in coverage.settled[:_DAYS] if (run := ours(day)) for key in run.rows.keys]
    names = {part: {str(getattr(key, part)) for key in keys} for part in NAMED_PARTS}
    names["participant"] |= {*known.participants}
    names["asset"] |= {*known.assets}
    columns = _columns([one for one in opened if isinstance(one, Sheet)], names, codes)
    choices = [
        *sorted(known.charges),
        *(f"{x.name}.{part}" for x in known.market.charges if x.components for part in PARTS),
    ]
    draft = SuggestedMapping(
        known.market.name,
        tuple(x.name for x in opened),
        "same",
        tuple(columns),
        tuple(dict.fromkeys(choices)),
    )
    try:
        days = _read(opened, files, known, coverage, columns)
    except InvalidInput as refused:
        why = f"The files cannot be read with these columns, so no code was matched: {refused.problems[0]}"
        return replace(draft, warnings=(why,))

    wide = {one.theirs for one in columns if one.section == "amounts"}
    evidence, seen = Evidence(by_component=bool(wide)), dict[str, set[date]]()
    every = {part: set[str]() for part in NAMED_PARTS}
    for day, read in days.items():
        theirs = read()
        # A code is weighed on the first few days that have it, which for a monthly one may be the last.
        fresh = {
            code
            for code in dict.fromkeys(x.code for x in theirs.keys)
            if len(seen.setdefault(code, set())) < _DAYS
        }
        for part in NAMED_PARTS:
            every[part].update(filter(None, (getattr(key, part) for key in theirs.keys)))
        if fresh and (run := ours(day)):
            evidence.add(theirs.parted(lambda key, fresh=fresh: key.code in fresh)[0], run, known.participant)  # type: ignore[misc]
            seen |= {code: seen[code] | {day} for code in fresh}
    plain = {code: one.charges for code in seen if code and not codes.is_unknown(one := codes.target(code))}
    sign, fits = evidence.fits(
        {code: own for code, own in plain.items() if len(own) == 1 and code not in wide}
    )
    later, votes = evidence.places(fits, sign)
    unmatched = [code for code in seen if code and not fits.get(code) and code not in plain]
    monthly = _monthly(unmatched, days, coverage, ours, sign) if unmatched else {}
    fits |= monthly

    found = [one for one in _with_hours(columns, later) if one.section == "columns"]
    for code in sorted(filter(None, seen)):
        if code in wide or code not in plain:
            found.append(_code("amounts" if code in wide else "charges", code, fits.get(code), known))
    found += _quantities(columns, [one for one in found if one.section == "amounts" and one.ours])
    found += [
        Suggestion("periods", fit.candidate[0], ("month",), True, fit.doubt) for fit in monthly.values()
    ]
    for part in NAMED_PARTS:
        found += name_suggestions(part, every[part], names[part], votes[part])
    return replace(draft, sign="same" if sign > 0 else "reversed", suggestions=tuple(found))


def _columns(sheets: Sequence[Sheet], names: Mapping[str, set[str]], codes: Codes) -> list[Suggestion]:
    """Files with the same header are guessed once. A heading keeps the first meaning found for it."""
    layouts = {tuple(sheet.cells(at := likely_header(sheet))): (sheet, at) for sheet in reversed(sheets)}
    found: dict[str, Suggestion] = {}
    for sheet, header in reversed(layouts.values()):
        for one in guess_columns(sheet, header, names, lambda cell: not codes.is_unknown(codes.target(cell))):
            if one.theirs not in found or (
                found[one.theirs].section == "columns" and not found[one.theirs].ours
            ):
                found[one.theirs] = one
    return list(found.values())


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


def _with_hours(columns: Sequence[Suggestion], later: int | None) -> Iterator[Suggestion]:
    """An hour's start that was read as its end comes out an hour early, and an end read as a start an hour late."""
    for one in columns:
        name = one.ours[0] if one.ours else ""
        if later and later == {"hour_start": 1, "hour_ending": -1}.get(name):
            yield replace(one, ours=(_OTHER_HOUR[name],), doubtful=False, why="the amounts agree that way")
        elif name in _OTHER_HOUR and later:
            yield replace(
                one, doubtful=True, why=f"the amounts agree {abs(later)} h away: check the time zone"
            )
        elif name in _OTHER_HOUR and later == 0 and one.doubtful:
            yield replace(one, doubtful=False, why="the amounts agree that way")
        else:
            yield one


def _code(section: str, code: str, fit: Fit | None, known: Known) -> Suggestion:
    if (left_out := known.market.vocabulary.left_out(code)) and (not fit or fit.doubt):
        return Suggestion(section, code, (), False, f"we do not settle {left_out.title}")
    if fit is None:
        return Suggestion(section, code, (), True, "no charge of ours has these amounts")
    return Suggestion(section, code, fit.candidate, bool(fit.doubt), fit.why)


def _quantities(columns: Sequence[Suggestion], amounts: Sequence[Suggestion]) -> Iterator[Suggestion]:
    """A column of quantities goes with the amounts that are headed most like it."""
    charges = {x.theirs: tuple(name.partition(".")[0] for name in x.ours) for x in amounts}
    for one in (x for x in columns if x.section == "quantities"):
        words = set(words_of(one.theirs).split())
        shared = {heading: len(words & set(words_of(heading).split())) for heading in charges}
        best = list(dict.fromkeys(charges[x] for x, count in shared.items() if count == max(shared.values())))
        doubt = "" if len(best) == 1 else "its heading does not say which charge it is for"
        yield replace(one, ours=best[0] if best else (), doubtful=bool(doubt), why=doubt)
