"""The bulk arithmetic against the Decimal one. DAY_SEEDS=100:400 tries other days."""

import os
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import floor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from domain.data.grid import regular
from domain.errors import GridledgerError
from domain.formulas.bulk.matrix import Matrix, scaled
from domain.formulas.rules import charge
from domain.formulas.steps import Step, each, integral
from domain.money import plain
from domain.settlement import bulk, calculation
from domain.tariffs import get_market
from tests.domain.plain.days import RULES, RandomDay

SEEDS = range(*map(int, os.environ.get("DAY_SEEDS", "0:5").split(":")))
KINDS = ("half cents", "long decimals", "huge", "too large", "ordinary")


class CrowdedDay(RandomDay):
    """Three assets of each type, whose rows often have the same spans."""

    def __init__(self, market, seed):
        super().__init__(market, seed)
        self.kind = KINDS[seed % len(KINDS)]
        self.round_numbers = self.kind == "half cents"
        self.types = {
            f"{name}{letter}": kind for name, kind in list(self.types.items())[:5] for letter in "abc"
        }
        self.usual = super().spans()

    def spans(self, cover=1.0):
        return self.usual if self.chance(0.6) else super().spans(cover)

    def version(self):
        return super().version() if self.kind == "ordinary" else ""

    def number(self, low, high, zero=0.1):
        number = super().number(low, high, zero)
        if self.kind == "long decimals" and number and number < high:
            return number + Decimal(self.random.randrange(10**18)).scaleb(-21)
        return number

    def draw(self):
        more = {"huge": 10**9, "too large": 10**9}.get(self.kind, 1)
        less = {"huge": 10**4, "half cents": 100}.get(self.kind, 1)
        factors = {"mw": more, "self_mw": more, "mwh": more, "price": 1 / Decimal(less)}
        self.rows = [
            replace(
                row, cells=row.cells | {n: row.cells[n] * by for n, by in factors.items() if n in row.cells}
            )
            for row in super().draw()
        ]
        return self.rows


def inputs_of(ledger, market, day):
    with ledger._database.read("ana") as books:
        return books.inputs(market, books.day(market, day))


def outcome(monkeypatch, smallest_fleet, market, day, inputs):
    """All that a settlement gives, and how many times a formula was worked out for a single asset."""
    singly, charge_one = [], calculation._Work._charge

    def counted(work, asset, charges):
        singly.extend(rule for rule in charges if rule.applies(asset))
        charge_one(work, asset, charges)

    with monkeypatch.context() as patch:
        patch.setattr(bulk, "SMALLEST_FLEET", smallest_fleet)
        patch.setattr(calculation._Work, "_charge", counted)
        try:
            result, quantities = (
                calculation.settle(market, day, inputs),
                calculation.measure(market, day, inputs),
            )
        except GridledgerError as error:
            return str(error), len(singly)
    # A tie in the thirty-fourth decimal may go either way.
    parts = (quantities.parts + 499) // 1000
    return (replace(result, lines=list(result.lines)), quantities.items, parts.tolist()), len(singly)


@pytest.mark.parametrize("market", RULES)
@pytest.mark.parametrize("seed", SEEDS)
def test_every_cent_gap_and_warning_is_the_same(market, seed, ledger, tmp_path, monkeypatch):
    day, rules = CrowdedDay(market, seed), get_market(market)
    rows = day.draw()
    for _ in range(day.random.choice([0, 2, 6])):
        rows, _ = day.with_a_hole(rows)
    ledger.ingest(market, day.write(rows, tmp_path / "day"))
    for step in range(day.random.choice([0, 2])):
        ledger.ingest(market, day.write(day.correction(), tmp_path / str(step)))
    inputs = inputs_of(ledger, rules, day.day)

    quick, left = outcome(monkeypatch, 1, rules, day.day, inputs)
    exact, everything = outcome(monkeypatch, 10**9, rules, day.day, inputs)

    assert quick == exact
    assert isinstance(exact, str) or left < everything * 0.8


def mw(asset):
    return asset.schedule("DA", "energy")


@pytest.mark.parametrize(
    ("formula", "cents"),
    [
        (lambda asset: mw(asset) * {"A": 1}.get(asset.name, 2), [300, 600, 600, 600]),
        (lambda asset: mw(asset) * (1 if asset.name == "B" else 2), [600, 300, 600, 600]),
        (lambda asset: mw(asset) * ("ABCD".index(asset.name) + 1), [300, 600, 900, 1200]),
        (lambda asset: mw(asset) * (1 if f"{asset.name}" == "C" else 2), [600, 600, 300, 600]),
        (lambda asset: mw(asset) * (1 if asset.zone == "East" else 2), [600, 600, 600, 300]),
        (lambda asset: mw(asset) * max(mw(asset).values), [900] * 4),
        (lambda asset: each("min", max, mw(asset), 0), [300] * 4),
        # Three thirds of half a cent.
        (lambda asset: mw(asset) * (Decimal("0.01") / 3 / 2 - Decimal("1e-81")), [1] * 4),
    ],
)
def test_a_formula_that_bulk_does_not_know_is_worked_out_asset_by_asset(desk, ledger, formula, cents):
    def amount(asset) -> Step:
        return integral(formula(asset))

    desk("miso").load(
        assets="A,P,generator,N,West; B,P,generator,N,West; C,P,generator,N,West; D,P,generator,N,East",
        schedules=";".join(f"{name},DA,energy,10:00,11:00,3" for name in "ABCD"),
    )
    miso, day = get_market("miso"), date(2024, 7, 15)
    rule = charge("odd", "Odd", section="", applies_to=("generator",), account="odd")(amount)

    lines = calculation.settle(
        replace(miso, charges=(rule,), shares=()), day, inputs_of(ledger, miso, day)
    ).lines

    assert [line[2] for line in lines] == cents


NEAR_THE_LIMIT = st.builds(
    lambda bits, by: 2**bits + by, st.sampled_from([31, 32, 61, 62, 63]), st.integers(-2, 2)
)
NUMBERS = st.builds(
    lambda digits, sign, places: Decimal(f"{sign * digits}e-{places}"),
    st.integers(0, 999) | NEAR_THE_LIMIT,
    st.sampled_from([1, -1]),
    st.sampled_from([0, 0, 3, 18, 30]),
)


@settings(max_examples=150)
@given(st.lists(NUMBERS, min_size=6, max_size=6))
def test_no_operation_overflows(numbers):
    def both(pair):
        top, bottom = scaled([plain(number) for number in pair])
        return Matrix(regular(0, 3600, 1800), top[np.newaxis], bottom), np.array(list(map(Fraction, pair)))

    (a, x), (b, y), (c, z) = both(numbers[:2]), both(numbers[2:4]), both(numbers[4:])
    shares = np.array([top / bottom if bottom else 0 for top, bottom in zip(x, z, strict=True)])
    for matrix, exact in ((a + b, x + y), (a - b, x - y), (-a * b + c, -x * y + z), (a / c, shares)):
        assert [Fraction(top, matrix.bottom) for top in matrix.top[0].tolist()] == list(exact)
        mean = sum(exact) / Fraction(2)
        cents = floor(abs(mean) * 100 + Fraction(1, 2) + Fraction(1, 2 * 10**38))
        assert matrix.summed(3600).rounded(100).tolist() == [[cents if mean > 0 else -cents]]
