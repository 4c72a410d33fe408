"""Reading an import's files with what the ledger remembers: its assets, and the regions of CAISO's zones."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, NamedTuple

from adapters.readers.files.options import ReadOptions
from adapters.readers.files.sources import Source
from adapters.readers.markets.caiso import REGIONAL
from adapters.readers.markets.caiso_zones import WithEarlierZones
from adapters.readers.reading import Reader
from adapters.readers.tables.meters import Registrations
from adapters.store.transaction import Transaction
from domain.data.tables import PRICES
from domain.errors import InvalidInput, listed
from domain.formulas.rules import Market
from domain.importing.contradictions import refuse_contradictions
from domain.importing.incoming_rows import IncomingRows
from domain.progress import Progress
from projections import imports as import_model

Zones = Mapping[str, tuple[int, list[str]]]  # the import that last summed each, and its regions


class Read(NamedTuple):
    incoming: IncomingRows
    options: ReadOptions  # as if every zone that was summed had been named
    skipped: Sequence[str]
    warnings: Sequence[str] = ()


def has_regions(market: Market) -> bool:
    return market.name.startswith("caiso")


def zones_of(books: Transaction, market: Market) -> Zones:
    return import_model.zones(books.connection, market.name, REGIONAL)


def zones_for_resending(books: Transaction, incoming: IncomingRows, zones: Zones) -> Zones:
    """Reports that are only sent again give no zone that they did not give before."""
    reports = {one.sha256 for one in incoming.files if one.kind in REGIONAL}
    summed = import_model.zones_summed(books.connection, incoming.market.name, reports)
    return zones if summed is None else _without(zones, zones.keys() - summed)


def with_zones(options: ReadOptions, zones: Zones) -> ReadOptions:
    """Or a correction of a region's price would leave the zones that lie in it at their old sums."""
    earlier = _without(zones, options.regions)
    return WithEarlierZones(**vars(options), earlier=earlier) if earlier else options


@dataclass(frozen=True)
class FilesToRead:
    market: Market
    inputs: Sequence[Path | Source]
    options: ReadOptions
    registrations: Registrations
    progress: Progress

    def read(self, spool: IO[bytes], zones: Zones) -> Read:
        """Raises InvalidInput."""
        market, options, earlier = self.market, self.options, _without(zones, self.options.regions)
        how = with_zones(options, zones), self.progress, self.registrations
        reader = Reader(market.name, market.vocabulary, market.clock, self.inputs, *how)
        incoming = IncomingRows(market, reader, spool)
        try:
            refuse_contradictions(incoming)
        except InvalidInput:
            # Programs load a report beside their own prices for a zone into the 1998 market. Theirs stand.
            if market.name != "caiso" or not (own := _priced(incoming, earlier, {PRICES.name})):
                raise
            said = f"No regions were summed for {listed(own)}, for which this import has prices of its own."
            return self.read(spool, _without(zones, own))._replace(warnings=[said])
        summed = {zone: earlier[zone][1] for zone in _priced(incoming, earlier, REGIONAL)}
        return Read(incoming, replace(options, regions={**summed, **options.regions}), reader.skipped)


def _without(zones: Zones, names: Collection[str]) -> dict[str, tuple[int, list[str]]]:
    return {zone: how for zone, how in zones.items() if zone not in names}


def _priced(incoming: IncomingRows, zones: Collection[str], kinds: Collection[str]) -> list[str]:
    """The zones for which files of these kinds have prices."""
    pieces = (one for one in incoming.pieces if zones and one.table is PRICES and one.file.kind in kinds)
    places = {key[0] for one in pieces for key in incoming.facts(one).keys}
    return [zone for zone in zones if zone in places]
