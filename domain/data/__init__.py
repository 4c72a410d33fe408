"""What is known about a day: the input tables, their rows, and which row stands at each moment."""
