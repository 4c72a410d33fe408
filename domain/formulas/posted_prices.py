"""Which posted price stands for a product at a place, and the parts that it is made of."""

from collections.abc import Callable

from domain.data.dispatch_runs import has_own_price
from domain.data.inputs import Inputs
from domain.data.missing import Missing
from domain.data.tables import COMPONENTS, PRICES, Key
from domain.formulas.reading import constant, filled, read
from domain.formulas.steps import Input, Step, first_held


def prices_held(inputs: Inputs, stage: str, products: tuple[str, ...], places: tuple[str, ...]) -> list[Key]:
    """The series that a price may come from, the preferred first."""
    held = inputs.series(PRICES)
    return [key for product in products for place in places if (key := (place, stage, product)) in held]


def is_the_days_own(inputs: Inputs, key: Key) -> bool:
    """Not if all that the day has of a series is dispatch runs that are there for a neighbouring day's sake."""
    day = inputs.frame.cuts.item(0), inputs.frame.cuts.item(-1)
    return any(has_own_price(one.facts, one.facts.series[key], day) for one in inputs.series(PRICES)[key])


def posted(
    inputs: Inputs, stage: str, products: tuple[str, ...], places: tuple[str, ...], symbol: str, column: str
) -> Step:
    """A column of the prices table: at each moment, from the first series that has it."""
    what = "price" if column == "price" else f"price's {column} part"
    lacking = Missing.of(f"{stage} {products[-1]} {what}", places[0] or "the market", is_price=True)
    steps: list[Step] = []
    for key in prices_held(inputs, stage, products, places):
        if not steps or steps[-1].incomplete:
            meaning = f"{stage} {key[2]} {what}, {f'at {key[0]}' if key[0] else 'market-wide'}"
            steps.append(
                read(Input(symbol, meaning, filled(inputs.timeline(PRICES, key), column), column), lacking)
            )
    if not steps:
        return constant(inputs.frame, lacking, symbol, f"{stage} {products[-1]} {what}")
    return steps[0] if len(steps) == 1 else first_held(*steps)


def price_part(column: Callable[[str], Step], part: str) -> Step:
    """The whole price if `part` is blank. Its `energy` part is what the posted components leave."""
    if part != "energy":
        return column(part or "price")
    whole, loss, congestion = map(column, ("price", *COMPONENTS))
    return whole - loss - congestion
