"""15.3.8 and 15.3.3: real-time schedules and prices, as suspensions and disqualifications leave them."""

from domain.data.tables import RT
from domain.formulas.steps import Step, where
from domain.formulas.view import AssetDay


def real_time_schedule(asset: AssetDay) -> Step:
    """RT regulation: 0 while the market is suspended (15.3.8) or the asset disqualified (15.3.3)."""

    def make() -> Step:
        stops = [
            stop for stop in (asset.day.suspended(asset.name), asset.day.suspended()) if stop is not None
        ]
        if not stops:
            return asset.schedule(RT, "regulation")
        schedule = asset.schedule(RT, "regulation", "RT scheduled")
        for stop in stops:
            schedule = where(stop, 0, schedule)
        return schedule.named("RT", "15.3.8 and 15.3.3")

    return asset.once("RT regulation", make)


def real_time_price(asset: AssetDay, product: str, symbol: str) -> Step:
    """A real-time regulation or movement price: 0 while the market is suspended (15.3.5.1, 15.3.8)."""
    suspended = asset.day.suspended()
    if suspended is None:
        return asset.price(RT, product, symbol=symbol)
    return where(suspended, 0, asset.price(RT, product, symbol=f"{symbol} posted")).named(symbol, "15.3.8")


def regulating(asset: AssetDay) -> Step:
    return real_time_schedule(asset) > 0
