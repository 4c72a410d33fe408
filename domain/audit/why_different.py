"""Why a line differs from the operator's, and the findings that many such lines add up to."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from domain.advice import Advice, Argument
from domain.audit.matching import Charges, Matched
from domain.audit.reconciliation import Comparison, Likely
from domain.audit.their_statement import NAMED_PARTS
from domain.data.names import lookalike
from domain.errors import counted
from domain.money import ZERO, dollars, plain, rounded

_OTHER_WAY = "the other way"
_ROUNDING = 5  # cents, or half a cent for each amount summed if that is more
_SAME_QUANTITY = Decimal("0.0005")  # operators print three decimals
_ALIKE = Decimal("0.02")  # lines have one percentage if each is this close to it, as a share of its own


def misreadings(matched: Matched, tolerance: int) -> Iterator[str]:
    """Patterns which suggest that the statement was misread, and not that it is wrong."""
    ours, theirs = matched.ours.cents, matched.theirs.cents
    unmatched = abs(matched.difference) > tolerance
    if not unmatched.any():
        return
    wrong, most = unmatched & (theirs != 0), max(int(np.count_nonzero(theirs)), 2) / 2

    def most_agree(sign: int, hours: int) -> bool:
        return bool(
            wrong.sum() > most and (wrong & (np.roll(ours, hours, axis=1) == sign * theirs)).sum() > most
        )

    if most_agree(-1, 0):
        yield 'Most amounts agree but for their sign. If positive means paid, map it with sign = "reversed".'
    elif most_agree(1, -1) or most_agree(1, 1):
        yield "Most amounts agree with ours an hour away. Check the statement's time zone and hour_ending."
    sides: list[list[Any]] = [
        [matched.places[at] for at in np.flatnonzero(x.any(axis=1)).tolist()] for x in (ours, theirs)
    ]
    for at, part in enumerate(NAMED_PARTS):
        own, other = (set(map(itemgetter(at), side)) - {None} for side in sides)
        alike = lookalike(own if other - own else ())
        for name in sorted(other - own):
            if known := alike(name):
                yield f"The run has no {part} {name!r}. Did you mean {known!r}? Map it under [{part}s]."
        if part == "participant" and len(other) == 1 and other < own:
            alone = f"The statement is for {min(other)} alone. Give "
            yield Advice(alone, Argument("participant"), " to leave the others out.")


class Dated(NamedTuple):
    day: date
    line: Comparison


def likely_causes(lines: Sequence[Dated]) -> list[Likely]:
    """One for each line. A line that is shifted is known by the one that it was shifted to or from."""
    differing = {(day, one.subject, one.component): one for day, one in lines if one.difference}

    def neighbours(day: date, one: Comparison) -> Iterator[Comparison | None]:
        for step in (-1, 1):
            yield differing.get((day + timedelta(step), one.subject, one.component))
            if (hour := one.subject.hour) is not None:
                days, hour = divmod(hour + step, 24)
                yield differing.get((day + timedelta(days), one.subject._replace(hour=hour), one.component))

    def cause(day: date, one: Comparison) -> Likely:
        ours, theirs = one.ours or 0, one.theirs or 0
        if ours == theirs:
            return ""
        if abs(one.difference) <= max(_ROUNDING, (one.pieces + 1) // 2):
            return "rounding"
        if one.an_hour_off:
            return "shifted"
        if theirs == -ours:
            return "sign"
        near = [other for other in neighbours(day, one) if other]
        if any(other.difference == -one.difference and not (theirs and other.theirs) for other in near):
            return "shifted"
        if theirs == 2 * ours:
            return "price" if _same_quantity(one) and one.quantities and one.quantities[0] else "doubled"
        if any(
            (theirs and theirs == x.ours) or (ours and ours == x.theirs != 2 * (x.ours or 0)) for x in near
        ):
            return "shifted"
        if not (ours or (one.quantities and one.quantities[0])) or not (
            theirs or (one.quantities and one.quantities[1])
        ):
            return "missing"
        return _by_quantity_or_price(one)

    return [cause(*line) for line in lines]


def _same_quantity(one: Comparison) -> bool:
    return bool(one.quantities and abs(one.quantities[1] - one.quantities[0]) <= _SAME_QUANTITY * one.pieces)


def _by_quantity_or_price(one: Comparison) -> Likely:
    if not (one.quantities and (split := one.variance)):
        return ""
    if _same_quantity(one):
        return "price"
    ours, slack = one.quantities[0], _SAME_QUANTITY * one.pieces
    price = abs((one.ours or 0) / ours) if ours else 0
    return "quantity" if abs(split.by_price) <= 2 + one.pieces // 2 + slack * price else "both"


@dataclass(frozen=True)
class LikelyCause:
    """Lines that differ for one reason. A name is None if the statement has none, or the lines have several."""

    finding: str
    likely: Likely
    participant: str | None
    asset: str | None
    charge: str | None
    days: tuple[date, ...]
    lines: int
    difference: Decimal
    unmentioned: bool  # the statement never mentions this charge of ours
    gross: Decimal  # the lines' differences, added without their signs


def findings_of(
    lines: Sequence[Dated],
    likely: Sequence[Likely],
    mentioned: Collection[tuple[Charges, str]],
    not_settled: Callable[[str], str],
) -> tuple[list[LikelyCause], dict[int, LikelyCause]]:
    """The findings, largest first, and that of each line that does not match, by the line's position."""
    named = {charge for charges, _ in mentioned for charge in charges or ("",)}
    parts = {(charge, part) for charges, part in mentioned for charge in charges}
    groups: dict[tuple[object, ...], list[int]] = {}
    for at, ((_, one), cause) in enumerate(zip(lines, likely, strict=True)):
        if one.status == "matched":
            continue
        _, who, asset, _, charges = one.subject
        key: tuple[object, ...] = (cause, who, asset, charges, one.component, _direction(one, cause))
        if named.isdisjoint(charges or ("",)) or (
            one.component and parts.isdisjoint((charge, one.component) for charge in charges)
        ):
            key = ("unmentioned", charges, one.component)
        elif one.ours is None and charges and not_settled(charges[0]):
            key = ("not settled", charges)
        elif cause == "rounding":
            key = (cause,)
        groups.setdefault(key, []).append(at)
    findings, of_line = [], {}
    for key, members in groups.items():
        found = _finding(str(key[0]), [lines[at] for at in members], likely[members[0]], not_settled)
        findings.append(found)
        of_line.update(dict.fromkeys(members, found))
    return sorted(findings, key=lambda one: -one.gross), of_line


class _Change(NamedTuple):
    """One figure of a line, on both sides."""

    what: str
    ours: Decimal
    theirs: Decimal

    @property
    def way(self) -> str:
        ours, theirs = self.ours, self.theirs
        if ours * theirs < 0:
            return _OTHER_WAY
        if self.what != "price":  # more sold is a higher quantity, but a more negative price is a lower one
            ours, theirs = abs(ours), abs(theirs)
        return "different" if ours == theirs else "higher" if theirs > ours else "lower"


def _changes(one: Comparison, cause: Likely) -> list[_Change]:
    """What the finding of a line speaks of."""
    amount = _Change("amount", Decimal(one.ours or 0), Decimal(one.theirs or 0))
    if not (cause in ("quantity", "price", "both") and one.quantities and (split := one.variance)):
        return [amount]
    quantity = _Change("quantity", *one.quantities)
    # Each price is weighed by their quantity.
    sign = (quantity.theirs > 0) - (quantity.theirs < 0)
    price = _Change("price", sign * (amount.ours + split.by_quantity), sign * amount.theirs)
    if cause != "both":
        return [quantity if cause == "quantity" else price]
    # Their quantity may have only our sign, so it may be that and not the price which turned.
    return [quantity, amount if price.way == amount.way == _OTHER_WAY else price]


def _direction(one: Comparison, cause: Likely) -> object:
    """Lines that are too high are one finding, those that are too low another, and so on."""
    return None if cause == "shifted" else tuple((x.what, x.way) for x in _changes(one, cause))


def _finding(
    kind: str, lines: Sequence[Dated], likely: Likely, not_settled: Callable[[str], str]
) -> LikelyCause:
    def shared(names: Iterable[str | None]) -> str | None:
        return next(iter(found)) if len(found := set(names)) == 1 else None

    members = [one for _, one in lines]
    who, asset = shared(x.subject.participant for x in members), shared(x.subject.asset for x in members)
    charge = shared(" + ".join(x.subject.charges) or None for x in members)
    days, cents = tuple(sorted({day for day, _ in lines})), sum(one.difference for one in members)
    part = shared(one.component for one in members)
    what = f"{charge}.{part}" if charge and part else charge
    when = f"on {counted(len(days), 'day') if days[1:] else days[0]}"
    tail = f" ({what})" if what else ""
    if kind == "unmentioned":
        words, tail = f"The statement never mentions {what or 'our lines'}, which we have", ""
    elif kind == "not settled":
        words, tail = f"The statement has {charge} ({not_settled(charge or '')}), which we do not settle,", ""
    else:
        words = _words(likely, members, f"{asset or who}'s" if asset or who else "The")
    gross = sum(abs(one.difference) for one in members)
    if kind == "shifted":
        tail = f" net, of {_money((gross + abs(cents)) // 2)} moved{tail}"
    elif gross != abs(cents):
        tail = f" net, of {_money(gross)} gross{tail}"
    finding = f"{words} {when}: {_money(cents)}{tail}."
    return LikelyCause(
        finding,
        likely,
        who,
        asset,
        charge,
        days,
        len(lines),
        dollars(cents),
        kind == "unmentioned",
        dollars(gross),
    )


def _words(likely: Likely, lines: Sequence[Comparison], whose: str) -> str:
    first = lines[0]
    amount = f"{whose} amount is" if len(lines) == 1 else f"{whose} amounts are"
    if likely == "rounding":
        return f"{counted(len(lines), 'line')} {'are' if lines[1:] else 'is'} rounded differently"
    if likely == "missing":
        return f"{amount} {'on the statement and not in our run' if first.theirs else 'missing from the statement'}"
    if said := {
        "doubled": "billed twice",
        "shifted": "an hour or a day off",
        "sign": "of the opposite sign",
    }.get(likely):
        return f"{amount} {said}"
    first_figure, *others = zip(*(_changes(one, likely) for one in lines), strict=True)
    said = f"{whose} {first_figure[0].what} is" if likely else amount
    return " and ".join(
        [f"{said} {_change(first_figure)}", *(f"its {x[0].what} {_change(x)}" for x in others)]
    )


def _change(changes: Sequence[_Change]) -> str:
    """Such as `8% higher`, of changes that all have the same `way`."""
    way, base = changes[0].way, sum(abs(one.ours) for one in changes)
    if way not in ("higher", "lower"):
        return way
    steps = [one.theirs - one.ours for one in changes]
    share = sum(map(abs, steps), ZERO) / base if base else ZERO
    # Steps that offset each other have no percentage of their total, so only one that each has is true.
    if min(steps) < 0 < max(steps) and not all(
        abs(abs(step) - share * abs(one.ours)) <= abs(step) * _ALIKE
        for step, one in zip(steps, changes, strict=True)
    ):
        return "off both ways"
    percent = share * 100
    shown = rounded(percent, 0 if percent >= 10 else 1 if percent >= 1 else 2)
    if shown == 100 > percent:  # which would say that nothing is left
        return f"nearly 100% {way}"
    return f"{plain(shown)}% {way}" if shown else way


def _money(cents: int) -> str:
    return f"{'-' * (cents < 0)}${dollars(abs(cents)):,}"
