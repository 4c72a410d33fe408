"""Fetching the public prices that days are waiting for."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path

from adapters.download.folder import download
from adapters.ledger.base import today
from adapters.ledger.settlement.loading import Loading
from adapters.ledger.settlement.reading_files import with_zones
from adapters.ledger.syncing.intake import Intake, Taken
from adapters.readers.files.arrivals import list_folder
from adapters.readers.files.options import ReadOptions
from adapters.scratch import scratch_folder
from domain.data.tables import PRICES
from domain.formulas.rules import Market
from domain.importing.independence import Reach
from domain.reporting.downloads import DownloadedFile
from domain.reporting.status import DayStatus

_PRICE_GAP = re.compile(r"no (\w+) [^:]*\bprices?\b")


def fetch_missing_prices(
    ledger: Loading,
    market: Market,
    days: Iterable[DayStatus],
    taken: Taken,
    source: str | None,
    nodes: Sequence[str],
    regions: Mapping[str, Sequence[str]],
) -> tuple[DownloadedFile, ...]:
    """Only files of a day and stage that lack a price are loaded, so that the user's other prices stand."""
    now = today(market)
    lacking = {
        day.operating_day: stages
        for day in days
        if day.operating_day < now
        and (stages := {found[1] for found in map(_PRICE_GAP.match, day.missing) if found})
    }
    if not lacking:
        return ()
    with scratch_folder() as scratch:
        folder = Path(scratch, "download")
        files = download(market, sorted(lacking), folder, (), source, now, ledger._progress, nodes)
        taken.warnings += [f"Not downloaded: {one.report}, {one.detail}" for one in files if not one.sha256]
        # All or none: if a kill left only the first, no gap might remain to ask for the finer prices.
        with ledger._database.write(ledger._actor):
            intake = Intake(
                ledger, market, with_zones(ReadOptions(regions=regions), ledger._zones(market)), taken
            )
            wanted = partial(_fills_a_gap, market, lacking)
            fetched = [replace(one, finished=True) for one in list_folder(folder).files]
            intake.take(fetched, "downloaded by sync", wanted)
    return files


def _fills_a_gap(market: Market, lacking: dict[date, set[str]], reach: Sequence[Reach]) -> bool:
    for day, stages in lacking.items():
        first, last = market.clock.bounds(day)
        for table, _, ((start, end), kinds, _) in reach:
            named = stages <= set(market.vocabulary.stages) and table == PRICES.name
            if start < last and first < end and not (named and stages.isdisjoint(kind[0] for kind in kinds)):
                return True
    return False
