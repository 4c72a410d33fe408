"""Names keep their spelling, so two that differ only in case or spaces are different and probably a slip."""

from collections.abc import Callable, Iterable


def folded(name: str) -> str:
    return "".join(name.casefold().replace("_", " ").split())


def lookalike(known: Iterable[str]) -> Callable[[str], str | None]:
    """A search for the known name that differs from a given one only in case or spaces."""
    spellings: dict[str, list[str]] = {}
    for name in sorted(set(known)):
        spellings.setdefault(folded(name), []).append(name)
    return lambda name: next((other for other in spellings.get(folded(name), ()) if other != name), None)
