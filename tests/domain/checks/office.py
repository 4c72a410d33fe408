from datetime import date, timedelta
from itertools import count

from tests.support import HEADERS

ASSETS = "TOWN,Town,load,WEST,WEST; UNIT,Power,generator,WEST,WEST"


class Office:
    """One market in July 2024. In a table's text, `15@14` is 14:00 on the 15th, and `15@24` that day's end."""

    def __init__(self, ledger, market, folder):
        self.ledger, self.market, self.folder, self._numbers = ledger, market, folder, count()

    def open(self, assets=ASSETS):
        """With energy on the 15th at $80 day-ahead and $100 in real time."""
        stages = (("RT", 100),) if self.market == "caiso" else (("DA", 80), ("RT", 100))
        self.load(
            assets=assets,
            prices=";".join(f"WEST,{stage},energy,15@0,15@24,{price}" for stage, price in stages),
        )
        return self

    def write(self, name=None, **tables):
        """Each file has a name of its own, unless `name` is given."""
        number = next(self._numbers)
        (folder := self.folder / str(number)).mkdir()
        for table, text in tables.items():
            rows = [
                [_cell(cell.strip()) for cell in row.split(",")] for row in text.split(";") if row.strip()
            ]
            width = HEADERS[table].count(",") + 1
            lines = [HEADERS[table], *(",".join(row + [""] * (width - len(row))) for row in rows)]
            (folder / (name or f"{table}{number}.csv")).write_text("\n".join(lines) + "\n")
        return sorted(folder.iterdir())

    def load(self, name=None, **tables):
        return self.ingest(self.write(name, **tables))

    def ingest(self, files, **options):
        return self.ledger.ingest(self.market, files, **options)

    def settle(self, **options):
        return self.ledger.settle(self.market, "2024-07-15", **options)

    def check(self):
        return self.ledger.check(self.market)

    def found(self):
        """Each open finding as `kind asset day from-to dollars`."""
        return [
            f"{one.finding} {one.asset} {one.operating_day.day} {one.start:%H:%M}-{one.end:%H:%M} {one.at_stake}"
            for one in self.check()
        ]

    @staticmethod
    def hourly(series, days, value):
        """A row for each hour for which `value(day, hour)` is not None."""
        values = ((day, hour, value(day, hour)) for day in days for hour in range(24))
        return ";".join(f"{series},{d}@{h},{d}@{h + 1},{one}" for d, h, one in values if one is not None)


def _cell(text):
    day, at, hour = text.partition("@")
    if not at:
        return text
    return f"{date(2024, 6, 30) + timedelta(days=int(day) + int(hour) // 24)}T{int(hour) % 24:02}:00"
