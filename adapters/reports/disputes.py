"""Reports on disputes: a list of them, one with its history, those just opened, and an evidence pack."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import partial

from adapters.reports.compared_lines import whose
from adapters.reports.model import Block, Column, Figures, Note, Place, Report, Table, columns_of
from domain.advice import Action, Advice
from domain.audit.claims import OpenedDisputes
from domain.audit.disputes import Dispute, DisputedLine, DisputeEvent, EvidencePack, once
from domain.errors import counted
from domain.money import ZERO
from domain.tariffs import get_market

_RESTATED = ("restated_by", "restated", "refunded")
_NOT_CELLS = ("history", "lines", "overlaps", "warnings", "_claims", "_in_question", *_RESTATED)
_SUMMED = ("claimed", "granted", "recovered", "invoiced")
EVERY_FIELD = [column for column in columns_of(Dispute) if column.name not in _NOT_CELLS]
# The commands' CSV, in the order in which its columns were released.
_RECORD = [
    Column(name)
    for name in (
        *("number", "state", "market", "operating_day", "hour_start", "participant", "asset", "zone"),
        *("charge", "run", "amount", "theirs", "claimed", "opened_on", "deadline", "settled_run"),
        *("settled_amount", "recovered", "invoiced", "granted", "component", "finding", "replaced_by_run"),
    )
]


def _state(one: Dispute) -> str:
    return one.state if one.granted in (None, one.claimed) else "granted in part"


def _time(market: str, one: Dispute | DisputedLine) -> str:
    return (
        get_market(market).clock.time_of_day(int(one.hour_start.timestamp()))
        if one.hour_start
        else one.period
    )


def _when(one: Dispute) -> str:
    time = _time(one.market, one)
    return f"{get_market(one.market).title} {one.operating_day}{'' if time == 'the day' else f' {time}'}"


def _line(one: Dispute) -> str:
    said = _when(one), one.asset or one.zone, one.charge or "all charges", one.component
    return " ".join(filter(None, said))


_OVERLAPS = Column("overlaps", "name", value=lambda one: ", ".join(map(str, one.overlaps)))
_LISTED = [
    Column("number", "number", "no.", only="terminal"),
    Column(
        "number",
        "name",
        "dispute",
        value=lambda one: f"Dispute {one.number}",
        leads_to=lambda one: Action("dispute", number=one.number),
        only="console",
    ),
    Column("state", "state", value=_state),
    Column("line", value=lambda one: f"{one.participant}: {_line(one)}", only="terminal"),
    Column("operating_day", "name", value=_when, only="console"),
    Column(
        "participant",
        label="about",
        value=lambda x: f"{whose(x)}: {x.title or 'Every charge'}",
        only="console",
    ),
]
_DRAFTED = [
    Column("operating_day", "day"),
    Column("participant", label="whose", value=whose),
    Column("deadline", "name", value=lambda one: f"{one.deadline}{' passed' * one.late}"),
    Column("amount", "money", "ours", total=True),
    Column("theirs", "money", total=True),
    Column("claimed", "money", total=True),
]


def _listed(found: Sequence[Dispute]) -> list[Column]:
    """Where disputes overlap, each shows what it adds to the others, so that the totals count a dollar once."""
    added = {figure: once(found, figure) for figure in ("claimed", "granted", "_received")}
    twice = any(
        own[one.number] != getattr(one, x) for x, own in added.items() for one in found if one.number in own
    )

    def figure(name: str, label: str, only: Place | None) -> Column:
        label = f"{label} once" if twice else label
        return Column(
            f"{name.lstrip('_')}{'_once' * twice}",
            "money",
            label,
            True,
            lambda x: added[name].get(x.number),
            only=only,
        )

    return [
        *_LISTED,
        *([Column("claimed", "money"), _OVERLAPS] if twice else []),
        figure("claimed", "claimed", None),
        figure("granted", "granted", "console"),
        figure("_received", "recovered", "console"),
        Column("deadline", "day"),
    ]


def records(found: Sequence[Dispute], columns: Sequence[Column] = _RECORD) -> Table:
    """The columns that end in `_once` are those to add up."""

    def added(figure: str) -> Column:
        own = once(found, figure)
        return Column(f"{figure}_once", "money", value=lambda one: own.get(one.number))

    restated = [column for column in columns_of(Dispute) if column.name in _RESTATED]
    return Table("", [*columns, _OVERLAPS, *map(added, _SUMMED), *restated, added("refunded")], found)


def disputes_report(found: Sequence[Dispute], narrowed: bool = False) -> Report:
    none = "There are no such disputes." if narrowed else "There are no disputes."
    blocks: list[Block] = [Table("", columns := _listed(found), found, total_label="", empty=none)]
    if _OVERLAPS in columns:
        total = sum(once(found, "claimed").values())
        blocks.append(Note(f"Some of these claim the same dollars. Counted once, they claim {total:,}."))
    return Report("", blocks, data=found, records=records(found), name="disputes")


def opened_report(result: OpenedDisputes) -> Report:
    """What `open_disputes` opened, or would open in a dry run."""
    found = result.disputes
    if found:
        done = "Would open" if result.dry_run else "Opened"
        summary = f"{done} {counted(len(found), 'dispute')}, claiming {sum(one.claimed for one in found):,}."
    else:
        other = "other " if result.skipped else ""
        summary = (
            f"No dispute was opened: no {other}asset's day is more than {result.over:,} off the statement."
        )
    warnings = [*("No dispute for " + why for why in result.skipped), *result.warnings]
    if favourable := sum(one.claimed < 0 for one in found):
        warnings.append(
            f"{counted(favourable, 'negative claim')}: there the statement errs in the participant's favour."
        )
    if late := sum(one.late for one in found):
        warnings.append(
            f"The deadline has passed for {counted(late, 'dispute')}, which the operator may refuse as late."
        )
    blocks: list[Block] = [
        Note(summary, only="terminal"),
        Table("", _listed(found), found, total_label="", only="terminal"),
        Table("Drafts", _DRAFTED, found, only="console"),
    ]
    return Report("", blocks, result, records(found), result.market, "disputes", warnings)


def dispute_report(one: Dispute) -> Report:
    figures = [
        (f"The statement ({one.statement})", one.theirs),
        (f"Run {one.run}", one.amount),
        ("Claimed", one.claimed),
        ("Granted", None if one.granted == one.claimed else one.granted),
        (f"Settled by run {one.settled_run} at", one.settled_amount),
        *_recovery(one),
        ("Deadline", one.deadline),
    ]
    return Report(
        f"Dispute {one.number}, {_state(one)}: {one.participant}",
        [
            _line(one) + (f" ({one.title})" if one.title else ""),
            *[f"The finding, with its total for all such lines, claimed here or not: {one.finding}"]
            * bool(one.finding),
            Figures(figures),
            lines_table(one),
            *_history(one),
        ],
        data=one,
        records=records([one]),
        market=one.market,
        name=f"dispute-{one.number}",
        warnings=one.warnings,
    )


def _recovery(one: Dispute) -> list[tuple[str, Decimal | None]]:
    if one.refunded is None:
        label = "Recovered" if one.invoiced == one.recovered else "To be recovered"
        return [(label, one.recovered), ("Invoiced", one.invoiced)]
    return [
        (f"The latest statement ({one.restated_by})", one.restated),
        ("Recovered", one._received or None),
        ("To be recovered", _outstanding(one) or None),
        ("Invoiced", one.invoiced or None),
    ]


def _outstanding(one: Dispute) -> Decimal:
    """What a grant on a statement still lacks."""
    granted = one.granted or ZERO
    return sorted((ZERO, granted - (one._received or ZERO), granted))[1]


def lines_table(one: Dispute) -> Table:
    """The lines that differ from the operator's statement."""

    columns = [
        Column("hour_start", "name", value=partial(_time, one.market)),
        *(Column(name, "name") for name in ("asset", "zone") if any(getattr(x, name) for x in one.lines)),
        Column(
            "charge", value=lambda line: f"{line.title} ({line.charge})" if line.charge else "Every charge"
        ),
        *([Column("component")] if any(line.component for line in one.lines) else []),
        *(Column(name, "money", total=True) for name in ("ours", "theirs", "difference")),
        Column("source", label="on the statement"),
    ]
    return Table("The lines that differ", columns, one.lines, total_label="total" * (len(one.lines) > 1))


def in_figures(event: DisputeEvent) -> str:
    """An event's amounts, such as "60.00 granted, run 2 gives 240.00"."""
    amount = event.amount and f"{event.amount:,} {'claimed' if event.event == 'opened' else 'granted'}"
    return ", ".join(
        filter(None, (amount or "", f"run {event.run} gives {event.run_amount:,}" if event.run else ""))
    )


def _history(one: Dispute) -> Iterator[str]:
    for event in one.history:
        yield ", ".join(
            filter(
                None, (f"{event.at:%Y-%m-%d %H:%M} UTC  {event.event} by {event.actor}", in_figures(event))
            )
        )
        yield from (f"    {line}" for line in event.note.splitlines())


def just_opened_report(one: Dispute) -> Report:
    late = f"The deadline was {one.deadline}, so the operator may refuse the dispute as late."
    return replace(dispute_report(one), warnings=[*one.warnings, *[late] * one.late])


def just_resolved_report(one: Dispute) -> Report:
    return replace(dispute_report(one), warnings=cautions(one))


def cautions(one: Dispute) -> list[str]:
    """Its warnings, and what a grant still needs."""
    warnings = list(one.warnings)
    if one.state == "granted" and one.settled_run is None:
        again = Action("resolve_dispute", number=one.number, outcome="granted")
        first = "No run grants the claim yet. Ingest the correction, settle, and run "
        warnings.append(Advice(first, again, " to link that run."))
    elif one.granted not in (None, one.claimed, one.recovered):
        gives = f"run {one.settled_run} is {one.recovered:,} from the amount objected to"
        warnings.append(
            f"{one.granted:,} was granted, but {gives}. Check that the run holds the part granted."
        )
    return warnings


def pack_report(pack: EvidencePack, path: str) -> Report:
    # A folder is named once, since it may hold 25 workbooks.
    tops = Counter("".join(name.partition("/")[:2]) for name in pack.files)
    contents = (f"{top} ({counted(n, 'file')})" if top.endswith("/") else top for top, n in tops.items())
    written = {"path": path, "amount": pack.amount, "sha256": pack.sha256, "head": pack.head}
    notes = [
        f"Wrote {path}: {', '.join(contents)}.",
        f"Settled in an empty ledger, its tables give the disputed {pack.amount:,} again.",
        f"SHA-256 {pack.sha256}",
    ]
    return Report("", notes, written, Table("", list(map(Column, written)), [tuple(written.values())]))
