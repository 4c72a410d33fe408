"""Warnings about data that settles, but probably not as its sender meant."""

from collections.abc import Callable, Collection, Iterator

from domain.data.tables import DA, RT
from domain.data.vocabulary import Vocabulary
from domain.formulas.view import MarketDay

Check = Callable[[MarketDay], Iterator[str]]


def no_real_time_rows(reserves: Collection[str], suppliers: Collection[str]) -> Check:
    def check(day: MarketDay) -> Iterator[str]:
        for name, held in day.schedules.items():
            for stage, product in held:
                if stage != DA or product not in reserves or (RT, product) in held:
                    continue
                assets = [asset for asset in day.tenures(name) if asset.type in suppliers]
                if assets and assets[0].schedule(DA, product).values.any():
                    yield (
                        f"{name} has day-ahead {product} and no real-time {product} row all day, so it buys "
                        "the whole position back. If it kept the position, ingest its RT schedule."
                    )

    return check


def schedules_not_settled(vocabulary: Vocabulary) -> Check:
    def check(day: MarketDay) -> Iterator[str]:
        for name, held in day.schedules.items():
            for stage, product in held:
                counted_for = vocabulary.schedules[stage, product]
                if all(kind in counted_for for kind in day.types.get(name, ())):
                    continue
                for asset in day.tenures(name):
                    if asset.type not in counted_for and asset.schedule(stage, product).values.any():
                        yield (
                            f"{name} is registered as {asset.type}, so its {stage} {product} schedule "
                            "is not settled. Check its type."
                        )

    return check
