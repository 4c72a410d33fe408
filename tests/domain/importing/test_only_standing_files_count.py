"""After any imports, replacements and retractions, each day equals that of a fresh ledger given what stands."""

import random
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path

import pytest

from gridledger import DaysRefused, GridledgerError, Ledger
from tests.support import Desk

DAYS = "2024-07-15", "2024-07-16"
BOTH = "2024-07-15T22:00,2024-07-16T02:00"
MONTH = "2024-07-01T00:00,2024-08-01T00:00"
ASSETS = "L,Town,load,N,Z; M,Mill,load,N,Z"
BASE = {
    "nyiso": {
        "assets": f"{ASSETS}; S,Pump,demand_response,N,Z",
        "prices": f"N,RT,energy,{BOTH},30; ,RT,regulation,{BOTH},6; ,DA,regulation,{BOTH},5; ,RT,movement,{BOTH},1",
        "schedules": f"S,RT,regulation,{BOTH},10",
        "telemetry": f"S,{BOTH},,,40,0.8",
    },
    "miso": {
        "assets": f"{ASSETS}; S,Paper,edr,N,Z",
        "prices": f"N,RT,energy,{BOTH},1",
        "schedules": f"S,RT,energy,{BOTH},10",
    },
    "caiso": {
        "assets": f"{ASSETS}; S,Hydro,generator,N,Z",
        "prices": f"Z,DA,regulation,{BOTH},7",
        "schedules": f"S,DA,regulation,{BOTH},10",
    },
}


def random_table(market, draw):
    """Few values and few spans around one midnight, so that files often repeat and overlap each other."""
    start = datetime.fromisoformat("2024-07-15T22:00") + timedelta(minutes=30 * draw.randrange(6))
    span = f"{start:%Y-%m-%dT%H:%M},{start + timedelta(minutes=draw.choice([30, 90])):%Y-%m-%dT%H:%M}"
    value, version = draw.choice([3, 6]), draw.choice(["", "", "preliminary"])
    priced = "Z,DA,regulation" if market == "caiso" else "N,RT,energy"
    parameter = {
        "nyiso": f"payment_scaling_factor,,{{}},0.{value}",
        "miso": f"edr_tolerance,,{{}},0.{value + 3}",
        "caiso": f"da_requirement_regulation,Z,{{}},{value}0",
    }[market]
    offered = draw.choice(["2024-07-01T00:00,", "23:00,24:00"])
    offer = f"S,RT,energy,{offered},,{value}0,,{draw.choice(['', '2024-06-01T08:00'])}"
    choices = [
        *[("offers", offer)] * (4 * (market == "miso")),
        ("fees", f"admin,load,hour,{draw.choice([MONTH, BOTH])},{value}"),
        ("meter", f"{draw.choice('LM')},{span},{value},{version}"),
        ("prices", f"{priced},{span},{value},{version}"),
        ("parameters", parameter.format(draw.choice([MONTH, MONTH, BOTH]))),
        ("assets", f"L,{draw.choice(['Town', 'City'])},load,N,Z,,{draw.choice(['', '2024-07-16T00:00'])}"),
        ("assets", ASSETS),
        *[("suspensions", f"2024-07-15T23:00,2024-07-{draw.choice(['15T23:30', '16T01:00'])},pickup")]
        * (3 * (market == "nyiso")),
        *[("commitments", f"S,RT,{span},{value}00,0")] * (4 * (market == "miso")),
    ]
    return dict([draw.choice(choices)])


@dataclass
class Model:
    """Which files stand, kept without the ledger's help."""

    files: dict[int, list[Path]] = field(default_factory=dict)
    retracted: set[tuple[int, Path]] = field(default_factory=set)
    replaced: dict[tuple[int, Path], int] = field(default_factory=dict)

    def standing(self, number):
        gone = self.retracted | self.replaced.keys()
        return [path for path in self.files[number] if (number, path) not in gone]

    def retract(self, number, path):
        self.retracted |= {(number, one) for one in ([path] if path else self.files[number])}
        if all((number, one) in self.retracted for one in self.files[number]):
            self.replaced = {file: by for file, by in self.replaced.items() if by != number}


def lines(ledger, market):
    with suppress(DaysRefused):
        ledger.settle(market, "..".join(DAYS), provisional=True)
    return [ledger.statement(market, day).lines for day in DAYS]


def play(market, seed, folder, steps):
    draw, model, happened = random.Random(seed), Model(), Counter()
    ledger = Ledger(folder / "ledger.db")
    desk = Desk(ledger, market, DAYS[0], folder)
    meter = f"L,{BOTH},8; M,{BOTH},4" + (f"; S,{BOTH},32" if market == "miso" else "")
    base = desk.write(**BASE[market], meter=meter)
    ledger.ingest(market, base, settle=True)
    written = []

    def files():
        while len(written) < 2 or draw.random() < 0.5:
            written.extend(desk.write(**random_table(market, draw)).iterdir())
        return list(
            {path.name: path for path in (written[-1], draw.choice(written))[draw.randrange(2) :]}.values()
        )

    for step in range(1, steps + 1):
        action = draw.choice(["ingest", "ingest", "replace", "retract"]) if model.files else "ingest"
        number = draw.choice(list(model.files)[-3:]) if model.files else 0
        path = draw.choice([None, draw.choice(model.files[number])]) if model.files else None
        targets = [one for one in model.standing(number) if path in (None, one)] if model.files else []
        named = f"{number}:{path.name}" if path else number
        if action == "retract" and not targets:
            with pytest.raises(GridledgerError, match="already"):
                ledger.retract(market, number, file=path and path.name, reason="a slip")
        elif action == "retract":
            ledger.retract(market, number, file=path and path.name, reason="a slip")
            model.retract(number, path)
            happened[action] += 1
        else:
            given, replacing = files(), action == "replace" and bool(targets)
            if made := ledger.ingest(market, given, replaces=named if replacing else None).number:
                model.files[made] = given
                model.replaced |= {(number, one): made for one in targets if replacing}
                happened["replace" if replacing else "ingest"] += 1
        if step % 2 == 0:
            found = lines(ledger, market)
        if step % 8 == 0:
            fresh = Ledger(folder / f"fresh-{step}.db")
            for given in filter(None, ([base], *map(model.standing, model.files))):
                fresh.ingest(market, given)
            assert found == lines(fresh, market), f"after step {step}"
    assert ledger.verify().ok
    return ledger, happened


@pytest.mark.parametrize("market", BASE)
def test_a_day_is_what_the_files_that_stand_would_make(market, tmp_path):
    ledger, happened = play(market, f"{market} 1", tmp_path, 16)
    assert happened.keys() == {"ingest", "replace", "retract"}
    assert ledger.replay(market, "..".join(DAYS)).ok
    for day in DAYS:
        caused = Counter()
        for cause in ledger.diff_by_cause(market, day, from_run=1).causes:
            assert cause.kind != "rules"
            for line in cause.lines:
                caused[line.hour_start, line.participant, line.asset, line.charge] += line.change
        moved = ledger.diff(market, day, from_run=1).lines
        assert {key: change for key, change in caused.items() if change} == {
            (line.hour_start, line.participant, line.asset, line.charge): line.change for line in moved
        }
