"""Writes made-up full-size days: python -m benchmarks.days KIND FOLDER DAY [SCALE [IDLE_UNITS]]."""

import random
import sys
from collections.abc import Iterable
from datetime import date
from pathlib import Path

from domain.tariffs import get_market

# Nodes, generators, loads, and the generators that also supply reserves.
SIZES = {
    "energy": (2600, 1700, 440, 0),
    "reserves": (2600, 1700, 440, 300),
    "nyiso": (750, 700, 400, 100),
    "small": (20, 16, 4, 0),
}
MISO_RESERVES = ("regulation", "spinning", "supplemental", "ramp_up", "ramp_down", "short_term")
PARTICIPANTS = 300


class Day:
    def __init__(self, kind: str, folder: Path, day: date, scale: int) -> None:
        self.folder, self.nyiso = folder, kind == "nyiso"
        clock = get_market("nyiso" if self.nyiso else "miso").clock
        start, end = clock.bounds(day)
        self.hours, self.intervals = (
            [f"{clock.iso(at)},{clock.iso(at + step)}" for at in range(start, end, step)]
            for step in (3600, 300)
        )
        self.whole = f"{clock.iso(start)},{clock.iso(end)}"
        nodes, generators, loads, suppliers = (size * scale for size in SIZES[kind])
        self.nodes = [f"N{number}" for number in range(nodes)]
        self.generators = [f"G{number}" for number in range(generators)]
        self.loads = [f"L{number}" for number in range(loads)]
        self.suppliers = self.generators[:suppliers]
        self.reserves = ("regulation",) if self.nyiso else MISO_RESERVES if suppliers else ()
        self._random = random.Random(day.toordinal())

    def number(self, low: int, high: int, places: int) -> str:
        whole, part = divmod(self._random.randrange(low * 10**places, high * 10**places), 10**places)
        return f"{whole}.{part:0{places}}"

    def write(self, table: str, header: str, *parts: Iterable[str]) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        with open(self.folder / f"{table}.csv", "w") as file:
            file.write(f"{header}\n")
            for rows in parts:
                file.writelines(f"{row}\n" for row in rows)

    def write_assets(self, idle: int = 0) -> None:
        assets, types = [*self.generators, *self.loads], {"G": "generator", "L": "load"}
        self.write(
            "assets",
            "asset,participant,type,location,zone",
            (
                f"{name},P{i % PARTICIPANTS},{types[name[0]]},N{i % len(self.nodes)},Z{i % 8}"
                for i, name in enumerate(assets)
            ),
            (f"IDLE{i},P{i % PARTICIPANTS},generator,N0,Z0" for i in range(idle)),
        )

    def write_energy(self) -> None:
        number, stages = self.number, (("DA", self.hours), ("RT", self.intervals))
        assets = [*self.generators, *self.loads]
        self.write(
            "prices",
            "location,stage,product,start,end,price",
            (
                f"{n},{stage},energy,{at},{number(5, 120, 2)}"
                for n in self.nodes
                for stage, ats in stages
                for at in ats
            ),
            (
                f",{stage},{r},{at},{number(1, 20, 2)}"
                for r in self.reserves
                for stage, ats in stages
                for at in ats
            ),
            (f",RT,movement,{at},{number(0, 2, 2)}" for at in self.intervals if self.reserves),
        )
        self.write(
            "schedules",
            "asset,stage,product,start,end,mw",
            (f"{name},DA,energy,{at},{number(50, 400, 1)}" for name in assets for at in self.hours),
            (
                f"{name},{stage},{reserve},{at},{number(1, 30, 1)}"
                for name in self.suppliers
                for reserve in self.reserves
                for stage, ats in stages
                for at in ats
            ),
        )
        self.write(
            "meter",
            "asset,start,end,mwh",
            (f"{name},{at},{number(4, 34, 3)}" for name in self.generators for at in self.intervals),
            (f"{name},{at},{number(50, 900, 3)}" for name in self.loads for at in self.hours),
        )

    def write_reserves(self) -> None:
        number = self.number
        self.write(
            "telemetry",
            "asset,start,end,rtd_basepoint_mw,agc_basepoint_mw,movement_mw,performance_index",
            (
                f"{name},{at},{number(50, 400, 1)},{number(50, 400, 1)},{number(0, 30, 1)},{number(0, 1, 3)}"
                for name in self.suppliers
                for at in self.intervals
            ),
        )
        hourly = [(name, stage, at) for name in self.suppliers for stage in ("DA", "RT") for at in self.hours]
        singles = (
            ("reference_energy",) if self.nyiso else ("regulation", "spinning", "supplemental", "movement")
        )
        self.write(
            "offers",
            "asset,stage,product,start,end,mw,price",
            (
                f"{name},{stage},energy,{at},{block * 100},{number(block * 15, block * 15 + 15, 2)}"
                for name, stage, at in hourly
                for block in range(1, 5)
            ),
            (
                f"{name},{stage},{product},{at},,{number(0, 2, 2)}"
                for name, stage, at in hourly
                for product in singles
            ),
        )
        if not self.nyiso:
            rows = [
                f"mileage_deployment_ratio,,{self.whole},0.6",
                f"binding_regulation,Z1,{self.hours[15]},1",
            ]
            self.write("parameters", "name,zone,start,end,value", rows)


def main(kind: str, folder: str, day: str, scale: str = "1", idle: str = "0") -> None:
    made = Day(kind, Path(folder, "input"), date.fromisoformat(day), int(scale))
    made.write_assets(int(idle))
    made.write_energy()
    if made.suppliers:
        made.write_reserves()
    made.folder = Path(folder, "correction")
    made.write("meter", "asset,start,end,mwh", [f"G7,{made.intervals[125]},35.5"])
    made.folder = Path(folder, "new-unit")
    made.write_assets(int(idle) + 1)


if __name__ == "__main__":
    main(*sys.argv[1:])
