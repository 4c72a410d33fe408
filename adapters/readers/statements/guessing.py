"""What each column of an unknown statement holds, from its heading and its cells."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from itertools import combinations

from adapters.readers.cells.timestamps import parse_stamp
from adapters.readers.cells.words import BadCell
from adapters.readers.files.sheet import Sheet, compact, fold
from adapters.readers.statements.zones import zone_apart
from domain.audit.suggested_mapping import Suggestion
from domain.clock import month_of
from domain.data.names import folded

_SAMPLE = 200  # rows, and distinct cells from the top and again from all over
_RIVALS = 4  # for one meaning, as each costs a reading of the files
_MOST_CODES = 150
_PARTS = "asset", "participant", "zone"
HOURS = "hour_start", "hour_ending"
_NUMBER = re.compile(r"[-−+($ ]*(US)?\$? ?[\d.,' ]*\d[\d.,]*([eE][-+]?\d+)?[ $)-]*").fullmatch
_HOUR = re.compile(r"(?i)(he ?)?\d\d?(\*|[a-z]| ?dst|:\d\d(:\d\d)?)?( ?[ap]m)?").fullmatch
_MONTH = re.compile(r"(?i)\d{4}[-/]?\d\d(-\d\d)?|\d\d?/\d{4}|[a-z]{3,9}[- ]\d\d(\d\d)?").fullmatch
_WORDS = {
    "date": r"date|\bday\b|\bdt\b",
    "operating_day": r"trad(e|ing)|\boper|\bopr?\b|market|deliver|flow|service|usage|^(date|day)$",
    "statement_date": r"statement|\bstmt|invoice|\binv\b|\bbill\b|publish|issue|batch|\brun\b|\bpost",
    "clerical": r"\bdue\b|\bpa(y|id)|creat|updat|modif|print|extract|\bas of\b",
    "month": r"month|period",
    "hour": r"hour|\bhrs?\b|\bhe\b|\bhb\b|time",
    "ending": r"\bend|(hour|interval)end|\bhe\b|\bto\b",
    "beginning": r"begin|start|\bhb\b|\bfrom\b",
    "interval": r"interval|\bint(vl)?\b|minute|quarter",
    "asset": r"asset|resource|\bgen|\bunit\b|\bbus\b|ptid|meter|facility|plant|site",
    "participant": r"participant|customer|owner|\bqse\b|\bsc\b|coordinator|\blse\b|company",
    "zone": r"zone",
    "component": r"component",
    "code": r"code|\bcc\b|charge (id|no|num)|\bcd\b",
    "kind": r"type|descr|determinant|item|product|category|\bbli\b",
    "charge": r"charge|\bchg\b|service",
    "quantity": r"[km]wh?\b|qty|quantity|volume|usage",
    "power": r"[km]w\b",
    "price": r"price|\brate(?! sch)|\blb?mp|/ *[km]w|\bper\b|\bmcp",
    "identifier": r"\bid\b|\bno\b|\bnum|version|\bseq|#",
    "amount": r"amount|\bamt\b|\$|usd|dollar|\bnet\b|total|settle|stlmnt|charge|payment|credit|debit|cost",
    "billed": r"(amount|\bamt|charge|payment|credit)\W*(usd\W*)?$",  # whatever comes before it
    "current": r"^amount$|current|\bnew\b|revised",
    "total": r"total|\bnet\b|\bsum\b",
    # Such a column may agree with ours better than what is billed does, and would hide the differences.
    "not billed": r"prev|prior|original|delta|\bchange|diff|variance|expected|shadow|[my]td\b|cumul|\bbalance",
}

Pins = Mapping[str, str]  # a meaning for a heading; blank says that its cells are no codes or names


def words_of(heading: str) -> str:
    spaced = re.sub(r"[kKM]W[hH]?(?![a-z])", lambda unit: f" {unit[0].lower()} ", heading)
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|[_.\-]+", " ", spaced)
    return " ".join(spaced.lower().split())


@dataclass(frozen=True)
class Clues:
    """What of ours a column's cells can be held against."""

    names: Mapping[str, Collection[str]]  # participants, assets and zones
    is_charge: Callable[[str], bool]
    days: tuple[date, date]


@dataclass
class Guess:
    """A column that holds one charge's amounts or quantities is left for the amounts to name."""

    columns: dict[str, Suggestion] = field(default_factory=dict)
    # By the meaning in question, other readings that are worth a try.
    rivals: dict[str, list[Pins]] = field(default_factory=dict)
    provable: set[str] = field(default_factory=set)  # headings whose doubt ends if the amounts agree
    warnings: list[str] = field(default_factory=list)


@dataclass(eq=False)
class _Column:
    heading: str
    cells: list[str]  # distinct, and not blank
    rows: list[str]
    repeats: bool

    def says(self, *kinds: str) -> bool:
        return any(re.search(_WORDS[kind], words_of(self.heading)) for kind in kinds)

    def share(self, test: Callable[[str], object]) -> float:
        return sum(map(bool, map(test, self.cells))) / len(self.cells)

    @property
    def numeric(self) -> bool:
        return self.share(lambda cell: _NUMBER(cell) or cell == "-") > 0.8 or (
            len(self.cells) < 10 and sum(map(bool, map(_NUMBER, self.rows))) > 0.8 * len(self.rows)
        )

    @property
    def labels(self) -> bool:
        """Whether its cells could be codes or names. A workbook writes the code 1100 as 1100.0."""
        return not self.numeric or self.share(re.compile(r"\d+(\.0)?").fullmatch) > 0.8

    @property
    def cents(self) -> list[int]:
        """Each row's size, read roughly: good only for telling how columns are related."""
        sizes = []
        for cell in self.rows:
            parts = re.fullmatch(r"(.*?)(?:(?:\.|,(?!\d{3}))(\d+))?\D*", cell, re.DOTALL)
            whole, fraction = (re.sub(r"\D", "", x or "")[:15] for x in (parts.groups() if parts else "00"))
            sizes.append(int(whole + fraction.ljust(2, "0")[:2]) * (-1 if re.search("[-−(]", cell) else 1))
        return sizes

    def falls_in(self, first: date, last: date) -> bool:
        return any(first <= one.date() <= last for cell in self.cells for one in _stamps(cell))


def _stamps(cell: str) -> Iterator[datetime]:
    """With the month first, and with the day first."""
    if len(cell) >= len("7/1/24") and (cell.isdigit() or not _NUMBER(cell) or cell.count(".") == 2):
        for day_first in (False, True):
            with suppress(BadCell):
                yield parse_stamp(cell, day_first)


def _stamp(cell: str) -> datetime | None:
    return next(iter([*_stamps(cell)]), None)


def likely_header(sheet: Sheet) -> int:
    """The first row with the most cells that are words."""
    words = [
        sum(bool(cell) and not _NUMBER(cell) and not _stamp(cell) for cell in row) for row in sheet.head()
    ]
    return words.index(max(words))


def guess_columns(sheet: Sheet, header: int, clues: Clues, pins: Pins) -> Guess:
    """A suggestion for each column. A pinned one is given that meaning, if its cells allow."""
    rows = [sheet.cells(at) for at in range(header + 1, min(header + 1 + _SAMPLE, len(sheet)))]
    columns, across = [], False
    for at, (heading, column) in enumerate(zip(sheet.cells(header), sheet.columns, strict=True)):
        if re.fullmatch(r"(he|hourending)\d\d?\w*", fold(heading)):
            across = True
        elif fold(heading):
            values = compact(column, slice(header + 1, None)).values
            spread = range(_SAMPLE, len(values), len(values) // _SAMPLE + 1)
            if cells := [x for x in (*values[:_SAMPLE], *(values[i] for i in spread)) if x and x != heading]:
                repeats = len(values) < len(sheet) - header - 1
                columns.append(_Column(heading, cells, [row[at] for row in rows], repeats))
    guesser = _Guesser(columns, clues, pins)
    guesser.times()
    guesser.names()
    guesser.numbers(across)
    for one in guesser.left:
        guesser.guess.columns.setdefault(one.heading, Suggestion("columns", one.heading, ()))
    return guesser.guess


@dataclass
class _Guesser:
    left: list[_Column]
    clues: Clues
    pins: Pins
    guess: Guess = field(default_factory=Guess)

    def has(self, *names: str) -> bool:
        return any(one.ours and one.ours[0] in names for one in self.guess.columns.values())

    def free_for(self, name: str, columns: Sequence[_Column]) -> list[_Column]:
        """Those that are not taken or pinned otherwise, the pinned first."""
        meant = (name, "") if name in ("amount", "quantity") else (name,)
        free = [x for x in columns if x in self.left and self.pins.get(x.heading, name) in meant]
        return sorted(free, key=lambda x: self.pins.get(x.heading) != name)

    def take(
        self,
        name: str,
        fitting: Sequence[_Column],
        doubt: str = "",
        *,
        possible: Sequence[_Column] = (),
        provable: bool = False,
    ) -> _Column | None:
        """The first that fits, in doubt if another does too. The `possible` are taken only when pinned."""
        if self.has(name):
            return None
        every = self.free_for(name, list(dict.fromkeys([*fitting, *possible])))
        one = next((x for x in every if x in fitting or self.pins.get(x.heading) == name), None)
        others = [x for x in every if one is None or (x is not one and x.rows != one.rows)]
        if provable or possible:
            self.guess.rivals.setdefault(name, []).extend({x.heading: name} for x in others[:_RIVALS])
        if one is None:
            return None
        if alike := [x.heading for x in others if x in fitting]:
            doubt = f"it may be {' or '.join(alike[:3])}"
        elif one not in fitting:
            doubt = "its heading does not say so"
        if provable:
            self.guess.provable.add(one.heading)
        self.put(one, Suggestion("columns", one.heading, (name,), bool(doubt), doubt))
        return one

    def put(self, column: _Column, suggestion: Suggestion) -> None:
        self.left.remove(column)
        self.guess.columns[column.heading] = suggestion

    def times(self) -> None:
        first, last = month_of(self.clues.days[0])[0], month_of(self.clues.days[1])[1]
        stamps = [
            x
            for x in self.left
            if x.share(_stamp) > 0.8
            and (not x.numeric or x.says("date") or not x.says("identifier", "amount"))
        ]
        # A day of the statement's own is seldom among the days that it is for. Another zone's may be a day out.
        within = [x for x in stamps if x.falls_in(first, last + timedelta(days=1))]
        issued = [x for x in stamps if x.says("statement_date") and not x.says("clerical", "month")]
        own = [x for x in stamps if x not in issued and not x.says("clerical")]
        own = [x for x in own if x in within] or [x for x in own if x.says("operating_day", "hour")]
        timed = [x for x in own if any((one := _stamp(cell)) and one.time() != time() for cell in x.cells)]
        months = [x for x in self.left if x.says("month") and x.share(_MONTH) > 0.8]
        # A month may be written as its first day.
        months = [x for x in months if x not in stamps or "month" in words_of(x.heading)]
        dates = [x for x in own if x not in timed and x not in months]
        dates = sorted(dates, key=lambda x: (not x.says("operating_day"), -len(x.cells)))
        plain = dates and dates[0].says("operating_day")
        dated = self.take(
            "operating_day",
            dates,
            "" if plain else "its heading does not say that it is the operating day",
            possible=[x for x in within if x not in timed and x not in months and not (plain or timed)],
            provable=True,
        )
        self.take("statement_date", issued)
        if not (dated or timed):
            self.take("month", months)
        self._hours(timed)

    def _hours(self, timed: Sequence[_Column]) -> None:
        numbered = [x for x in self.left if not x.says("quantity", "amount") and x.share(_HOUR) > 0.8]
        hours = [*timed] or [x for x in numbered if x.says("hour")]
        # Under any other heading, only times of day or a whole day's numbers are hours.
        hours = hours or [x for x in numbered if ":" in x.cells[0]]
        unsaid = [x for x in numbered if not hours and x.labels and 23 <= len(x.cells) <= 25]
        # A stamp in UTC tells the repeated hour apart, but an hour's number goes with the local date.
        hours.sort(key=lambda x: (zone_apart(x.heading)[1] in ("UTC", "GMT")) != bool(timed))

        def meaning(x: _Column) -> str:
            if x.says("beginning") != x.says("ending"):
                return HOURS[x.says("ending")]
            late, early = {"24", "25", "24:00"} & {*x.cells}, {"0", "00"} & {*x.cells}
            return HOURS[bool(late)] if bool(late) != bool(early) else ""

        hours.sort(key=lambda x: not meaning(x))
        pinned = [x for x in (*hours, *unsaid) if self.pins.get(x.heading) in HOURS]
        one = next(iter([*pinned, *hours]), None)
        name = (self.pins.get(one.heading) or meaning(one) or HOURS[not timed]) if one else ""
        self.guess.rivals["hour"] = [
            {x.heading: other}
            for x in (*hours, *unsaid)[:_RIVALS]
            for other in ([meaning(x)] if meaning(x) else HOURS)
            if (x, other) != (one, name)
        ]
        if one:
            doubt = "" if meaning(one) else "it may start the hour or end it"
            self.put(one, Suggestion("columns", one.heading, (name,), bool(doubt), doubt))
        if one and not timed:
            parts = [x for x in self.left if x.says("interval") and not x.says("quantity", "amount", "price")]
            self.take("interval", [x for x in parts if x.labels])

    def names(self) -> None:
        for part in _PARTS:
            known = set(map(folded, self.clues.names[part]))
            ours = [x for x in self.left if x.share(lambda cell, known=known: folded(cell) in known) >= 0.5]  # type: ignore[misc]
            others = [kind for kind in _PARTS if kind != part]
            self.take(part, [x for x in ours if x.says(part)] or [x for x in ours if not x.says(*others)])
        self.take("component", [x for x in self.left if x.says("component") and not x.numeric])
        labels = [
            x
            for x in self.left
            if x.says("code") or (x.labels and not (x.numeric and x.says("quantity", "price", "not billed")))
        ]
        labels = [x for x in labels if x.share(_stamp) <= 0.8 or x.numeric]
        self.take("charge", [x for x in labels if x.share(self.clues.is_charge) >= 0.5][:1])
        # Whatever its heading, a column of a few values that repeat may tell the lines apart.
        telling = [x for x in labels if x.repeats and x.cells[1:] and not (x.numeric and x.says("amount"))]
        for part in _PARTS:
            headed = [
                x for x in labels if x.says(part) and not x.says("amount", "quantity", "charge", "kind")
            ]
            doubt, tried = f"its cells are not names of our {part}s", part == "asset"
            self.take(part, headed, doubt, possible=telling * tried, provable=tried)
        headed = [
            x
            for x in labels
            if x.says("code", "kind") or (x.says("charge") and (not x.numeric or fold(x.heading) == "charge"))
        ]
        headed.sort(key=lambda x: (not x.says("charge", "code"), not x.cells[1:], not x.says("code")))
        plain = headed and headed[0].says("code") and (headed[0].says("charge") or len(headed[0].cells) > 1)
        one = self.take(
            "charge",
            headed,
            "" if plain else "its cells are not charges that we know",
            possible=[x for x in telling if len(x.cells) <= _MOST_CODES],
            provable=True,
        )
        if one:  # the file may have a column for each charge instead
            self.guess.rivals["charge"].append(dict.fromkeys((x.heading for x in (one, *headed)), ""))

    def numbers(self, across: bool) -> None:
        """`across` says that the amounts are in a column for each hour."""
        numbers = [x for x in self.left if x.numeric and not x.says("not billed")]
        numbers = [x for x in numbers if x.says("billed") or not x.says("price", "identifier")]
        quantities = [x for x in numbers if x.says("quantity") and "$" not in x.heading]
        amounts = [x for x in numbers if x not in quantities and not across]
        keys = "code", "kind", "interval", "hour", "month", "date"
        amounts = [x for x in amounts if x.says("amount") or not (x.labels and x.says(*keys))] or amounts
        if not self.has("charge"):
            parts = [x for x in amounts if not x.says("total")]
            for one in (x for x in amounts if x in parts or not _is_a_sum(x, parts)):
                self.put(one, Suggestion("amounts", one.heading, ()))
            for one in quantities:
                self.put(one, Suggestion("quantities", one.heading, ()))
            return
        amounts.sort(key=lambda x: (not x.says("current"), not x.says("total"), x.labels, -len(x.cells)))
        headed = [x for x in amounts if x.says("amount")]
        # Between two columns of dollars, agreeing with ours does not show which is billed.
        doubt = "" if headed else "its heading does not say that it is dollars"
        amount = self.take("amount", headed or amounts, doubt, possible=amounts, provable=not headed)
        for other in headed:
            if amount and _take_turns(amount, other):
                self.guess.warnings.append(
                    f"The dollars are split between {amount.heading} and {other.heading}, and a mapping reads "
                    "only one. Add a column with each row's net amount, and draft again."
                )
        in_kilo = any(fold(cell) == "kwh" for x in self.left for cell in x.cells)
        quantities.sort(key=lambda x: x.says("power"))
        doubt = ""
        if quantities and (quantities[0].says("power") or in_kilo):
            doubt = "it is summed as it stands: check that it is in the charge's unit"
        self.take("quantity", quantities, doubt)


def _is_a_sum(total: _Column, parts: Sequence[_Column]) -> bool:
    """Whether it is mostly what some neighbouring columns come to, give or take their rounding."""
    own, cents = total.cents, [x.cents for x in parts]
    return any(
        sum(abs(abs(x) - abs(sum(row))) <= len(row) for x, *row in zip(own, *cents[start:end], strict=True))
        > 0.8 * len(own)
        for start, end in combinations(range(len(parts) + 1), 2)
    )


def _take_turns(one: _Column, other: _Column) -> bool:
    """As charges and credits do: both have dollars, and never in the same row."""
    filled = {(bool(x), bool(y)) for x, y in zip(one.cents, other.cents, strict=True)}
    return filled - {(False, False)} == {(True, False), (False, True)}
