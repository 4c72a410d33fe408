"""PDF pages that hold text in any script, and tables that run on from page to page. Lengths are in mm."""

import logging
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path

from fpdf import FPDF

from adapters.exports import fonts

MARGIN, WIDTH = 18.0, 179.9  # of a US Letter page
BLACK, GREY, RULE, SHADE = 0, 95, 190, 240
_ROW = 5.4
_BOTTOM = 22
_KEPT_TOGETHER = 6  # a table of up to this many rows is not split between pages
_JOINERS = "\u200c\u200d"  # part of the spelling in Persian and in Indic scripts
_BODY = "body"

# It reports each table that it leaves out of an embedded font, which concerns no user.
logging.getLogger("fontTools.subset").setLevel(logging.ERROR)


class Paper(FPDF):
    """fpdf2 reads fonts only from files, so packaged ones go in `folder`, which must last until `output`."""

    def __init__(self, folder: Path) -> None:
        super().__init__(format="letter")
        self._folder = folder
        # A user's text that looks like the library's page-count marker must stay as it is.
        self.alias_nb_pages("")
        self.c_margin = 0
        self.set_margins(MARGIN, MARGIN)
        self.set_auto_page_break(True, _BOTTOM)
        self.add_font(_BODY, "", self._file(fonts.body(), "regular"))
        self.add_font(_BODY, "B", self._file(fonts.body(bold=True), "bold"))
        self._families = {fonts.body(): _BODY}
        self.unprintable: list[str] = []  # texts in which a character is shown by its code

    def style(self, size: float, bold: bool = False, shade: int = BLACK) -> None:
        self.set_font(_BODY, "B" if bold else "", size)
        self.set_text_color(shade)

    def words(
        self,
        text: str,
        size: float = 9,
        *,
        bold: bool = False,
        shade: int = BLACK,
        x: float = MARGIN,
        width: float = WIDTH,
    ) -> None:
        """A paragraph of anyone's text, wrapped, with nothing dropped."""
        text = self._printable(text)
        self.style(size, bold, shade)
        if not fonts.body(bold).covers(text):
            whole = fonts.covering(text)
            needed = [whole] if whole else [fonts.covering(letter) for letter in text]
            families = list(dict.fromkeys(self._family(font) for font in needed if font))
            self.set_font(families[0], "", size)
            self.set_fallback_fonts(families[1:], exact_match=False)
        # Shaping joins Arabic letters, orders right-to-left text and places accents.
        self.set_text_shaping(not text.isascii())
        self.set_x(x)
        self.multi_cell(width, size * 0.5, text, align="L", new_x="LMARGIN", new_y="NEXT")
        self.set_text_shaping(False)

    def _printable(self, text: str) -> str:
        def drawn(letter: str) -> bool:
            hidden = unicodedata.category(letter) in ("Cc", "Cf", "Co", "Zl", "Zp") and letter not in _JOINERS
            return not hidden and fonts.covering(letter) is not None

        shown = "".join(letter if drawn(letter) else f"[U+{ord(letter):04X}]" for letter in text)
        if shown != text:
            self.unprintable.append(text)
        return shown

    def _family(self, font: fonts.Font) -> str:
        if font not in self._families:
            self._families[font] = name = f"extra{len(self._families)}"
            self.add_font(name, "", self._file(font, name))
        return self._families[font]

    def _file(self, font: fonts.Font, name: str) -> Path:
        if isinstance(font.source, Path):
            return font.source
        (path := self._folder / f"{name}.ttf").write_bytes(font.source)
        return path

    def need(self, height: float) -> bool:
        """Start a page unless this much fits on the present one."""
        if full := self.will_page_break(height):
            self.add_page()
        return full

    def put(self, text: str, x: float, y: float, right: bool = False) -> None:
        """One line of our own text, starting at `x` or ending there."""
        self.text(x - self.get_string_width(text) if right else x, y, text)

    def listing(
        self,
        title: str,
        columns: Sequence[tuple[str, float]],
        rows: Iterable[Sequence[str]],
        totals: Sequence[Sequence[str]] = (),
    ) -> None:
        """A table. A heading that starts with `>` is set right, and a width of 0 takes the rest.

        What follows a line break in a cell goes in small grey type: beside the rest if it fits, else below.
        """
        rest = WIDTH - sum(width for _, width in columns)

        def row(cells: Sequence[str], bold: bool = False) -> None:
            x, top, bottom = MARGIN, self.y, self.y + _ROW
            for (heading, width), cell in zip(columns, cells, strict=True):
                width = width or rest
                if "\n" in cell:
                    title, _, name = cell.partition("\n")
                    bottom = max(bottom, self._titled(title, name, x + 1.5, top, width - 3))
                elif cell:
                    self.style(8.5, bold)
                    # A figure too wide for its column is set smaller, never cut.
                    over = self.get_string_width(cell) / (width - 3) if len(cell) * 2 > width else 0
                    self.set_font_size(8.5 / max(over, 1))
                    right = heading.startswith(">")
                    self.put(cell, x + width - 1.5 if right else x + 1.5, top + 3.8, right)
                x += width
            self.set_y(bottom)

        def head(caption: str) -> None:
            self.words(caption, 10.5, bold=True)
            self.ln(1)
            self.set_fill_color(SHADE)
            self.rect(MARGIN, self.y, WIDTH, _ROW, "F")
            row([heading.removeprefix(">") for heading, _ in columns], bold=True)

        self.ln(6)
        rows = list(rows)
        self.need(7 + _ROW * (2 + min(len(rows), _KEPT_TOGETHER) + len(totals)))
        head(title)
        for left, cells in zip(range(len(rows), 0, -1), rows, strict=True):
            # A long name may wrap, and the totals stay with the last row.
            wraps = max((len(cell) // 20 for cell in cells if "\n" in cell), default=0)
            if self.need(_ROW * (1 + wraps + (len(totals) if left == 1 else 0))):
                head(f"{title}, continued")
            row(cells)
        self.rule(BLACK if totals else RULE)
        for cells in totals:
            row(cells, bold=cells is totals[-1])

    def _titled(self, title: str, name: str, x: float, top: float, width: float) -> float:
        """Gives where it ends down the page. Users name their own charges, so these may be in any script."""
        self.style(8.5)
        taken = self.get_string_width(title) + 2 if (title + name).isascii() else width
        self.style(7)
        if taken < width and taken + self.get_string_width(name) <= width:
            self.style(8.5)
            self.put(title, x, top + 3.8)
            self.style(7, shade=GREY)
            self.put(f" {name}", x + taken - 1, top + 3.8)
            return top + _ROW
        self.set_y(top + 0.8)
        self.words(title, 8.5, x=x, width=width)
        self.words(name, 7, shade=GREY, x=x, width=width)
        return self.y + 0.4

    def rule(self, shade: int = RULE) -> None:
        self.set_draw_color(shade)
        self.line(MARGIN, self.y, MARGIN + WIDTH, self.y)

    def number_pages(self, first: int, caption: str) -> None:
        """Put a footer on each page from `first`, counting from 1 there."""
        last = self.page
        for page in range(first, last + 1):
            self.page = page
            self.current_font_is_set_on_page = False
            self.style(7.5, shade=GREY)
            self.set_fill_color(SHADE)
            self.put(caption, MARGIN, self.h - 12)
            self.put(
                f"Page {page - first + 1} of {last - first + 1}", MARGIN + WIDTH, self.h - 12, right=True
            )
