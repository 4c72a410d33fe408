"""Names keep their spelling, so two that differ only in case or spaces are different and probably a slip."""

from collections.abc import Callable, Iterable, Iterator
from operator import itemgetter

from domain.data.facts import Facts
from domain.data.inputs import Inputs
from domain.data.said_once import UntilLoaded
from domain.data.tables import ASSETS
from domain.data.vocabulary import Vocabulary
from domain.errors import counted

_REGISTERED = ("participant", "location", "zone")


def folded(name: str) -> str:
    return "".join(name.casefold().replace("_", " ").split())


def lookalike(known: Iterable[str]) -> Callable[[str], str | None]:
    """A search for the known name that differs from a given one only in case or spaces."""
    spellings: dict[str, list[str]] = {}
    for name in sorted(set(known)):
        spellings.setdefault(folded(name), []).append(name)
    return lambda name: next((other for other in spellings.get(folded(name), ()) if other != name), None)


class UsedNames:
    """The names in an import's rows."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        self._last: object = None
        self.of: dict[str, set[str]] = {part: set() for part in ("asset", *_REGISTERED)}

    def add(self, facts: Facts) -> None:
        for part in _REGISTERED if facts.table == ASSETS.name else ():
            self.of[part].update(facts.column(part).values)
        if self._last == (facts.table, facts.keys):  # as with a file for each interval
            return
        self._last = facts.table, facts.keys
        for position, part in enumerate(self._vocabulary.table(facts.table).key):
            if part in self.of:
                self.of[part].update(map(itemgetter(position), facts.keys))


def misspellings(incoming: UsedNames, registry: Inputs) -> Iterator[str]:
    """Warnings about the names in an import, against the registry as it stands after it."""
    # With the edition before the last, which shows a name that has just been respelt.
    editions = {batch.packed: batch for batch in registry.batches if batch.table == ASSETS.name}
    registrations = [batch.facts for batch in (*registry.of_table(ASSETS), *list(editions.values())[-2:])]
    known, used = {"asset": registry.ever_registered}, incoming.of
    for part in _REGISTERED:
        known[part] = {name for facts in registrations for name in facts.column(part).values}
    known["location"] |= known["zone"]

    hinted: set[str] = set()
    for part, names in used.items():
        alike, pairs = lookalike(known[part]), set()
        for name in sorted(names - {""}):
            if (other := alike(name)) and (other, name) not in pairs:
                pairs.add((name, other))
                hinted.add(name)
                yield f"The {part} {name!r} differs from another only in case or spaces. Did you mean {other!r}?"
    if strangers := sorted(used["asset"] - known["asset"] - hinted - {""}):
        listed = ", ".join(strangers[:8]) + (", ..." if len(strangers) > 8 else "")
        yield UntilLoaded(
            f"{counted(len(strangers), 'asset')} with data must be registered before settling: {listed}"
        )
