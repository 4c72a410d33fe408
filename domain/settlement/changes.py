"""What differs between two states of a day's inputs."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from decimal import localcontext

import numpy as np

from domain.data.batch import Batch
from domain.data.curve import parse_curve
from domain.data.facts import Bools
from domain.data.inputs import Inputs
from domain.data.tables import ASSETS, PARAMETERS, Key, Table
from domain.data.timeline import Timeline, differences
from domain.formulas.rules import Market
from domain.money import EXACT


@dataclass(frozen=True, eq=False)
class ChangedSeries:
    before: Timeline
    after: Timeline
    differs: Bools

    @property
    def table(self) -> Table:
        return self.after.table

    @property
    def key(self) -> Key:
        return self.after.key


@dataclass(frozen=True)
class Correction:
    """A value that changed between two runs. A blank `before` or `after` means that there was none."""

    table: str
    series: str
    start: datetime
    end: datetime
    before: str
    after: str
    import_number: int  # the import that brought the value, or that was retracted
    retracted: bool
    file: str
    row: int


def changed_series(market: Market, before: Inputs, after: Inputs) -> Iterator[ChangedSeries]:
    """The series that a settlement depends on and whose values differ. Only imports not in both are read."""
    shared = {batch.order for batch in before.batches} & {batch.order for batch in after.batches}
    moved = [batch for batch in (*before.batches, *after.batches) if batch.order not in shared]
    for table in market.vocabulary.tables:
        resent = table in (ASSETS, PARAMETERS) and _contents(before, table) == _contents(after, table)
        if resent or not table.settles:
            continue
        for key in sorted({key for batch in moved if batch.table == table.name for key in batch.facts.keys}):
            with localcontext(EXACT):
                compared = differences(before.timeline(table, key), after.timeline(table, key), table.values)
            change = ChangedSeries(*compared)
            if change.differs.any() and _matters(market, change, before, after):
                yield change


def _contents(inputs: Inputs, table: Table) -> list[bytes]:
    return [batch.packed for batch in inputs.of_table(table)]


def _matters(market: Market, change: ChangedSeries, before: Inputs, after: Inputs) -> bool:
    if change.table is PARAMETERS:
        return market.vocabulary.parameters[change.key[0]].settles
    if change.table is ASSETS:
        # Registering an idle supplier changes nothing; a new payer takes part in every pool.
        types = {*change.before.texts("type"), *change.after.texts("type")}
        pays = any(types.intersection(share.paid_by) for share in market.shares)
        tables = market.vocabulary.tables
        return pays or any(change.key[0] in inputs.assets_with_data(tables) for inputs in (before, after))
    return True


def corrections(
    market: Market, before: Inputs, after: Inputs, participant: str | None = None
) -> Iterator[Correction]:
    """Each changed value. For one participant: those of the market, and of its own assets while it owned them."""
    seen = {batch.order for batch in before.batches}
    standing = {batch.order for batch in after.batches}
    for change in changed_series(market, before, after):
        spans: list[tuple[int, int, tuple[Batch, int] | None, tuple[Batch, int] | None]] = []
        for index in np.flatnonzero(change.differs).tolist():
            start, end = change.after.grid.span(index)
            old, new = change.before.at(start), change.after.at(start)
            if participant is not None and change.table.by_asset and change.key[0]:
                owners = (inputs.registration(change.key[0], start) for inputs in (before, after))
                mine = [owner is not None and owner.participant == participant for owner in owners]
                if not any(mine):
                    continue
                if change.table is ASSETS:
                    old, new = old if mine[0] else None, new if mine[1] else None
            if spans and spans[-1][1:] == (start, old, new):
                start = spans.pop()[0]
            spans.append((start, end, old, new))
        for start, end, old, new in spans:
            # The new value is the cause unless it is an older one, uncovered or left by a retraction.
            arrived = new is not None and new[0].order not in seen
            cause = new if arrived or old is None else old
            assert cause is not None
            yield Correction(
                change.table.name,
                " ".join(part for part in change.key if part) or "market",
                market.clock.stamp(start),
                market.clock.stamp(end),
                _shown(market, change, old, (start, end)),
                _shown(market, change, new, (start, end)),
                cause[0].source.import_number,
                cause[0].order not in standing,
                cause[0].source.file,
                int(cause[0].facts.row[cause[1]]),
            )


def _shown(
    market: Market, change: ChangedSeries, found: tuple[Batch, int] | None, span: tuple[int, int]
) -> str:
    if found is None:
        return ""
    record = found[0].facts.record(found[1])
    cells = {name: record.cells.get(name, "") for name in change.table.values or change.table.details}
    if "curve" in cells:
        return str(parse_curve(cells["curve"]))
    cells = {
        name: text for name, text in cells.items() if (name, text) not in (("self_mw", "0"), ("gfa", "no"))
    }
    text = ", ".join(f"{name} {text}" if len(cells) > 1 else text for name, text in cells.items() if text)
    if (record.start, record.end) != span and any(change.table.is_total(change.key, name) for name in cells):
        return f"part of {text} for {market.clock.span(record.start, record.end)}"
    return text or "yes"
