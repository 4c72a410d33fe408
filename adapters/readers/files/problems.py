"""Gathering every problem before refusing."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from adapters.readers.files.limits import PROBLEMS_KEPT
from domain.errors import InvalidInput, Problem


class Problems:
    """Keeps the first problems, by file and then row, and counts the rest."""

    def __init__(self) -> None:
        self._kept: list[Problem] = []
        self._files: dict[str, int] = {}
        self.count = 0

    def add(self, problems: Sequence[Problem], count: int = 0) -> None:
        self.count += max(count, len(problems))
        for problem in problems:
            self._files.setdefault(problem.file, len(self._files))
        self._kept += problems
        self._kept.sort(key=lambda problem: (self._files[problem.file], problem.row))
        del self._kept[PROBLEMS_KEPT:]

    def expect(self, file: str) -> None:
        """Give a file its place in the order before it is read."""
        self._files.setdefault(file, len(self._files))

    def absorb(self, other: "Problems") -> None:
        self.add(other._kept, other.count)

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Turn a refusal of one file into problems, so that the other files are still read."""
        try:
            yield
        except InvalidInput as refused:
            self.add(refused.problems, refused.count)

    def check(self) -> None:
        if self.count:
            raise InvalidInput(self._kept, self.count)


def refusal(file: str, message: str, row: int = 0, column: str = "") -> InvalidInput:
    return InvalidInput([Problem(file, row, column, message)])


def shown(cell: str) -> str:
    """A cell, quoted and short enough for a message."""
    return repr(cell if len(cell) <= 60 else f"{cell[:57]}...")
