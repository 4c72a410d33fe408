"""What a day lacks before it can be settled."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime

import numpy as np

from domain.advice import Advice, Argument
from domain.clock import Clock
from domain.data.batch import LONGEST_RUN
from domain.data.dispatch_runs import runs_standing
from domain.data.inputs import ACTIVITY
from domain.data.missing import Want
from domain.data.names import lookalike
from domain.data.tables import ASSETS, METER, PRICES, RETIRED, Table
from domain.data.user_tables import DETERMINANTS
from domain.errors import GridledgerError, counted, nearest
from domain.formulas.steps import DIVISOR
from domain.formulas.view import DETERMINANT, METER_READING, MarketDay
from domain.settlement import posted_totals

REGISTRATION = "registration"


@dataclass(frozen=True)
class Gap:
    """`what` is missing for `subject`, an asset or a place, from `start` to `end`."""

    what: str
    subject: str
    start: datetime
    end: datetime
    hint: str = ""


class MissingData(GridledgerError):
    """A day cannot be settled until its `gaps` are filled."""

    def __init__(self, day: date, gaps: Sequence[Gap], lines: Sequence[str]) -> None:
        super().__init__(day, gaps, lines)
        self.day, self.gaps, self._lines = day, tuple(gaps), lines

    @property
    def message(self) -> str:
        return Advice.joined(
            "\n",
            [
                f"{self.day} cannot be settled: {counted(len(self.gaps), 'gap')} in its data.",
                *(f"  {line}" for line in self._lines),
                Advice(
                    "Ingest what is missing, or settle with ",
                    Argument("provisional", True),
                    " to leave it out.",
                ),
            ],
        )


def describe(gaps: Iterable[Gap], clock: Clock) -> list[str]:
    """One line for each thing missing, with all its spans."""
    spans: dict[tuple[str, str, str], list[str]] = {}
    for gap in gaps:
        span = clock.span(int(gap.start.timestamp()), int(gap.end.timestamp()))
        spans.setdefault((gap.what, gap.subject, gap.hint), []).append(span)
    return [
        f"{subject} has data but is not registered: {', '.join(when)}. {hint or 'Add it to the assets table.'}"
        if what == REGISTRATION
        else f"{subject} divides by zero: {', '.join(when)}. Mend the divisor, or guard it with if()."
        if what == DIVISOR
        else f"no {what} for {subject}: {', '.join(when)}{f'. {hint}' if hint else ''}"
        for (what, subject, hint), when in spans.items()
    ]


def gaps_in_brief(gaps: Sequence[str], most: int = 5) -> str:
    """The first few of `describe`'s lines, and how many more there are."""
    return Advice.joined("; ", [*gaps[:most], *[f"and {len(gaps) - most:,} more"] * (len(gaps) > most)])


def gaps_of(day: MarketDay, wants: Iterable[Want]) -> tuple[Gap, ...]:
    """The wants in order, with spans that touch joined."""
    joined: list[Want] = []
    for want in sorted(wants):
        if joined and joined[-1][:2] == want[:2] and want.start <= joined[-1].end:
            joined[-1] = joined[-1]._replace(end=max(want.end, joined[-1].end))
        else:
            joined.append(want)
    stamp = day.clock.stamp
    return tuple(Gap(w.what, w.subject, stamp(w.start), stamp(w.end), _hint(day, w)) for w in joined)


def _hint(day: MarketDay, want: Want) -> str:
    if want.what == METER_READING and want.subject not in day.schedules:
        silent = (want.subject,) not in day.inputs.series(METER)
        return f"If it has left the market, register it as {RETIRED} from then." if silent else ""
    if posted_totals.share_of(want.what.removeprefix("parameter ")):
        return "Load the operator's cost and total for those hours, or a cost of 0 if there was none."
    if want.what.startswith(f"{DETERMINANT} "):
        name = want.what.removeprefix(f"{DETERMINANT} ")
        hint = nearest(name, {key[0] for key in day.inputs.series(DETERMINANTS)} - {name})
        return "Load it in a determinants table." + f" {hint}" * hint.endswith("?")
    if not want.is_price and want.what != REGISTRATION:
        return ""
    if want.is_price and _ends_at_the_first_run(day, want):
        return "The day's first run starts after midnight, so load the last run of the day before too."
    table = PRICES if want.is_price else ASSETS
    alike = day.once(("lookalike", table.name), lambda: lookalike(key[0] for key in day.inputs.series(table)))
    return f"Did you mean {found!r}?" if (found := alike(want.subject)) else ""


def _ends_at_the_first_run(day: MarketDay, want: Want) -> bool:
    if want.start != day.hours[0] or want.end - want.start >= LONGEST_RUN:
        return False
    named = want.what.split()[:2]  # its stage and product
    lacking = (day.inputs.timeline(PRICES, (place, *named)) for place in (want.subject, ""))
    return any(runs_standing(one)[one.grid.index(want.end)] == want.end for one in lacking)


def unregistered(day: MarketDay, tables: Iterable[Table]) -> Iterator[Want]:
    """The hours in which an asset has data and no registration."""
    for table in tables:
        if not table.by_asset or table is ASSETS:
            continue
        for key in day.inputs.series(table):
            if not key[0]:
                continue
            tenures = day.tenures(key[0])
            if table.name not in ACTIVITY and (tenures or key[0] in day.inputs.ever_registered):
                continue
            if len(tenures) == 1 and tenures[0].hours.all():
                continue
            timeline = day.inputs.timeline(table, key)
            hours = np.logical_or.reduceat(timeline.held, timeline.grid.first_of_hour)
            for tenure in tenures:
                hours &= ~tenure.hours
            yield from (Want(REGISTRATION, key[0], *day.grid.span(h)) for h in np.flatnonzero(hours).tolist())
