"""What a row must satisfy in its market, whether it came from an input table or from a report."""

from collections.abc import Collection
from datetime import timedelta
from decimal import Decimal
from functools import cache

import numpy as np

from adapters.readers.cells.columns import combine, where
from adapters.readers.files import limits
from adapters.readers.files.sheet import compact
from adapters.readers.tables.layout import is_instant
from adapters.readers.tables.parameters import declared
from adapters.readers.tables.rows import Rows
from domain.clock import ALWAYS, FOREVER, HOUR, Clock
from domain.data.facts import Bools, Column
from domain.data.tables import ASSETS, PRICES, SCHEDULES, Field
from domain.data.vocabulary import ENERGY_PRICES, StageProduct, Vocabulary, is_adder
from domain.errors import listed
from domain.money import ZERO

_DAY = 24 * HOUR


def check_rows(rows: Rows, vocabulary: Vocabulary, clock: Clock) -> None:
    """Record a problem for each broken rule. Rows with an unreadable cell are passed over."""
    for field in rows.table.fields:
        if field.name in rows.cells and (field.low is not None or field.high is not None):
            _check_range(rows, field)
    sound = rows.frame.sound.copy()
    _check_spans(rows, sound, vocabulary.resolution, clock)
    _check_parameters(rows, sound, vocabulary)
    if pairs := vocabulary.stage_products(rows.table.name):
        _check_stages(rows, sound, pairs, vocabulary)
    if rows.table.name == PRICES.name:
        _check_places(rows, sound)
    elif rows.table.name == SCHEDULES.name:
        _check_positions(rows, sound, vocabulary)
    elif rows.table.name == ASSETS.name and "gfa" in rows.cells:
        gfa = where(rows.cells["gfa"], "yes".__eq__) & sound
        if vocabulary.has_gfa:
            message = "only a load can be under a grandfathered agreement. Leave gfa blank."
            rows.frame.refuse(gfa & ~where(rows.cells["type"], "load".__eq__), "gfa", message)
        else:
            rows.frame.refuse(gfa, "gfa", "this market has no grandfathered agreements. Leave gfa blank.")


def _check_places(rows: Rows, sound: Bools) -> None:
    product, placed = rows.cells["product"], where(rows.cells["location"], bool)
    message = "an energy price needs a location. Name its node or zone."
    rows.frame.refuse(where(product, ENERGY_PRICES.__contains__) & ~placed & sound, "location", message)
    if any(map(is_adder, product.values)):
        message = "an adder is the same for the whole market. Leave the location blank."
        rows.frame.refuse(where(product, is_adder) & placed & sound, "location", message)


def _check_range(rows: Rows, field: Field) -> None:
    low, high = field.low, field.high

    def outside(text: str) -> bool:
        if field.choices:
            return bool(text) and text not in field.choices
        return bool(text) and (
            (low is not None and Decimal(text) < low) or (high is not None and Decimal(text) > high)
        )

    column, bounds = rows.cells[field.name], (("at least", low), ("at most", high))
    between = " and ".join(f"{words} {bound}" for words, bound in bounds if bound is not None)
    expected = " or ".join(field.choices) or between
    rows.frame.refuse(
        where(column, outside), field.name, lambda at: f"{field.name} must be {expected}, not {column[at]}."
    )


def _check_spans(rows: Rows, sound: Bools, resolution: int, clock: Clock) -> None:
    frame, start, end = rows.frame, rows.start, rows.end
    frame.refuse(
        (end <= start) & sound,
        "end",
        lambda at: (
            f"the end, {clock.iso(int(end[at]))}, is not after the start, {clock.iso(int(start[at]))}. "
            "A row runs up to its end, so a whole day ends at the next midnight."
        ),
    )
    if not rows.table.standing:
        message = f"the row spans more than {limits.SPAN_DAYS} days, the limit. Check the year, or split it."
        frame.refuse((end - start > limits.SPAN_DAYS * _DAY) & sound, "end", message)
    _note_short_months(rows, sound, clock)
    if resolution > 1 and not is_instant(rows.table):
        step = f"{resolution // 60}-minute" if resolution % 60 == 0 else f"{resolution}-second"
        for name, moments in (("start", start), ("end", end)):
            # numpy divides by a constant far faster than it takes a remainder.
            off = (moments // resolution * resolution != moments) & (moments != ALWAYS) & (moments != FOREVER)
            frame.refuse(
                off & sound, name, f"this market's rows start and end on {step} marks. Move it to one."
            )


def _note_short_months(rows: Rows, sound: Bools, clock: Clock) -> None:
    """People write a month as its first day to its last, which leaves the last day out."""
    start, end = rows.start, rows.end
    if not len(long := (end - start >= 26 * _DAY).nonzero()[0]):
        return
    long = long[(start[long] != ALWAYS) & (end[long] != FOREVER) & sound[long]]

    @cache
    def stops_short(first: int, last: int) -> bool:
        day = clock.day_of(last)
        return clock.day_of(first).day == 1 and last == clock.midnight(day) and (day + timedelta(1)).day == 1

    short = [at for at in long.tolist() if stops_short(int(start[at]), int(end[at]))]
    if short:
        day, lines = clock.day_of(int(end[short[0]])), np.unique(rows.frame.row[short])
        rows.frame.note(
            f"A row runs up to its end, so one that ends at {day} 00:00 leaves out the month's last day. If the "
            f"whole month is meant, end it at {day + timedelta(1)}. Rows: {listed(lines, 5)}."
        )


def _check_stages(rows: Rows, sound: Bools, pairs: Collection[StageProduct], vocabulary: Vocabulary) -> None:
    def fault(stage: str, product: str) -> str:
        if (stage, product) in pairs:
            return ""
        stages = " or ".join(sorted(known for known, other in pairs if other == product))
        advice = (
            f"Its stage is {stages}." if stages else str(vocabulary.left_out(product) or "Remove the row.")
        )
        return f"this market has no {stage} {product} {rows.table.name}. {advice}"

    faults = combine([rows.cells["stage"], rows.cells["product"]], fault)
    rows.frame.refuse(where(faults, bool) & sound, "stage", faults.__getitem__)


def _check_positions(rows: Rows, sound: Bools, vocabulary: Vocabulary) -> None:
    mw, product, signed = rows.cells["mw"], rows.cells["product"], vocabulary.signed_schedules
    negative = where(mw, lambda text: text.startswith("-")) & ~where(product, signed.__contains__) & sound
    rows.frame.refuse(
        negative,
        "mw",
        lambda at: (
            f"a {product[at]} position cannot be negative, and this is {mw[at]} MW. "
            "Give the whole position, not a change."
        ),
    )
    if (own := rows.cells.get("self_mw")) is None:
        return

    def outside(whole: str, part: str) -> str:
        return "" if min(ZERO, Decimal(whole)) <= Decimal(part) <= max(ZERO, Decimal(whole)) else "outside"

    def is_a_part(stage: str, product: str) -> str:
        return "" if (stage, product) in vocabulary.self_arranged else "a part"

    checked = where(own, "0".__ne__) & sound & ~negative
    if vocabulary.self_arranged:
        checked &= where(combine([rows.cells["stage"], product], is_a_part), bool)
    given = np.flatnonzero(checked)
    wrong = np.zeros(len(sound), dtype=bool)
    wrong[given] = where(combine([compact(mw, given), compact(own, given)], outside), bool)
    rows.frame.refuse(
        wrong,
        "self_mw",
        lambda at: f"self_mw is a part of mw, so it must lie between 0 and {mw[at]}, not at {own[at]}.",
    )


def _check_parameters(rows: Rows, sound: Bools, vocabulary: Vocabulary) -> None:
    parameters = declared(rows.table, vocabulary)
    names: Column | None = rows.cells.get("name")
    if not parameters or names is None:
        return
    zoned = where(rows.cells["zone"], bool) if "zone" in rows.cells else None
    for code, name in enumerate(names.values):
        if not name:
            continue
        own, parameter = (names.codes == code) & sound, parameters[name]
        if zoned is not None and parameter.zone == "required":
            rows.frame.refuse(own & ~zoned, "zone", f"{name} is set zone by zone. Name the zone.")
        if zoned is not None and parameter.zone == "never":
            rows.frame.refuse(
                own & zoned, "zone", f"{name} holds for the whole market. Leave the zone blank."
            )
        if (days := parameter.longest_days) is not None:
            # A day may have 25 hours.
            too_long = rows.end - rows.start > days * _DAY + HOUR
            rows.frame.refuse(
                own & too_long, "end", f"one row of {name} may span {days} days at most. Give an earlier end."
            )
