"""Doubts about the dispatch runs whose prices a day was settled on. Each is said once for the run."""

from collections.abc import Iterator, Mapping, Sequence

from domain.advice import Advice, Argument
from domain.data.dispatch_runs import doubled, held_past, runs_known, runs_standing
from domain.data.tables import PRICES, Key
from domain.errors import listed
from domain.formulas.view import MarketDay
from domain.tariffs.ercot.vocabulary import RUN_PRICES

_MOST_SHOWN = 5


def _read_alike(day: MarketDay) -> Iterator[list[Key]]:
    """The series by run that the rules have read. Those that have the same runs from the same files come together."""
    series, sharing = day.inputs.series(PRICES), dict[int, list[Key]]()
    for key in sorted(key for key in day.prices_read if key[2] in RUN_PRICES):
        sharing.setdefault(id(series[key]), []).append(key)
    for keys in sharing.values():
        alike = all(batch.rows_each for batch in series[keys[0]])
        yield from [keys] if alike else ([key] for key in keys)


def _told(series_by_times: Mapping[str, Sequence[Key]]) -> str:
    told = [
        f"{listed(f'{product} at {place}' if place else product for place, _, product in sorted(keys))}: {times}"
        for times, keys in series_by_times.items()
    ]
    rest = sum(map(len, [*series_by_times.values()][_MOST_SHOWN:]))
    return "; ".join(told[:_MOST_SHOWN]) + f"; and {rest:,} more" * bool(rest)


def doubtful_runs(day: MarketDay) -> Iterator[str]:
    if not (groups := list(_read_alike(day))):
        return
    known, clock = runs_known(day.inputs), day.clock
    held: dict[str, list[Key]] = {}
    twice: dict[str, list[Key]] = {}
    files: dict[str, None] = {}
    for keys in groups:
        timeline = day.inputs.timeline(PRICES, keys[0])
        runs = runs_standing(timeline)
        if spans := held_past(timeline, runs, known):
            held.setdefault(listed((clock.span(*span) for span in spans), _MOST_SHOWN), []).extend(keys)
        if found := doubled(timeline, runs):
            twice.setdefault(listed((clock.time_of_day(at) for at, _ in found), _MOST_SHOWN), []).extend(keys)
            files |= {f"{one.source.file} of import {one.source.import_number}": None for _, one in found}
    if held:
        yield (
            f"A run's price is held past later runs that the ledger has only for other points or products "
            f"({_told(held)}). ERCOT's amount may differ. Ingest those runs' prices (NP6-788-CD, NP6-332-CD, "
            "NP6-323-CD)."
        )
    if twice:
        first, *others = files
        yield Advice(
            f"A run on the minute is followed within that minute by another file's ({_told(twice)}). If the first "
            "is the same run without its seconds, as after saving in Excel, its price starts too early and the "
            f"amounts are wrong. It is in {first}{f' and {len(others):,} more' * bool(others)}: retract that, or "
            "ingest ERCOT's own again with ",
            Argument("replaces"),
            ".",
        )
