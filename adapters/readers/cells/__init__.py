"""From text cells to numbers and times."""
