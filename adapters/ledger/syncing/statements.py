"""Keeping the statements that a folder holds."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from adapters.ledger.audit.reconciling import keep_arrived, known_to
from adapters.ledger.base import LedgerBase, today
from adapters.ledger.syncing.intake import Taken
from adapters.readers.files.arrivals import Arrival, StillArriving
from adapters.readers.files.options import ReadOptions
from adapters.readers.statements.mapping import read_mapping
from adapters.readers.statements.reading import StatementFiles
from domain.advice import Advice, Argument
from domain.audit.kept_statements import UNNAMED
from domain.audit.needs import KeptFile
from domain.billing.calendar import MarketCalendar
from domain.data.said_once import once_for_files, without_prefix
from domain.errors import GridledgerError, InvalidInput, StoreError
from domain.tariffs.tariff import Tariff
from projections import kept_statements as kept_model


def keep_statements(
    ledger: LedgerBase, market: Tariff, taken: Taken, mapping: Arrival | None, options: ReadOptions
) -> Iterator[KeptFile]:
    """Each in a transaction of its own. None is kept while the folder's mapping is faulty or unfinished."""
    with ledger._database.read(ledger._actor) as books:
        known = known_to(books, market, None)
        runs = [term.name for term in MarketCalendar(books, market).on(today(market)).runs]
        any_kept = kept_model.next_number(books.connection, market.name) > 1
    if mapping:
        try:
            known = replace(known, offered=read_mapping(mapping.path, known.charges))
        except InvalidInput as error:
            taken.refused[mapping.name] = error
            return
        if mapping.has_changed():
            taken.waiting.append(mapping.name)
            return
        if (
            known.offered
            and any_kept
            and known.offered.text != (known.last_mapped and known.last_mapped.mapping)
        ):
            taken.warnings.append(
                Advice(
                    f"{mapping.name} is not applied to the statements that were kept before it. To read one "
                    "through it, reconcile that file with ",
                    Argument("mapping"),
                    " and ",
                    Argument("keep"),
                    ".",
                )
            )
    notes = list[tuple[str, str]]()
    for file in taken.statements:
        source = file.source
        try:
            with ledger._database.write(ledger._actor) as books:
                files = StatementFiles((source,), None, options)
                kept, said = keep_arrived(books, market, files, known, label_of(source.name, runs))
                if source.reopen and file.arrival.has_changed():
                    raise StillArriving
        except StoreError:
            raise
        except StillArriving:
            taken.waiting.append(file.arrival.name)
        except GridledgerError as error:
            taken.refused[source.name] = error
        else:
            taken.warnings += kept.warnings()
            notes += [(source.name, without_prefix(note, f"{source.name}: ")) for note in said]
            yield from (KeptFile(source.name, label, tuple(days)) for label, days in kept.stored.items())
    taken.warnings += once_for_files(notes)


def label_of(name: str, runs: Sequence[str]) -> str:
    """The calendar's run that a file is named after, or else the nearest folder or zip that it lies in."""
    for part in reversed(name.split("/")[1:]):
        for run in runs:
            words = "[ _-]?".join(map(re.escape, re.split("[ _-]", run)))
            if re.search(rf"(?<![a-z0-9]){words}(?![a-z0-9])", part, re.IGNORECASE):
                return run
    return UNNAMED
