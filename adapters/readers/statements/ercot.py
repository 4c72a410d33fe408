"""ERCOT's settlement statement, as its schema Statements.xsd lays it out. No real one was at hand."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from decimal import Decimal, InvalidOperation
from functools import partial
from xml.sax.xmlreader import AttributesImpl

from adapters.readers.files import limits
from adapters.readers.files.delimited import opening
from adapters.readers.files.problems import refusal, shown
from adapters.readers.files.sheet import fold
from adapters.readers.files.sources import Source
from adapters.readers.files.xml_records import Elements, parse_xml
from adapters.readers.statements.codes import Codes
from adapters.readers.statements.statement import UNMAPPED
from domain.audit.operator_codes import bare
from domain.audit.their_statement import Key, Rows, SetAside, TheirStatement
from domain.clock import FIRST_YEAR, LAST_YEAR
from domain.data.tables import DA, RT
from domain.errors import printable
from domain.money import EXACT, ZERO, dollars, to_cents

_STAGES = {"dam": DA, "da": DA, "dayahead": DA, "rtm": RT, "rt": RT, "realtime": RT}
_PER_HOUR = 1, 4, 12
_NOT_ITEMISED = "the statement's total has it and its charges do not"


def is_ercot_statement(source: Source) -> bool:
    start = "" if source.is_workbook else opening(source)
    return bool(re.search(r"<(\w+:)?Statement[\s>]", start) and re.search(r"<(\w+:)?AccountSection", start))


@dataclass
class _Element:
    """The texts of an element's children."""

    line: int
    number: str = ""
    texts: dict[str, str] = field(default_factory=dict)
    intervals: list["_Element"] = field(default_factory=list)
    details: list["_Element"] = field(default_factory=list)


class _Statement(Elements):
    def __init__(self) -> None:
        super().__init__()
        self.top, self.charges = _Element(0), list[_Element]()
        self._open = [self.top]

    def opened(self, tag: str, attributes: AttributesImpl) -> None:
        if tag in ("ChargeType", "Interval", "BillingDetails"):
            element, parent = _Element(self.line, attributes.get("NUM", "")), self._open[-1]
            {"ChargeType": self.charges, "Interval": parent.intervals}.get(tag, parent.details).append(
                element
            )
            self._open.append(element)

    def closed(self, tag: str, text: str) -> None:
        if tag in ("ChargeType", "Interval", "BillingDetails"):
            self._open.pop()
        else:
            self._open[-1].texts[tag] = printable(" ".join(text.split()))


def read_ercot_statement(source: Source, codes: Codes) -> tuple[date, TheirStatement, list[str]]:
    """Its day, the statement under ERCOT's name for the participant, and notes. Raises InvalidInput."""
    if codes.market.name != "ercot":
        raise refusal(
            source.name, f"this is a statement of ercot, not of {codes.market.name}. Check the market."
        )
    parse_xml(source := source.whole(), found := _Statement())
    reader = _Reader(source.name, codes)
    day, head = reader.day(found.top, "OperatingDay"), found.top.texts
    if (stage := _STAGES.get(fold(reader.text(found.top, "MarketType")))) is None:
        raise refusal(
            source.name, f"its MarketType is {shown(head['MarketType'])}. Only DAM and RTM are read."
        )
    rows = [row for charge in reader.once_each(found.charges) for row in reader.rows(charge, day)]
    every = Rows.of(rows)
    ignored, own = every.parted(lambda key: not key.charges)
    aside = [SetAside(UNMAPPED, ignored.cents, len(ignored), True, source.name)] * bool(ignored)
    if head.get("StatementTotal"):
        rest = to_cents(reader.number(found.top, "StatementTotal")) - every.cents
        aside += [SetAside(_NOT_ITEMISED, rest, 1, False, source.name)] * (abs(rest) > len(found.charges))
    kind = head.get("StatementType") or head["MarketType"]
    statement = TheirStatement(
        ("hour", "charge"),
        partial(Rows.unpacked, own.packed()),
        ((source.name, source.sha256),),
        codes.groups,
        kind[:40],
        reader.text(found.top, "ParticipantName"),
        stage,
        reader.day(found.top, "BatchDate"),
        tuple(sorted(codes.mapping.monthly)),
        tuple(aside),
    )
    unknown = {key.code for key, _, amount, _ in rows if amount and codes.is_unknown(codes.target(key.code))}
    return day, statement, [*reader.notes, *codes.notes(unknown)]


@dataclass
class _Reader:
    file: str
    codes: Codes
    notes: list[str] = field(default_factory=list)

    def text(self, element: _Element, name: str) -> str:
        if not (text := element.texts.get(name)):
            raise refusal(self.file, f"it has no {name}. Download the statement again.", element.line)
        return text

    def day(self, element: _Element, name: str) -> date:
        text = self.text(element, name)
        for form in ("%m/%d/%Y", "%Y-%m-%d"):
            try:
                day = datetime.strptime(text, form).replace(tzinfo=UTC).date()
            except ValueError:
                continue
            if FIRST_YEAR <= day.year <= LAST_YEAR:
                return day
        raise refusal(self.file, f"{shown(text)} is not a day such as 03/10/2026.", element.line, name)

    def number(self, element: _Element, name: str) -> Decimal:
        text = self.text(element, name)
        try:
            number = Decimal(text)
            if number.is_finite() and number.adjusted() < limits.WHOLE_DIGITS:
                too_fine = int(number.as_tuple().exponent) < -limits.DECIMALS
                return EXACT.quantize(number, Decimal(f"1e-{limits.DECIMALS}")) if too_fine else number
        except InvalidOperation:
            pass
        raise refusal(
            self.file, f"{shown(text)} is not an amount. Download the statement again.", element.line, name
        )

    def once_each(self, charges: list[_Element]) -> list[_Element]:
        """Where a code is there both by itself and as a total, the two are the same dollars."""
        codes = [self.text(one, "AmountCode").casefold() for one in charges]
        totalled = {bare(code) for code in codes if code != bare(code)}
        if twice := sorted(totalled.intersection(codes)):
            self.notes.append(f"Only the total was read of {', '.join(twice).upper()}, which is there twice.")
        return [one for one, code in zip(charges, codes, strict=True) if code not in totalled]

    def rows(self, charge: _Element, day: date) -> Iterator[tuple[Key, int | None, Decimal, int]]:
        code = self.text(charge, "AmountCode")
        target, stated = self.codes.target(code), self._amount(charge)
        key = Key(None, None, None, *target, code, self.file)
        if not charge.intervals:
            if stated is None and charge.details:
                raise refusal(self.file, f"{code} has neither intervals nor an Amount.", charge.line)
            yield key, None, stated or ZERO, charge.line
            return
        hours, total = len(self.codes.market.clock.hours(day)), ZERO
        numbers, count = self._numbers(charge, code)
        if count != 1 and count not in (hours * each for each in _PER_HOUR):
            message = (
                f"{code} has {count} intervals, which do not fit the {hours} hours of {day}. Check the file."
            )
            raise refusal(self.file, message, charge.line)
        daily = count == 1 or not self.codes.mapping.daily.isdisjoint(target.charges)
        for number, interval in zip(numbers, charge.intervals, strict=True):
            total = EXACT.add(total, value := self.number(interval, "IntervalValue"))
            yield key, None if daily else number * hours // count, value, interval.line
        # The schema makes Amount a float of seven digits.
        if stated is not None and abs(stated - total) > Decimal(count) / 200 + abs(total) / 10**6:
            self.notes.append(
                f"The intervals of {code} come to {dollars(to_cents(total)):,} and its Amount is "
                f"{dollars(to_cents(stated)):,}. The intervals were compared."
            )

    def _numbers(self, charge: _Element, code: str) -> tuple[list[int], int]:
        """Each interval's place in the day, from 0, and how many the day has."""
        texts = [
            charge.texts.get("NumberOfIntervals") or "0",
            *(one.number.strip() for one in charge.intervals),
        ]
        if all(re.fullmatch(r"[0-9]{1,6}", text) for text in texts):
            stated, *numbers = map(int, texts)
            count = max(stated, len(numbers))
            if len(set(numbers)) == len(numbers) == count:
                # They run in order of NUM, which may skip the hour that the clocks do.
                rank = {number: at for at, number in enumerate(sorted(numbers))}
                return [rank[number] for number in numbers], count
            if len(set(numbers)) == len(numbers) and min(numbers) >= 1 and max(numbers) <= count:
                return [number - 1 for number in numbers], count
        raise refusal(
            self.file, f"the intervals of {code} are not numbered once each. Check the file.", charge.line
        )

    def _amount(self, charge: _Element) -> Decimal | None:
        """The whole amount as it now stands. The other details are those of earlier statements."""
        given = [one for one in charge.details if one.texts.get("Amount")]
        current = [one for one in given if fold(one.texts.get("Activity", "")).startswith("current")] or given
        if not current:
            return None
        latest = max(reversed(current), key=lambda x: self.number(x, "SaveChannel") if current[1:] else ZERO)
        return self.number(latest, "Amount")
