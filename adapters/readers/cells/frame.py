"""The rows under a header, by column, with the problems and notes that reading them gives."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from adapters.readers.files import limits
from adapters.readers.files.figures import Figures
from adapters.readers.files.options import DEFAULTS, ReadOptions
from adapters.readers.files.problems import Problems, shown
from adapters.readers.files.sheet import Sheet, compact, constant, fold, joined, recoded
from domain.advice import Advice
from domain.data.facts import Bools, Column, Ints
from domain.errors import Problem, counted, listed, nearest, printable

_GUARD = re.compile(r"^'(?='*[=+\-@\t\r])")
_EXCEL_TEXT = re.compile(r'="([^"]*)"')
_EXCEL_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?]|#+)")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ufffd]")
# Two names that look the same on the page must be the same name.
_UNSEEN = str.maketrans("\xa0\u2009\u202f", "   ", "\u200b\ufeff\xad")
_RIGHTS = ("ftr", "tcc", "crr", "ptp")
_PLAIN_NAME = re.compile(rf"\w[ -~]{{0,{limits.NAME_CHARACTERS - 1}}}+", re.ASCII)
_SYNONYMS = {
    "yes": ("y", "true", "1"),
    "no": ("n", "false", "0"),
    "DA": ("dayahead", "dam"),
    "HA": ("hourahead",),
    "FMM": ("fifteenminute", "fifteenminutemarket", "15minute", "rtpd"),
    "RT": ("realtime", "rtm"),
    "load": ("lse", "loadservingentity"),
    # Where a market has both, an ESR is the later of the two.
    "storage": ("esr", "lesr", "energystorageresource"),
    "battery": ("esr", "energystorageresource", "bess"),
    "purchase": ("buy", "bought"),
    "sale": ("sell", "sold"),
    "obligation": ("obl", *(f"{right}{kind}" for right in _RIGHTS for kind in ("", "obligation"))),
    "option": ("opt", *(f"{right}option" for right in _RIGHTS)),
    "on_peak": ("peak", "on"),
    "off_peak": ("off",),
    "all": ("allhours", "atc", "aroundtheclock", "7x24", "24x7", "24h", "baseload"),
    "5min": ("5minute", "5minutes", "5mins", "fiveminute"),
    "15min": ("15minute", "15minutes", "15mins", "fifteenminute"),
    "hour": ("hourly",),
    "day": ("daily",),
    "month": ("monthly",),
    "preliminary": ("prelim",),
}


class BadCell(Exception):
    """Raised by a cell's parser, with the message for the user as the parts of an `Advice`."""

    def __str__(self) -> str:
        return Advice(*self.args)


@dataclass(eq=False)
class Frame:
    """Columns are named by their heading, in any case and spacing. A refused cell reads as blank.

    Nothing that a frame returns may be used until `check` has passed.
    """

    sheet: Sheet
    options: ReadOptions
    header: int  # the header's index in the sheet
    headings: dict[str, str]  # as written, by folded name
    columns: dict[str, Column]
    index: Ints  # of each row in the sheet
    sound: Bools  # rows with no problem so far
    problems: Problems = field(default_factory=Problems)
    notes: list[str] = field(default_factory=list)
    origins: dict[str, Column] = field(default_factory=dict)  # of a stacked column, each row's heading
    published: bool = False  # an operator's report, whose dates and numbers no option overrules
    # If these rows are a portion of a large sheet: by heading, the distinct cells of all its rows.
    everywhere: Mapping[str, Sequence[str]] = field(default_factory=dict)

    @classmethod
    def under(
        cls, sheet: Sheet, header: int, options: ReadOptions = DEFAULTS, stop: int | None = None
    ) -> "Frame":
        """The rows after index `header` and before `stop`. A repeated header is passed over."""
        return cls.of_rows(sheet, header, options, slice(header + 1, len(sheet) if stop is None else stop))

    @classmethod
    def of_rows(cls, sheet: Sheet, header: int, options: ReadOptions, rows: Ints | slice) -> "Frame":
        assert not sheet.packed
        titles, repeats = sheet.cells(header), rows
        index = np.arange(rows.start, rows.stop) if isinstance(rows, slice) else rows
        for column in sorted(sheet.columns, key=lambda column: isinstance(column.values, Figures)):
            codes = column.codes[repeats]
            if isinstance(column.values, Figures):  # equal cells need not share a code
                same = np.array(
                    [column.values[code] == column[header] for code in codes.tolist()], dtype=bool
                )
            else:
                same = codes == column.codes[header]
            if not len(repeats := (index if isinstance(repeats, slice) else repeats)[same]):
                break
        if not isinstance(repeats, slice) and len(repeats):
            rows = index = np.delete(index, np.searchsorted(index, repeats))
        frame = cls(
            sheet, options, header, {}, {}, index, np.ones(len(index), dtype=bool), notes=[*sheet.notes]
        )
        for position, (title, column) in enumerate(zip(titles, sheet.columns, strict=True)):
            name = fold(title)
            if name in frame.columns:
                name = f"{name}*{position}"
            if fold(title):
                frame.headings[name], frame.columns[name] = printable(title), compact(column, rows)
        frame._check_widths(max((at + 1 for at, title in enumerate(titles) if title), default=0))
        return frame

    def __len__(self) -> int:
        return len(self.index)

    def __contains__(self, name: str) -> bool:
        return fold(name) in self.columns

    def __getitem__(self, name: str) -> Column:
        """The cells as written; blank throughout if there is no such column."""
        return self.columns.get(fold(name)) or constant("", len(self))

    def evidence(self, name: str) -> Sequence[str]:
        """The distinct cells that show how the whole file writes a column's dates or numbers."""
        return self.everywhere.get(self.heading(name)) or specimens(self[name].values)

    @property
    def row(self) -> Ints:
        """Each row's line in the file."""
        return self.sheet.line[self.index].astype(np.int64)

    @property
    def title(self) -> str:
        """The text above the header."""
        return " ".join(cell for at in range(self.header) for cell in self.sheet.cells(at) if cell)

    def put(self, name: str, column: Column, heading: str) -> None:
        self.columns[fold(name)], self.headings[fold(name)] = column, heading

    def alias(self, name: str, column: str) -> None:
        """Make a column known by another name too. Problems still name it as the file does."""
        self.put(name, self[column], self.headings.get(fold(column), column))

    def block(self, header: int, stop: int) -> "Frame":
        """Another table of the same sheet, sharing this frame's problems and notes."""
        other = Frame.under(self.sheet, header, self.options, stop)
        self.problems.absorb(other.problems)
        for note in other.notes:
            self.note(note)
        return replace(other, problems=self.problems, notes=self.notes, published=self.published)

    def without_cells(self) -> "Frame":
        """The same rows once their cells are parsed, which makes taking many of them cheap."""
        return replace(self, columns={})

    def take(self, rows: Ints) -> "Frame":
        """Some rows, sharing this frame's problems and notes."""
        return replace(
            self,
            headings=dict(self.headings),
            columns={name: compact(column, rows) for name, column in self.columns.items()},
            origins={name: compact(column, rows) for name, column in self.origins.items()},
            index=self.index[rows],
            sound=self.sound[rows],
        )

    def stack(self, columns: Mapping[str, Column], name: str) -> tuple["Frame", Column]:
        """One row for each filled cell of `columns`, as column `name`, and the column that each came from."""
        under = joined(list(columns.values()))
        cells = Column(under.values, under.codes.reshape(len(columns), len(self)).T.ravel())
        filled = np.flatnonzero(where(cells, bool))
        rows, which = np.divmod(filled, len(columns))
        rest = {key: column for key, column in self.columns.items() if key not in map(fold, columns)}
        stacked = replace(self, columns=rest).take(rows)
        stacked.put(name, compact(cells, filled), name)
        stacked.origins[fold(name)] = Column([self.heading(column) for column in columns], which)
        return stacked, Column(list(columns), which)

    def heading(self, name: str) -> str:
        return self.headings.get(fold(name), name)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def refuse(self, rows: Bools, column: str, message: str | Callable[[int], str]) -> None:
        """Record a problem in each marked row. `message` may depend on the row's position in the frame."""
        if not np.count_nonzero(rows):
            return
        found = np.flatnonzero(rows)
        self.sound[found] = False
        origin = self.origins.get(fold(column))
        if origin is None:  # a stacked frame repeats each line
            found = found[np.unique(self.index[found], return_index=True)[1]]
        problems = [
            Problem(
                self.sheet.name,
                int(self.sheet.line[self.index[at]]),
                origin[at] if origin else self.heading(column),
                message if isinstance(message, str) else message(at),
            )
            for at in found[: limits.PROBLEMS_KEPT].tolist()
        ]
        self.problems.add(problems, len(found))

    def refuse_header(self, message: str, column: str = "") -> None:
        line = int(self.sheet.line[self.header])
        self.problems.add([Problem(self.sheet.name, line, self.heading(column), message)])

    def check(self) -> None:
        """Raise InvalidInput if any problem was found."""
        self.problems.check()

    def convert(
        self,
        name: str,
        parse: Callable[[str], str],
        blank: str | None = None,
        at_once: Callable[[Sequence[str]], Sequence[str] | None] | None = None,
    ) -> Column:
        """Parse each distinct cell once. An empty cell becomes `blank`, or is refused if that is None.

        `at_once` only saves time: it gives what `parse` would of all the cells, or None unless all are plain.
        """
        return self.parsed(name, self[name], parse, blank, at_once)

    def parsed(
        self,
        name: str,
        column: Column,
        parse: Callable[[str], str],
        blank: str | None = None,
        at_once: Callable[[Sequence[str]], Sequence[str] | None] | None = None,
    ) -> Column:
        """As `convert`, of other cells that stand for those of column `name`."""
        values, faults = [], {}
        repeated = (key for key in self.columns if "*" in key)
        if twins := [key for key in repeated if re.fullmatch(rf"{re.escape(fold(name))}\*\d+", key)]:
            self.refuse_header("two columns have this heading. Remove or rename one.", twins[0])
        if at_once and (plain := at_once(column.values)):
            return recoded(plain, column.codes)
        if all(column.values) and "#" not in "".join(column.values):
            with suppress(BadCell):  # the usual case, in which no cell needs a message
                return recoded(list(map(parse, column.values)), column.codes)
        for code, cell in enumerate(column.values):
            try:
                if not cell and blank is None:
                    raise BadCell("the cell is empty. Fill it in, or remove the row.")
                if cell.startswith("#") and _EXCEL_ERROR.fullmatch(cell):
                    raise BadCell(
                        f"{cell} is a formula's error or missing result. Mend it in the spreadsheet."
                    )
                values.append(parse(cell) if cell else blank or "")
            except BadCell as fault:
                faults[code] = str(fault)
                values.append("")
        if faults:
            self.refuse(np.isin(column.codes, list(faults)), name, lambda at: faults[int(column.codes[at])])
        return recoded(values, column.codes)

    def names(self, name: str, blank: str | None = None) -> Column:
        """Names as spelt, less the apostrophe that guards `=`, `+`, `-` or `@` from a spreadsheet."""
        return self.convert(
            name, _name, blank, lambda cells: cells if all_match(_PLAIN_NAME, cells) else None
        )

    def texts(self, name: str, blank: str | None = None) -> Column:
        """Free text, on one line."""
        return self.convert(name, one_line, blank)

    def keywords(
        self,
        name: str,
        choices: Collection[str],
        blank: str | None = None,
        noun: str = "",
        why_not: Callable[[str], object] | None = None,
    ) -> Column:
        """Each cell as it is spelt in `choices`, whatever its case and spacing."""
        return self.convert(name, keyword_parser(choices, noun or name, why_not), blank)

    def cells_needed(self, names: Iterable[str]) -> int:
        """How many cells a row must have to reach all these columns."""
        titles, wanted = self.sheet.cells(self.header), {self.heading(name) for name in names}
        return max((at + 1 for at, title in enumerate(titles) if printable(title) in wanted), default=0)

    def require_cells(self, names: Iterable[str]) -> None:
        """Refuse rows that stop before any of these columns, where a lost cell would shift the others."""
        needed = self.cells_needed(names)
        width = self.sheet.width[self.index]
        self.refuse(
            (width < needed) & self.sound,
            "",
            lambda at: (
                f"the row has {counted(int(width[at]), 'cell')} and the header has {needed} or more. "
                "Add the missing cells or, if the file was cut off, download it again."
            ),
        )

    def _check_widths(self, named: int) -> None:
        sheet, width = self.sheet, self.sheet.width[self.index]
        # A delimiter at the end of every row is a habit; at the end of a few, it is a cell split in two.
        beyond = (width > sheet.width[self.header]) & (width > width.min(initial=limits.COLUMNS))
        for column in sheet.columns[named:]:
            beyond |= column.codes[self.index] != 0
        self.refuse(
            beyond,
            "",
            f"the row has more cells than the header's {named}. Give each column a heading, and put "
            f"quotes around a cell that holds {sheet.delimiter or ','!r}.",
        )
        short = width < named
        if sheet.unterminated and len(self) and width[-1] < width[:-1].min(initial=named):
            message = "the file ends in the middle of this row. It was cut off: download it again."
            self.refuse(self.index == len(sheet) - 1, "", message)
        if short.any():
            rows = listed(self.row[short].tolist(), 5)
            self.note(f"Rows with fewer cells than the header were read with the last ones blank: {rows}.")


def specimens(values: Sequence[str]) -> Sequence[str]:
    """All the values, except that a few figures stand for the rest, those with decimals first."""
    if not isinstance(values, Figures):
        return values
    return list(
        Figures(values.texts, values.figures[np.argsort(values.figures & 3 == 0, kind="stable")[:20]])
    )


def all_match(pattern: re.Pattern[str], cells: Sequence[str]) -> bool:
    """One search of all the cells, which is far quicker than one for each. The pattern takes no line break."""
    lines = "\n".join([*cells, ""])
    return lines.count("\n") == len(cells) and bool(_each_line(pattern).fullmatch(lines))


@cache
def _each_line(pattern: re.Pattern[str]) -> re.Pattern[str]:
    return re.compile(f"(?:{pattern.pattern}\n)*+", pattern.flags)


def where(column: Column, test: Callable[[str], object]) -> Bools:
    """The rows whose value passes a test, which runs once for each distinct value."""
    passes = b"\1" if test is bool and all(column.values) else bytes(map(bool, map(test, column.values)))
    if len(passes) == 1:
        return (np.ones if passes[0] else np.zeros)(len(column.codes), dtype=bool)
    return np.frombuffer(passes, bool).take(column.codes)


def combine(columns: Sequence[Column], join: Callable[..., str]) -> Column:
    """A function of several columns, which runs once for each distinct combination."""
    if len(columns[0].codes) and all(len(column.values) == 1 for column in columns):
        return constant(join(*(column.values[0] for column in columns)), len(columns[0].codes))
    first, codes = distinct(series_of(columns))
    return recoded([join(*(column[at] for column in columns)) for at in first.tolist()], codes)


def distinct(numbers: Ints) -> tuple[Ints, Ints]:
    """A row that has each distinct number, and for every row which of them it has."""
    if not len(numbers) or (size := int(numbers.max()) + 1) > len(numbers):
        return np.unique(numbers, return_index=True, return_inverse=True)[1:]
    if size == 1:
        return np.array([len(numbers) - 1]), np.zeros(len(numbers), dtype=np.int64)
    example = np.full(size, -1)  # few enough to need no sorting
    example[numbers] = np.arange(len(numbers))
    return example[example >= 0], ((example >= 0).cumsum() - 1).take(numbers)


def series_of(columns: Sequence[Column]) -> Ints:
    """A number for each row, equal where all the columns are."""
    combined, size = columns[0].codes, len(columns[0].values)
    for column in (one for one in columns[1:] if len(one.values) != 1):
        if size * len(column.values) >= 2**62:
            combined, size = np.unique(combined, return_inverse=True)[1], len(combined)
        combined, size = combined * len(column.values) + column.codes, size * len(column.values)
    return combined


def keyword_parser(
    choices: Collection[str], noun: str, why_not: Callable[[str], object] | None = None
) -> Callable[[str], str]:
    """`why_not` gives the reason, if there is one, that a well-known word is not among the choices."""
    known = {word: choice for choice, words in _SYNONYMS.items() if choice in choices for word in words}
    known |= {fold(choice): choice for choice in choices}
    hints = iter(range(limits.PROBLEMS_KEPT))

    def parse(cell: str) -> str:
        # Folding drops punctuation, which in a number is meaning: -1 is not 1.
        if (choice := known.get(cell if cell.strip("-+.(), ").isdigit() else fold(cell))) is not None:
            return choice
        if why_not and (reason := why_not(cell)):
            raise BadCell(f"unknown {noun} {shown(cell)}. {reason}")
        # The search for a near name is slow, and only the first problems are shown.
        hint = "" if next(hints, None) is None else f" {nearest(cell[:100], choices)}"
        raise BadCell(f"unknown {noun} {shown(cell)}.{hint}")

    return parse


def unguard(cell: str) -> str:
    """Undo the ways of keeping a spreadsheet from taking text as a formula or a number."""
    wrapped = _EXCEL_TEXT.fullmatch(cell)
    return wrapped[1] if wrapped and wrapped[1].isdigit() else _GUARD.sub("", cell)


def one_line(cell: str) -> str:
    return printable(" ".join(unicodedata.normalize("NFC", unguard(cell)).split()))


def _name(cell: str) -> str:
    if _PLAIN_NAME.fullmatch(cell):
        return cell
    name = unicodedata.normalize("NFC", unguard(cell)).translate(_UNSEEN)
    if len(name) > limits.NAME_CHARACTERS:
        raise BadCell(f"{shown(name)} is longer than {limits.NAME_CHARACTERS} characters. Shorten it.")
    if not name or _CONTROL.search(name):
        raise BadCell(f"{shown(name)} holds a line break, or a control or garbled character. Retype it.")
    return name
