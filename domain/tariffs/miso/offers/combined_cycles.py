"""BPM-002 4.2.10.5: a combined cycle is offered as one aggregate or as its components, never as both."""

from datetime import date

from domain.clock import FOREVER
from domain.data.inputs import Inputs
from domain.data.tables import COMMITMENTS, DA, OFFER_PARAMETERS, OFFERS, RT, SCHEDULES
from domain.tariffs.miso.offers.values import broken
from domain.tariffs.miso.offers.windows import REBID_OPENS, eastern

SECTION = "4.2.10.5"


class CombinedCycles:
    def __init__(self, day: date, inputs: Inputs) -> None:
        self._day, self._inputs = day, inputs
        self._aggregate_of = {
            key[0]: aggregate
            for key in sorted(key for key in inputs.series(OFFER_PARAMETERS) if key[2] == "combined_cycle_of")
            for aggregate in inputs.timeline(OFFER_PARAMETERS, key).texts("value")
            if aggregate not in (None, key[0])
        }
        self.members = {*self._aggregate_of, *self._aggregate_of.values()}
        self._committed = {asset: self._committed_at(asset) for asset in self.members}

    def change_fault(self, asset: str, submitted: int) -> str:
        """Why a real-time offer may no longer change how the plant is modelled."""
        own, other = self._sides(asset)
        committed = [name for name in other if self._committed[name] <= submitted]
        if committed and all(self._committed[name] > submitted for name in own):
            return broken(
                SECTION, f"the plant is committed as {committed[0]}, so its modelling is fixed for the day"
            )
        return ""

    def ignored(self, asset: str, stage: str, moment: int) -> str:
        """Why the market passes over an offer that stands."""
        own, other = self._sides(asset)
        component = asset in self._aggregate_of
        if stage == DA:
            if component and any(
                self._inputs.timeline(OFFERS, key).held.any() for key in self._keys(other, DA)
            ):
                return broken(SECTION, f"The aggregate offer of {other[0]} is used for the whole day")
            return ""
        if rule := self.change_fault(asset, FOREVER - 1):
            return rule[0].upper() + rule[1:]
        if self.change_fault(other[0], FOREVER - 1):
            return ""
        # Until it is committed the participant may switch, so the later offer decides; a tie goes to the aggregate.
        ours, theirs = self._latest(own, moment), self._latest(other, moment)
        if theirs > ours or (theirs == ours and component):
            return broken(SECTION, f"The plant is offered as {', '.join(other)} in this hour")
        return ""

    def _sides(self, asset: str) -> tuple[list[str], list[str]]:
        """The asset's own way of modelling the plant, and the other."""
        aggregate = self._aggregate_of.get(asset, asset)
        components = [name for name, whole in self._aggregate_of.items() if whole == aggregate]
        return ([aggregate], components) if asset == aggregate else (components, [aggregate])

    def _keys(self, assets: list[str], stage: str) -> list[tuple[str, ...]]:
        return [key for key in self._inputs.series(OFFERS) if key[0] in assets and key[1] == stage]

    def _latest(self, assets: list[str], moment: int) -> int:
        standing = filter(
            None, (self._inputs.timeline(OFFERS, key).at(moment) for key in self._keys(assets, RT))
        )
        return max((int(batch.facts.column("submitted_at")[row] or 0) for batch, row in standing), default=-1)

    def _committed_at(self, asset: str) -> int:
        """When the day-ahead results are posted, or else when a real-time commitment begins."""
        cleared = self._inputs.timeline(SCHEDULES, (asset, DA, "energy")).numbers("mw", 0)
        if cleared.any() or self._inputs.timeline(COMMITMENTS, (asset, DA)).held.any():
            return eastern(self._day, REBID_OPENS)
        real_time = self._inputs.timeline(COMMITMENTS, (asset, RT))
        return int(real_time.grid.starts[real_time.held].min(initial=FOREVER))
