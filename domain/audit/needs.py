"""What a sync did, and what it leaves for a person."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal

from domain.advice import Action, Advice
from domain.audit.attention import concerns
from domain.audit.disputes import Dispute
from domain.audit.kept_statements import KeptStatement
from domain.audit.reconciled_days import ReconciledDays, not_compared_in_words
from domain.clock import days_span
from domain.data.finding import DataFinding, alike, check_of, told, total_at_stake
from domain.data.frames import Tabular
from domain.data.said_once import UntilLoaded, by_cause, once_for_files, without_prefix
from domain.errors import GridledgerError, InvalidInput, counted
from domain.importing.results import ImportResult
from domain.money import ZERO
from domain.reporting.downloads import DownloadedFile
from domain.reporting.outcomes import DayOutcome
from domain.reporting.status import DayStatus
from domain.settlement.day_state import is_active


@dataclass(frozen=True)
class Need:
    """Something for a person to see to. `at_stake` is never negative, and is None where it is not known."""

    kind: Literal["bad_file", "gap", "finding", "difference", "deadline"]
    at_stake: Decimal | None
    days: tuple[date, ...]
    detail: str
    files: tuple[str, ...] = ()


@dataclass(frozen=True)
class KeptFile:
    file: str
    label: str
    days: tuple[date, ...]


@dataclass(frozen=True)
class SyncResult(Tabular, rows="needs"):
    """`ok` means that there are no `needs`. `waiting` names the files that are still being written."""

    market: str
    folder: str
    ok: bool
    needs: tuple[Need, ...]
    imports: tuple[ImportResult, ...]
    statements: tuple[KeptFile, ...]
    settled: tuple[DayOutcome, ...]
    reconciled: tuple[date, ...]
    downloaded: tuple[DownloadedFile, ...]
    waiting: tuple[str, ...]
    skipped: tuple[str, ...]
    warnings: tuple[str, ...]


def warnings_of(imports: Sequence[ImportResult]) -> list[str]:
    """A note that the files of several imports share is given once. What is still lacking shows as a gap."""
    of_files, others = [], []
    for made in imports:
        for warning in (x for x in made.warnings if made is imports[-1] or not isinstance(x, UntilLoaded)):
            if named := [one.file for one in made.files if warning.startswith(f"{one.file}: ")]:
                of_files.append((named[0], without_prefix(warning, f"{named[0]}: ")))
            else:
                others.append(warning)
    return [*once_for_files(of_files), *others]


def in_order(needs: Iterable[Need]) -> tuple[Need, ...]:
    """Bad files and gaps come first, because any amount may lie behind them. Then the largest."""
    first = {"bad_file": 0, "gap": 1}
    return tuple(
        sorted(needs, key=lambda one: (first.get(one.kind, 2), one.at_stake is None, -(one.at_stake or 0)))
    )


def bad_files(refused: Mapping[str, GridledgerError]) -> Iterator[Need]:
    """Each file's first problem. Files with the same one are named together."""
    causes: dict[str, dict[str, str]] = {}
    for file, error in refused.items():
        cause, whole = error.message, f"{file}: " + error.message
        if isinstance(error, InvalidInput):
            more = f" It has {counted(error.count - 1, 'more problem')}." * (error.count > 1)
            cause, whole = error.problems[0].message, str(error.problems[0]) + more
        causes.setdefault(cause, {})[file] = whole
    for cause, files in causes.items():
        [detail] = once_for_files((file, cause) for file in files) if len(files) > 1 else files.values()
        yield Need("bad_file", None, (), detail, tuple(files))


def should_be_complete(day: DayStatus, today: date) -> bool:
    return day.operating_day < today and (is_active(day.held) or day.runs > 0)


def gaps(days: Iterable[DayStatus], refused: Iterable[DayOutcome], today: date) -> Iterator[Need]:
    """`refused` are days that had no gap, and could not be settled all the same."""
    due = {day.operating_day: day for day in days if should_be_complete(day, today)}
    for when, detail, caveat in by_cause((day, gap) for day, one in due.items() for gap in one.missing):
        yield Need("gap", None, when, detail + caveat)
    reasons: dict[str, list[DayOutcome]] = {}
    for one in refused:
        if one.operating_day in due and not due[one.operating_day].missing:
            reasons.setdefault(one.reason.replace(str(one.operating_day), ""), []).append(one)
    for own in reasons.values():
        yield Need("gap", None, tuple(one.operating_day for one in own), own[0].reason)


def findings(market: str, found: Iterable[DataFinding]) -> Iterator[Need]:
    for own in alike(found):
        detail = Advice(f"{own[0].finding}: ", told(own), " See ", check_of(market, own), ".")
        at_stake = total_at_stake(own)
        days = tuple(sorted({one.operating_day for one in own}))
        yield Need("finding", None if at_stake is None else abs(at_stake), days, detail)


def differences(found: ReconciledDays) -> Iterator[Need]:
    for one in found.findings:
        see = Action("reconcile", market=found.market, day=days_span(one.days))
        yield Need(
            "difference",
            one.gross,
            one.days,
            Advice(one.finding, " See ", see, "."),
        )
    # Ours with no statement yet is the usual state of a recent day.
    for left in found.not_compared:
        if left.theirs is not None and not left.on_request:
            yield Need(
                "difference", left.their_gross or abs(left.theirs), left.days, not_compared_in_words(left)
            )


def never_compared(kept: Collection[KeptStatement]) -> Need:
    """The statements of a month that has no run."""
    amount = sum((one.amount for one in kept if one.latest), ZERO)
    days = tuple(sorted({one.operating_day for one in kept}))
    return Need(
        "difference", abs(amount), days, f"Not compared, as there is no run: {amount:,} of the statement."
    )


def deadlines(disputes: Sequence[Dispute], today: date) -> Iterator[Need]:
    for one in concerns((), (), disputes, None, today):
        yield Need("deadline", one.at_stake, one.days, f"{one.subject}. {one.detail}.")
