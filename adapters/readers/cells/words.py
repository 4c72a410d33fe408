"""One cell as a name, a keyword or free text."""

import re
import unicodedata
from collections.abc import Callable, Collection

from adapters.readers.files import limits
from adapters.readers.files.problems import shown
from adapters.readers.files.sheet import fold
from domain.advice import Advice
from domain.errors import nearest, printable

_GUARD = re.compile(r"^'(?='*[=+\-@\t\r])")
_EXCEL_TEXT = re.compile(r'="([^"]*)"')
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ufffd]")
# Two names that look the same on the page must be the same name.
_UNSEEN = str.maketrans("\xa0\u2009\u202f", "   ", "\u200b\ufeff\xad")
_RIGHTS = ("ftr", "tcc", "crr", "ptp")
PLAIN_NAME = re.compile(rf"\w[ -~]{{0,{limits.NAME_CHARACTERS - 1}}}+", re.ASCII)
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


def parse_name(cell: str) -> str:
    if PLAIN_NAME.fullmatch(cell):
        return cell
    name = unicodedata.normalize("NFC", unguard(cell)).translate(_UNSEEN)
    if len(name) > limits.NAME_CHARACTERS:
        raise BadCell(f"{shown(name)} is longer than {limits.NAME_CHARACTERS} characters. Shorten it.")
    if not name or _CONTROL.search(name):
        raise BadCell(f"{shown(name)} holds a line break, or a control or garbled character. Retype it.")
    return name
