"""Keeping other participants out of the free text that one participant is shown."""

import re
from collections.abc import Iterable

from domain.data.batch import Batch
from domain.data.tables import ASSETS
from domain.formulas.rules import Market

WITHHELD = "[withheld]"

# Words of a name that point to nobody.
_COMMON = (
    "the and for inc llc ltd corp company power energy electric light municipal cooperative coop trading "
    "storage scheduling gen unit plant wind solar hydro gas north south east west new meter price input"
)
_WORD = re.compile(r"[^\W_]+")
_SHORT = 3


class Redaction:
    """What `participant` may be told, given every batch of the registry, retracted ones too."""

    def __init__(self, market: Market, participant: str, registry: Iterable[Batch]) -> None:
        self._tables = market.vocabulary.tables
        owners: dict[str, set[str]] = {}
        for facts in (batch.facts for batch in registry if batch.table == ASSETS.name):
            for key, owner in zip(facts.key.tolist(), facts.column("participant").tolist(), strict=True):
                owners.setdefault(facts.keys[key][0], set()).add(owner)
        self._only_own = {asset for asset, names in owners.items() if names == {participant}}
        own = {participant, *(asset for asset, names in owners.items() if participant in names)}
        others = {*owners, *(name for names in owners.values() for name in names)} - own
        vocabulary = market.vocabulary
        products = (product for _, product in (*vocabulary.prices, *vocabulary.schedules))
        harmless = _words([*own, _COMMON, *vocabulary.asset_types, *products])
        telling = {word for word in _words(others) - harmless if len(word) >= _SHORT and not word.isdigit()}
        # The longest comes first, so that an own GEN_10 is not taken for another's GEN_1.
        names = sorted({*own, *others, *telling}, key=lambda name: (-len(name), name in own, name))
        self._own = {_squeezed(name) for name in own} - {_squeezed(name) for name in others} | own
        self._names = re.compile("|".join(map(_pattern, names)), re.IGNORECASE)

    def masked(self, text: str) -> str:
        """The text without other participants' and assets' names, or any telling word of one."""
        return self._names.sub(
            lambda found: found[0] if {found[0], _squeezed(found[0])} & self._own else WITHHELD, text
        )

    def others_imports(self, batches: Iterable[Batch]) -> set[int]:
        """The imports that hold other participants' data. Their reasons may well quote it."""
        named = {table.name for table in self._tables if table.by_asset}
        return {
            batch.source.import_number
            for batch in batches
            if batch.table in named
            and any(key[0] and key[0] not in self._only_own for key in batch.facts.keys)
        }


def _words(names: Iterable[str]) -> set[str]:
    return {word for name in names for word in _WORD.findall(name.lower())}


def _squeezed(name: str) -> str:
    return "".join(_WORD.findall(name.lower())) or name


def _pattern(name: str) -> str:
    """A name in any case and punctuation. A short one counts only as a word of its own."""
    text = r"[\W_]{0,3}".join(_WORD.findall(name)) or re.escape(name)
    return text if len(_squeezed(name)) > _SHORT else rf"(?<![^\W_]){text}(?![^\W_])"
