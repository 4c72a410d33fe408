"""Numbers as people write them, read exactly."""

import re
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal

from adapters.readers.cells.columns import all_match
from adapters.readers.cells.frame import Frame
from adapters.readers.cells.words import BadCell
from adapters.readers.files import limits
from adapters.readers.files.figures import apart, together
from adapters.readers.files.problems import shown
from adapters.readers.files.sheet import recoded
from domain.advice import Advice, Argument
from domain.data.facts import Column
from domain.money import EXACT, plain

_ORDINARY = re.compile(
    rf"-?+(?:0|[1-9]\d{{0,{limits.WHOLE_DIGITS - 1}}}+)(?:\.\d{{1,{limits.DECIMALS}}}+)?+", re.ASCII
)
_SIGNED = re.compile(
    r"(?P<before>[-+(]?) ?(?:US)?\$? ?(?P<after>[-+(]?) ?(?P<digits>[\d.,](?:[\d.,' ]*[\d.,])?)"
    r"(?:[eE](?P<exponent>[-+]?\d+))? ?\$? ?(?P<percent>%?)(?P<close>[-)]?)",
    re.ASCII,
)
_LOOKALIKES = str.maketrans("−–‐‑\xa0\u202f\u2009’", "----   '")
_DIGITS = {
    mark: re.compile(rf"(?:\d*|[1-9]\d{{0,2}}([{group}' ])\d{{3}}(?:\1\d{{3}})*)(?:[{mark}]\d*)?", re.ASCII)
    for mark, group in (".,", ",.")
}
_ACCOUNTING_ZERO = re.compile(r"\$\s*[-–]")
# All that a binary float can hold.
_FLOAT_DIGITS = 17
_AS_CHOSEN = Advice("as ", Argument("decimal_mark"), " says")
_MARK_NAMES = {".": "point", ",": "comma"}


def numbers(frame: Frame, *names: str, blank: str | None = None, beside: Sequence[str] = ()) -> list[Column]:
    """Columns of `money.plain` text. They and the number columns `beside` settle the decimal mark."""
    mark, because = _decimal_mark(frame, [frame.evidence(name) for name in (*names, *beside)])
    parse = _parser(frame, mark, because)

    def at_once(cells: Sequence[str]) -> list[str] | None:
        return _trimmed(cells) if mark == "." and all_match(_ORDINARY, cells) else None

    return [frame.convert(name, parse, blank, at_once) for name in names]


def readable_numbers(frame: Frame, name: str) -> Column:
    """A column that must not get its file refused: whatever is not a number reads as blank."""
    column = frame[name]
    parse = number_parser(frame, [frame.evidence(each) for each in frame.columns])

    def number(cell: str) -> str:
        try:
            return parse(cell)
        except BadCell:
            return ""

    return recoded(list(map(number, column.values)), column.codes)


def number_parser(frame: Frame, cells: Sequence[Iterable[str]]) -> Callable[..., str]:
    """A parser for a file that holds these numbers. `parse(cell, percent=True)` also takes `90%`."""
    return _parser(frame, *_decimal_mark(frame, cells))


def parsed_numbers(frame: Frame, name: str, parse: Callable[[str], str], blank: str | None) -> Column:
    """As `frame.convert`, except that `Figures` stay as they are, in a file that may have decimal points."""
    texts, figures = apart(frame[name], "0")
    if figures is not None:
        try:
            parse("0.01")
        except BadCell:
            return frame.convert(name, parse, blank)
    return together(frame.parsed(name, texts, parse, blank), figures)


def _trimmed(ordinary: Sequence[str]) -> list[str]:
    texts = [cell.rstrip("0").rstrip(".") if cell[-1] == "0" and "." in cell else cell for cell in ordinary]
    return ["0" if text == "-0" else text for text in texts] if "-0" in texts else texts


def _parser(frame: Frame, mark: str, because: str) -> Callable[..., str]:
    # In a workbook, 1.234 may be a real number cell, whatever the text cells around it use.
    doubt_points = mark == "," and not frame.sheet.delimiter

    def parse(cell: str, percent: bool = False) -> str:
        if mark == "." and _ORDINARY.fullmatch(cell):
            return _trimmed([cell])[0]
        if _ACCOUNTING_ZERO.fullmatch(cell):
            return "0"
        parts = _SIGNED.fullmatch(cell.translate(_LOOKALIKES))
        marks = _marks(cell)
        if not parts or not marks or (parts["percent"] and not percent):
            raise BadCell(f"{shown(cell)} is not a number. Write it as 1234.5, with no unit.")
        if mark and mark not in marks:
            raise BadCell(
                f"{shown(cell)} does not use a decimal {_MARK_NAMES[mark]}, ", because, ". Use one mark."
            )
        readings = {_value(cell, parts, each) for each in (marks if doubt_points or not mark else mark)}
        if len(readings) > 1 and (not mark or "." in cell):
            raise BadCell(
                f"{shown(cell)} could be {' or '.join(sorted(readings, key=Decimal))}, and the file does not "
                "settle which. Give ",
                Argument("decimal_mark"),
                ", or write it without a thousands separator.",
            )
        return _value(cell, parts, mark or marks[0])

    return parse


def scaled(number: str, places: int) -> str:
    """A stored number times a power of ten."""
    return number and plain(EXACT.scaleb(Decimal(number), places))


def negated(column: Column) -> Column:
    values = [
        text if text in ("", "0") else text[1:] if text[0] == "-" else f"-{text}" for text in column.values
    ]
    return Column(values, column.codes)


def _marks(cell: str) -> str:
    """The decimal marks under which the cell is a number."""
    parts = _SIGNED.fullmatch(cell.translate(_LOOKALIKES))
    if not parts or not parts["digits"].strip(".,"):
        return ""
    return "".join(mark for mark, digits in _DIGITS.items() if digits.fullmatch(parts["digits"]))


def _decimal_mark(frame: Frame, columns: Sequence[Iterable[str]]) -> tuple[str, str]:
    """The file's decimal mark and the reason; blank if nothing settles it."""
    chosen = frame.options.decimal
    if chosen and not frame.published:
        return chosen, _AS_CHOSEN
    has_commas = any("," in "".join(cells) for cells in columns)
    if not has_commas and frame.sheet.delimiter != ";":
        return ".", ""
    proofs: dict[str, list[str]] = {".": [], ",": []}
    for cell in (cell for cells in columns for cell in cells):
        if (marks := _marks(cell)) in proofs:
            proofs[marks].append(cell)
            if len(proofs[marks]) > 1000:
                break
    mark = max(proofs, key=lambda mark: len(proofs[mark]))
    if not proofs[mark] and not chosen and (grouped := _thousands(frame, columns)):
        frame.note(f"The comma in {shown(grouped)} was read as a thousands separator.")
        return ".", f"as {shown(grouped)} in this file does"
    if not proofs[mark]:
        return chosen or "", _AS_CHOSEN
    if mark == ",":
        frame.note(f"Numbers were read with a decimal comma, as in {shown(proofs[mark][0])}.")
    return mark, f"as {shown(proofs[mark][0])} in this file does"


def _thousands(frame: Frame, columns: Sequence[Iterable[str]]) -> str:
    """A cell such as 1,500 that the way it is written shows to be thousands, or blank."""
    if frame.sheet.delimiter == ";":
        return ""
    for cells in columns:
        grouped = [cell for cell in cells if "," in cell]
        if dollars := [cell for cell in grouped if "$" in cell.partition(",")[0]]:
            return dollars[0]
        # What writes 50 with no decimals would not write 1.5 with three.
        whole = [len(cell.lstrip("-")) for cell in cells if re.fullmatch(r"-?[1-9]\d*", cell)]
        padded = [cell for cell in grouped if cell.rstrip(")").endswith("0")]
        if frame.sheet.delimiter == "," and padded and 0 < max(whole, default=0) <= 3:
            return padded[0]
    return ""


def _value(cell: str, parts: re.Match[str], mark: str) -> str:
    signs = parts["before"] + parts["after"] + parts["close"]
    if signs not in ("", "+", "-", "()"):
        raise BadCell(f"{shown(cell)} is not a number: its sign is unclear. Write it as -1234.5.")
    digits = re.sub(rf"[^\d{mark}]", "", parts["digits"]).replace(",", ".")
    exponent = parts["exponent"] or "0"
    if len(digits) <= EXACT.prec and len(exponent) <= 4:
        number = Decimal(
            f"{'-' if signs in ('-', '()') else ''}{digits}e{int(exponent) - 2 * len(parts['percent'])}"
        )
        # What a script's floats leave of a 0, such as 1.1102230246251565e-16, runs just past the limit.
        if len(number.as_tuple().digits) <= _FLOAT_DIGITS and -limits.DECIMALS <= number.adjusted() < 0:
            number = EXACT.quantize(number, Decimal(f"1e-{limits.DECIMALS}"))
        whole, _, decimals = (text := plain(number)).lstrip("-").partition(".")
        if len(whole) <= limits.WHOLE_DIGITS and len(decimals) <= limits.DECIMALS:
            return text
    raise BadCell(
        f"{shown(cell)} has more than {limits.WHOLE_DIGITS} digits before the decimal point or "
        f"{limits.DECIMALS} after it, the limit. Check it, or round it."
    )
