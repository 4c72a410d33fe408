"""2.5.20.2 and 2.5.21: payments for capacity sold, and buy-backs in the hour-ahead market."""

from domain.data.tables import DA, HA
from domain.formulas.rules import Charge, charge
from domain.formulas.steps import MWH, Step, first_held, integral
from domain.formulas.view import AssetDay
from domain.tariffs.caiso.vocabulary import IN_WORDS, SUPPLIERS


def position(asset: AssetDay, stage: str, service: str, column: str = "mw", prefix: str = "") -> Step:
    """Scheduled or self-provided MW. Where no HA row covers a moment, the DA position stands."""
    symbol = f"{prefix}{stage}{'_self' if column == 'self_mw' else ''}"
    if stage == DA:
        return asset.schedule(DA, service, symbol, column)
    return first_held(
        asset.schedule(HA, service, symbol, column, gaps=True), position(asset, DA, service, column, prefix)
    )


def _sold(asset: AssetDay, stage: str, service: str) -> Step:
    sold = position(asset, stage, service) - position(asset, stage, service, "self_mw")
    return integral(sold).named(f"sold_{stage}", "the hour's average MW; self provision is not paid")


def charges_for(service: str) -> tuple[Charge, Charge]:
    @charge(
        f"da_{service}",
        f"Day-ahead {IN_WORDS[service]}",
        section="2.5.20.2, 2.5.28",
        applies_to=SUPPLIERS,
        scheduled=service,
        account=service,
    )
    def day_ahead(asset: AssetDay) -> Step:
        """Capacity sold day-ahead, at the zone's day-ahead clearing price."""
        return -(_sold(asset, DA, service).quantity(MWH) * integral(asset.price(DA, service)).named("price"))

    @charge(
        f"ha_{service}",
        f"Hour-ahead {IN_WORDS[service]}",
        section="2.5.21",
        applies_to=SUPPLIERS,
        scheduled=service,
        account=service,
    )
    def hour_ahead(asset: AssetDay) -> Step:
        """The change in capacity sold, at the hour-ahead clearing price. A buy-back is a charge."""
        change = _sold(asset, HA, service) - _sold(asset, DA, service)
        return -(change.quantity(MWH) * integral(asset.price(HA, service)).named("price"))

    return day_ahead, hour_ahead
