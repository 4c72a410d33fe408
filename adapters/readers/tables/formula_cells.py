"""Formulas as spreadsheets save them, put in the one spelling that the ledger stores."""

import re
from collections.abc import Callable
from contextlib import suppress

from adapters.readers.cells.frame import Frame
from adapters.readers.cells.numbers import number_parser
from adapters.readers.cells.words import BadCell, one_line
from domain.data.facts import Column
from domain.data.vocabulary import Vocabulary
from domain.formulas.language.checking import check_charge, check_term
from domain.formulas.language.syntax import FormulaError
from domain.formulas.periods import PERIODS

FORMULAS = {"charges": ("formula",), "contracts": ("volume", "price")}

_QUOTED = re.compile(r'(["“”][^"“”]*["“”])')
_BETWEEN_DIGITS = re.compile(r"(?<![\w.])(\d+),(?=\d)")
_FIGURE = re.compile(r"[-−+$ ]*[\d.,' ]*\d ?\$?|\(\$[\d.,]+\)")


def formulas(frame: Frame, name: str, vocabulary: Vocabulary) -> Column:
    """A cell may be a number in any of its spellings, or a formula with decimal commas and semicolons."""
    if frame[name].holds("#NAME?").any():
        frame.refuse_header(
            "a spreadsheet took a formula for one of its own, and saved only its error. Load the workbook "
            "itself, or type an apostrophe before each formula.",
            name,
        )
    figures = [cell for cell in frame[name].values if _FIGURE.fullmatch(cell)]
    number = number_parser(frame, [figures])

    def valid(formula: str) -> bool:
        with suppress(FormulaError):
            if name == "formula":
                check_charge(formula, PERIODS["day"], vocabulary)
            else:
                check_term(formula, True, vocabulary)
            return True
        return False

    def parse(cell: str) -> str:
        if cell in figures:
            return number(cell)
        return _with_points(frame, re.sub(r"^'? ?=? ?", "", one_line(cell)) or cell, valid)

    return frame.convert(name, parse)


def _with_points(frame: Frame, formula: str, valid: Callable[[str], bool]) -> str:
    """`max(0; 0,35 * x)` as `max(0, 0.35 * x)`, in a file or a formula that shows that it is written so."""
    parts = _QUOTED.split(formula)
    bare, chosen = " ".join(parts[::2]), frame.options.decimal
    semicolons = ";" in bare
    if not semicolons and (chosen == "." or not (chosen or frame.sheet.delimiter == ";")):
        return formula
    commas = _BETWEEN_DIGITS.search(bare)
    if commas and (re.search(r"\d\.\d", bare) or chosen == "."):
        return formula
    if (
        not chosen
        and not commas
        and semicolons
        and (found := re.search(r"(?<![\d.])[1-9]\d{0,2}\.\d{3}\b", bare))
    ):
        raise BadCell(
            f"in a formula with semicolons, {found[0]} could be thousands. Write it with no separator, "
            "or with a decimal comma."
        )
    if not chosen and not semicolons and re.search(r"(?<![\d.])[1-9]\d{0,2},\d{3}\b", bare):
        return formula  # it may be thousands, which a formula refuses
    parts[::2] = [_BETWEEN_DIGITS.sub(r"\1.", part).replace(";", ",") for part in parts[::2]]
    if (respelt := "".join(parts)) == formula or not (semicolons or valid(respelt)):
        return formula
    if commas and valid(formula):
        raise BadCell(
            f"the comma in {commas[0]!r} could mark decimals or part two arguments. Put semicolons between the "
            "arguments, or a space after each comma that parts them."
        )
    if commas:
        frame.note(f"Formulas were read with a decimal comma, as in {respelt}.")
    return respelt
