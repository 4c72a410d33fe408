"""How long work reports on itself."""

from collections.abc import Callable

# Told what is being worked on, how much is done, and how much there is.
Progress = Callable[[str, int, int], None]
