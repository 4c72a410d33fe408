"""Sets of moments, as sorted lists of (start, end) that do not touch."""

from collections.abc import Iterable

import numpy as np

from domain.data.facts import Bools, Ints

Span = tuple[int, int]
Spans = list[Span]


def joined(spans: Iterable[Span]) -> Spans:
    result: Spans = []
    for start, end in sorted(spans):
        if result and start <= result[-1][1]:
            result[-1] = result[-1][0], max(end, result[-1][1])
        elif start < end:
            result.append((start, end))
    return result


def shared(one: Spans, other: Spans) -> Spans:
    return joined((max(a, c), min(b, d)) for a, b in one for c, d in other if a < d and c < b)


def without(one: Spans, other: Spans) -> Spans:
    if not one:
        return []
    edges = [one[0][0], *(edge for span in other for edge in span), one[-1][1]]
    return shared(one, joined(zip(edges[::2], edges[1::2], strict=True)))


def seconds(spans: Spans) -> int:
    return sum(end - start for start, end in spans)


def where(cuts: Ints, chosen: Bools) -> Spans:
    """The chosen intervals of a grid."""
    edges = cuts[np.flatnonzero(np.diff(chosen, prepend=False, append=False))].tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
