"""The offers in force on a day, and those that were superseded or rejected."""

from dataclasses import dataclass
from datetime import date
from functools import cache

from adapters.ledger.base import Day, LedgerBase
from domain.clock import parse_day
from domain.errors import NotFound, nearest
from domain.inputs import Inputs
from domain.offers_in_force import Offer, offers_on
from domain.tariffs import get_market


@dataclass(frozen=True)
class DayOffers:
    market: str
    operating_day: date
    run: int | None
    offers: tuple[Offer, ...]


class Offers(LedgerBase):
    def offers(
        self,
        market: str,
        day: Day,
        *,
        asset: str | None = None,
        participant: str | None = None,
        run: int | None = None,
    ) -> DayOffers:
        """Every offer and offer parameter for each hour, as the record stands or as a run saw it."""
        rules, when = get_market(market), parse_day(day)
        with self._database.read(self._actor) as books:

            @cache
            def inputs_on(wanted: date) -> Inputs:
                if run is None or wanted != when:
                    return books.inputs(rules, books.day(rules, wanted))
                aggregate = books.held_day(rules, when)
                return books.inputs(rules, aggregate, aggregate.run(run))

            if participant is not None:
                books.registry(rules).check_participant(participant)
            offers = offers_on(rules, when, inputs_on, asset)
            if not offers:
                # A mistyped asset or day must not pass for one without offers.
                known = inputs_on(when).ever_registered | inputs_on(when).assets_with_data(
                    rules.vocabulary.tables
                )
                if asset is not None and asset not in known:
                    raise NotFound(f"{rules.title} has no asset {asset!r}. {nearest(asset, known)}")
                books.held_day(rules, when)
        own = tuple(offer for offer in offers if participant in (None, offer.participant))
        return DayOffers(rules.name, when, run, own)
