"""Checks on offer curves for markets whose tariff sets no rules of its own for them."""

from collections.abc import Callable, Collection, Iterator, Sequence
from datetime import date

from domain.data.curve import Curve, parse_curve
from domain.data.facts import InputFile
from domain.data.inputs import Inputs
from domain.data.tables import OFFERS
from domain.errors import InvalidInput, Problem
from domain.formulas.rules import Admission


def unambiguous_curves(shapes: Collection[str] = ("block", "slope")) -> Admission:
    """Refuse an import with a curve that gives two prices for one quantity, or has another shape."""

    def admit(files: Sequence[InputFile], inputs_on: Callable[[date], Inputs]) -> Sequence[InputFile]:
        if problems := [problem for file in files for problem in _problems(file, shapes)]:
            raise InvalidInput(problems)
        return files

    return admit


def _problems(file: InputFile, shapes: Collection[str]) -> Iterator[Problem]:
    for facts in file.facts:
        if facts.table == OFFERS.name:
            curves = facts.column("curve")
            faults = [_fault(parse_curve(text), shapes) for text in curves.values]
            for index, code in enumerate(curves.codes.tolist()):
                if fault := faults[code]:
                    rows = facts.column("rows")[index] or facts.row[index]
                    message = f"the offer in rows {rows} {fault[1]}"
                    yield Problem(file.name, int(facts.row[index]), fault[0], message)


def _fault(curve: Curve, shapes: Collection[str]) -> tuple[str, str] | None:
    quantities = [mw for mw, _ in set(curve.points)]
    if curve.shape not in shapes:
        return "shape", f"is a {curve.shape} curve, and this market takes {' or '.join(shapes)} curves."
    if len(set(quantities)) < len(quantities):
        return "mw", "gives two prices for one quantity. Keep one of them."
    if None in quantities and len(quantities) > 1:
        return "mw", "has a blank mw beside other points. A blank mw is one price for any quantity."
    return None
