"""What is cleared. These models are also the layout of the file that `clear` reads."""

from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StrictBool,
    model_validator,
)

from domain.money import ZERO, plain

# The limits keep every difference between two inputs far above the solver's error.
Megawatts = Annotated[Decimal, Field(ge=0, le=1_000_000, decimal_places=3)]
Price = Annotated[Decimal, Field(ge=-100_000, le=100_000, decimal_places=4)]
Share = Annotated[Decimal, Field(gt=0, le=1, decimal_places=2)]
Name = Annotated[str, Field(min_length=1, max_length=200)]

Product = Literal["energy", "regulation", "spinning", "supplemental"]
Constraint = Literal[
    "regulation",
    "regulation_spinning",
    "operating_reserve",
    "generation_regulation_spinning",
    "generation_operating_reserve",
]
RESERVES: tuple[Product, ...] = ("regulation", "spinning", "supplemental")
PRODUCTS: tuple[Product, ...] = ("energy", *RESERVES)
# Each requirement includes the one before it.
NESTED: tuple[Constraint, ...] = ("regulation", "regulation_spinning", "operating_reserve")

# The MW at which a block ends, if it does, and its price.
Block = tuple[Megawatts | None, Price]


def _as_blocks(value: Any) -> Any:
    if isinstance(value, dict) or (isinstance(value, list) and not all(isinstance(v, list) for v in value)):
        raise ValueError("write one price, or blocks as [[MW, price], [MW, price]]")
    return value if isinstance(value, list) else [(None, value)]


def _in_order(blocks: tuple[Block, ...]) -> tuple[Block, ...]:
    ends = [mw for mw, _ in blocks if mw is not None]
    if not blocks or (len(blocks) > 1 and len(ends) < len(blocks)) or any(a >= b for a, b in pairwise(ends)):
        raise ValueError("give each block the MW at which it ends, in rising order")
    return blocks


def _rising(blocks: tuple[Block, ...]) -> tuple[Block, ...]:
    if any(a[1] > b[1] for a, b in pairwise(blocks)):
        raise ValueError("an offer's prices must not fall as its MW rise")
    return blocks


def _falling(blocks: tuple[Block, ...]) -> tuple[Block, ...]:
    if any(a[1] < b[1] for a, b in pairwise(blocks)) or blocks[-1][1] < 0:
        raise ValueError("a demand curve's prices must not rise with its MW, nor be below 0")
    return blocks


Blocks = Annotated[tuple[Block, ...], BeforeValidator(_as_blocks), AfterValidator(_in_order)]


class _Model(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Resource(_Model):
    name: Name
    type: Literal["generator", "drr1", "drr2", "ear", "storage"] = "generator"
    zone: str = ""
    online: StrictBool = True
    emergency: StrictBool = False
    min_mw: Megawatts = ZERO
    max_mw: Megawatts
    offers: dict[Product, Annotated[Blocks, AfterValidator(_rising)]] = {}
    self_schedules: dict[Product, Megawatts] = {}

    @property
    def products(self) -> tuple[Product, ...]:
        """What it can provide, whatever it offers."""
        if self.type == "storage":
            return ("regulation",) if self.online else ()
        if not self.online:
            return ("supplemental",)
        return ("energy", "spinning", "supplemental") if self.type == "drr1" else PRODUCTS

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.min_mw > self.max_mw:
            raise ValueError(f"min_mw is above max_mw ({plain(self.max_mw)}); correct one of them")
        if self.type == "storage" and self.min_mw:
            raise ValueError("storage has no energy to hold at a minimum; remove min_mw")
        # An off-line unit's other offers stand, and simply cannot clear.
        offered = self.offers if self.online else {}
        if barred := [one for one in (*offered, *self.self_schedules) if one not in self.products]:
            kind = f"a {self.type} resource" if self.online else "an off-line resource"
            raise ValueError(f"{kind} cannot provide {barred[0]}; remove it")
        return self


class Requirement(_Model):
    """Without a curve it must be met in full. `tariff_curve` takes the one in force on the case's day."""

    constraint: Constraint
    zone: str = ""
    mw: Megawatts
    curve: Annotated[Blocks, AfterValidator(_falling)] | None = None
    tariff_curve: StrictBool = False

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.constraint not in NESTED and (self.zone or self.tariff_curve):
            raise ValueError(f"{self.constraint} is market-wide, and the tariff has no curve for it")
        if self.curve and self.tariff_curve:
            raise ValueError("give curve or tariff_curve, not both")
        if self.curve and (end := self.curve[-1][0]) is not None and end < self.mw:
            raise ValueError(f"the curve stops at {plain(end)} MW; take it up to the requirement")
        return self


class Case(_Model):
    load_mw: Megawatts
    resources: Annotated[tuple[Resource, ...], Field(min_length=1)]
    requirements: tuple[Requirement, ...] = ()
    day: date | None = None
    parameters: dict[str, Any] = {}
    voll: Annotated[Price, Field(gt=0)] | None = None
    emergency_offer_floor: Price | None = None
    max_regulation_share: Share | None = None
    max_contingency_share: Share | None = None

    def required(self, constraint: Constraint, zone: str = "") -> Decimal:
        """A requirement that is left out is no more than the one that it includes."""
        included = NESTED[: NESTED.index(constraint) + 1]
        return max(
            (r.mw for r in self.requirements if r.zone == zone and r.constraint in included), default=ZERO
        )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        names = [resource.name for resource in self.resources]
        if len(set(names)) < len(names):
            twice = next(name for name in names if names.count(name) > 1)
            raise ValueError(f"two resources are named {twice!r}; rename one")
        seen = set()
        for one in self.requirements:
            place = f" in {one.zone}" if one.zone else ""
            if (one.constraint, one.zone) in seen:
                raise ValueError(f"{one.constraint}{place} is required twice; keep one")
            seen.add((one.constraint, one.zone))
            if one.zone and all(resource.zone != one.zone for resource in self.resources):
                raise ValueError(f"no resource is in the zone {one.zone!r}; check its spelling")
            if one.constraint in NESTED and one.mw < self.required(one.constraint, one.zone):
                raise ValueError(
                    f"{one.constraint}{place} includes the better reserves, so it is at least "
                    f"{plain(self.required(one.constraint, one.zone))} MW; give the total"
                )
            if one.tariff_curve and self.day is None:
                raise ValueError("a tariff_curve depends on the operating day; give day")
        if self.emergency_offer_floor is None and any(resource.emergency for resource in self.resources):
            raise ValueError("an emergency resource clears on its proxy offer; give emergency_offer_floor")
        if self.max_regulation_share and not self.required("regulation"):
            raise ValueError(
                "max_regulation_share is a share of the market's regulation requirement; give one"
            )
        if self.max_contingency_share and self.required("operating_reserve") == self.required("regulation"):
            raise ValueError(
                "max_contingency_share is a share of the contingency reserve requirement; give one"
            )
        return self
