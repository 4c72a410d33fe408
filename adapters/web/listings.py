"""A table on a page: its order, the page of it that is shown, and its totals. `ui.table` draws it."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import reduce
from typing import Any, Generic, TypeVar

from markupsafe import Markup, escape

T = TypeVar("T")

PAGE_SIZE = 100
_CELL = re.compile(r'<td(?: class="([^"]*)")?')


@dataclass(frozen=True)
class Paged(Generic[T]):
    rows: Sequence[T]
    number: int
    size: int
    total: int

    @property
    def last(self) -> int:
        return max(1, -(-self.total // self.size))

    @property
    def skipped(self) -> int:
        return (self.number - 1) * self.size


def paged(rows: Sequence[T], number: int, size: int = PAGE_SIZE) -> Paged[T]:
    """A page past the end is the last page."""
    number = min(number, Paged(rows, number, size, len(rows)).last)
    return Paged(rows[(number - 1) * size : number * size], number, size, len(rows))


def _part_of(row: Any, name: str) -> Any:
    if name.isdecimal():
        return row[int(name)]
    return row[name] if isinstance(row, Mapping) else getattr(row, name)


@dataclass(frozen=True)
class Column:
    """`key` is the field, or the place in a tuple, that it sorts by and sums.

    `kind` is text, number or money; only money is summed. `shown` gives the words that a value sorts by.
    """

    label: str
    key: str = ""
    kind: str = "text"
    total: bool = True
    shown: Callable[[Any], str] | None = None

    @property
    def numeric(self) -> bool:
        return self.kind != "text"

    def of(self, row: Any) -> Any:
        return reduce(_part_of, self.key.split("."), row)

    def place(self, value: Any) -> Any:
        """Names go in the order that people count in: G2 before G10."""
        if not isinstance(value := self.shown(value) if self.shown else value, str):
            return value
        if self.numeric:  # a figure that was cut short for printing
            return Decimal(value.replace("−", "-").replace(",", "").rstrip("…"))
        parts = re.split(r"(\d+)", value.casefold())
        return [part.zfill(20) if n % 2 else part for n, part in enumerate(parts)]


def _sorted(rows: Sequence[Any], column: Column, descending: bool) -> Sequence[Any]:
    """Blanks come last, either way. Rows too many to make objects of have their own `sorted_by`."""
    if own := getattr(rows, "sorted_by", None):
        return own(column.key, descending, column.place)  # type: ignore[no-any-return]
    filled = [row for row in rows if column.of(row) not in (None, "")]
    filled.sort(key=lambda row: column.place(column.of(row)), reverse=descending)
    return filled + [row for row in rows if column.of(row) in (None, "")]


class Listing:
    """The address holds the order and the page, as `sort` and `page`, or `NAME-sort` and `NAME-page`.

    `sort=-amount` is descending. `totals` gives a column's total by its key, instead of summing the rows.
    A column that is None or false is left out.
    """

    def __init__(
        self,
        query: Mapping[str, str],
        here: Callable[..., str],
        rows: Sequence[Any],
        *columns: Column | None,
        name: str = "",
        size: int = PAGE_SIZE,
        totals: Mapping[str, Decimal] | None = None,
    ) -> None:
        self.columns, self.id, self._here = [one for one in columns if one], f"{name or 'the'}-rows", here
        self._sort, self._page = (f"{name}-{part}" if name else part for part in ("sort", "page"))
        asked = query.get(self._sort, "")
        self.descending = asked.startswith("-")
        self.sorted = next((one for one in self.columns if one.key and one.key == asked.lstrip("-")), None)
        self.totals = {
            one.key: sum(filter(None, map(one.of, rows)), Decimal("0.00"))
            for one in self.columns
            if one.kind == "money" and one.key and one.total and one.key not in (totals or ())
        } | dict(totals or {})
        number = query.get(self._page, "")
        self.paged = paged(
            _sorted(rows, self.sorted, self.descending) if self.sorted else rows,
            int(number) if re.fullmatch(r"[1-9]\d{0,9}", number) else 1,
            size,
        )

    def sort_link(self, column: Column) -> str:
        """Figures start with the largest and words with A. A second click turns the order round."""
        descending = not self.descending if column is self.sorted else column.numeric
        return self._link({self._sort: "-" * descending + column.key, self._page: None})

    def page_link(self, page: int | None) -> str:
        return self._link({self._page: page})

    def _link(self, changes: Mapping[str, object]) -> str:
        return f"{self._here(**changes)}#{self.id}"

    def labelled(self, cells: Markup) -> Markup:
        """A row's cells, aligned as their columns are, and with the labels that a narrow screen shows."""
        columns = iter(self.columns)

        def opening(found: re.Match[str]) -> str:
            column = next(columns)
            classes = f"{found[1] or ''}{' n' * column.numeric}".strip()
            return f'<td class="{classes}" data-label="{escape(column.label)}"'

        return Markup(_CELL.sub(opening, str(cells)))  # what was escaped holds no `<td`
