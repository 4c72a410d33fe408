"""Short ways to give a ledger small tables and read amounts back."""

import re
import tempfile
from datetime import date, timedelta
from pathlib import Path

from typer.testing import CliRunner

from adapters.cli.main import app

HEADERS = {
    "assets": "asset,participant,type,location,zone,gfa,start,end",
    "parameters": "name,zone,start,end,value",
    "prices": "location,stage,product,start,end,price,version",
    "schedules": "asset,stage,product,start,end,mw,self_mw",
    "meter": "asset,start,end,mwh,version",
    "telemetry": "asset,start,end,rtd_basepoint_mw,agc_basepoint_mw,movement_mw,performance_index",
    "offers": "asset,stage,product,start,end,mw,price,shape,submitted_at,override",
    "offer_parameters": "asset,stage,name,start,end,value,submitted_at,override",
    "commitments": "asset,stage,start,end,startup_cost,no_load_cost",
    "suspensions": "start,end,reason,asset",
    "fees": "charge,applies_to,basis,start,end,rate,zone,section",
    "adjustments": "charge,participant,start,amount,reason,asset,zone",
}


class Desk:
    """One market and day. In a table's text, `10:00` is that time on the day, and `24:00` its end.

    Rows are separated by line breaks or `;`. The header is supplied, and cells left off the end are blank.
    """

    def __init__(self, ledger, market, day, folder):
        self.ledger, self.market, self.day, self.folder = ledger, market, day, folder

    def write(self, **tables):
        folder = Path(tempfile.mkdtemp(dir=self.folder))
        for name, text in tables.items():
            width = HEADERS[name].count(",") + 1
            rows = [
                [self._cell(c.strip()) for c in row.split(",")]
                for row in re.split("[;\n]", text)
                if row.strip()
            ]
            lines = [HEADERS[name], *(",".join(row + [""] * (width - len(row))) for row in rows)]
            (folder / f"{name}.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
        return folder

    def _cell(self, text):
        if text == "24:00":
            return f"{date.fromisoformat(self.day) + timedelta(days=1)}T00:00"
        return f"{self.day}T{text}" if re.match(r"\d\d:\d\d", text) else text

    def load(self, reason="", **tables):
        return self.ledger.ingest(self.market, self.write(**tables), reason=reason)

    def settle(self, **tables):
        """Load any tables, settle, and return the amounts."""
        if tables:
            self.load(**tables)
        self.ledger.settle(self.market, self.day)
        return self.amounts()

    def statement(self, **options):
        return self.ledger.statement(self.market, self.day, **options)

    def amounts(self, **options):
        """{(asset or else participant, charge): "amount"}, summed over the day's hours."""
        sums = {}
        for line in self.statement(**options).lines:
            key = line.asset or line.participant, line.charge
            sums[key] = sums.get(key, 0) + line.amount
        return {key: str(amount) for key, amount in sums.items()}

    def explain(self, charge, asset=None, hour="10:00", **options):
        return self.ledger.explain(self.market, self.day, charge=charge, hour=hour, asset=asset, **options)


def run_cli(*args, status=0):
    result = CliRunner().invoke(app, [str(arg) for arg in args], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result
