"""Telling the operator's statements from input, in a folder that has both."""

from contextlib import suppress
from dataclasses import replace

from adapters.readers.files.options import DEFAULTS
from adapters.readers.files.sheet import Sheet, fold
from adapters.readers.files.sources import Source
from adapters.readers.markets.report import Report
from adapters.readers.recognise import recognise
from adapters.readers.statements.ercot import is_ercot_statement
from adapters.readers.statements.headings import header_of, is_foreign, mapped_in
from adapters.readers.statements.mapping import StatementMapping
from adapters.readers.statements.reading import Known, Opened, charges_named, is_its_layout
from domain.data.tables import METER
from domain.errors import InvalidInput
from domain.formulas.rules import Market


def is_statement(one: Opened, known: Known) -> bool:
    if isinstance(one, Source):
        return is_ercot_statement(one)
    mapping = known.kept_mapping
    if (
        mapping
        and any(map(is_foreign, mapping.headings))
        and is_its_layout(one, mapping, known.charges)
        and not _only_looks_mapped(one, mapping, known.market)
    ):
        return True
    if (header := header_of(one, StatementMapping())) is None:
        return False
    headings = set(map(fold, one.cells(header)))
    if "amount" not in headings:  # its hours run across the page
        return "charge" in headings
    if "reason" in headings:  # an adjustment
        return False
    timed = not headings.isdisjoint({"start", "starttime"})
    if timed and "participant" in headings:
        # An adjustment that lacks its reason, unless it names a charge of the tariff.
        tariff = {fold(rule.name) for rule in known.market.rules}
        return not tariff.isdisjoint(map(fold, charges_named(one, header)))
    return "charge" in headings or not (timed or "reference" in headings)


def _only_looks_mapped(sheet: Sheet, mapping: StatementMapping, market: Market) -> bool:
    """Whether it is input all the same: `Loss $` reads like a price's `loss`, and `Energy $` like its product."""
    index = header_of(sheet, mapping) or 0
    cells = sheet.cells(index)
    mapped = mapped_in(cells, mapping)
    with suppress(InvalidInput):
        if found := recognise(replace(sheet, packed=()), market.name, market.vocabulary, DEFAULTS, tuple):
            header, form = found
            if isinstance(form, Report) or (header < index and len(mapped) <= 2):
                return True
            # A statement's dollars are easily read as a meter's values.
            return form.table is not METER and form.matched.issuperset(map(fold, mapped))
    return False
