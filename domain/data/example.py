"""Making up a realistic day. The numbers are seeded, so an example is the same everywhere."""

import random
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from domain.clock import HOUR, Clock
from domain.money import plain

Rows = list[tuple[object, ...]]

HEADERS = {
    "assets": "asset participant type location zone gfa",
    "parameters": "name zone start end value",
    "prices": "location stage product start end price",
    "schedules": "asset stage product start end mw self_mw",
    "meter": "asset start end mwh",
    "telemetry": "asset start end rtd_basepoint_mw agc_basepoint_mw movement_mw performance_index",
    "offers": "asset stage product start end mw price shape submitted_at",
    "offer parameters": "asset stage name start end value submitted_at",
    "commitments": "asset stage start end startup_cost no_load_cost",
    "suspensions": "start end reason asset",
}
# A summer weekday's load in each hour, as a percentage of its peak.
_SHAPE = (66, 62, 60, 59, 60, 63, 69, 76, 82, 86, 90, 93, 95, 97, 99, 100, 100, 99, 96, 92, 89, 84, 77, 71)


@dataclass
class Example:
    """Tables by name, each beginning with its header."""

    clock: Clock
    day: date
    reason: str
    input: dict[str, Rows] = field(default_factory=dict)
    correction: dict[str, Rows] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._random = random.Random(self.day.toordinal())

    def add(self, table: str, *cells: object, correcting: bool = False) -> None:
        """Add a row. Cells left off the end are blank."""
        header = tuple(HEADERS[table].split())
        rows = (self.correction if correcting else self.input).setdefault(table, [header])
        rows.append(
            (
                *(Decimal(plain(c)) if isinstance(c, Decimal) else c for c in cells),
                *[""] * (len(header) - len(cells)),
            )
        )

    def time(self, hour: int, minute: int = 0) -> str:
        return self.clock.iso(self.clock.midnight(self.day) + hour * HOUR + minute * 60)

    def span(self, hour: int, hours: int = 1) -> tuple[str, str]:
        return self.time(hour), self.time(hour + hours)

    def intervals(self, hour: int) -> list[tuple[str, str]]:
        return [(self.time(hour, minute), self.time(hour, minute + 5)) for minute in range(0, 60, 5)]

    def near(self, value: Decimal | int, percent: int = 3, places: int = 2) -> Decimal:
        """A value within some percent of another."""
        spread = int((self._random.random() * 2 - 1) * percent * 100)
        return round(Decimal(value) * (10_000 + spread) / 10_000, places)

    def shaped(self, peak: Decimal | int, hour: int) -> Decimal:
        return Decimal(peak) * _SHAPE[hour] / 100
