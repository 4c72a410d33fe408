"""The rows under a header, by column, with the problems and notes that reading them gives."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from adapters.readers.cells.columns import all_match, where
from adapters.readers.cells.words import PLAIN_NAME, BadCell, keyword_parser, one_line, parse_name
from adapters.readers.files import limits
from adapters.readers.files.figures import Figures, specimens
from adapters.readers.files.options import DEFAULTS, ReadOptions
from adapters.readers.files.problems import Problems
from adapters.readers.files.sheet import Sheet, compact, constant, fold, joined, recoded
from domain.data.facts import Bools, Column, Ints
from domain.errors import Problem, counted, listed, printable

_EXCEL_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?]|#+)")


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
            name, parse_name, blank, lambda cells: cells if all_match(PLAIN_NAME, cells) else None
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
