"""A day's billing where its participants do not all stand at one run.

In these events `run` keeps the meaning that it has in `RunBilled`: the latest run up to which everyone
is billed, or 0. So a day is "billed" only while no participant has anything left to be billed.
"""

from domain.aggregates.base import topic
from domain.aggregates.operating_day import RunBilled


@topic("participants-billed/1")
class ParticipantsBilled(RunBilled):
    participants: dict[str, int]  # the run that each is now billed to, or 0; the others stay where they were


@topic("bill-voided/1")
class BillVoided(ParticipantsBilled):
    """`invoices` holds the void."""

    voids: str
    reason: str
