"""Many texts held as one, so that a run which reads fifty of a file's thousand prices makes fifty strings."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray


class JoinedTexts(Sequence[str]):
    """ASCII texts, with a line break before and after each."""

    def __init__(self, joined: str) -> None:
        self._joined = joined
        self._breaks = (np.frombuffer(joined.encode(), np.uint8) == ord("\n")).nonzero()[0].astype(np.int32)

    @staticmethod
    def join(texts: Sequence[str]) -> str | None:
        """None if they cannot be held in this way."""
        joined = "\n".join(["", *texts, ""])
        return joined if joined.isascii() and joined.count("\n") == len(texts) + 1 else None

    def __len__(self) -> int:
        return len(self._breaks) - 1

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, slice) or at < 0:
            return self._all[at]
        return self._joined[self._breaks.item(at) + 1 : self._breaks.item(at + 1)]

    def picked(self, codes: NDArray[Any]) -> list[str]:
        starts, ends, joined = self._breaks[codes].tolist(), self._breaks[1:][codes].tolist(), self._joined
        return [joined[start + 1 : end] for start, end in zip(starts, ends, strict=True)]

    def __iter__(self) -> Iterator[str]:
        return iter(self._all)

    def __contains__(self, text: object) -> bool:
        return text in self._all

    @cached_property
    def _all(self) -> list[str]:
        return self._joined[1:-1].split("\n")
