"""Names keep their spelling, so two that differ only in case or spaces are different and probably a slip."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from domain.data.facts import Facts
from domain.data.inputs import Inputs
from domain.data.tables import ASSETS
from domain.data.vocabulary import Vocabulary
from domain.errors import counted


def folded(name: str) -> str:
    return "".join(name.casefold().replace("_", " ").split())


def lookalike(known: Iterable[str]) -> Callable[[str], str | None]:
    """A search for the known name that differs from a given one only in case or spaces."""
    spellings: dict[str, list[str]] = {}
    for name in sorted(set(known)):
        spellings.setdefault(folded(name), []).append(name)
    return lambda name: next((other for other in spellings.get(folded(name), ()) if other != name), None)


def misspellings(vocabulary: Vocabulary, arriving: Sequence[Facts], registry: Inputs) -> Iterator[str]:
    """Warnings about the names in an import, against the registry as it stands after it."""
    registrations = [batch.facts for batch in registry.of_table(ASSETS)]
    known = {"asset": registry.ever_registered}
    used: dict[str, set[str]] = {"asset": set()}
    for part in ("participant", "location", "zone"):
        known[part] = {name for facts in registrations for name in facts.column(part).values}
        used[part] = {
            name for facts in arriving if facts.table == ASSETS.name for name in facts.column(part).values
        }
    known["location"] |= known["zone"]
    for facts in arriving:
        for position, part in enumerate(vocabulary.table(facts.table).key):
            if part in used:
                used[part].update(key[position] for key in facts.keys)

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
        yield f"{counted(len(strangers), 'asset')} with data must be registered before settling: {listed}"
