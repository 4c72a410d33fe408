"""A draft of a statement's mapping, and the matching of its codes and names with ours by their amounts."""

import json
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from domain.audit.compared_day import OurDay
from domain.audit.matching import Grains, Matched, match
from domain.audit.their_statement import NAMED_PARTS, Amounts, Key, Rows
from domain.data.frames import Tabular
from domain.data.names import lookalike
from domain.errors import printable
from domain.settlement.components import PARTS

COLUMNS = (
    *("operating_day", "hour_start", "hour_ending", *NAMED_PARTS, "charge", "amount"),
    *("component", "quantity", "interval", "month", "statement_date"),
)
SECTIONS = ("columns", "amounts", "quantities", "charges", "periods", "participants", "assets", "zones")
_SURE, _WORTH_A_MENTION = 0.8, 0.25  # the share of a code's lines that agree with a charge's
ENOUGH_LINES = 3  # fewer may agree by chance
_NEAR = 0.15  # how far apart two totals may be for a guess

Candidate = tuple[str, ...]  # charges that are summed, or one such as da_energy.loss


@dataclass(frozen=True)
class Suggestion:
    """One line of a mapping. With no `ours`, nothing of ours was found for it."""

    section: str
    theirs: str  # a heading, a code or a name
    ours: tuple[str, ...]
    doubtful: bool = False
    why: str = ""

    def chosen(self, text: str) -> "Suggestion":
        """As a person has confirmed or changed it. Charges that are summed are joined by a plus sign."""
        names = text.split(" + ") if self.section in ("amounts", "quantities", "charges") else [text]
        ours = tuple(filter(None, map(str.strip, names)))
        return self if ours == self.ours else Suggestion(self.section, self.theirs, ours)


@dataclass(frozen=True)
class SuggestedMapping(Tabular, rows="suggestions"):
    """`text` is the mapping file. `charges` are all that a code may be mapped to."""

    market: str
    files: tuple[str, ...]
    sign: str
    suggestions: tuple[Suggestion, ...]
    charges: tuple[str, ...] = field(default=(), repr=False)
    warnings: tuple[str, ...] = ()
    sign_doubt: str = ""

    @property
    def text(self) -> str:
        lines = ["# A draft. Check each line that is marked doubtful.", f'sign = "{self.sign}"']
        lines[-1] += f"  # doubtful: {self.sign_doubt}" if self.sign_doubt else ""
        for section in SECTIONS:
            if own := [one for one in self.suggestions if one.section == section]:
                lines += ["", f"[{section}]", *(_columns(own) if section == "columns" else map(_entry, own))]
        return "\n".join([*lines, ""])


def _quoted(texts: Sequence[str]) -> str:
    return json.dumps(texts[0] if len(texts) == 1 else list(texts), ensure_ascii=False).replace(
        "\x7f", "\\u007f"
    )


def _remark(some: Sequence[Suggestion]) -> str:
    said = "; ".join(dict.fromkeys(printable(one.why) for one in some if one.why))
    return f"  # {'doubtful: ' * any(one.doubtful for one in some)}{said}" if said else ""


def _entry(one: Suggestion) -> str:
    return f"{'' if one.ours else '# '}{_quoted([one.theirs])} = {_quoted(one.ours or [''])}{_remark([one])}"


def _columns(own: Sequence[Suggestion]) -> Iterator[str]:
    for name in dict.fromkeys(one.ours[0] for one in own if one.ours):
        some = [one for one in own if one.ours == (name,)]
        yield f"{name} = {_quoted([one.theirs for one in some])}{_remark(some)}"
    if unused := [printable(one.theirs) for one in own if not one.ours]:
        yield f"# Not used: {', '.join(unused)}"


class Fit(NamedTuple):
    candidate: Candidate
    sign: int
    agreeing: int
    lines: int
    doubt: str = ""

    @property
    def why(self) -> str:
        return self.doubt or f"{self.agreeing:,} of {self.lines:,} amounts agree"


class Evidence:
    """What a few days' amounts say of a statement's codes, sign, hours and names.

    An amount agrees with a charge if that charge has a line of the same cents that day. So it does not
    matter yet how the statement numbers its hours or spells its names.
    """

    def __init__(self, by_component: bool) -> None:
        self._by_component = by_component
        self._theirs: dict[str, list[tuple[Matched, _Ours]]] = {}

    def add(self, theirs: Rows, ours: OurDay, participant: str | None) -> None:
        nothing, own = Rows.of([]), [ours.rows]
        if self._by_component or any(key.component for key in theirs.keys):
            parts = ours.components.parted(lambda key: key.component in PARTS)[0]
            own.append(
                replace(parts, keys=[Key(*x[:3], (f"{x.charges[0]}.{x.component}",)) for x in parts.keys])
            )
        lines = Rows.joined(own).parted(lambda key: participant in (None, key.participant))[0]
        by_grain: dict[tuple[str, ...], _Ours] = {}
        for code in dict.fromkeys(key.code for key in theirs.keys):
            rows = theirs.parted(lambda key, code=code: key.code == code)[0]  # type: ignore[misc]
            rows = replace(rows, keys=[Key(*key[:3], (code,)) for key in rows.keys])
            grains = Grains(nothing, rows, (), {})
            grain = tuple(part for part, told in grains.of((code,))[1]._asdict().items() if told)
            if grain not in by_grain:
                by_grain[grain] = _Ours(match(lines, nothing, Grains(lines, nothing, (*grain, "charge"), {})))
            self._theirs.setdefault(code, []).append((match(nothing, rows, grains), by_grain[grain]))

    @property
    def lines(self) -> int:
        """How many amounts of theirs were weighed."""
        return sum(int(np.count_nonzero(x.theirs.cents)) for days in self._theirs.values() for x, _ in days)

    def sign_doubt(self, fits: Mapping[str, Fit | None], sign: int) -> str:
        """One sign serves a whole statement, so amounts that agree only under the other speak against it."""
        against = 0
        for code, fit in fits.items():
            for theirs, ours in self._theirs[code]:
                cents = sign * theirs.theirs.cents[theirs.theirs.cents != 0]
                own = ours.of(fit.candidate) if fit else np.array(list(ours.cents.values()))
                against += int((np.isin(-cents, own) & ~np.isin(cents, own)).sum())
        if against > (1 - _SURE) * sum(fit.agreeing for fit in fits.values() if fit):
            return f"{against:,} of {self.lines:,} amounts agree only with the other sign"
        return ""

    def fits(self, known: Mapping[str, Candidate]) -> tuple[int, dict[str, Fit | None]]:
        """The statement's sign, and each code's best fit under it. `known` codes need no guess."""
        scored = {code: list(self._scored(code, known.get(code))) for code in self._theirs}
        votes = {
            sign: sum(max((x.agreeing for x in own if x.sign == sign), default=0) for own in scored.values())
            for sign in (1, -1)
        }
        sign = -1 if votes[-1] > votes[1] else 1
        return sign, {
            code: self._best(code, [x for x in own if x.sign == sign], sign) for code, own in scored.items()
        }

    def _scored(self, code: str, known: Candidate | None) -> Iterator[Fit]:
        days = self._theirs[code]
        names = sorted({name for _, ours in days for name in ours.cents})
        amounts = [theirs.theirs.cents[theirs.theirs.cents != 0] for theirs, _ in days]
        lines = sum(map(len, amounts))

        def scores(candidates: Iterable[Candidate]) -> list[Fit]:
            return [
                Fit(
                    one,
                    sign,
                    sum(
                        int(np.isin(sign * x, ours.of(one)).sum())
                        for x, (_, ours) in zip(amounts, days, strict=True)
                    ),
                    lines,
                )
                for one in candidates
                for sign in (1, -1)
            ]

        yield from (singly := scores([known] if known else zip(names)))
        if not known and max((one.agreeing for one in singly), default=0) < _SURE * lines:
            yield from scores(combinations([name for name in names if "." not in name], 2))

    def _best(self, code: str, fits: Sequence[Fit], sign: int) -> Fit | None:
        ranked = sorted(fits, key=lambda one: (-one.agreeing, len(one.candidate), "." in one.candidate[0]))
        if ranked and (best := ranked[0]).agreeing and best.agreeing >= _WORTH_A_MENTION * best.lines:
            rivals = [
                x.candidate[0]
                for x in ranked[1:]
                if x.agreeing == best.agreeing
                and not x.candidate[1:]
                and x.candidate[0].partition(".")[0] != best.candidate[0]
            ]
            if rivals:
                return best._replace(doubt=f"its amounts fit {rivals[0]} as well")
            if best.agreeing < _SURE * best.lines:
                return best._replace(doubt=f"only {best.why}")
            if best.agreeing < ENOUGH_LINES:
                return best._replace(doubt="it agrees, but has too few amounts to be sure")
            return best
        days = self._theirs[code]
        total = sign * sum(int(theirs.theirs.cents.sum()) for theirs, _ in days)
        apart = {
            x: abs(sum(int(ours.of(x.candidate).sum()) for _, ours in days) - total)
            for x in fits
            if not x.candidate[1:]
        }
        near = min(apart, key=apart.__getitem__, default=None)
        if near and total and apart[near] <= _NEAR * abs(total):
            return near._replace(
                doubt=f"no line agrees, but its total is within {100 * apart[near] // abs(total) + 1}%"
            )
        return None

    def places(
        self, fits: Mapping[str, Fit | None], sign: int
    ) -> tuple[Counter[int], dict[str, dict[str, Counter[str]]]]:
        """How many amounts of theirs are so many hours later, and our names that have the amounts of theirs."""
        later: Counter[int] = Counter()
        names: dict[str, dict[str, Counter[str]]] = {part: {} for part in NAMED_PARTS}
        for code, fit in fits.items():
            for theirs, ours in self._theirs[code] if fit else ():
                assert fit
                own = ours.of(fit.candidate)
                cells = {int(own[at]): at for at in zip(*np.nonzero(own), strict=True)}
                repeated = {cents for cents, count in Counter(own[own != 0].tolist()).items() if count > 1}
                for row, hour in zip(*np.nonzero(theirs.theirs.cents), strict=True):
                    if (
                        cents := sign * int(theirs.theirs.cents[row, hour])
                    ) not in cells or cents in repeated:
                        continue
                    our_row, our_hour = cells[cents]
                    later[int(hour - our_hour)] += bool(theirs.hourly[row])
                    for part, name, our_name in zip(
                        NAMED_PARTS, theirs.places[row], ours.names[our_row], strict=False
                    ):
                        if isinstance(name, str) and name and our_name:
                            names[part].setdefault(name, Counter())[our_name] += 1
        return later, names


def overlapping(fits: Mapping[str, Fit | None], wide: Collection[str]) -> dict[str, Fit | None]:
    """The fits, in doubt where one may be a subtotal or a copy of another. `wide` codes are columns."""

    def overlap(one: str, other: str) -> bool:
        return one == other or one.partition(".")[0] == other or other.partition(".")[0] == one

    found, fitted = dict(fits), {code: fit for code, fit in fits.items() if fit}
    for code, fit in fitted.items():
        for other, its in fitted.items():
            # Codes often share a charge, as one for loads and one for generators.
            apart = other == code or (fit.candidate == its.candidate and code not in wide)
            if not (apart or fit.doubt) and any(overlap(x, y) for x in fit.candidate for y in its.candidate):
                found[code] = fit._replace(
                    doubt=f"{other} may hold the same dollars, and they would count twice"
                )
    return found


class _Ours:
    """A day's lines at one grain: for each charge, a row for each of `names` and a column for each hour."""

    def __init__(self, lines: Matched) -> None:
        index = {names: at for at, names in enumerate(dict.fromkeys(place[:3] for place in lines.places))}
        self.names = list(index)
        self._nothing = np.zeros((len(index), lines.ours.cents.shape[1]), dtype=np.int64)
        self.cents: dict[str, Amounts] = {}
        for place, cents in zip(lines.places, lines.ours.cents, strict=True):
            if place[3][0] not in self.cents:
                self.cents[place[3][0]] = self._nothing.copy()
            self.cents[place[3][0]][index[place[:3]]] = cents

    def of(self, candidate: Candidate) -> Amounts:
        return sum((self.cents[name] for name in candidate if name in self.cents), self._nothing)


def name_suggestions(
    part: str, theirs: Iterable[str], known: Collection[str], votes: Mapping[str, Counter[str]]
) -> Iterator[Suggestion]:
    """For each name of theirs that is not one of ours."""
    alike = lookalike(known)
    for name in sorted(set(theirs) - {*known, ""}):
        if spelt := alike(name):
            yield Suggestion(f"{part}s", name, (spelt,), False, "the same but for case or spaces")
        elif name in votes:
            [(ours, count)] = votes[name].most_common(1)
            doubtful = count < max(ENOUGH_LINES, _SURE * votes[name].total())
            yield Suggestion(f"{part}s", name, (ours,), doubtful, f"{count:,} of its amounts agree")
        else:
            yield Suggestion(f"{part}s", name, (), True, f"no {part} of ours has its amounts")
