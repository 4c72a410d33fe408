"""Freeze a new revision's results: python -m tests.domain.tariffs.released.freeze MARKET REVISION

It draws random days until each of the revision's rules has lines on several, and stores their input tables with
the lines that the plain implementation gives. A frozen file is never written again.
"""

import json
import sys
import tempfile
import zipfile
from collections import Counter
from itertools import count
from pathlib import Path

from domain.tariffs import get_market
from tests.domain.plain.days import RandomDay

HERE = Path(__file__).parent
DAYS_FOR_EACH_RULE = 3


def freeze(market, revision):
    wanted = Counter({rule.name: DAYS_FOR_EACH_RULE for rule in get_market(market, revision).rules})
    path = HERE / f"{market}-{revision}.zip"
    with (
        zipfile.ZipFile(path, "x", zipfile.ZIP_DEFLATED) as archive,
        tempfile.TemporaryDirectory() as scratch,
    ):
        for seed in count():
            day = RandomDay(market, seed, revision=revision)
            rows = day.draw()
            lines, gaps = day.expected([rows])
            charges = Counter({key[-1] for key in lines})
            if gaps or not charges & wanted:
                continue
            for file in sorted(day.write(rows, Path(scratch, str(seed))).iterdir()):
                archive.write(file, f"{seed}/tables/{file.name}")
            expected = {"day": str(day.day), "lines": [[*key, cents] for key, cents in sorted(lines.items())]}
            archive.writestr(f"{seed}/expected.json", json.dumps(expected))
            if not (wanted := wanted - charges):
                return


if __name__ == "__main__":
    freeze(sys.argv[1], int(sys.argv[2]))
