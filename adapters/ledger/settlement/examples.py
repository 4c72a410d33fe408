"""Made-up days to try Gridledger on."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

from adapters.exports import own_files
from adapters.exports.examples import ExampleFiles, table_files, write_files
from adapters.exports.operator_statements import operator_statement, stated_lines
from adapters.ledger.base import now
from adapters.readers.reading import read
from adapters.scratch import temp_folder
from domain.advice import Argument
from domain.aggregates.books import frame_of
from domain.clock import days_span
from domain.data.batch import Source
from domain.data.example import Example, joined
from domain.data.inputs import Inputs
from domain.errors import UsageError
from domain.formulas.rules import Market
from domain.importing.incoming_rows import IncomingRows, by_day
from domain.reporting.example_library import library_tables
from domain.reporting.planted_errors import PlantedError, StatedLine, plant_errors
from domain.settlement.calculation import measure, settle
from domain.tariffs import get_market
from domain.tariffs.nyiso.own_example import own_example

_MOST_DAYS, _JULY_DAYS = 366, 31


def write_example(market: str, root: Path, days: int | None) -> ExampleFiles:
    _check_days(days, _MOST_DAYS)
    rules = get_market(market)
    days = days or rules.example_days
    made = [rules.example()] if days is None else list(rules.example().days(days))
    span, corrected = days_span([one.day for one in made]), next(one for one in made if one.correction)
    files = table_files("input", joined(one.input for one in made))
    planted: tuple[PlantedError, ...] = ()
    statement = ""
    if days:
        lines = list(_settled(rules, [one.day for one in made], files))
        theirs, statement, planted = operator_statement(rules, lines)
        files |= theirs
    files |= table_files("correction", corrected.correction) | table_files("templates", made[0].templates())
    write_files(root, files | table_files("library", library_tables(rules, made)))
    parts = root / "input", root / "correction", corrected.reason, span, root / "templates"
    return ExampleFiles(
        rules.name, corrected.day, *parts, root / statement if days else None, planted, root / "library"
    )


def write_own_example(market: str, root: Path, days: int | None) -> ExampleFiles:
    _check_days(days, _JULY_DAYS)
    rules = get_market(market)
    if rules.name != "nyiso":
        raise UsageError(
            Argument("own", True), f" is only for nyiso. Leave it out for {rules.name}'s example."
        )
    made = list(own_example().days(days or _JULY_DAYS))
    dates, corrected = [one.day for one in made], next(one for one in made if one.correction)
    files = own_files.input_files(made)
    lines = list(_settled(rules, dates, files))
    theirs, planted = plant_errors(lines)
    true_up = [line for line in lines if line.operating_day != corrected.day]
    true_up += _settled(rules, [corrected.day], _with_correction(made[0], corrected))
    files |= own_files.operator_files(theirs, sorted(true_up, key=lambda line: line.operating_day))
    write_files(root, files | own_files.correction_files(corrected))
    parts = root / "input", root / "correction", corrected.reason, days_span(dates)
    return ExampleFiles(
        rules.name,
        corrected.day,
        *parts,
        statement=root / own_files.STATEMENT,
        planted=planted,
        mapping=root / own_files.MAPPING,
        true_up=root / own_files.TRUE_UP,
    )


def _with_correction(first: Example, day: Example) -> dict[str, bytes]:
    """The day's tables, with the corrected readings in place of the first ones."""
    read_again = {row[:3]: row for row in day.correction["meter"]}
    meter = [read_again.get(row[:3], row) for row in day.input["meter"]]
    return table_files("input", first.input | day.input | {"meter": meter})


def _check_days(days: int | None, most: int) -> None:
    if days is not None and not 1 <= days <= most:
        raise UsageError(Argument("days"), f" must be from 1 to {most}, not {days}.")


def _settled(market: Market, days: Sequence[date], files: Mapping[str, bytes]) -> Iterator[StatedLine]:
    """The lines that the files come to. No ledger is made, which would take twice as long."""
    with TemporaryDirectory(dir=temp_folder()) as folder:
        write_files(Path(folder), files)
        found = read(market.name, market.vocabulary, market.clock, [Path(folder)]).files
    incoming, source = IncomingRows(market, found, BytesIO()), Source(1, "", "", "", now(), "")
    pieces = by_day([*incoming.pieces, *incoming.cut(incoming.offers)])
    for day in days:
        batches = (incoming.batch(piece, source) for piece in (*pieces[None], *pieces[day]))
        inputs = Inputs(frame_of(market, day), batches)
        yield from stated_lines(market, day, settle(market, day, inputs).lines, measure(market, day, inputs))
