"""Which offer is in force in each hour of a day, and what became of the others."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache, lru_cache

from domain.clock import FOREVER, HOUR
from domain.data.batch import Batch
from domain.data.curve import parse_curve
from domain.data.frames import Tabular
from domain.data.inputs import Inputs
from domain.data.tables import ASSETS, OFFER_PARAMETERS, OFFERS, Key, Table
from domain.formulas.rules import Market
from domain.money import plain

IN_FORCE, IGNORED, SUPERSEDED, REJECTED = "in_force", "ignored", "superseded", "rejected"


@dataclass(frozen=True)
class Offer:
    """One curve or offer parameter, within one hour. `name` is the product or the parameter."""

    start: datetime
    end: datetime
    participant: str  # blank while the asset is not registered
    asset: str
    stage: str
    name: str
    value: str
    status: str  # in_force, ignored, superseded or rejected
    origin: str  # default, submission, override, or record where there is no submitted_at
    submitted_at: datetime | None
    import_number: int
    file: str
    rows: str
    note: str  # the rule broken, what superseded it, or a limitation that applies to it


# An offer, with its curve or value as the ledger stores it.
Stored = tuple[Offer, str]
# Gives a day's offers as the market applies them.
Qualify = Callable[[Sequence[Stored], date, Callable[[date], Inputs]], Iterable[Offer]]


def offers_on(
    market: Market, day: date, inputs_on: Callable[[date], Inputs], asset: str | None, qualify: Qualify | None
) -> list[Offer]:
    """By asset, stage, name and time, with what is in force first."""
    inputs, stamp = inputs_on(day), cache(market.clock.stamp)
    offers = [
        stored
        for table in (OFFERS, OFFER_PARAMETERS)
        for key in sorted(inputs.series(table))
        if asset in (None, key[0])
        for stored in _series(inputs, table, key, stamp)
    ]
    offers.sort(key=lambda stored: (stored[0].asset, stored[0].stage))
    return list(qualify(offers, day, inputs_on)) if qualify else [offer for offer, _ in offers]


def _series(inputs: Inputs, table: Table, key: Key, stamp: Callable[[int], datetime]) -> Iterator[Stored]:
    timeline = inputs.timeline(table, key)
    cuts, owners, rows = timeline.grid.cuts.tolist(), timeline.owner.tolist(), timeline.rows.tolist()
    covering: list[list[tuple[Batch, int]]] = [[] for _ in owners]
    for batch in reversed(timeline.batches):
        for row in batch.facts.series[key]:
            start, end = max(int(batch.facts.start[row]), cuts[0]), min(int(batch.facts.end[row]), cuts[-1])
            for index in timeline.grid.within(start, end) if start < end else ():
                covering[index].append((batch, row))
    participants = inputs.timeline(ASSETS, key[:1]).on(inputs.frame).texts("participant").tolist()
    record_of = cache(lambda batch, row: batch.facts.record(row))
    for index, candidates in enumerate(covering):
        winner = (timeline.batches[owners[index]], rows[index]) if owners[index] >= 0 else None
        shown: set[tuple[object, ...]] = set()
        for batch, row in sorted(candidates, key=winner.__ne__) if winner else candidates:
            record = record_of(batch, row)
            cells = record.cells
            value = _curve(cells["curve"]) if table is OFFERS else cells["value"]
            at, rule = cells.get("submitted_at", ""), cells.get("rejected", "")
            origin = _origin(at, cells.get("override") == "yes", record.end == FOREVER)
            # Overlapping downloads repeat a submission, and it is still one submission.
            if (identity := (value, at or batch.order, origin, rule)) in shown:
                continue
            shown.add(identity)
            status, note = (REJECTED, rule) if rule else (IN_FORCE, "")
            if winner and not rule and (batch, row) != winner:
                status, note = SUPERSEDED, f"Superseded by {_place(*winner)}"
            offer = Offer(
                stamp(cuts[index]),
                stamp(cuts[index + 1]),
                participants[(cuts[index] - cuts[0]) // HOUR] or "",
                key[0],
                key[1],
                key[2],
                value,
                status,
                origin,
                stamp(int(at)) if at else None,
                batch.source.import_number,
                batch.source.file,
                cells.get("rows") or str(record.row),
                note,
            )
            yield offer, cells[table.values[0]]


def _origin(submitted_at: str, override: bool, standing: bool) -> str:
    if override:
        return "override"
    if standing:
        return "default"
    return "submission" if submitted_at else "record"


def _place(batch: Batch, row: int) -> str:
    return f"import {batch.source.import_number}, {batch.source.file}, row {batch.facts.row[row]}"


@lru_cache(maxsize=4096)
def _curve(text: str) -> str:
    """Every digit that was offered: `26 at 50 MW` is a point of a slope, and `26 to 50 MW` a block."""
    curve = parse_curve(text)
    word = "to" if curve.shape == "block" else "at"
    points: Sequence[str] = [
        plain(price) if mw is None else f"{plain(price)} {word} {plain(mw)} MW"
        for mw, price in dict.fromkeys(curve.points)
    ]
    return ", ".join(points)


@dataclass(frozen=True)
class DayOffers(Tabular, rows="offers"):
    market: str
    operating_day: date
    run: int | None
    offers: tuple[Offer, ...]
