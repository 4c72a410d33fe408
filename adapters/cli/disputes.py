"""Disputes as a terminal, CSV or JSON shows them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from adapters.cli.terminal import moment, say, table, warn, write
from domain.errors import counted

if TYPE_CHECKING:
    from domain.audit.claims import OpenedDisputes
    from domain.audit.disputes import Dispute

_COLUMNS = (
    "number state market operating_day hour_start participant asset zone charge run amount theirs claimed "
    "opened_on deadline settled_run settled_amount recovered invoiced granted"
)


def show_disputes(format: str, found: Sequence["Dispute"]) -> None:
    if format != "table":
        _write(format, found, found)
        return
    rows = [(d.number, _state(d), f"{d.participant}: {_line(d)}", d.claimed, d.deadline) for d in found]
    table([">no.", "state", "line", ">claimed", ">deadline"], rows)


def show_opened(format: str, result: "OpenedDisputes") -> None:
    found = result.disputes
    if format != "table":
        _write(format, result, found)
    elif found:
        claimed = sum(one.claimed for one in found)
        say(
            f"{'Would open' if result.dry_run else 'Opened'} {counted(len(found), 'dispute')}, claiming {claimed:,}."
        )
        say()
        show_disputes(format, found)
    else:
        other = "other " if result.skipped else ""
        say(f"No dispute was opened: no {other}asset's day is more than {result.over:,} off the statement.")
    warn([*(f"No dispute for {why}" for why in result.skipped), *result.warnings])
    if favourable := sum(one.claimed < 0 for one in found):
        warn(
            [
                f"{counted(favourable, 'negative claim')}: there the statement errs in the participant's favour."
            ]
        )
    if late := sum(one.late for one in found):
        warn(
            [
                f"The deadline has passed for {counted(late, 'dispute')}, which the operator may refuse as late."
            ]
        )


def show_dispute(format: str, found: "Dispute") -> None:
    if format != "table":
        _write(format, found, [found])
        return
    say(f"Dispute {found.number}, {_state(found)}: {found.participant}")
    say(_line(found) + (f" ({found.title})" if found.title else ""))
    say()
    carried = found.invoiced == found.recovered
    figures = (
        (f"The statement ({found.statement})", found.theirs),
        (f"Run {found.run}", found.amount),
        ("Claimed", found.claimed),
        ("Granted", None if found.granted == found.claimed else found.granted),
        (f"Settled by run {found.settled_run} at", found.settled_amount),
        ("Recovered" if carried else "To be recovered", found.recovered),
        ("Invoiced", found.invoiced),
        ("Deadline", found.deadline),
    )
    table(["", ">"], [row for row in figures if row[1] is not None], "  ")
    say()
    for event in found.history:
        say(f"{moment(event.at)}  {event.event} by {event.actor}{f', run {event.run}' if event.run else ''}")
        for line in event.note.splitlines():
            say(f"    {line}")


def _write(format: str, whole: object, found: Sequence["Dispute"]) -> None:
    from adapters.exports.text import csv_text, json_text

    rows = ([getattr(one, name) for name in _COLUMNS.split()] for one in found)
    write(json_text(whole) if format == "json" else csv_text(_COLUMNS.split(), rows))


def _state(found: "Dispute") -> str:
    return found.state if found.granted in (None, found.claimed) else "granted in part"


def _line(found: "Dispute") -> str:
    from domain.tariffs import get_market

    market = get_market(found.market)
    hour = market.clock.time_of_day(int(found.hour_start.timestamp())) if found.hour_start else None
    charge = found.charge or "all charges"
    parts = market.title, str(found.operating_day), hour, found.asset or found.zone, charge
    return " ".join(filter(None, parts))
