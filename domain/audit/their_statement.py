"""One day of someone else's statement, held as columns, in our names and with our sign."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from domain.data.facts import Bools, Column, Ints
from domain.data.lines import Lines
from domain.data.names import lookalike
from domain.data.packing import pack, pack_ints, unpack, unpack_ints
from domain.data.tables import DA, RT
from domain.money import EXACT

NAMED_PARTS = ("participant", "asset", "zone")
NO_HOUR = -1
Amounts = NDArray[Any]  # 64-bit integers, or Python's own where a sum of them might not fit
Groups = Mapping[str, tuple[str, ...]]


class Key(NamedTuple):
    """What some rows are for. A part that their file has no column for is None, and `charges` is then empty."""

    participant: str | None
    asset: str | None
    zone: str | None
    charges: tuple[str, ...]
    component: str = ""
    code: str = ""  # the charge as the statement wrote it
    file: str = ""


@dataclass(frozen=True, eq=False)
class Rows:
    """Row i is for `keys[key[i]]`. Amounts are whole numbers of the last of `places` decimals."""

    keys: Sequence[Key]
    key: Ints
    hour: Ints  # the index within the day, or NO_HOUR
    amount: Amounts
    row: Ints  # in its file
    places: int = 2
    quantity: Column | None = None  # plain numbers; blank where a row has none
    signed: tuple[str, ...] = ()  # the files whose quantities have signs

    @classmethod
    def of(cls, rows: Sequence[tuple[Key, int | None, Decimal, int]]) -> "Rows":
        """From each row's key, hour, dollars and place in its file."""
        index: dict[Key, int] = {}
        numbers = [(index.setdefault(k, len(index)), NO_HOUR if h is None else h, at) for k, h, _, at in rows]
        key, hour, row = np.array(numbers, dtype=np.int64).reshape(-1, 3).T
        amount, places = whole_numbers([dollars for _, _, dollars, _ in rows])
        return cls(list(index), key, hour, fitted(amount), row, places)

    @classmethod
    def of_lines(cls, lines: Lines, component: str = "") -> "Rows":
        key, hour = np.nonzero(lines.cents)
        keys = [Key(who, asset, zone, (charge,), component) for who, asset, zone, charge in lines.items]
        return cls(keys, key, hour, lines.cents[key, hour], key)

    @classmethod
    def joined(cls, parts: Sequence["Rows"]) -> "Rows":
        if len(parts) <= 1:
            return parts[0] if parts else cls.of([])
        places = max(part.places for part in parts)
        amounts = [
            x.amount if x.places == places else x.amount.astype(object) * 10 ** (places - x.places)
            for x in parts
        ]
        quantity = None
        if any(part.quantity for part in parts):
            columns = [x.quantity or Column([""], np.zeros(len(x), dtype=np.int64)) for x in parts]
            quantity = Column(*_stacked([(column.values, column.codes) for column in columns]))
        return cls(
            *_stacked([(part.keys, part.key) for part in parts]),
            np.concatenate([part.hour for part in parts]),
            fitted(np.concatenate(amounts)),
            np.concatenate([part.row for part in parts]),
            places,
            quantity,
            tuple(name for part in parts for name in part.signed),
        )

    @classmethod
    def unpacked(cls, packed: bytes) -> "Rows":
        keys, key, hour, (wide, amount), row, places, quantity, signed = unpack(packed)
        return cls(
            list(map(Key._make, keys)),
            unpack_ints(key),
            unpack_ints(hour),
            np.array(list(map(int, amount)), dtype=object) if wide else unpack_ints(amount),
            unpack_ints(row).cumsum(),
            places,
            Column(quantity[0], unpack_ints(quantity[1])) if quantity else None,
            signed,
        )

    def packed(self) -> bytes:
        wide = self.amount.dtype == object
        amount = wide, list(map(str, self.amount)) if wide else pack_ints(self.amount)
        quantity = self.quantity and (self.quantity.values, pack_ints(self.quantity.codes))
        key, hour, row = map(pack_ints, (self.key, self.hour, np.diff(self.row, prepend=0)))
        return pack([self.keys, key, hour, amount, row, self.places, quantity, self.signed])

    def __len__(self) -> int:
        return len(self.key)

    def take(self, rows: Ints | Bools) -> "Rows":
        """Some rows, holding only the keys that they use."""
        key, used = self.key[rows], np.zeros(len(self.keys), dtype=bool)
        used[key] = True
        return replace(
            self,
            keys=list(compress(self.keys, used.tolist())),
            key=(used.cumsum() - 1)[key],
            hour=self.hour[rows],
            amount=self.amount[rows],
            row=self.row[rows],
            quantity=self.quantity and self.quantity.take(rows),  # type: ignore[arg-type]
        )

    def parted(self, test: Callable[[Key], object]) -> tuple["Rows", "Rows"]:
        """The rows whose key passes a test, and the others."""
        passes = np.array([bool(test(key)) for key in self.keys], dtype=bool)[self.key]
        if passes.all() or not passes.any():
            return (self, Rows.of([])) if passes.all() else (Rows.of([]), self)
        return self.take(passes), self.take(~passes)

    def without_hours(self) -> "Rows":
        return replace(self, hour=np.full(len(self), NO_HOUR))

    def in_cents(self, amounts: Amounts) -> Amounts:
        """Sums of its amounts, rounded half away from zero."""
        unit = 10 ** (self.places - 2)
        if unit == 1:
            return amounts
        amounts = amounts.astype(object)
        return fitted(np.where(amounts < 0, -1, 1) * ((abs(amounts) + unit // 2) // unit))

    @property
    def cents(self) -> int:
        return int(self.in_cents(np.array([self.amount.sum()], dtype=object))[0])

    @property
    def charges(self) -> set[str]:
        return {charge for charges in {key.charges for key in self.keys} for charge in charges}


def _stacked(columns: Sequence[tuple[Sequence[Any], Ints]]) -> tuple[list[Any], Ints]:
    offsets = np.cumsum([0, *(len(values) for values, _ in columns)])
    codes = np.concatenate([codes + offset for (_, codes), offset in zip(columns, offsets, strict=False)])
    return [value for values, _ in columns for value in values], codes


def whole_numbers(dollars: Sequence[Decimal]) -> tuple[Amounts, int]:
    """The amounts without their decimal point, and how many places it stood from the end: two or more."""
    places = max([2, *(-int(one.as_tuple().exponent) for one in dollars)])
    return np.array([int(EXACT.scaleb(one, places)) for one in dollars], dtype=object), places


def fitted(amounts: Amounts) -> Amounts:
    largest = max(int(amounts.max(initial=0)), -int(amounts.min(initial=0)))
    return amounts.astype(np.int64 if largest * len(amounts) < 2**61 else object, copy=False)


class SetAside(NamedTuple):
    """Dollars of a statement that are in none of its `Rows`."""

    reason: str
    cents: int
    lines: int
    on_request: bool  # the user asked for it, as a mapping that leaves out a code does
    file: str = ""


@dataclass(frozen=True, eq=False)
class TheirStatement:
    """`rows` unpacks it, so that many days can be held while one is compared."""

    grain: tuple[str, ...]  # of hour, participant, asset, zone and charge, what its finest file tells apart
    rows: Callable[[], Rows]
    files: tuple[tuple[str, str], ...]  # name and SHA-256
    groups: Groups = field(default_factory=dict)  # our charges that it shows as one
    label: str = ""  # under which it is kept, or its own type
    participant: str | None = None  # None: it covers the whole ledger
    stage: str = ""  # DA or RT, if it has only that stage's charges
    dated: date | None = None
    monthly: tuple[str, ...] = ()  # the charges that it bills by the month
    set_aside: tuple[SetAside, ...] = ()


def stage_of(charge: str) -> str:
    """Which of a day's two statements has a charge, where the operator sends two."""
    return DA if charge.startswith("da_") or charge == "congestion_right" else RT


def grouped(together: Iterable[Iterable[str]]) -> dict[str, tuple[str, ...]]:
    """Each charge's group: charges that one of the operator's codes covers are compared as one sum."""
    groups: dict[str, tuple[str, ...]] = {}
    for charges in together:
        group = tuple(sorted({other for charge in charges for other in groups.get(charge, (charge,))}))
        groups.update(dict.fromkeys(group, group))
    return groups


def matched_with(rows: Rows, ours: Collection[str]) -> Rows:
    """The rows with their codes matched again, to the charges that a run has.

    A fee may have been added since a statement was kept. And of the charges that share one of the operator's
    codes, only those in the run need be summed.
    """
    alike, now = lookalike(ours), {}
    for charges in {key.charges for key in rows.keys}:
        spelled = tuple(one if one in ours else alike(one) or one for one in charges)
        now[charges] = tuple(one for one in spelled if one in ours) or spelled[:1]
    if all(old == new for old, new in now.items()):
        return rows
    return replace(rows, keys=[key._replace(charges=now[key.charges]) for key in rows.keys])
