from pathlib import Path

from tests.surface import surface


def test_nothing_that_was_released_is_gone():
    released = Path(__file__).with_name("released_surface.txt").read_text().splitlines()
    assert sorted(set(released) - set(surface())) == []
