"""NYISO's log of real-time events, whose reserve pick-ups suspend regulation."""

import re

import numpy as np

from adapters.readers.cells.frame import Frame
from adapters.readers.cells.times import Times
from adapters.readers.files.sheet import constant
from adapters.readers.markets.dispatch import note_lost_seconds
from adapters.readers.markets.report import check_ending
from adapters.readers.tables.rows import Rows
from domain.clock import Clock
from domain.data.tables import SUSPENSIONS


def reserve_pickups(frame: Frame, clock: Clock) -> list[Rows]:
    messages = frame.texts("Message", blank="")
    moment = Times(frame, clock, "Timestamp").moments("Timestamp", [constant("", len(frame))])
    if len(frame) and not messages[-1].endswith((".", "*", "NORMAL", "ALERT")):
        check_ending(frame, ["Message"])
    frame.check()
    begun: int | None = None
    spans: list[tuple[int, int, int]] = []
    for at in np.argsort(moment, kind="stable").tolist():
        event = re.search(r"\b(initiated|terminated)\b.*reserve pick[- ]?up", messages[at], re.IGNORECASE)
        if event and event[1].lower() == "initiated":
            begun = at if begun is None else begun
        elif event and begun is not None:
            spans.append((begun, int(moment[begun]), int(moment[at])))
            begun = None
        elif event and spans:
            frame.note(f"Row {frame.row[at]} ends a reserve pick-up that had already ended, and was ignored.")
        elif event:
            spans.append((at, clock.midnight(clock.day_of(int(moment[at]))), int(moment[at])))
            frame.note(
                f"Row {frame.row[at]} ends a reserve pick-up that the file does not start: "
                "it was read from midnight."
            )
    if begun is not None:
        spans.append((begun, int(moment[begun]), clock.bounds(clock.day_of(int(moment[begun])))[1]))
        frame.note(
            f"Row {frame.row[begun]} starts a reserve pick-up that the file does not end: it was read until "
            "midnight. If the day was not over when the file was fetched, retract it and use the "
            "finished file."
        )
    if not spans:
        frame.note("The file has no reserve pick-up.")
    note_lost_seconds(frame, "Timestamp", bool(spans))
    rows, start, end = np.array([s for s in spans if s[1] < s[2]], dtype=np.int64).reshape(-1, 3).T
    return [Rows.of(frame.take(rows), SUSPENSIONS, start, end, reason="reserve pick-up")]
