"""`sync`: load what is new in a folder, settle, check and reconcile, and say what needs a person."""
# ruff: noqa: PLC0415

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import groupby
from pathlib import Path

from adapters.ledger.audit.disputes import Disputes
from adapters.ledger.audit.reconciling import Reconciling, reconcile_kept
from adapters.ledger.base import FilePath, today
from adapters.ledger.checks.checking import Checking
from adapters.ledger.settlement.loading import Loading
from adapters.logs import log
from domain.advice import Argument
from domain.audit import needs
from domain.audit.needs import Need, SyncResult
from domain.audit.terms import Terms
from domain.clock import month_of
from domain.errors import NotFound, UsageError
from domain.formulas.rules import Market
from domain.reporting.downloads import DownloadedFile
from domain.tariffs import get_market
from projections import kept_statements as kept_model


class Syncing(Loading, Checking, Reconciling, Disputes):
    def sync(
        self,
        market: str,
        folder: FilePath,
        *,
        download: bool = False,
        source: str | None = None,
        nodes: Sequence[str] = (),
        day_first: bool | None = None,
        encoding: str | None = None,
        decimal_mark: str | None = None,
        regions: Mapping[str, Sequence[str]] | None = None,
    ) -> SyncResult:
        """Load a folder's new files in order of arrival, keep its statements, settle, check and reconcile.

        The folder is left as it is, and a bad file holds up no other. Read `ok` and `needs` on the result.
        `download` also fetches the public prices that days lack; `source` and `nodes` are as in `download`.
        `regions` is as in `ingest`, for the folder's files and for those downloaded.
        """
        # The readers are slow to load.
        from adapters.ledger.settlement.reading_files import with_zones
        from adapters.ledger.syncing.intake import Intake, Taken
        from adapters.ledger.syncing.statements import keep_statements
        from adapters.readers.files.arrivals import list_folder, wait_until_still
        from adapters.readers.files.options import ReadOptions
        from adapters.readers.statements.mapping import mapping_for_sorting

        rules, path = get_market(market), Path(folder).expanduser()
        options = ReadOptions(
            day_first=day_first, encoding=encoding, decimal=decimal_mark, regions=regions or {}
        ).checked()
        if (source or nodes) and not download:
            raise UsageError(
                Argument("source" if source else "nodes"), " is only for ", Argument("download", True), "."
            )
        found = list_folder(path)
        wait_until_still([*found.files, *found.mappings])
        mapping, taken = found.mappings[-1] if found.mappings else None, Taken(skipped=found.skipped)
        taken.refuse(found.problems)
        if not self._database.exists():
            with self._database.write(self._actor, create=True):
                pass
        layout = mapping_for_sorting(mapping.path) if mapping else None
        Intake(self, rules, with_zones(options, self._zones(rules)), taken, layout).take(found.files, "sync")
        downloaded: tuple[DownloadedFile, ...] = ()
        if download:
            from adapters.ledger.syncing.missing_prices import fetch_missing_prices

            places = [nodes] if isinstance(nodes, str) else nodes
            downloaded = fetch_missing_prices(
                self, rules, self.status(rules.name), taken, source, places, options.regions
            )
        # Every day that awaits a run, and not only those just touched, so that an interrupted sync is finished.
        ready = [
            one.operating_day
            for one in self.status(rules.name)
            if one.state in ("ready", "stale", "provisional") and not one.missing
        ]
        outcomes = self._settled(rules, ready, strict=False).days
        # After settling, since a statement may name a fee or a participant that only a run has.
        kept = tuple(keep_statements(self, rules, taken, mapping, options))
        now, reconciled = today(rules), list[date]()
        left = needs.in_order(
            [
                *needs.bad_files(taken.refused),
                *needs.gaps(self.status(rules.name), (x for x in outcomes if x.outcome == "refused"), now),
                *needs.findings(rules.name, self.check(rules.name)),
                *self._differences(rules, reconciled),
                *needs.deadlines(self.disputes(rules.name, state="open"), now),
            ]
        )
        log("synced", market=rules.name, imports=len(taken.imports), needs=len(left))
        return SyncResult(
            rules.name,
            str(path),
            not left,
            left,
            tuple(taken.imports),
            kept,
            tuple(one for one in outcomes if one.outcome == "settled"),
            tuple(reconciled),
            downloaded,
            tuple(dict.fromkeys(taken.waiting)),
            tuple(taken.skipped),
            tuple(dict.fromkeys([*needs.warnings_of(taken.imports), *taken.warnings])),
        )

    def _differences(self, market: Market, reconciled: list[date]) -> Iterator[Need]:
        """A month at a time, as `reconcile` would be run. The days compared are added to `reconciled`."""
        with self._database.read(self._actor) as books:
            kept = kept_model.between(books.connection, market.name, date.min, date.max)
            for month, _ in groupby(month_of(one.day) for one in kept):
                try:
                    found = reconcile_kept(books, market, Terms(month))
                except NotFound:
                    yield needs.never_compared(self.statements(market.name, f"{month[0]:%Y-%m}"))
                else:
                    reconciled += (one.operating_day for one in found.by_day)
                    yield from needs.differences(found)
