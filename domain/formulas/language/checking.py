"""Whether a formula makes sense in a market, and what it depends on."""

from collections.abc import Collection, Iterable

from domain.data.tables import TELEMETRY
from domain.data.user_tables import charge_name
from domain.data.vocabulary import Vocabulary
from domain.errors import counted, nearest
from domain.formulas.depth import at_any_depth
from domain.formulas.language.names import NAMES, OF_MANY, Argument, Name
from domain.formulas.language.syntax import FormulaError, Node, parse
from domain.formulas.periods import MONTHLY, Period, is_shorter


def check_charge(formula: str, per: Period, vocabulary: Vocabulary) -> None:
    """Raises FormulaError."""
    _Check(vocabulary, per, has_asset=True).value(parse(formula), may_vary=False)


def check_term(formula: str, has_asset: bool, vocabulary: Vocabulary) -> None:
    """A contract's volume or price, which may vary in time. Raises FormulaError."""
    _Check(vocabulary, None, has_asset).value(parse(formula), may_vary=True)


def check_amounts(formula: str, per: Period, others: Iterable[tuple[str, Period]]) -> None:
    """A formula cannot read a charge whose lines are for a longer period than its own. Raises FormulaError."""
    read = amounts_in(parse(formula))
    for other, longer in others:
        if other in read and is_shorter(per, longer):
            message = (
                f"{other} has one line for {longer.in_words}, so a charge by {per.in_words} cannot read it."
            )
            raise FormulaError(message, read[other])


@at_any_depth
def determinants_in(tree: Node) -> list[str]:
    if tree.kind == "name":
        return [] if tree.text in NAMES else [tree.text]
    kinds = _kinds(tree) if tree.kind == "call" else ("value",) * len(tree.args)
    values = (arg for arg, kind in zip(tree.args, kinds, strict=False) if kind == "value")
    return list(dict.fromkeys(name for arg in values for name in determinants_in(arg)))


def amounts_in(tree: Node) -> dict[str, int]:
    """Each charge whose amount it reads, with the place at which it does."""
    calls = (node for node in tree.walk() if node.kind == "call" and node.text == "amount")
    return {charge_name(node.args[0].text): node.at for node in calls}


def _kinds(call: Node) -> tuple[Argument, ...]:
    kinds = NAMES[call.text].arguments
    return kinds[:1] * max(2, len(call.args)) if call.text in OF_MANY else kinds


class _Check:
    """`per` is None in a contract."""

    def __init__(self, vocabulary: Vocabulary, per: Period | None, has_asset: bool) -> None:
        self._vocabulary, self._per, self._has_asset = vocabulary, per, has_asset

    @at_any_depth
    def value(self, node: Node, may_vary: bool) -> None:
        if node.kind == "text":
            message = 'text in quotes names a place, as in price(DA, energy, "HUB"). Give a number here.'
            raise FormulaError(message, node.at)
        if node.kind == "call" and node.text not in NAMES:
            functions = (name for name, one in NAMES.items() if one.arguments)
            raise FormulaError(
                f"there is no function {node.text!r}. {nearest(node.text, functions)}", node.at
            )
        if node.kind in ("call", "name") and node.text in NAMES:
            self._use(node, NAMES[node.text], may_vary)
        else:
            for arg in node.args:
                self.value(arg, may_vary)

    def _use(self, node: Node, name: Name, may_vary: bool) -> None:
        kinds = _kinds(node)
        if not len(kinds) - name.optional <= len(node.args) <= len(kinds):
            least = "at least " if node.text in OF_MANY else f"{len(kinds) - 1} or " * name.optional
            takes = f"takes {least}{counted(len(kinds), 'argument')}" if kinds else "takes no arguments"
            raise FormulaError(f"{node.text} {takes}. Write it as {name.example}.", node.at)
        if fault := self._misplaced(node, name, may_vary):
            raise FormulaError(fault, node.at)
        for arg, kind in zip(node.args, kinds, strict=False):
            if kind == "value":
                self.value(arg, may_vary or node.text == "integral")
            else:
                self._word(node, name, arg, kind)

    def _misplaced(self, node: Node, name: Name, may_vary: bool) -> str:
        per, of_period = self._per, node.text in ("integral", "amount")
        if per is None and of_period:
            return (
                f"a contract's volume and price hold from moment to moment, so they cannot use {node.text}."
            )
        if per is MONTHLY and (of_period or name.read):
            return (
                f"a charge by the month is made of numbers and determinants alone, so it cannot use {node.text}. "
                "Charge it by the day or the hour, or load the figure as a determinant."
            )
        if per and per.is_short and node.text == "amount":
            return f"lines are by the hour, so a charge by {per.in_words} cannot use amount. Set per to hour."
        if name.read and not may_vary:
            return f"{node.text} varies in time, so it must stand inside integral, as in integral({name.example})."
        placed = "place" in name.arguments and len(node.args) == len(name.arguments)
        if name.read and name.of_asset and not placed and not self._has_asset:
            or_place = f", or name a place, as in {name.example}" if "place" in name.arguments else ""
            return f"{node.text} is that of an asset. Fill in the contract's asset{or_place}."
        return ""

    def _word(self, call: Node, name: Name, arg: Node, kind: Argument) -> None:
        if kind == "place" and (arg.kind != "text" or not arg.text):
            raise FormulaError(f"name the place in double quotes, as in {name.example}.", arg.at)
        if arg.kind not in ("name", "text"):
            raise FormulaError(f"a {kind} goes here, as in {name.example}.", arg.at)
        if kind in ("place", "charge"):
            return
        word = arg.text.upper() if kind == "stage" else charge_name(arg.text)
        if word not in (known := self._known(call, name, kind)):
            what = f"{call.args[0].text.upper()} {word}" if kind == "product" else word
            hint = self._vocabulary.known_as(word, known) or nearest(word, known)
            where = f" in its {name.table}" if name.table else ""
            raise FormulaError(f"this market has no {kind} {what!r}{where}. {hint}", arg.at)

    def _known(self, call: Node, name: Name, kind: Argument) -> Collection[str]:
        vocabulary = self._vocabulary
        if kind == "signal":
            fields = (
                one for table in vocabulary.tables if table.name == TELEMETRY.name for one in table.fields
            )
            return [one.name for one in fields if one.kind == "number"]
        pairs = vocabulary.stage_products(name.table)
        if kind == "product":
            return {product for stage, product in pairs if stage == call.args[0].text.upper()}
        if "product" in name.arguments:
            return {stage for stage, _ in pairs}
        return {stage for stage, product in pairs if product == "energy"} if name.table else vocabulary.stages
