"""The mapping file: how another party's statement names its columns, charges and assets."""

import tomllib
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from adapters.readers.files.delimited import opening
from adapters.readers.files.problems import Problems, refusal, shown
from adapters.readers.files.sheet import fold
from adapters.readers.files.sources import Source
from domain.audit.reconciliation import NAMED_PARTS
from domain.errors import nearest, printable

COLUMNS = ("operating_day", "hour_start", "hour_ending", *NAMED_PARTS, "charge", "amount")
_SECTIONS = ("columns", "charges", *(f"{part}s" for part in NAMED_PARTS))
_SIGNS = {"same": 1, "reversed": -1}
_LARGEST = 65536


@dataclass(frozen=True)
class StatementMapping:
    sign: int = 1
    columns: dict[str, str] = field(default_factory=dict)  # their heading for each of ours; blank for none
    charges: dict[str, tuple[str, ...]] = field(default_factory=dict)  # ours by their code; none to ignore it
    names: dict[str, dict[str, str]] = field(default_factory=dict)  # by part, our name for each of theirs
    file: str = ""
    text: str = ""  # as it was written, to be kept with a statement


def code(text: str) -> str:
    """A charge code without its case and stray spaces. Punctuation counts: 1.10 is not 11.0."""
    return " ".join(text.casefold().split())


def read_mapping(path: Path, charges: Collection[str]) -> StatementMapping:
    """Raises InvalidInput with every fault. `charges` are the market's and the user's own."""
    name = printable(path.name)
    return parse_mapping(name, _text_of(path, name), charges)


def parse_mapping(
    name: str, text: str, charges: Collection[str], remembered: bool = False
) -> StatementMapping:
    """A `remembered` mapping was checked when it was given, and may name a fee that has gone since."""
    problems = Problems()

    def refuse(message: str) -> None:
        problems.add(refusal(name, message).problems)

    given = _settings(name, text)
    for key in sorted(given.keys() - {"sign", *_SECTIONS}):
        refuse(f"unknown setting {shown(key)}. {nearest(key, ('sign', *_SECTIONS))}")
    sign = _SIGNS.get(code(str(given.get("sign", "same"))))
    if sign is None:
        refuse('sign must be "same" (positive: the participant pays) or "reversed" (positive: it is paid).')

    sections: dict[str, dict[str, Any]] = {section: {} for section in _SECTIONS}
    for section, kept in sections.items():
        if not isinstance(entries := given.get(section, {}), dict):
            refuse(f"{section} must be a section. Write [{section}] on a line of its own.")
            continue
        for key, value in entries.items():
            several = section == "charges" and isinstance(value, list)
            if key == "sign" and section == "columns":
                refuse("sign must stand above the first [section]. Move it to the top.")
            elif all(isinstance(one, str) for one in (value if several else [value])):
                kept[key.strip()] = value if several else value.strip()
            else:
                refuse(
                    f"[{section}] {shown(key)} needs text in quotes. Put quotes around a key with a dot too."
                )

    columns = sections["columns"]
    for key in sorted(columns.keys() - set(COLUMNS)):
        refuse(f"[columns] has no {shown(key)}: ours go on the left. {nearest(key, COLUMNS)}")
    if len(headings := [fold(heading) for heading in columns.values() if heading]) > len(set(headings)):
        refuse("[columns] gives one heading two meanings. Keep one.")
    if columns.get("hour_start") and columns.get("hour_ending"):
        refuse("[columns] has both hour_start and hour_ending. Keep one.")

    known, mapped = {fold(charge): charge for charge in charges}, dict[str, tuple[str, ...]]()
    for key, value in sections["charges"].items():
        ours = [value] if isinstance(value, str) else value
        for charge in ours:
            if fold(charge) not in known and not remembered:
                refuse(
                    f"[charges] {shown(key)}: the market has no {shown(charge)}. {nearest(charge, charges)}"
                )
        if code(key) in mapped:
            refuse(f"[charges] has {shown(key)} twice. Give it one list of charges.")
        mapped[code(key)] = tuple(known.get(fold(charge), charge) for charge in ours)
    problems.check()
    names = {part: sections[f"{part}s"] for part in NAMED_PARTS}
    return StatementMapping(sign or 1, columns, mapped, names, name, text)


def _text_of(path: Path, name: str) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST + 1)
    except OSError as error:
        raise refusal(
            printable(str(path)), f"it cannot be opened: {error.strerror}. Check the path."
        ) from None
    if len(data) > _LARGEST:
        raise refusal(name, "it is larger than 64 KiB, the limit for a mapping. Check the path.")
    if "\ufffd" in (text := opening(Source(name, data))):
        raise refusal(name, "the text is not valid UTF-8. Save it as UTF-8.")
    return text


def _settings(name: str, text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise refusal(
            name, f'it is not TOML: {printable(str(error))}. Write each setting as name = "value".'
        ) from None
