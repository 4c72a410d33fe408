"""Rows of one import that disagree about the same moment. Neither is later, so neither can win."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice

import numpy as np

from domain.clock import Clock
from domain.data.batch import Precedence
from domain.data.curve import parse_curve
from domain.data.facts import Facts, InputFile, Record
from domain.data.tables import Key, Table
from domain.data.vocabulary import Vocabulary
from domain.errors import InvalidInput, Problem

_KEPT = 500


def refuse_conflicts(files: Sequence[InputFile], vocabulary: Vocabulary, clock: Clock) -> None:
    problems: list[Problem] = []
    count = 0
    for table in vocabulary.tables:
        parts = [(file.name, facts) for file in files for facts in file.facts if facts.table == table.name]
        found = _conflicts(table, parts, clock) if parts and table.values else iter(())
        kept = list(islice(found, _KEPT))
        problems += kept
        count += len(kept) + sum(1 for _ in found)
    if problems:
        raise InvalidInput(sorted(problems, key=lambda problem: (problem.file, problem.row)), count)


def _conflicts(table: Table, parts: Sequence[tuple[str, Facts]], clock: Clock) -> Iterator[Problem]:
    numbers: dict[Key, int] = {}
    every = [facts for _, facts in parts]
    key = np.concatenate(
        [np.array([numbers.setdefault(k, len(numbers)) for k in f.keys])[f.key] for f in every]
    )
    rank = np.concatenate([Precedence.of(facts).rivalry for facts in every])
    start, end = np.concatenate([f.start for f in every]), np.concatenate([f.end for f in every])
    order = np.lexsort((start, rank, key))
    key, rank, start, end = key[order], rank[order], start[order], end[order]
    group = np.cumsum(np.append(False, (key[1:] != key[:-1]) | (rank[1:] != rank[:-1])))
    tangled = np.isin(group, group[1:][(group[1:] == group[:-1]) & (start[1:] < end[:-1])])

    offsets = np.cumsum([0, *map(len, every)])
    part_of = np.searchsorted(offsets, order[tangled], "right") - 1
    rows = zip(
        group[tangled].tolist(), part_of.tolist(), (order[tangled] - offsets[part_of]).tolist(), strict=True
    )
    # Rows that overlap the one reaching furthest and agree with it also agree with each other.
    furthest: tuple[int, int, Record] | None = None
    for number, part, index in rows:
        record = every[part].record(index)
        if furthest and furthest[0] == number and record.start < furthest[2].end:
            other = furthest[2]
            if column := next((name for name in table.values if _differ(table, name, record, other)), None):
                there = "" if furthest[1] == part else f" of {parts[furthest[1]][0]}"
                yield _problem(parts[part][0], column, record, other, there, clock)
            if record.end <= other.end:
                continue
        furthest = number, part, record


def _differ(table: Table, column: str, one: Record, other: Record) -> bool:
    texts = one.cells.get(column, ""), other.cells.get(column, "")
    lengths = one.end - one.start, other.end - other.start
    if table.is_total(one.key, column) and lengths[0] != lengths[1]:
        return Fraction(texts[0]) / lengths[0] != Fraction(texts[1]) / lengths[1]
    return texts[0] != texts[1]


def _problem(file: str, column: str, record: Record, other: Record, there: str, clock: Clock) -> Problem:
    ours, theirs = (row.cells.get(column, "") for row in (record, other))
    if column == "curve":
        column, ours, theirs = "price", str(parse_curve(ours)), str(parse_curve(theirs))
    if column == "value" and record.key[-1].endswith(("_mw", "_index")):
        column = record.key[-1]
    when = f" at {moment}" if (moment := clock.iso(record.start)) else ""
    advice = (
        "If one file corrects the other, ingest it afterwards." if there else "Remove or correct one of them."
    )
    series = " ".join(part for part in record.key if part)
    message = f"{series}{when} is {ours or 'blank'} here and {theirs or 'blank'} in row {other.row}{there}."
    return Problem(file, record.row, column, f"{message} {advice}")
