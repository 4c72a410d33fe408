"""What users' formulas need of each other and of the ledger: an order to work in, and names that exist."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter

from domain.data.batch import Batch
from domain.data.inputs import Inputs
from domain.data.said_once import UntilLoaded
from domain.data.user_tables import ADJUSTMENTS, CHARGES, CONTRACTS, FEES
from domain.errors import GridledgerError, Problem, nearest
from domain.formulas.language.checking import amounts_in, check_amounts, determinants_in
from domain.formulas.language.names import NAMES
from domain.formulas.language.syntax import FormulaError, Node, parse
from domain.formulas.periods import PERIODS
from domain.formulas.rules import Market

Row = tuple[Batch, int]


def in_order(formulas: Mapping[str, Sequence[Node]]) -> list[str]:
    """The charges, each after those whose amount it reads."""
    try:
        return [name for name in _sorter(formulas).static_order() if name in formulas]
    except CycleError as error:
        raise GridledgerError(f"No amount can be worked out, because {_circle(error)}") from None


def _sorter(formulas: Mapping[str, Iterable[Node]]) -> TopologicalSorter[str]:
    reads = {
        name: sorted({other for tree in trees for other in amounts_in(tree)})
        for name, trees in formulas.items()
    }
    return TopologicalSorter(reads)


def _circle(error: CycleError) -> str:
    names = list(reversed(error.args[1]))
    return (
        f"{names[0]} reads the amount of {', which reads '.join(names[1:])}. Change one, to break the circle."
    )


def faults(standing: Inputs, adjusted: Collection[str]) -> Iterator[Problem]:
    """What stops the standing formulas and contracts from being settled together.

    `adjusted` are the names of adjustments, which are not standing data.
    """
    timelines = [standing.timeline(CHARGES, key) for key in standing.series(CHARGES)]
    seen: set[object] = set()
    for moment in sorted({start for one in timelines for start in one.grid.starts.tolist()}):
        rows: dict[str, list[Row]] = {}
        for timeline in timelines:
            if found := timeline.at(moment):
                rows.setdefault(timeline.key[0], []).append(found)
        for problem in _faults_among(rows):
            if problem not in seen:
                seen.add(problem)
                yield problem
    others = {*adjusted, *(key[0] for table in (FEES, CHARGES) for key in standing.series(table))}
    for key, batches in standing.series(CONTRACTS).items():
        if key[0] in others:
            message = f"{key[0]} is the name of both a contract and a charge, fee or adjustment. Rename one of them."
            yield _problem((batches[-1], batches[-1].facts.series[key][0]), "contract", message)


def _faults_among(rows: Mapping[str, Sequence[Row]]) -> Iterator[Problem]:
    try:
        _sorter({name: [parse(_cell(row, "formula")) for row in own] for name, own in rows.items()}).prepare()
    except CycleError as error:
        newest = max(
            (row for name in error.args[1] for row in rows[name]), key=lambda row: (row[0].order, row[1])
        )
        yield _problem(newest, "formula", _circle(error))
    periods = dict.fromkeys((name, PERIODS[_cell(row, "per")]) for name, own in rows.items() for row in own)
    for row in (row for own in rows.values() for row in own):
        try:
            check_amounts(_cell(row, "formula"), PERIODS[_cell(row, "per")], periods)
        except FormulaError as error:
            yield _problem(row, "formula", error.marked(_cell(row, "formula")))


def _cell(row: Row, column: str) -> str:
    return row[0].facts.column(column)[row[1]]


def _problem(row: Row, column: str, message: str) -> Problem:
    return Problem(row[0].source.file, int(row[0].facts.row[row[1]]), column, message)


def unknown_names(
    market: Market,
    formulas: Iterable[tuple[str, str]],
    determinants: Collection[str],
    charges: Collection[str],
) -> Iterator[str]:
    """Warnings about what some (charge, formula) pairs name and the ledger lacks."""
    for charge, formula in dict.fromkeys(formulas):
        tree = parse(formula)
        for name in determinants_in(tree):
            if name not in determinants:
                hint = nearest(name, {*determinants, *NAMES})
                yield UntilLoaded(
                    f"{charge} uses {name}, which is no built-in name and no loaded determinant. Load it in a "
                    f"determinants table before settling.{f' {hint}' if hint.endswith('?') else ''}"
                )
        known = {*charges, *(rule.name for rule in market.rules)}
        for name in sorted(amounts_in(tree).keys() - known):
            advice = market.vocabulary.known_as(name, known) or nearest(name, known)
            yield f"{charge} reads amount({name}), which is 0 while there is no such charge. {advice}"


def check_names_apart(inputs: Inputs) -> None:
    """A contract's lines are told from the operator's by their charge alone."""
    others = {key[0] for table in (FEES, CHARGES, ADJUSTMENTS) for key in inputs.series(table)}
    if shared := others.intersection(key[0] for key in inputs.series(CONTRACTS)):
        raise GridledgerError(
            f"{min(shared)} is the name of both a contract and a charge, fee or adjustment. Retract one of them, "
            "and load it under another name."
        )
