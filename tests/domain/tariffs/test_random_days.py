"""The product against the plain implementation. DAY_SEEDS=100:400 tries other days."""

import csv
import io
import json
import os
import re
from collections import Counter
from decimal import Decimal
from fractions import Fraction

import pytest

from gridledger import DaysRefused
from tests.domain.plain.days import RULES, RandomDay, cents_of, item

SEEDS = range(*map(int, os.environ.get("DAY_SEEDS", "0:3").split(":")))

pytestmark = [pytest.mark.parametrize("market", RULES), pytest.mark.parametrize("seed", SEEDS)]


def settled(ledger, day):
    ledger.settle(day.market, day.day)
    statement = ledger.statement(day.market, day.day)
    assert statement.total + sum(statement.operator.values()) == 0
    return cents_of(statement)


def load(ledger, day, rows, folder):
    result = ledger.ingest(day.market, day.write(rows, folder))
    assert not result.rejections
    return result.number


def test_each_run_after_corrections_and_retractions(market, seed, ledger, tmp_path):
    day = RandomDay(market, seed)
    imports = {1: day.draw()}
    load(ledger, day, imports[1], tmp_path / "day")
    first = last = day.expected(imports.values())[0]
    assert settled(ledger, day) == first

    for step in range(5):
        if len(imports) > 1 and day.chance(0.3):
            number = day.random.choice(list(imports)[1:])
            ledger.retract(market, number, reason="wrong file")
            del imports[number]
        elif number := load(ledger, day, rows := day.correction(), tmp_path / str(step)):
            imports[number] = rows
        if step == 4 or day.chance(0.5):
            last = day.expected(imports.values())[0]
            assert settled(ledger, day) == last

    assert ledger.replay(market, day.day).ok
    change = Counter(last)
    change.subtract(first)
    change = {key: cents for key, cents in change.items() if cents}
    assert {
        item(line): line.change * 100 for line in ledger.diff(market, day.day, from_run=1).lines
    } == change
    parts = Counter()
    for cause in ledger.diff_by_cause(market, day.day, from_run=1).causes:
        assert cause.kind != "rules"
        parts.update({item(line): line.change * 100 for line in cause.lines})
    assert {key: cents for key, cents in parts.items() if cents} == change


def as_number(working):
    """The value of a working that is plain arithmetic, else None."""
    text = working.translate(str.maketrans("−×", "-*", "…"))
    if not re.fullmatch(r"([-+*/(), .\d]|max|min)+", text):
        return None
    return eval(re.sub(r"[\d.]+", r"Fraction('\g<0>')", text))


def test_explain_gives_each_charge_its_amount(market, seed, ledger, cli, tmp_path):
    day = RandomDay(market, seed)
    load(ledger, day, day.draw(), tmp_path / "day")
    ledger.settle(market, day.day)
    lines = list(ledger.statement(market, day.day).lines)
    load(ledger, day, day.correction(), tmp_path / "later")
    day.random.shuffle(lines)
    lines = list({line.charge: line for line in lines}.values())

    for line in lines:
        named = {"hour": line.hour_start.isoformat(), "charge": line.charge, "participant": line.participant}
        named |= {"asset": line.asset} if line.asset else {"zone": line.zone}
        found = ledger.explain(market, day.day, **named)
        assert (found.amount, found.warnings) == (line.amount, ())
        assert abs(Fraction(found.exact.rstrip("…")) - Fraction(line.amount)) <= Fraction(1, 100)
        assert found.section or found.convention
        assert any(given.file for given in found.inputs)
        for interval in (interval for step in found.steps for interval in step.intervals):
            worked, shown = as_number(interval.working), as_number(interval.value)
            if worked is not None and shown is not None:
                assert abs(worked - shown) <= Fraction(1, 100) + abs(shown) / 1000, interval
        if found.pool:
            assert sum(payer.amount for payer in found.pool.payers) == found.pool.amount
        if line not in lines[:2]:
            continue
        command = ["explain", market, day.day, *(f"--{name}={value}" for name, value in named.items())]
        table = cli(*command)
        assert f"{line.amount:,}" in table.stdout.splitlines()[0] and not table.stderr
        assert max(map(len, table.stdout.splitlines())) <= 120
        assert max(map(len, cli(*command, "--full").stdout.splitlines())) <= 80
        assert json.loads(cli(*command, "--format=json").stdout)["amount"] == str(line.amount)
        *_, last = csv.DictReader(io.StringIO(cli(*command, "--format=csv").stdout))
        assert Decimal(last["value"]) == line.amount


def seconds(spans):
    return {second for start, end in spans for second in range(start, end)}


def test_a_lost_row_blocks_the_day_exactly_where_a_formula_needs_it(market, seed, ledger, tmp_path):
    day = RandomDay(market, seed)
    rows, lost = day.with_a_hole(day.draw())
    load(ledger, day, rows, tmp_path / "day")
    lines, gaps = day.expected([rows])
    if not gaps:
        assert settled(ledger, day) == lines, lost
        return

    with pytest.raises(DaysRefused) as refused:
        ledger.settle(market, day.day)
    listed = refused.value.result.days[0].gaps
    found = seconds((int(gap.start.timestamp()), int(gap.end.timestamp())) for gap in listed)
    same = found == seconds(gap[2:] for gap in gaps)
    assert same, (lost, str(refused.value), [(*gap[:2], *map(day.stamp, gap[2:])) for gap in sorted(gaps)])

    ledger.settle(market, day.day, provisional=True)
    whole = day.expected([[*rows, lost]])[0]
    kept = cents_of(ledger.statement(market, day.day))
    gap_hours = {gap[2] // 3600 * 3600 for gap in gaps}
    assert {k: v for k, v in kept.items() if k[0] not in gap_hours} == {
        k: v for k, v in lines.items() if k[0] not in gap_hours
    }
    load(ledger, day, [lost], tmp_path / "found")
    assert settled(ledger, day) == whole
