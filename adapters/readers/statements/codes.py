"""From what a statement calls a charge to what we call it."""

from collections.abc import Collection, Iterator

from adapters.readers.files.sheet import fold
from adapters.readers.statements.columns import COMPONENTS
from adapters.readers.statements.mapping import StatementMapping, Target, code
from domain.audit.operator_codes import bare, charges_by_code
from domain.audit.their_statement import grouped
from domain.errors import listed, nearest
from domain.formulas.rules import Market


class Codes:
    """The mapping decides, then our own names, then the operator's codes. `charges` include the user's own."""

    def __init__(self, market: Market, charges: Collection[str], mapping: StatementMapping) -> None:
        self.market, self.mapping = market, mapping
        self._known = {fold(name): name for name in charges}
        self._official = charges_by_code(market, charges)
        self.groups = grouped(one.charges for one in (*mapping.charges.values(), *mapping.amounts.values()))

    def target(self, text: str | None, *, wide: bool = False) -> Target:
        """A code that we do not know stands for itself. `wide` means that it is the heading of a column."""
        if text is None:
            return Target(())
        if wide:
            listed_as = (one for heading, one in self.mapping.amounts.items() if code(heading) == code(text))
            return next(listed_as, Target(()))
        name, _, part = text.rpartition(".")
        if (mapped := self.mapping.charges.get(code(text))) is not None:
            return mapped
        if (mapped := self.mapping.charges.get(bare(text))) is not None:
            return mapped
        if fold(text) in self._known:
            return Target((self._known[fold(text)],))
        if fold(name) in self._known and fold(part) in COMPONENTS:
            return Target((self._known[fold(name)],), COMPONENTS[fold(part)])
        # A workbook turns the code 6011 into 6011.0, and people write it as CC 6011.
        spelt = bare(text).removesuffix(".0")
        return Target(
            self._official.get(spelt) or self._official.get(spelt.removeprefix("cc").strip(), (text,))
        )

    def is_unknown(self, target: Target | None) -> bool:
        return bool(target and target.charges and fold(target.charges[0]) not in self._known)

    def notes(self, unknown: Collection[str]) -> Iterator[str]:
        """What to say of the codes that have dollars and no charge of ours."""
        strangers = []
        for text in sorted(unknown):
            if known := self.market.vocabulary.left_out(text):
                yield f"{text}: {known}"
            else:
                strangers.append(text)
        if strangers:
            # An operator's codes look alike and mean different things, so only a name gets a hint.
            named = len(strangers) == 1 and not strangers[0].isupper()
            hint = f" {nearest(strangers[0], self._known.values())}" if named else ""
            hint = hint if hint.startswith(" Did") else ""
            yield f"No charge of ours is called {listed(strangers)}.{hint} Map codes under [charges]."
